//! Oracle's replies.

use keywright_model::{
    Error, ErrorCode, Result,
    form::{Choice, Values},
    provider::{RawReply, RemoteKey, RemoteState, Reported},
};

use super::form::{KEY_LIMIT, USER_ID};
use crate::{
    http::{Complaint, Diagnosis, clock_skew},
    json::{self, Fields},
};

/// Oracle's own form of a key's id.
pub fn key_id(tenancy: &str, user: &str, fingerprint: &str) -> String {
    format!("{tenancy}/{user}/{fingerprint}")
}

/// The user and the fingerprint in a key's id.
pub fn split_id(id: &str) -> Result<(&str, &str)> {
    let parts = id.split_once('/').and_then(|(_, rest)| rest.split_once('/'));
    parts.ok_or_else(|| Error::invalid("This is not the id of an Oracle key.", "Sync the account."))
}

pub fn key(mut fields: Fields, tenancy: &str, user: &str) -> Result<Reported> {
    let fingerprint = fields.required("fingerprint")?;
    fields.note("Fingerprint", &fingerprint);
    fields.fact("keyId", "Key id");
    fields.fact("userId", "User");
    let state = match fields.fact("lifecycleState", "Lifecycle state").as_deref() {
        Some("CREATING") => RemoteState::Pending,
        Some("ACTIVE") | None => RemoteState::Active,
        Some("INACTIVE") => RemoteState::Disabled,
        Some("DELETING" | "DELETED") => RemoteState::Revoked,
        Some(_) => RemoteState::Unknown,
    };
    fields.fact("inactiveStatus", "Inactive status");
    let key = RemoteKey {
        id: key_id(tenancy, user, &fingerprint),
        state,
        public_id: Some(fingerprint),
        public_key: fields.text("keyValue"),
        created_at: fields.date("timeCreated"),
        settings: Values::default().with(USER_ID, user),
        ..RemoteKey::default()
    };
    Ok(fields.finish(key).into())
}

pub fn user(mut fields: Fields) -> Result<Choice> {
    let id = fields.required("id")?;
    let label = fields.text("name").unwrap_or_else(|| id.clone());
    Ok(Choice {
        detail: fields.text("description"),
        ..Choice::new(id, label)
    })
}

pub fn home_region(reply: &RawReply) -> Result<String> {
    let regions = json::parse(reply)?;
    let home = regions
        .as_array()
        .into_iter()
        .flatten()
        .find(|region| region["isHomeRegion"] == true);
    home.and_then(|region| json::text(&region["regionName"]))
        .ok_or_else(|| json::unreadable("it has no home region"))
}

pub fn complaint(reply: &RawReply) -> Complaint {
    let body = json::parse_or_null(reply);
    let (code, text) = (json::text(&body["code"]), json::text(&body["message"]));
    let says = |words: &str| text.as_ref().is_some_and(|text| text.to_lowercase().contains(words));
    let full = || {
        let cause = format!("This Oracle user already has {KEY_LIMIT} API keys, which is the limit.");
        Diagnosis::new(ErrorCode::LimitReached, cause, "Revoke one, then upload again.")
    };
    let diagnosis = match (reply.status, code.as_deref().unwrap_or_default()) {
        (401, _) => clock_skew("Oracle", reply).or(Some(Diagnosis::of_status("Oracle", 401).with_hint(
            "Check the tenancy and user, and that this key's public half is uploaded. A new key can take minutes.",
        ))),
        (_, "ApiKeyLimitExceeded" | "LimitExceeded") => Some(full()),
        (_, "IdcsConversionError") if says("limit") || says("quota") || says("maximum") => Some(full()),
        (_, "IdcsConversionError") => Some(Diagnosis::of_status("Oracle", reply.status).with_hint(format!(
            "The user may have {KEY_LIMIT} keys already. Otherwise make this change in the identity domain's console."
        ))),
        (403, "NotAllowed") => Some(Diagnosis::new(
            ErrorCode::Refused,
            "Oracle takes changes only in the tenancy's home region.",
            "Set the account's region, and its endpoint if it has one, to the home region.",
        )),
        (404, _) => Some(Diagnosis::new(
            ErrorCode::NotFound,
            "Oracle has no such user or key, or does not let this user see it.",
            "Check the OCID. Another user's keys need a policy to manage users.",
        )),
        (409, _) if says("already") => Some(Diagnosis::new(
            ErrorCode::Conflict,
            "This Oracle user already has this key.",
            "Sync the account to link it.",
        )),
        _ => None,
    };
    Complaint {
        code,
        text,
        diagnosis,
        ..Complaint::default()
    }
}

//! OpenMRP's replies.

use chrono::{TimeDelta, Utc};
use keywright_model::{
    ErrorCode, Result, Secrets,
    form::Choice,
    provider::{NAME, RawReply, RemoteKey, RemoteState, Reported},
};

use crate::{
    http::{Complaint, Diagnosis, server_time},
    json::{self, Fields, told},
};

pub const IN_PROGRESS: &str = "idempotency_in_progress";

/// The reply to a create or a rotation, in either version's spelling.
pub fn created(reply: &RawReply) -> Result<Option<Reported>> {
    let mut envelope = Fields::of_reply(reply)?;
    envelope.tag("object", "created_api_key");
    let secret = envelope.text("api_key_secret").or_else(|| envelope.text("secret"));
    let info = envelope.object("api_key_info").or_else(|| envelope.object("api_key"));
    let mut info = info.ok_or_else(|| json::unreadable("it has no “api_key_info”"))?;
    info.absorb("reply", envelope);
    let secrets = secret.map(|secret| Secrets::new("api_key", secret));
    json::needs_secret(json::with_secrets(key(info, reply)?.key, secrets)?)
}

pub fn key(mut fields: Fields, reply: &RawReply) -> Result<Reported> {
    fields.tag("object", "api_key");
    let (mut role_id, mut role_name, mut admin) = (None, None, false);
    if let Some(mut role) = fields.object("role") {
        role.tag("object", "role");
        role_id = role.fact("id", "Role id");
        role_name = role.text("name");
        admin = role.fact("type", "Role type").as_deref() == Some("admin");
        let permissions = role.texts("permissions").unwrap_or_default();
        role.note("Permissions", &permissions.join(", "));
        if let Some(mut owner) = role.object("owner") {
            owner.tag("object", "owner");
            owner.fact("type", "Role owner");
            if let Some(mut account) = owner.object("account") {
                account.tag("object", "account");
                account.fact("name", "Role's account");
                account.fact("id", "Role's account id");
                account.date_fact("created_at", "Account created");
                account.date_fact("updated_at", "Account updated");
                owner.absorb("account", account);
            }
            role.absorb("owner", owner);
        }
        role.date_fact("created_at", "Role created");
        role.date_fact("updated_at", "Role updated");
        fields.absorb("role", role);
    }
    fields.date_fact("updated_at", "Updated");
    let revoked_at = fields.date_fact("revoked_at", "Revocation");
    // By OpenMRP's clock where that is ahead, or a key that was revoked just now would seem to be in its grace period.
    let now = server_time(reply)
        .map(|second| second + TimeDelta::seconds(1))
        .unwrap_or_default()
        .max(Utc::now());
    let status = fields.take("status", |status| match status.as_str()? {
        "active" => Some(RemoteState::Active),
        "expired" => Some(RemoteState::Expired),
        "revoked" => Some(RemoteState::Revoked),
        _ => None,
    });
    // The previews tell no status.
    let by_date = if revoked_at.is_some_and(|at| at <= now) {
        RemoteState::Revoked
    } else {
        RemoteState::Active
    };
    let state = status.unwrap_or(by_date);
    let (name, expires_at) = (fields.text("name"), fields.date("expires_at"));
    let key = RemoteKey {
        id: fields.required("id")?,
        settings: json::settings([
            (NAME, told(&name)),
            ("role_id", told(&role_id)),
            ("expires_at", told(&expires_at)),
        ]),
        name,
        state,
        redacted: fields.text("redacted_value"),
        roles: role_name.or(role_id).map(|role| vec![role]),
        admin,
        created_at: fields.date("created_at"),
        expires_at,
        revokes_at: revoked_at.filter(|_| state != RemoteState::Revoked),
        last_use: fields.last_use("last_used_at"),
        ..RemoteKey::default()
    };
    Ok(fields.finish(key).into())
}

pub fn role(mut fields: Fields) -> Result<Choice> {
    let id = fields.required("id")?;
    let label = fields.text("name").unwrap_or_else(|| id.clone());
    let permissions = fields
        .texts("permissions")
        .filter(|all| !all.is_empty())
        .map(|all| all.join(", "));
    let detail: Vec<_> = fields.text("type").into_iter().chain(permissions).collect();
    Ok(Choice::new(id, label).detail(detail.join(" · ")))
}

pub fn complaint(reply: &RawReply) -> Complaint {
    let error = &json::parse_or_null(reply)["error"];
    let (code, text) = (json::text(&error["code"]), json::text(&error["message"]));
    let mut field = json::text(&error["param"]);
    let diagnosis = match code.as_deref().unwrap_or_default() {
        "api_version_required" | "api_version_invalid" | "api_version_too_old" => {
            field = Some("api_version".to_owned());
            let hint = "Set the account's API version to one that OpenMRP's documentation names.";
            Some(Diagnosis::new(
                ErrorCode::Refused,
                "OpenMRP does not accept this API version.",
                hint,
            ))
        }
        "insufficient_permissions" => {
            Some(Diagnosis::of_status("OpenMRP", 403).with_hint("Sign in with a key whose role has the type admin."))
        }
        "limit_exceeded" => {
            let hint = "Revoke a key that is not needed, or change the plan.";
            Some(Diagnosis::new(
                ErrorCode::LimitReached,
                "A limit of the OpenMRP plan is reached.",
                hint,
            ))
        }
        IN_PROGRESS => {
            let cause = "OpenMRP is still working on the first attempt.";
            Some(Diagnosis::new(
                ErrorCode::Conflict,
                cause,
                "Sync in a moment to get its result.",
            ))
        }
        _ => None,
    };
    let fields = field.zip(text.clone()).into_iter().collect();
    Complaint {
        code,
        text,
        fields,
        diagnosis,
        request_id: None,
    }
}

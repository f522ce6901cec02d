//! Cisco's replies.

use keywright_model::{
    ErrorCode, Result, Secrets,
    provider::{NAME, RawReply, RemoteKey, Reported},
};

use crate::{
    http::{Complaint, Diagnosis},
    json::{self, Fields, told},
};

/// Saved operations hold this label, and their recovery finds the time by it. Changing it would break that.
const LAST_REFRESHED: &str = "last_refreshed";

/// A reply of the form `{message, key}`.
pub fn wrapped_key(reply: &RawReply) -> Result<Reported> {
    let mut envelope = Fields::of_reply(reply)?;
    envelope.tag("message", "success");
    let mut fields = envelope
        .object("key")
        .ok_or_else(|| json::unreadable("it has no “key”"))?;
    fields.absorb("reply", envelope);
    key(fields)
}

pub fn key(mut fields: Fields) -> Result<Reported> {
    let (name, scopes, expires_at) = (fields.text("name"), fields.texts("scopes"), fields.date("expireAt"));
    let (client_id, allowed_ips) = (fields.text("clientId"), fields.texts("allowedIPs"));
    // An empty one is told too, or the description from before an edit would stay.
    let description = fields.take("description", |value| value.as_str().map(str::to_owned));
    fields.note(
        "Description",
        description
            .as_deref()
            .map_or("", |text| if text.is_empty() { "none" } else { text }),
    );
    fields.fact("creatorName", "Creator");
    fields.fact("creatorEmail", "Creator's email");
    fields.fact("creatorKeyId", "Created with key");
    fields.date_fact("modifiedAt", "Modified");
    let refreshed = fields.date("lastRefreshedAt");
    fields.note_as(LAST_REFRESHED, "Last refreshed", refreshed.map(json::timestamp));
    let secrets = fields
        .text("clientSecret")
        .map(|secret| Secrets::new("client_secret", secret));
    let secrets = secrets.map(|secrets| match &client_id {
        Some(id) => secrets.with("client_id", id.clone()),
        None => secrets,
    });
    let key = RemoteKey {
        id: fields.required("id")?,
        settings: json::settings([
            (NAME, told(&name)),
            ("description", told(&description)),
            ("scopes", told(&scopes)),
            ("expireAt", told(&expires_at)),
            ("allowedIPs", told(&allowed_ips)),
        ]),
        name,
        public_id: client_id,
        admin: scopes
            .iter()
            .flatten()
            .any(|scope| scope.starts_with("admin") && !scope.ends_with(":read")),
        roles: scopes,
        allowed_ips,
        created_at: fields.date("createdAt"),
        expires_at,
        last_use: fields.last_use("lastUsedAt"),
        ..RemoteKey::default()
    };
    json::with_secrets(fields.finish(key), secrets)
}

pub fn last_refreshed(key: &RemoteKey) -> Option<&str> {
    key.fact(LAST_REFRESHED)
}

pub fn complaint(reply: &RawReply) -> Complaint {
    let body = json::parse_or_null(reply);
    let first = |pointers: &[&str]| pointers.iter().find_map(|pointer| json::text(body.pointer(pointer)?));
    let text = first(&["/description", "/error_description", "/data/error", "/message"]);
    let taken = "Another Cisco key has this name.";
    let diagnosis = match reply.status {
        403 => Some(Diagnosis::of_status("Cisco", 403).with_hint("Use a KeyAdmin key with this admin.apikeys scope.")),
        409 => Some(Diagnosis::new(
            ErrorCode::NameTaken,
            taken,
            "Choose another name, or revoke that key first.",
        )),
        _ => None,
    };
    let fields = (reply.status == 409)
        .then(|| (NAME.to_owned(), taken.to_owned()))
        .into_iter()
        .collect();
    Complaint {
        code: first(&["/error", "/code"]),
        text,
        fields,
        request_id: first(&["/txId"]),
        diagnosis,
    }
}

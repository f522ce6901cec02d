//! The replies of OpenAI's admin API.

use chrono::Utc;
use keywright_core::{
    Error, ErrorCode, Result, Secrets,
    form::Choice,
    provider::{NAME, RawReply, RemoteKey, RemoteState, Reported},
};

use super::form::PROJECT;
use crate::{
    http::{Complaint, Diagnosis},
    json::{self, Fields, told},
};

const SERVICE_ACCOUNT: &str = "Service account";

/// The project and OpenAI's own id, in a key's id.
pub fn split_id(id: &str) -> Result<(&str, &str)> {
    id.split_once('/').ok_or_else(|| Error::invalid("This is not the id of an OpenAI key.", "Sync the account."))
}

pub fn service_account(key: &RemoteKey) -> Option<&str> {
    key.facts.iter().find(|fact| fact.label == SERVICE_ACCOUNT).map(|fact| fact.value.as_str())
}

/// `None` for an archived project, whose keys can't be used or listed.
pub fn project(mut fields: Fields) -> Result<Option<Choice>> {
    let id = fields.required("id")?;
    let label = fields.text("name").unwrap_or_else(|| id.clone());
    Ok((fields.text("status").as_deref() != Some("archived")).then(|| Choice::new(&id, label).detail(&id)))
}

/// A new service account, with its key inside.
pub fn created(reply: &RawReply, project: &str) -> Result<Option<Reported>> {
    let mut account = Fields::of_reply(reply)?;
    account.tag("object", "organization.project.service_account");
    let mut fields = account.object("api_key").ok_or_else(|| json::unreadable("it has no “api_key”"))?;
    fields.tag("object", "organization.project.service_account.api_key");
    json::needs_secret(key(fields, Some(account), None, project)?)
}

pub fn listed(mut fields: Fields, project: &str) -> Result<Reported> {
    fields.tag("object", "organization.project.api_key");
    let mut owner = fields.object("owner").unwrap_or_default();
    let (account, user) = (owner.object("service_account"), owner.object("user"));
    owner.tag("type", if account.is_some() { "service_account" } else { "user" });
    fields.absorb("owner", owner);
    key(fields, account, user, project)
}

fn key(mut fields: Fields, account: Option<Fields>, user: Option<Fields>, project: &str) -> Result<Reported> {
    fields.note("Project", project);
    let (mut name, mut role) = (None, None);
    if let Some(mut account) = account {
        // Every service account's first key has the same name, so the account's is the one that people know.
        account.tag("object", "organization.project.service_account");
        (name, role) = (account.text("name"), account.text("role"));
        account.fact("id", SERVICE_ACCOUNT);
        account.date_fact("created_at", "Service account created");
        fields.absorb("service_account", account);
        fields.fact("name", "Key name");
    } else if let Some(mut user) = user {
        user.tag("object", "organization.project.user");
        role = user.text("role");
        for (field, label) in [("name", "User"), ("email", "User's email"), ("id", "User id")] {
            user.fact(field, label);
        }
        user.date_fact("created_at", "User created");
        fields.absorb("user", user);
    }
    let name = name.or_else(|| fields.text("name"));
    let (spend_limit, expires_at) = (spend_limit(&mut fields), fields.date("expires_at"));
    fields.fact("owner_project_access", "Owner's access");
    let expired = expires_at.is_some_and(|end| end <= Utc::now());
    let state = match (fields.date_fact("deleted_at", "Revoked"), fields.fact("status", "Status").as_deref()) {
        (Some(_), _) => RemoteState::Revoked,
        (_, Some("inactive")) if !expired => RemoteState::Disabled,
        (_, Some("active" | "inactive") | None) => RemoteState::Active,
        _ => RemoteState::Unknown,
    };
    let secrets = fields.text("value").map(|secret| Secrets::new("token", secret));
    let key = RemoteKey {
        id: format!("{project}/{}", fields.required("id")?),
        settings: json::settings([
            (NAME, told(&name)),
            (PROJECT, Some(project.into())),
            ("expires_at", told(&expires_at)),
            ("spend_limit", told(&spend_limit)),
        ]),
        name,
        state,
        redacted: fields.text("redacted_value"),
        roles: role.map(|role| vec![role]),
        created_at: fields.date("created_at"),
        expires_at,
        last_use: fields.last_use("last_used_at"),
        ..RemoteKey::default()
    };
    json::with_secrets(fields.finish(key), secrets)
}

fn spend_limit(fields: &mut Fields) -> Option<String> {
    let mut limit = fields.object("spend_limit")?;
    limit.tag("currency", "USD");
    limit.tag("interval", "month");
    let cents = limit.fact("threshold_amount", "Monthly spend limit in US cents");
    if let Some(mut enforcement) = limit.object("enforcement") {
        enforcement.fact("status", "Spend limit enforcement");
        limit.absorb("enforcement", enforcement);
    }
    fields.absorb("spend_limit", limit);
    cents
}

pub fn complaint(reply: &RawReply) -> Complaint {
    let error = &json::parse_or_null(reply)["error"];
    let text = json::text(&error["message"]).or_else(|| json::text(error));
    let field = json::text(&error["param"]).map(|name| name.replace("expires_in_seconds", "expires_at"));
    let lacks_scope = reply.status == 401 && text.as_ref().is_some_and(|text| text.contains("Missing scopes"));
    let diagnosis = (reply.status == 403 || lacks_scope).then(|| {
        let hint = "Use an admin key that may read and write projects. A project's own key can't manage keys.";
        Diagnosis::new(ErrorCode::MissingPermission, "OpenAI does not allow this key to do this.", hint)
    });
    let code = json::text(&error["code"]).or_else(|| json::text(&error["type"]));
    Complaint { code, fields: field.zip(text.clone()).into_iter().collect(), text, diagnosis, request_id: None }
}

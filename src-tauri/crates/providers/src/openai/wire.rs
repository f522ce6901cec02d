//! The replies of OpenAI's admin API.

use chrono::Utc;
use keywright_model::{
    Error, ErrorCode, Result, Secrets,
    form::{Choice, Values},
    provider::{Fact, NAME, RawReply, RemoteKey, RemoteState, Reported},
};

use super::form::{self, DISPOSABLE, PROJECT, SCOPES, SERVICE_ACCOUNT};
use crate::{
    http::{Complaint, Diagnosis},
    json::{self, Fields, told},
    scopes,
};

pub const ADDRESS_REFUSED: &str = "ip_not_authorized";
const OWN_NAME: &str = "key_name";

/// The project and OpenAI's own id, in a key's id.
pub fn split_id(id: &str) -> Result<(&str, &str)> {
    id.split_once('/')
        .ok_or_else(|| Error::invalid("This is not the id of an OpenAI key.", "Sync the account."))
}

pub fn service_account(key: &RemoteKey) -> Option<&str> {
    key.settings.text(SERVICE_ACCOUNT)
}

/// The name of the key itself, where `name` is its service account's.
pub fn own_name(key: &RemoteKey) -> Option<&str> {
    key.fact(OWN_NAME)
}

/// Whether a create with these values made the key's service account too.
pub fn has_new_service_account(key: &RemoteKey, values: &Values) -> bool {
    service_account(key) != values.text(SERVICE_ACCOUNT)
}

/// Adds what no reply tells of a key that was made with these values.
pub fn with_what_was_asked(mut key: RemoteKey, values: &Values) -> RemoteKey {
    let disposable = if has_new_service_account(&key, values) {
        service_account(&key)
    } else {
        values.text(DISPOSABLE)
    };
    if let Some(id) = disposable.map(str::to_owned) {
        key.settings.set(DISPOSABLE, id);
    }
    let given = form::restriction(values).map_or_else(|| vec![scopes::ALL.to_owned()], <[String]>::to_vec);
    key.facts.push(Fact::new("Scopes given at creation", given.join(", ")));
    key.settings.set(SCOPES, given);
    key
}

/// `None` for an archived project, whose keys can't be used or listed.
pub fn project(mut fields: Fields) -> Result<Option<Choice>> {
    let id = fields.required("id")?;
    let label = fields.text("name").unwrap_or_else(|| id.clone());
    Ok((fields.text("status").as_deref() != Some("archived")).then(|| Choice::new(&id, label).detail(&id)))
}

/// A new service account with its key inside, or a key that was added to the one that `values` names.
pub fn created(reply: &RawReply, project: &str, values: &Values) -> Result<Option<Reported>> {
    let mut body = Fields::of_reply(reply)?;
    let (mut fields, account) = match (body.object("api_key"), values.text(SERVICE_ACCOUNT)) {
        (Some(fields), _) => (fields, body),
        (None, Some(id)) => (body, Fields::of(serde_json::json!({ "id": id }))?),
        (None, None) => return Err(json::unreadable("it has no “api_key”")),
    };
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
    let (mut name, mut role, mut owner) = (None, None, None);
    if let Some(mut account) = account {
        // Every service account's first key has the same name, so the account's is the one that people know.
        account.tag("object", "organization.project.service_account");
        name = account.text("name");
        role = account.text("role");
        owner = account.fact("id", "Service account");
        account.date_fact("created_at", "Service account created");
        fields.absorb("service_account", account);
        let own_name = fields.text("name");
        fields.note_as(OWN_NAME, "Key name", own_name);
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
    let state = match (
        fields.date_fact("deleted_at", "Revoked"),
        fields.fact("status", "Status").as_deref(),
    ) {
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
            (SERVICE_ACCOUNT, told(&owner)),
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
        Diagnosis::new(
            ErrorCode::MissingPermission,
            "OpenAI does not allow this key to do this.",
            hint,
        )
    });
    let code = json::text(&error["code"]).or_else(|| json::text(&error["type"]));
    let from_elsewhere = (code.as_deref() == Some(ADDRESS_REFUSED)).then(|| {
        let hint = "Add it to the IP allowlist of the organization or the project.";
        Diagnosis::new(
            ErrorCode::Refused,
            "OpenAI takes no calls with this key from this computer's address.",
            hint,
        )
    });
    let diagnosis = from_elsewhere.or(diagnosis);
    Complaint {
        code,
        fields: field.zip(text.clone()).into_iter().collect(),
        text,
        diagnosis,
        request_id: None,
    }
}

//! MongoDB's replies.

use keywright_model::{
    ErrorCode, Result, Secrets,
    provider::{NAME, RawReply, RemoteKey, Reported},
};

use super::form::PROJECT_ROLES;
use crate::{
    http::{Complaint, Diagnosis},
    json::{self, Fields, told},
};

pub fn key(mut fields: Fields, global: bool) -> Result<Reported> {
    let (desc, public_key) = (fields.text("desc"), fields.text("publicKey"));
    // After its creation a key's secret comes redacted, in the same field.
    let (redacted, secrets) = match fields.text("privateKey") {
        Some(secret) if !secret.contains('*') => (None, Some(Secrets::new("private_key", secret))),
        redacted => (redacted, None),
    };
    let secrets = secrets.map(|secrets| match &public_key {
        Some(id) => secrets.with("public_key", id.clone()),
        None => secrets,
    });
    let (own_roles, project_roles) = roles(&mut fields).unzip();
    for (index, mut link) in fields.objects("links").into_iter().flatten().enumerate() {
        let relation = link.text("rel").unwrap_or_default();
        link.fact("href", &format!("Link ({relation})"));
        fields.absorb(&format!("links.{index}"), link);
    }
    let key = RemoteKey {
        id: fields.required("id")?,
        settings: json::settings([
            (NAME, told(&desc)),
            ("desc", told(&desc)),
            ("roles", told(&own_roles)),
            (PROJECT_ROLES, told(&project_roles).filter(|_| !global)),
        ]),
        name: desc,
        public_id: public_key,
        redacted,
        admin: own_roles
            .iter()
            .flatten()
            .any(|role| role == "GLOBAL_OWNER" || role == "ORG_OWNER"),
        roles: own_roles
            .zip(project_roles)
            .map(|(own, in_projects)| [own, in_projects].concat()),
        ..RemoteKey::default()
    };
    json::with_secrets(fields.finish(key), secrets)
}

/// The global or organization roles, and those in projects as `PROJECT_ID:ROLE`. MongoDB sends them in any order.
fn roles(fields: &mut Fields) -> Option<(Vec<String>, Vec<String>)> {
    let (mut own, mut in_projects, mut organization) = (Vec::new(), Vec::new(), None);
    for (index, mut role) in fields.objects("roles")?.into_iter().enumerate() {
        organization = role.text("orgId").or(organization);
        if let Some(name) = role.text("roleName") {
            match role.text("groupId") {
                Some(project) => in_projects.push(format!("{project}:{name}")),
                None => own.push(name),
            }
        }
        fields.absorb(&format!("roles.{index}"), role);
    }
    fields.note("Organization", &organization.unwrap_or_default());
    own.sort();
    in_projects.sort();
    Some((own, in_projects))
}

pub fn address(mut entry: Fields) -> Result<String> {
    let address = entry
        .text("ipAddress")
        .map_or_else(|| entry.required("cidrBlock"), Ok)?;
    Ok(without_full_mask(&address).to_owned())
}

/// MongoDB spells one address both as itself and as a block of one.
pub fn without_full_mask(address: &str) -> &str {
    address
        .strip_suffix(if address.contains(':') { "/128" } else { "/32" })
        .unwrap_or(address)
}

/// The documentation shows a bare list of names; other listings are wrapped, and other roles are objects.
pub fn role_names(reply: &RawReply) -> Result<Vec<String>> {
    let body = json::parse(reply)?;
    let list = body.get("results").unwrap_or(&body);
    Ok([json::column(list, ""), json::column(list, "/roleName")].concat())
}

pub fn complaint(reply: &RawReply) -> Complaint {
    let body = json::parse_or_null(reply);
    let code = json::text(&body["errorCode"]);
    let text = json::text(&body["detail"]).or_else(|| json::text(&body["reason"]));
    let name = code.as_deref().unwrap_or_default();
    let owner = "Managing keys needs GLOBAL_OWNER, or ORG_OWNER in the account's organization.";
    let diagnosis = match reply.status {
        400 if name == "API_KEY_NOT_FOUND" => Some(Diagnosis::new(
            ErrorCode::NotFound,
            "MongoDB has no such key.",
            "Sync the account.",
        )),
        400 | 401 if matches!(name, "USER_UNAUTHORIZED" | "API_KEY_ACCESS_LIST_ACCESS_DENIED") => Some(Diagnosis::new(
            ErrorCode::MissingPermission,
            "The key signed in to MongoDB, but lacks a role.",
            owner,
        )),
        401 => Some(Diagnosis::of_status("MongoDB", 401).with_hint(format!("Check both halves of the key. {owner}"))),
        403 if name.contains("ACCESS_LIST") || name.contains("WHITELIST") => Some(Diagnosis::new(
            ErrorCode::MissingPermission,
            "This computer's address is not on the key's access list.",
            "Add it in MongoDB's console.",
        )),
        400 | 409 if name.contains("MAX_") || name.contains("LIMIT") => Some(Diagnosis::new(
            ErrorCode::LimitReached,
            "A limit at MongoDB is reached.",
            "Revoke a key first.",
        )),
        _ => None,
    };
    let named = json::column(&body["parameters"], "");
    let at_fault = |field: &&str| named.iter().any(|it| it == field) || (*field == "roles" && name.contains("ROLE"));
    let fields = ["desc", "roles"]
        .into_iter()
        .filter(|_| reply.status == 400)
        .filter(at_fault);
    let fields = fields
        .filter_map(|field| Some((field.to_owned(), text.clone()?)))
        .collect();
    Complaint {
        code,
        text,
        fields,
        diagnosis,
        request_id: None,
    }
}

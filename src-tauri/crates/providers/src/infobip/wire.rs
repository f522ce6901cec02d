//! Infobip's requests and replies. Every key comes with its secret, in listings too.

use keywright_model::{
    ErrorCode, Result, Secrets,
    form::Values,
    provider::{NAME, RawReply, RemoteKey, RemoteState, Reported},
};
use serde_json::{Value, json};

use super::form::SCOPES;
use crate::{
    http::{Complaint, Diagnosis},
    json::{self, Fields, told},
    scopes,
};

/// The fields in `values`, and no others. An empty list is a change of its own, so a create leaves those out.
/// All scopes are asked for by naming none.
pub fn body(values: &Values, is_new: bool) -> Value {
    let given = values.iter().filter(|(_, value)| !(is_new && value.is_empty()));
    let given = given.filter(|(field, _)| *field != SCOPES || !scopes::asks_for_all(values, SCOPES));
    let on_wire = |field, value| match field {
        "validFrom" | "validTo" => json!(
            values
                .date(field)
                .map(|date| date.format("%Y-%m-%dT%H:%M:%S").to_string())
        ),
        "platform" => values
            .list(field)
            .iter()
            .filter_map(|link| platform_link(link))
            .collect(),
        _ => json!(value),
    };
    given.map(|(field, value)| (field, on_wire(field, value))).collect()
}

/// Reads `APPLICATION[:ENTITY[:ACTION]]`.
pub fn platform_link(text: &str) -> Option<Value> {
    let parts: Vec<_> = text.split(':').map(str::trim).collect();
    let fits = matches!(parts[..], [_] | [_, _] | [_, _, "FILL" | "FORCE"]) && !text.contains(['{', '"']);
    let named = ["applicationId", "entityId", "action"]
        .into_iter()
        .zip(&parts)
        .filter(|(_, part)| !part.is_empty());
    (fits && !parts[0].is_empty()).then(|| named.map(|(name, part)| (name, *part)).collect())
}

fn platform(fields: &mut Fields) -> Option<Vec<String>> {
    let mut links = Vec::new();
    for (index, mut link) in fields.objects("platform")?.into_iter().enumerate() {
        let parts = ["applicationId", "entityId", "action"].map(|name| link.text(name).unwrap_or_default());
        let text = parts.join(":").trim_end_matches(':').to_owned();
        let association = link.text("key").map(|key| format!(" (link {key})")).unwrap_or_default();
        link.note(&format!("Application {}", index + 1), &format!("{text}{association}"));
        fields.absorb(&format!("platform.{index}"), link);
        links.push(text);
    }
    Some(links)
}

pub fn key(mut fields: Fields) -> Result<Reported> {
    let secrets = fields
        .text("apiKeySecret")
        .map(|secret| Secrets::new("api_key", secret));
    let (name, account) = (fields.text("name"), fields.fact("accountId", "Account id"));
    let (permissions, scopes) = (fields.texts("permissions"), fields.texts(SCOPES));
    let (valid_from, expires_at) = (fields.date("validFrom"), fields.date("validTo"));
    // Infobip leaves out a list that is empty.
    let allowed_ips = fields
        .texts("allowedIPs")
        .or_else(|| (!fields.has("allowedIPs")).then(Vec::new));
    let platform = platform(&mut fields).or_else(|| (!fields.has("platform")).then(Vec::new));
    let linked = platform.as_ref().is_some_and(|links| !links.is_empty());
    let unscoped = scopes.iter().flatten().next().is_none() && !linked;
    let public_api = permissions
        .as_ref()
        .is_none_or(|all| all.iter().any(|permission| permission == "PUBLIC_API"));
    let key = RemoteKey {
        id: fields.required("id")?,
        settings: json::settings([
            (NAME, told(&name)),
            ("accountId", told(&account)),
            ("allowedIPs", told(&allowed_ips)),
            ("validFrom", told(&valid_from)),
            ("validTo", told(&expires_at)),
            // A twin can't ask for both.
            (
                "permissions",
                if linked {
                    Some(Vec::<String>::new().into())
                } else {
                    told(&permissions)
                },
            ),
            ("platform", told(&platform)),
            (SCOPES, told(&scopes)),
        ]),
        name,
        state: if fields.flag("enabled") == Some(false) {
            RemoteState::Disabled
        } else {
            RemoteState::Active
        },
        admin: (unscoped && public_api)
            || scopes
                .iter()
                .flatten()
                .any(|scope| scope == "account-management:manage"),
        roles: (permissions.is_some() || scopes.is_some())
            .then(|| permissions.into_iter().chain(scopes).flatten().collect()),
        allowed_ips,
        valid_from,
        expires_at,
        ..RemoteKey::default()
    };
    json::with_secrets(fields.finish(key), secrets)
}

/// One page of keys, and their total. An empty page has no `apiKeys`.
pub fn page(reply: &RawReply) -> Result<(Vec<Reported>, Option<u64>)> {
    let body = json::parse(reply)?;
    let none = body["apiKeys"].is_null() && body["paging"].is_object();
    Ok((
        if none {
            Vec::new()
        } else {
            json::each(&body["apiKeys"], key)?
        },
        body["paging"]["totalCount"].as_u64(),
    ))
}

/// Reads both of Infobip's error shapes.
pub fn complaint(reply: &RawReply) -> Complaint {
    let body = json::parse_or_null(reply);
    let exception = &body["requestError"]["serviceException"];
    let violations = body["violations"].as_array().into_iter().flatten();
    let mut fields: Vec<_> = violations
        .filter_map(|it| json::text(&it["property"]).zip(json::text(&it["violation"])))
        .collect();
    let invalid = exception["validationErrors"].as_object().into_iter().flatten();
    fields.extend(invalid.map(|(field, texts)| (field.clone(), json::column(texts, "").join(" "))));
    for (field, _) in &mut fields {
        // As in `platform[0].applicationId`.
        field.truncate(field.find(['[', '.']).unwrap_or(field.len()));
    }
    let summary = json::text(&body["description"]).or_else(|| json::text(&exception["text"]));
    let details = fields
        .iter()
        .map(|(field, text)| format!(" {field}: {text}"))
        .collect::<String>();
    let role = "Give the user the Account Manager or the Integrations Manager role.";
    Complaint {
        code: json::text(&body["errorCode"]).or_else(|| json::text(&exception["messageId"])),
        text: summary.map(|summary| summary + &details),
        fields,
        request_id: None,
        diagnosis: (reply.status == 403).then(|| {
            Diagnosis::new(
                ErrorCode::MissingPermission,
                "Infobip does not allow this user to do this.",
                role,
            )
        }),
    }
}

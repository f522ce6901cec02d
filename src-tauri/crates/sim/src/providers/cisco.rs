//! Cisco Secure Access's API keys: OAuth2 client credentials, scopes, unique names and secret refresh.

use std::collections::HashMap;
use std::time::Duration;

use chrono::TimeDelta;
use serde::Deserialize;
use serde_json::{Value, json};

use super::Provider;
use crate::http::{Reply, Request, Response};
use crate::keys::{Key, Time, admits_caller, network, strings, timestamp};
use crate::random;
use crate::rate_limit::Window;
use crate::world::World;

const TOKEN_LIFETIME: TimeDelta = TimeDelta::hours(1);

#[derive(Default)]
pub(super) struct Cisco {
    /// Each access token's expiry, and the secret that it was issued for.
    tokens: HashMap<String, (Time, String)>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Body {
    name: String,
    scopes: Vec<String>,
    description: Option<String>,
    expire_at: Option<String>,
    #[serde(rename = "allowedIPs")]
    allowed_ips: Option<Vec<String>>,
}

impl Cisco {
    fn issue_token(&mut self, world: &mut World, request: &Request) -> Reply {
        let (id, secret) = request.basic_credentials().ok_or_else(unauthorized)?;
        let key = world
            .with_public_id(&id)
            .filter(|key| key.secret() == secret && key.is_live(world.now));
        let key = key.cloned().ok_or_else(unauthorized)?;
        if request.form("grant_type").as_deref() != Some("client_credentials") {
            return Err(Response::json(400, json!({ "error": "unsupported_grant_type" })));
        }
        if !admits_caller(&key.allowed_ips) {
            return Err(refusal(403, "This address may not use the key"));
        }
        world.note_use(&key.id);
        let token = random::base62(96);
        self.tokens.insert(token.clone(), (world.now + TOKEN_LIFETIME, secret));
        let lifetime = TOKEN_LIFETIME.num_seconds();
        Ok(Response::json(
            200,
            json!({ "token_type": "bearer", "access_token": token, "expires_in": lifetime }),
        ))
    }
}

impl Provider for Cisco {
    fn sign_in(&mut self, world: &mut World, request: &Request) -> Reply<Key> {
        if request.method == "POST" && request.path() == "/auth/v2/token" {
            return Err(self.issue_token(world, request)?);
        }
        let token = request.authorization("Bearer").and_then(|token| self.tokens.get(token));
        let (expiry, secret) = token.ok_or_else(unauthorized)?;
        if *expiry <= world.now {
            return Err(Response::json(400, json!({ "error": "invalid_request" })));
        }
        world
            .with_secret(secret)
            .filter(|key| key.is_live(world.now))
            .cloned()
            .ok_or_else(unauthorized)
    }

    fn serve(&mut self, world: &mut World, request: &Request, caller: &Key) -> Reply {
        let segments = request.segments();
        let ["admin", "v2", "apiKeys", rest @ ..] = segments.as_slice() else {
            return Err(not_found());
        };
        let action = match (request.method.as_str(), rest) {
            ("GET", [] | [_]) => "read",
            ("POST", []) => "create",
            ("PATCH", [_]) => "update",
            ("POST", [_, "refresh"]) => "refresh",
            ("DELETE", [_]) => "delete",
            _ => return Err(not_found()),
        };
        if !caller.has_role(&format!("admin.apikeys:{action}")) {
            return Err(refusal(403, "Forbidden"));
        }
        let (now, quirks) = (world.now, world.knobs.quirks);
        let Some(id) = rest.first() else {
            return if action == "read" {
                list(world, request)
            } else {
                create(world, request, caller)
            };
        };
        let body = (action == "update")
            .then(|| read_body(world, request, id))
            .transpose()?;
        let key = world.key_mut(id).ok_or_else(not_found)?;
        if let Some(body) = body {
            apply(key, body);
            key.modified = Some(now);
        }
        let mut described = describe(key, quirks);
        match action {
            "delete" => {
                world.remove(id);
                return Ok(Response::empty(204));
            }
            "refresh" => {
                key.secret = Some(random::hex(32));
                key.extra.insert("lastRefreshedAt", timestamp(now).into());
                described = describe(key, quirks);
                described["clientSecret"] = json!(key.secret);
            }
            _ => described["allowedIPs"] = json!(key.allowed_ips),
        }
        Ok(Response::json(200, json!({ "message": "success", "key": described })))
    }

    fn error(&self, status: u16, message: &str) -> Response {
        refusal(status, message)
    }

    fn rate_limits(&self) -> &'static [Window] {
        const {
            &[
                (5, Duration::from_secs(1)),
                (14, Duration::from_secs(60)),
                (350, Duration::from_secs(1800)),
            ]
        }
    }

    fn issue_credential(&mut self, world: &mut World) -> Value {
        let key = self.plant(world, &format!("KeyAdmin {}", random::hex(4)));
        key.roles = ["create", "read", "update", "refresh", "delete"]
            .map(|verb| format!("admin.apikeys:{verb}"))
            .into();
        json!({ "client_id": key.public_id, "client_secret": key.secret })
    }

    fn plant<'w>(&mut self, world: &'w mut World, name: &str) -> &'w mut Key {
        issue(world, name).with_roles(&["reports.granularevents:read"])
    }

    fn alter(&self, key: &mut Key, now: Time) -> bool {
        key.toggle_role("policies.destinationLists:write");
        key.modified = Some(now);
        true
    }

    fn seed_demo(&mut self, world: &mut World) {
        self.plant(world, "SIEM export")
            .with_history(160, Some(0), Some(20))
            .allowed_ips = strings(&["203.0.113.0/24"]);
        let networks = ["deployments.networks:read", "deployments.networks:write"];
        self.plant(world, "Branch networks")
            .with_roles(&networks)
            .with_history(45, Some(3), Some(320));
        let lists = ["policies.destinationLists:write"];
        self.plant(world, "Blocklist feed")
            .with_roles(&lists)
            .with_history(371, Some(7), Some(-6));
    }
}

fn issue<'w>(world: &'w mut World, name: &str) -> &'w mut Key {
    let (public_id, secret) = (Some(random::hex(32)), Some(random::hex(32)));
    world.add(Key {
        id: random::uuid(),
        name: name.into(),
        public_id,
        secret,
        ..Key::default()
    })
}

/// Reads and checks a create or update. `own_id` is the key that may hold the name already.
fn read_body(world: &World, request: &Request, own_id: &str) -> Reply<Body> {
    if !request.is_json() {
        return Err(refusal(415, "Unsupported Media Type"));
    }
    let body: Body = request.json().map_err(|problem| refusal(400, &problem))?;
    // In Cisco's pattern `.-_` is a range, which leaves the hyphen out.
    let is_allowed = |c: char| matches!(c, 'a'..='z' | '.'..='_' | '+') || c.is_ascii_whitespace();
    let problem = if !(1..=256).contains(&body.name.len()) || !body.name.chars().all(is_allowed) {
        "name is not valid"
    } else if body.description.as_ref().is_some_and(|text| text.chars().count() > 256) {
        "description is too long"
    } else if body.scopes.is_empty() || !body.scopes.iter().all(|scope| scope.contains(':')) {
        "scopes are not valid"
    } else if body.allowed_ips.iter().flatten().any(|entry| network(entry).is_none()) {
        "allowedIPs are not valid"
    } else if !own_id.is_empty() && body.expire_at.is_some() {
        "expireAt cannot be changed"
    } else if world.listed().any(|key| key.name == body.name && key.id != own_id) {
        return Err(refusal(409, "Already Exists"));
    } else {
        return Ok(body);
    };
    Err(refusal(400, problem))
}

fn apply(key: &mut Key, body: Body) {
    key.name = body.name;
    key.roles = body.scopes;
    key.extra
        .extend(body.description.map(|text| ("description", text.into())));
    if let Some(list) = body.allowed_ips {
        key.allowed_ips = list;
    }
}

fn create(world: &mut World, request: &Request, caller: &Key) -> Reply {
    let body = read_body(world, request, "")?;
    let in_future = |text: &str| {
        text.parse()
            .ok()
            .filter(|time| *time > world.now)
            .ok_or_else(|| refusal(400, "expireAt is not valid"))
    };
    let expires = body
        .expire_at
        .as_deref()
        .filter(|text| !text.is_empty())
        .map(in_future)
        .transpose()?;
    let quirks = world.knobs.quirks;
    let key = issue(world, &body.name);
    apply(key, body);
    key.expires = expires;
    key.extra.insert("creatorKeyId", json!(caller.public_id));
    let mut described = describe(key, quirks);
    described["clientSecret"] = json!(key.secret);
    described["allowedIPs"] = json!(key.allowed_ips);
    Ok(Response::json(201, json!({ "message": "success", "key": described })))
}

fn list(world: &World, request: &Request) -> Reply {
    let paging = request.number("offset", 0, ..).zip(request.number("limit", 0, ..));
    let (offset, limit) = paging.ok_or_else(|| refusal(400, "offset or limit is not valid"))?;
    let keys = world.listed().map(|key| describe(key, world.knobs.quirks)).collect();
    let page = world.page_from(keys, offset, if limit == 0 { usize::MAX } else { limit });
    let limit = limit.min(page.size);
    let body =
        json!({ "message": "success", "offset": offset, "limit": limit, "total": page.total, "keys": page.items });
    Ok(Response::json(200, body))
}

/// The fields that a listing has: neither the secret nor the allowed addresses.
fn describe(key: &Key, quirks: bool) -> Value {
    let text = |field| key.extra(field).as_str().unwrap_or_default();
    let (created, modified) = (timestamp(key.created), timestamp(key.modified.unwrap_or(key.created)));
    let last_used = key.last_used.map(timestamp);
    json!({
        "id": key.id,
        "name": key.name,
        "description": text("description"),
        "scopes": key.roles,
        "clientId": key.public_id,
        "creatorKeyId": text("creatorKeyId"),
        "creatorName": "",
        "creatorEmail": "",
        "expireAt": key.expires.map(timestamp).unwrap_or_default(),
        "createdAt": created,
        "modifiedAt": if quirks { modified + "00:00" } else { modified },
        // Cisco's own SDK demands a date here, even for a key that was never used.
        "lastUsedAt": if quirks { last_used.unwrap_or_default().replace('Z', "") } else { last_used.unwrap_or(created.clone()) },
        "lastRefreshedAt": key.extra("lastRefreshedAt").as_str().unwrap_or(if quirks { "" } else { &created }),
    })
}

fn unauthorized() -> Response {
    refusal(401, "Unauthorized request")
}

fn not_found() -> Response {
    refusal(404, "Not Found")
}

fn refusal(status: u16, description: &str) -> Response {
    Response::json(status, json!({ "message": "error", "description": description }))
}

//! OpenMRP's API keys and roles: a mandatory version header, idempotency keys, and rotation with a grace period.

use std::collections::HashMap;
use std::time::Duration;

use chrono::TimeDelta;
use serde::Deserialize;
use serde_json::{Value, json};

use super::Provider;
use crate::http::{Reply, Request, Response};
use crate::keys::{Key, Time, timestamp};
use crate::random;
use crate::rate_limit::Window;
use crate::world::World;

const THIRTY_DAYS: TimeDelta = TimeDelta::days(30);
const SECRET_PREFIX: &str = "mrp_sk_prod_";

/// Id, name, type and permissions.
type Role = (&'static str, &'static str, &'static str, &'static [&'static str]);
const ADMIN: Role = (
    "rl_01admin",
    "Admin",
    "admin",
    &["api_keys:create", "api_keys:delete", "roles:read"],
);
const USER: Role = (
    "rl_02user",
    "User",
    "user",
    &["customers:read", "orders:create", "orders:read"],
);
const SCANNER: Role = (
    "rl_03scanner",
    "Scanner",
    "scanner",
    &["inventory:read", "inventory:update"],
);
const ROLES: [Role; 4] = [
    ADMIN,
    USER,
    SCANNER,
    ("rl_04sales", "Sales rep", "sales_rep", &["customers:read"]),
];

#[derive(Default)]
pub(super) struct OpenMrp {
    /// By the caller's id and the idempotency key: another credential never gets a replay.
    replays: HashMap<(String, String), Replay>,
}

/// What an idempotency key stands for.
struct Replay {
    time: Time,
    request: (String, Vec<u8>),
    reply: Response,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Body {
    name: Option<String>,
    role_id: Option<String>,
    expires_at: Option<Time>,
    revoke_at: Option<Time>,
}

impl OpenMrp {
    fn once(
        &mut self,
        world: &mut World,
        request: &Request,
        caller: &Key,
        act: impl FnOnce(&mut World, Body) -> Reply,
    ) -> Reply {
        let now = world.now;
        let token = request
            .header("idempotency-key")
            .map(|token| (caller.id.clone(), token.to_owned()));
        let sent = (request.path().to_owned(), request.body.clone());
        self.replays.retain(|_, replay| now - replay.time < THIRTY_DAYS);
        match token.as_ref().and_then(|token| self.replays.get(token)) {
            Some(first) if now < first.time + world.knobs.activation_delay => {
                return Err(refusal(
                    409,
                    "idempotency_in_progress",
                    "The first request is still being processed.",
                    None,
                ));
            }
            Some(first) if first.request == sent => return Ok(first.reply.clone().with("idempotent-replayed", true)),
            Some(_) => {
                let mut error = self.error(400, "This idempotency key was used with other parameters.");
                error.replace("/error/type", "idempotency_error".into());
                return Err(error);
            }
            None => {}
        }
        let reply = act(
            world,
            request
                .json()
                .map_err(|problem| refusal(400, "invalid_format", &problem, None))?,
        )?;
        if let Some(token) = token {
            self.replays.insert(
                token,
                Replay {
                    time: now,
                    request: sent,
                    reply: reply.clone(),
                },
            );
        }
        Ok(reply)
    }
}

impl Provider for OpenMrp {
    fn sign_in(&mut self, world: &mut World, request: &Request) -> Reply<Key> {
        check_version(request)?;
        let (code, message) = match request
            .authorization("Bearer")
            .and_then(|secret| world.with_secret(secret))
        {
            Some(key) if key.is_revoked(world.now) => ("api_key_revoked", "This API key has been revoked."),
            Some(key) if key.is_expired(world.now) => ("api_key_expired", "This API key has expired."),
            Some(key) => return Ok(key.clone()),
            None => ("invalid_credentials", "The API key is not valid."),
        };
        Err(refusal(401, code, message, None))
    }

    fn serve(&mut self, world: &mut World, request: &Request, caller: &Key) -> Reply {
        if !caller.has_role(ADMIN.0) {
            return Err(refusal(
                403,
                "insufficient_permissions",
                "Only an admin may do this.",
                None,
            ));
        }
        let now = world.now;
        let with_permissions = request.params("include[]").contains(&"permissions");
        match (request.method.as_str(), request.segments().as_slice()) {
            ("POST", ["v1", "auth", "api-keys"]) => {
                self.once(world, request, caller, |world, body| create(world, request, body))
            }
            ("POST", ["v1", "auth", "api-keys", id, "actions", "rotate"]) => {
                self.once(world, request, caller, |world, body| rotate(world, request, id, body))
            }
            ("GET", ["v1", "auth", "api-keys"]) => {
                let statuses = request.params("statuses[]");
                let is_named = name_search(request);
                let is_wanted = |key: &Key| {
                    let has_status = statuses.is_empty() || statuses.contains(&status(key, now));
                    !key.unlisted && has_status && is_named(&key.name)
                };
                list(world, request, &world.keys, is_wanted, |key| {
                    describe(key, request, now)
                })
            }
            ("GET", ["v1", "auth", "api-keys", id]) => Ok(Response::json(
                200,
                describe(world.key_mut(id).ok_or_else(not_found)?, request, now),
            )),
            ("POST", ["v1", "auth", "api-keys", id, "actions", "revoke"]) if is_forge(request) => {
                let key = world.key_mut(id).ok_or_else(not_found)?;
                revoke(key, now, now);
                Ok(Response::json(200, describe(key, request, now)))
            }
            ("DELETE", ["v1", "auth", "api-keys", id]) if !is_forge(request) => {
                revoke(world.key_mut(id).ok_or_else(not_found)?, now, now);
                Ok(Response::json(200, json!({})))
            }
            ("GET", ["v1", "identity", "roles"]) => {
                let types = request.params("types[]");
                let is_named = name_search(request);
                let is_wanted =
                    |(_, name, kind, _): &Role| (types.is_empty() || types.contains(kind)) && is_named(name);
                list(world, request, &ROLES, is_wanted, |role| {
                    describe_role(role, with_permissions)
                })
            }
            ("GET", ["v1", "identity", "roles", id]) => Ok(Response::json(
                200,
                describe_role(role(id).ok_or_else(not_found)?, with_permissions),
            )),
            _ => Err(not_found()),
        }
    }

    fn error(&self, status: u16, message: &str) -> Response {
        let code = match status {
            400 => "validation_failed",
            429 => "rate_limit_exceeded",
            503 => "service_unavailable",
            _ => "internal_error",
        };
        refusal(status, code, message, None)
    }

    fn rate_limits(&self) -> &'static [Window] {
        const { &[(20, Duration::from_secs(1))] }
    }

    fn finish(&self, request: &Request, response: Response) -> Response {
        let response = if is_forge(request) {
            in_forge_shape(response)
        } else {
            response
        };
        response.with("request-id", format!("req_{}", random::hex(24)))
    }

    fn link_next_page(&self, response: &mut Response, url: &str) -> bool {
        response.replace("/page_info/has_next_page", true.into())
            && response.replace("/page_info/next_page_url", url.into())
    }

    fn issue_credential(&mut self, world: &mut World) -> Value {
        json!({ "api_key": issue(world, "Key administration", ADMIN.0, None).secret })
    }

    fn plant<'w>(&mut self, world: &'w mut World, name: &str) -> &'w mut Key {
        issue(world, name, USER.0, None)
    }

    fn alter(&self, key: &mut Key, now: Time) -> bool {
        key.move_expiry(now);
        true
    }

    fn seed_demo(&mut self, world: &mut World) {
        self.plant(world, "Storefront orders")
            .with_history(84, Some(0), Some(281));
        self.plant(world, "Warehouse scanner, dock 2")
            .with_roles(&[SCANNER.0])
            .with_history(356, Some(1), Some(9));
        self.plant(world, "ERP migration")
            .with_roles(&[ADMIN.0])
            .with_history(430, Some(212), None);
    }
}

/// The current version. The others are its previews.
fn is_forge(request: &Request) -> bool {
    request.header("openmrp-version") == Some("1.0.forge")
}

/// Forge dropped the flags of a page, renamed the rate limit's code, and answers a failed validation with 422.
fn in_forge_shape(mut response: Response) -> Response {
    let mut body = response.parsed();
    if let Some(page_info) = body.get_mut("page_info").and_then(Value::as_object_mut) {
        page_info.retain(|name, _| !name.starts_with("has_"));
        response.body = body.to_string();
    }
    match body["error"]["code"].as_str() {
        Some("rate_limit_exceeded") => {
            response.replace("/error/code", "rate_limited".into());
        }
        Some("missing_field" | "validation_failed") => {
            response.replace("/error/code", "validation_failed".into());
            response.status = 422;
        }
        _ => {}
    }
    response
}

fn check_version(request: &Request) -> Reply<()> {
    let (code, message) = match request.header("openmrp-version") {
        None => ("api_version_required", "The OpenMRP-Version header is required."),
        Some("1.0.forge") => return Ok(()),
        Some(version) => match version
            .strip_prefix("1.0.forge-preview.")
            .and_then(|number| number.parse().ok())
        {
            Some(3..=9) => return Ok(()),
            Some(1..=2) => ("api_version_too_old", "This API version is no longer supported."),
            _ => ("api_version_invalid", "This API version does not exist."),
        },
    };
    Err(refusal(400, code, message, None))
}

fn issue<'w>(world: &'w mut World, name: &str, role: &str, expires: Option<Time>) -> &'w mut Key {
    let id = format!("apke_{}", random::hex(26));
    let secret = Some(format!("{SECRET_PREFIX}{}_{}", random::base62(22), random::base62(50)));
    world.add(Key {
        id,
        name: name.into(),
        secret,
        roles: vec![role.into()],
        expires,
        ..Key::default()
    })
}

fn create(world: &mut World, request: &Request, body: Body) -> Reply {
    let required = |value: Option<String>, field| {
        let missing = || refusal(400, "missing_field", &format!("{field} is required."), Some(field));
        value.filter(|value| !value.trim().is_empty()).ok_or_else(missing)
    };
    let (name, role_id) = (required(body.name, "name")?, required(body.role_id, "role_id")?);
    role(&role_id).ok_or_else(|| refusal(404, "resource_not_found", "The role was not found.", Some("role_id")))?;
    // An expiry in the past is accepted, as it is by OpenMRP.
    Ok(created(issue(world, &name, &role_id, body.expires_at), request))
}

fn rotate(world: &mut World, request: &Request, id: &str, body: Body) -> Reply {
    let now = world.now;
    let old = world.key_mut(id).ok_or_else(not_found)?;
    if old.is_revoked(now) {
        return Err(refusal(401, "api_key_revoked", "This API key has been revoked.", None));
    }
    let revoke_at = body.revoke_at.unwrap_or(now).max(now);
    if revoke_at - now > THIRTY_DAYS {
        return Err(refusal(
            400,
            "validation_failed",
            "revoke_at is more than 30 days away.",
            Some("revoke_at"),
        ));
    }
    revoke(old, revoke_at, now);
    let old = old.clone();
    Ok(created(
        issue(world, &old.name, &old.roles.concat(), body.expires_at.or(old.expires)),
        request,
    ))
}

fn revoke(key: &mut Key, at: Time, now: Time) {
    key.revoked = Some(key.revoked.map_or(at, |earlier| earlier.min(at)));
    key.modified = Some(now);
}

fn status(key: &Key, now: Time) -> &'static str {
    match (key.is_revoked(now), key.is_expired(now)) {
        (true, _) => "revoked",
        (_, true) => "expired",
        _ => "active",
    }
}

fn role(id: &str) -> Option<&'static Role> {
    ROLES.iter().find(|role| role.0 == id)
}

fn created(key: &Key, request: &Request) -> Response {
    let (secret, info) = if is_forge(request) {
        ("secret", "api_key")
    } else {
        ("api_key_secret", "api_key_info")
    };
    Response::json(
        201,
        json!({ "object": "created_api_key", secret: key.secret, info: describe(key, request, key.created) }),
    )
}

fn describe(key: &Key, request: &Request, now: Time) -> Value {
    let included = request.params("include[]");
    let with_permissions = included.contains(&"role.permissions");
    let role = role(&key.roles.concat()).filter(|_| with_permissions || included.contains(&"role"));
    let mut body = json!({
        "id": key.id,
        "object": "api_key",
        "name": key.name,
        "redacted_value": format!("{SECRET_PREFIX}****{}", key.secret_tail(4)),
        "role": role.map(|role| describe_role(role, with_permissions)),
        "last_used_at": key.last_used.map(timestamp),
        "expires_at": key.expires.map(timestamp),
        "revoked_at": key.revoked.map(timestamp),
        "created_at": timestamp(key.created),
        "updated_at": timestamp(key.modified.unwrap_or(key.created)),
    });
    if is_forge(request) {
        body["status"] = status(key, now).into();
        body["client"] = Value::Null;
    }
    body
}

fn describe_role((id, name, kind, permissions): &Role, with_permissions: bool) -> Value {
    json!({
        "id": id, "object": "role", "name": name, "type": kind, "owner": null,
        "permissions": with_permissions.then_some(permissions),
        "created_at": "2025-01-06T08:00:00Z", "updated_at": "2025-01-06T08:00:00Z",
    })
}

fn name_search(request: &Request) -> impl Fn(&str) -> bool {
    let search = request.param("q").unwrap_or_default().to_lowercase();
    move |name| name.to_lowercase().contains(&search)
}

/// A cursor is a position among all `items`, wanted or not, so a page looks only at its own stretch and the one before.
fn list<T>(
    world: &World,
    request: &Request,
    items: &[T],
    is_wanted: impl Fn(&T) -> bool,
    describe: impl Fn(&T) -> Value,
) -> Reply {
    let invalid = |name| refusal(400, "parameter_invalid", &format!("{name} is not valid."), Some(name));
    let cursor = request
        .number("cursor", 0, ..)
        .ok_or_else(|| invalid("cursor"))?
        .min(items.len());
    let (usual, most) = if is_forge(request) { (25, 100) } else { (100, 1000) };
    let limit = request
        .number("limit", usual, 1..=most)
        .ok_or_else(|| invalid("limit"))?;
    let size = limit.min(world.knobs.page_size);

    let is_wanted_at = |position: &usize| is_wanted(&items[*position]);
    let mut ahead = (cursor..items.len()).filter(is_wanted_at);
    let data: Vec<_> = ahead
        .by_ref()
        .take(size)
        .map(|position| describe(&items[position]))
        .collect();
    let next = ahead.next();
    let previous = (0..cursor).rev().filter(is_wanted_at).take(size).last();
    let page_info = json!({
        "next_page_url": next.map(|cursor| request.target_with("cursor", cursor)),
        "previous_page_url": previous.map(|cursor| request.target_with("cursor", cursor)),
        "has_next_page": next.is_some(),
        "has_prev_page": previous.is_some(),
    });
    Ok(Response::json(
        200,
        json!({ "object": "list", "page_info": page_info, "data": data }),
    ))
}

fn not_found() -> Response {
    refusal(404, "resource_not_found", "The resource was not found.", None)
}

fn refusal(status: u16, code: &str, message: &str, param: Option<&str>) -> Response {
    let error = json!({
        "code": code, "type": if status >= 500 { "api_error" } else { "invalid_request_error" },
        "message": message, "param": param, "doc_url": null, "is_transient": status >= 429,
        "quota": null, "request_log_url": null,
    });
    Response::json(status, json!({ "error": error }))
}

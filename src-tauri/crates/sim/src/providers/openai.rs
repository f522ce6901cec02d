//! OpenAI's admin API: projects, their service accounts and their API keys, and the model list to prove a key.

use chrono::TimeDelta;
use serde::Deserialize;
use serde_json::{Value, json};

use super::Provider;
use crate::http::{Reply, Request, Response};
use crate::keys::{Key, Time, admits_caller};
use crate::random;
use crate::world::World;

const FOUNDED: i64 = 1_709_544_600;

pub(super) struct OpenAi {
    /// Id and name.
    projects: [(String, &'static str); 2],
    service_accounts: Vec<ServiceAccount>,
}

struct ServiceAccount {
    id: String,
    project: String,
    name: String,
    role: &'static str,
    created: Time,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Body {
    name: Option<String>,
    create_service_account_only: Option<bool>,
    expires_in_seconds: Option<u32>,
    scopes: Option<Vec<String>>,
    spend_limit: Option<serde_json::Map<String, Value>>,
}

impl ServiceAccount {
    fn describe(&self) -> Value {
        json!({
            "object": "organization.project.service_account", "id": self.id, "name": self.name, "role": self.role,
            "created_at": self.created.timestamp(),
        })
    }

    /// `title` is the key's own name at OpenAI; the key that comes with a service account has a stock one.
    fn issue<'w>(&self, world: &'w mut World, title: Option<String>, body: Body) -> &'w mut Key {
        let mut key = Key {
            id: format!("key_{}", random::base62(16)),
            name: title.clone().unwrap_or_else(|| self.name.clone()),
            secret: Some(format!("sk-svcacct-{}", random::base62(120))),
            owner: self.project.clone(),
            roles: body.scopes.unwrap_or_default(),
            expires: body
                .expires_in_seconds
                .map(|seconds| world.now + TimeDelta::seconds(seconds.into())),
            ..Key::default()
        };
        key.extra.insert("title", title.unwrap_or("Secret Key".into()).into());
        key.extra.insert("service_account", self.describe());
        if let Some(mut limit) = body.spend_limit {
            limit.insert("enforcement".into(), json!({ "status": "inactive" }));
            key.extra.insert("spend_limit", limit.into());
        }
        world.add(key)
    }
}

impl OpenAi {
    pub fn new() -> Self {
        let projects = ["Production", "Staging"].map(|name| (format!("proj_{}", random::base62(24)), name));
        Self {
            projects,
            service_accounts: Vec::new(),
        }
    }

    fn add_service_account(
        &mut self,
        project: String,
        name: &str,
        role: &'static str,
        created: Time,
    ) -> &ServiceAccount {
        let id = format!("svc_acct_{}", random::base62(24));
        self.service_accounts.push_mut(ServiceAccount {
            id,
            project,
            name: name.into(),
            role,
            created,
        })
    }

    fn create_service_account(&mut self, world: &mut World, project: &str, body: Body) -> Reply {
        let name = body.name.as_deref().filter(|name| !name.trim().is_empty());
        let name = name.ok_or_else(|| invalid("name", "Missing required parameter: 'name'."))?;
        let without_key = body.create_service_account_only == Some(true);
        if body.scopes.is_some() {
            return Err(invalid("scopes", "Unknown parameter: 'scopes'."));
        } else if without_key && body.expires_in_seconds.is_some() {
            return Err(invalid("expires_in_seconds", "There is no key to expire."));
        }
        let role = if without_key { "none" } else { "member" };
        let account = self.add_service_account(project.into(), name, role, world.now);
        let mut reply = account.describe();
        reply["api_key"] = if without_key {
            Value::Null
        } else {
            reveal(account.issue(world, None, body))
        };
        Ok(Response::json(200, reply))
    }

    fn serve_project(&mut self, world: &mut World, request: &Request, project: &str, rest: &[&str]) -> Reply {
        let now = world.now;
        let profile = self
            .projects
            .iter()
            .find(|(id, _)| id == project)
            .ok_or_else(not_found)?;
        let mut accounts = self
            .service_accounts
            .iter()
            .filter(|account| account.project == project);
        let body = || {
            request
                .json::<Body>()
                .map_err(|problem| refusal(400, &problem, None, None))
        };
        let reply = match (request.method.as_str(), rest) {
            ("GET", []) => describe_project(profile),
            ("GET", ["service_accounts"]) => list(world, request, accounts.map(ServiceAccount::describe).collect())?,
            ("POST", ["service_accounts"]) => return self.create_service_account(world, project, body()?),
            (method, ["service_accounts", id, rest @ ..]) => {
                let account = accounts.find(|account| account.id == *id).ok_or_else(not_found)?;
                match (method, rest) {
                    ("GET", []) => account.describe(),
                    ("POST", ["api_keys"]) => {
                        let mut body = body()?;
                        reveal(account.issue(world, body.name.take(), body))
                    }
                    ("DELETE", []) => {
                        self.service_accounts.retain(|account| account.id != *id);
                        world.keys.retain(|key| key.extra("service_account")["id"] != *id);
                        json!({ "object": "organization.project.service_account.deleted", "id": id, "deleted": true })
                    }
                    _ => return Err(not_found()),
                }
            }
            ("GET", ["api_keys"]) => {
                let mut keys = world.owned_by(project);
                keys.retain(|key| match request.param("status") {
                    None => is_shown_unasked(key),
                    Some(wanted) => wanted == "all" || wanted == status(key, now),
                });
                list(world, request, keys.iter().map(|key| describe(key, now)).collect())?
            }
            ("GET", ["api_keys", id]) => {
                let with_disabled = request.param("include_disabled") == Some("true");
                let key = world
                    .owned_key_mut(project, id)
                    .filter(|key| with_disabled || is_shown_unasked(key));
                describe(key.ok_or_else(not_found)?, now)
            }
            ("POST", ["api_keys", id]) => {
                let key = world
                    .owned_key_mut(project, id)
                    .filter(|key| is_shown_unasked(key))
                    .ok_or_else(not_found)?;
                if key.is_expired(now) {
                    return Err(refusal(400, "Expired keys cannot be updated.", None, None));
                }
                key.roles = body()?
                    .scopes
                    .ok_or_else(|| invalid("scopes", "Provide a field to update."))?;
                describe(key, now)
            }
            ("DELETE", ["api_keys", id]) => {
                let key = world.owned_key_mut(project, id).filter(|key| key.revoked.is_none());
                key.ok_or_else(not_found)?.revoked = Some(now);
                json!({ "object": "organization.project.api_key.deleted", "id": id, "deleted": true })
            }
            _ => return Err(not_found()),
        };
        Ok(Response::json(200, reply))
    }
}

impl Provider for OpenAi {
    fn sign_in(&mut self, world: &mut World, request: &Request) -> Reply<Key> {
        let key = request
            .authorization("Bearer")
            .and_then(|secret| world.with_secret(secret));
        let incorrect = || refusal(401, "Incorrect API key provided.", None, Some("invalid_api_key"));
        let key = key.filter(|key| key.is_live(world.now)).ok_or_else(incorrect)?;
        if !admits_caller(&key.allowed_ips) {
            let message = "Your IP is not authorized to access this organization.";
            return Err(refusal(401, message, None, Some("ip_not_authorized")));
        }
        Ok(key.clone())
    }

    fn serve(&mut self, world: &mut World, request: &Request, caller: &Key) -> Reply {
        let is_admin = caller.unlisted;
        // An empty list of scopes grants all.
        let may = |scope| !is_admin && (caller.roles.is_empty() || caller.has_role(scope));
        let reads_models = may("api.model.read") || may("api.all.read");
        let lacks = |scope| {
            refusal(
                403,
                &format!("You have insufficient permissions. Missing scopes: {scope}."),
                None,
                None,
            )
        };
        match (request.method.as_str(), request.segments().as_slice()) {
            ("GET", ["v1", "models"]) if reads_models => {
                let model = json!({ "id": "gpt-4o-mini", "object": "model", "created": FOUNDED, "owned_by": "system" });
                Ok(Response::json(200, json!({ "object": "list", "data": [model] })))
            }
            ("GET", ["v1", "models"]) => Err(lacks("api.model.read")),
            // There is no model to run here.
            ("POST", ["v1", "responses"]) if may("api.responses.write") => {
                Err(invalid("model", "Missing required parameter: 'model'."))
            }
            ("POST", ["v1", "responses"]) => Err(lacks("api.responses.write")),
            (_, ["v1", "organization", ..]) if !is_admin => Err(lacks("api.management.read")),
            ("GET", ["v1", "organization", "projects"]) => Ok(Response::json(
                200,
                list(world, request, self.projects.iter().map(describe_project).collect())?,
            )),
            (_, ["v1", "organization", "projects", id, rest @ ..]) => self.serve_project(world, request, id, rest),
            _ => Err(not_found()),
        }
    }

    fn is_change(&self, request: &Request) -> bool {
        request.method != "GET" && request.path().starts_with("/v1/organization/")
    }

    fn error(&self, status: u16, message: &str) -> Response {
        refusal(status, message, None, (status == 429).then_some("rate_limit_exceeded"))
    }

    fn finish(&self, _request: &Request, response: Response) -> Response {
        response.with("x-request-id", format!("req_{}", random::hex(32)))
    }

    fn issue_credential(&mut self, world: &mut World) -> Value {
        let secret = Some(format!("sk-admin-{}", random::base62(120)));
        json!({ "token": world.add(Key { id: random::uuid(), secret, unlisted: true, ..Key::default() }).secret })
    }

    fn plant<'w>(&mut self, world: &'w mut World, name: &str) -> &'w mut Key {
        let project = self.projects[0].0.clone();
        self.add_service_account(project, name, "member", world.now)
            .issue(world, None, Body::default())
    }

    fn alter(&self, key: &mut Key, now: Time) -> bool {
        key.move_expiry(now);
        true
    }

    fn seed_demo(&mut self, world: &mut World) {
        self.plant(world, "support-assistant")
            .with_history(64, Some(0), Some(116));
        self.plant(world, "search-embeddings").with_history(201, Some(1), None);
        let personal = Key {
            id: format!("key_{}", random::base62(16)),
            name: "notebook experiments".into(),
            secret: Some(format!("sk-proj-{}", random::base62(120))),
            owner: self.projects[1].0.clone(),
            ..Key::default()
        };
        world.add(personal).with_history(310, Some(148), None);
    }
}

fn describe_project((id, name): &(String, &str)) -> Value {
    json!({
        "object": "organization.project", "id": id, "name": name, "created_at": FOUNDED, "archived_at": null,
        "status": "active",
    })
}

fn summary(key: &Key, object: &str) -> Value {
    json!({
        "object": object,
        "id": key.id,
        "name": key.extra("title").as_str().unwrap_or(&key.name),
        "created_at": key.created.timestamp(),
        "expires_at": key.expires.map(|time| time.timestamp()),
        "spend_limit": key.extra("spend_limit"),
    })
}

fn reveal(key: &Key) -> Value {
    let mut body = summary(key, "organization.project.service_account.api_key");
    body["value"] = json!(key.secret);
    body
}

/// A disabled or revoked key is retained, and shown only on request. An expired one is always shown.
fn is_shown_unasked(key: &Key) -> bool {
    !key.disabled && key.revoked.is_none()
}

fn status(key: &Key, now: Time) -> &'static str {
    if key.is_live(now) { "active" } else { "inactive" }
}

fn describe(key: &Key, now: Time) -> Value {
    let mut body = summary(key, "organization.project.api_key");
    body["redacted_value"] = format!("{}****{}", &key.secret()[..8], key.secret_tail(4)).into();
    body["last_used_at"] = json!(key.last_used.map(|time| time.timestamp()));
    body["status"] = status(key, now).into();
    body["deleted_at"] = json!(key.revoked.map(|time| time.timestamp()));
    body["owner_project_access"] = "active".into();
    body["owner"] = match key.extra.get("service_account") {
        Some(account) => json!({ "type": "service_account", "service_account": account }),
        None => json!({ "type": "user", "user": {
            "id": "user_research", "name": "Research", "email": "research@example.com", "role": "member",
            "created_at": FOUNDED,
        } }),
    };
    body
}

fn list(world: &World, request: &Request, items: Vec<Value>) -> Reply<Value> {
    let limit = request
        .number("limit", 20, 1..=100)
        .ok_or_else(|| invalid("limit", "limit must be from 1 to 100."))?;
    let after = |id| items.iter().position(|item| item["id"] == id).map(|index| index + 1);
    let offset = request
        .param("after")
        .map_or(Some(0), after)
        .ok_or_else(|| invalid("after", "No such object."))?;
    let page = world.page_from(items, offset, limit);
    let (first, last) = (
        page.items.first().map(|item| &item["id"]),
        page.items.last().map(|item| &item["id"]),
    );
    Ok(
        json!({ "object": "list", "data": page.items, "first_id": first, "last_id": last, "has_more": page.next.is_some() }),
    )
}

fn invalid(param: &str, message: &str) -> Response {
    refusal(400, message, Some(param), None)
}

fn not_found() -> Response {
    refusal(404, "No such object.", None, Some("not_found"))
}

fn refusal(status: u16, message: &str, param: Option<&str>, code: Option<&str>) -> Response {
    let kind = if status >= 500 {
        "server_error"
    } else {
        "invalid_request_error"
    };
    Response::json(
        status,
        json!({ "error": { "message": message, "type": kind, "param": param, "code": code } }),
    )
}

//! GitHub's SSH keys for authentication, signing and deployment, also under Enterprise Server's `/api/v3`.

use std::collections::HashMap;
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};
use ssh_key::public::{Ed25519PublicKey, KeyData};
use ssh_key::{HashAlg, PublicKey};

use super::Provider;
use crate::http::{Reply, Request, Response};
use crate::keys::{Key, Time, timestamp};
use crate::random;
use crate::rate_limit::Window;
use crate::world::World;

const LOGIN: &str = "example-dev";
const API_VERSIONS: [&str; 2] = ["2022-11-28", "2026-03-10"];
/// Each repository, and whether the user administers it.
const REPOSITORIES: [(&str, bool); 3] = [
    ("example-org/api", true),
    ("example-org/website", true),
    ("example-org/handbook", false),
];

// A key's owner is one of these two, or a repository.
const AUTHENTICATION: &str = "authentication";
const SIGNING: &str = "signing";

#[derive(Default)]
pub(super) struct GitHub {
    keys_made: u64,
    /// The present names of renamed repositories, by their place in `REPOSITORIES`.
    renamed: HashMap<usize, String>,
}

#[derive(Deserialize)]
struct Body {
    #[serde(default)]
    title: String,
    key: String,
    #[serde(default)]
    read_only: bool,
}

impl GitHub {
    fn add<'w>(&mut self, world: &'w mut World, owner: &str, title: &str, data: KeyData) -> &'w mut Key {
        self.keys_made += 1;
        world.add(Key {
            id: (110_000_000 + self.keys_made).to_string(),
            name: title.into(),
            fingerprint: Some(data.fingerprint(HashAlg::Sha256).to_string()),
            public_key: PublicKey::from(data).to_openssh().ok(),
            owner: owner.into(),
            ..Key::default()
        })
    }

    fn upload(&mut self, world: &mut World, request: &Request, owner: &str) -> Reply {
        let body: Body = request
            .json()
            .map_err(|problem| refusal(422, &format!("Invalid request. {problem}")))?;
        let key = PublicKey::from_openssh(body.key.trim())
            .map_err(|_| invalid_key("key is invalid. You must supply a key in OpenSSH public key format"))?;
        if key.key_data().rsa().is_some_and(|rsa| rsa.key_size() < 2048) {
            return Err(invalid_key("key is weak. Use at least 2048 bits"));
        }
        // A key may both sign and authenticate, but it authenticates in one place only.
        let fingerprint = Some(key.fingerprint(HashAlg::Sha256).to_string());
        if world
            .listed()
            .any(|other| other.fingerprint == fingerprint && (other.owner == SIGNING) == (owner == SIGNING))
        {
            return Err(invalid_key("key is already in use"));
        }
        let title = if body.title.is_empty() {
            key.comment().to_string()
        } else {
            body.title
        };
        let key = self.add(world, owner, &title, key.key_data().clone());
        if is_deploy_key(key) {
            key.with_roles(&[if body.read_only { "read" } else { "write" }]);
        }
        Ok(Response::json(201, describe(key, request)))
    }

    fn serve_repository(&mut self, world: &mut World, request: &Request, index: usize, rest: &[&str]) -> Reply {
        match (
            request.method.as_str(),
            rest,
            *REPOSITORIES.get(index).ok_or_else(not_found)?,
        ) {
            ("GET", [], _) => Ok(Response::json(200, self.repository(index, request))),
            (_, ["keys", rest @ ..], (first_name, true)) => self.serve_keys(world, request, first_name, rest),
            // A missing permission looks like a missing repository.
            _ => Err(not_found()),
        }
    }

    fn full_name(&self, index: usize) -> &str {
        self.renamed.get(&index).map_or(REPOSITORIES[index].0, String::as_str)
    }

    fn repository_named(&self, name: &str) -> Option<usize> {
        (0..REPOSITORIES.len()).find(|index| self.full_name(*index).eq_ignore_ascii_case(name))
    }

    fn repository(&self, index: usize, request: &Request) -> Value {
        let (full_name, is_admin) = (self.full_name(index), REPOSITORIES[index].1);
        let (owner, name) = full_name.split_once('/').unwrap_or_default();
        json!({
            "id": index + 1, "name": name, "full_name": full_name, "private": true, "archived": false,
            "owner": { "login": owner, "id": 2, "type": "Organization" },
            "url": format!("{}/repos/{full_name}", base_url(request)),
            "permissions": { "admin": is_admin, "push": true, "pull": true },
        })
    }

    fn serve_keys(&mut self, world: &mut World, request: &Request, owner: &str, rest: &[&str]) -> Reply {
        match (request.method.as_str(), rest) {
            ("POST", []) => self.upload(world, request, owner),
            ("GET", []) => Ok(list(
                world,
                request,
                world.owned_by(owner).iter().map(|key| describe(key, request)).collect(),
            )),
            ("GET", [id]) => Ok(Response::json(
                200,
                describe(world.owned_key_mut(owner, id).ok_or_else(not_found)?, request),
            )),
            ("DELETE", [id]) => {
                world.owned_key_mut(owner, id).ok_or_else(not_found)?;
                world.remove(id);
                Ok(Response::empty(204))
            }
            _ => Err(not_found()),
        }
    }
}

impl Provider for GitHub {
    fn sign_in(&mut self, world: &mut World, request: &Request) -> Reply<Key> {
        if request.header("user-agent").is_none_or(str::is_empty) {
            return Err(Response::text(
                403,
                "text/plain",
                "Request forbidden: send a User-Agent header.".into(),
            ));
        }
        if request
            .header("x-github-api-version")
            .is_some_and(|version| !API_VERSIONS.contains(&version))
        {
            return Err(refusal(400, "The API version is not supported."));
        }
        let token = request
            .authorization("Bearer")
            .or_else(|| request.authorization("token"));
        token
            .and_then(|token| world.with_secret(token))
            .cloned()
            .ok_or_else(|| refusal(401, "Bad credentials"))
    }

    fn serve(&mut self, world: &mut World, request: &Request, _caller: &Key) -> Reply {
        let segments = request.segments();
        match (
            request.method.as_str(),
            segments.strip_prefix(&["api", "v3"]).unwrap_or(&segments),
        ) {
            ("GET", ["user"]) => {
                let url = format!("{}/users/{LOGIN}", base_url(request));
                Ok(Response::json(
                    200,
                    json!({ "login": LOGIN, "id": 1, "type": "User", "name": null, "url": url }),
                ))
            }
            ("GET", ["user", "repos"]) => Ok(list(
                world,
                request,
                (0..REPOSITORIES.len())
                    .map(|index| self.repository(index, request))
                    .collect(),
            )),
            (_, ["user", "keys", rest @ ..]) => self.serve_keys(world, request, AUTHENTICATION, rest),
            (_, ["user", "ssh_signing_keys", rest @ ..]) => self.serve_keys(world, request, SIGNING, rest),
            (_, ["repos", owner, name, rest @ ..]) => {
                let wanted = format!("{owner}/{name}");
                match self.repository_named(&wanted) {
                    Some(index) => self.serve_repository(world, request, index, rest),
                    None => redirect(request, &wanted, rest),
                }
            }
            (_, ["repositories", id, rest @ ..]) => {
                let index = id
                    .parse::<usize>()
                    .ok()
                    .and_then(|id| id.checked_sub(1))
                    .ok_or_else(not_found)?;
                self.serve_repository(world, request, index, rest)
            }
            _ => Err(not_found()),
        }
    }

    fn error(&self, status: u16, message: &str) -> Response {
        refusal(status, message)
    }

    fn rate_limits(&self) -> &'static [Window] {
        const { &[(5000, Duration::from_secs(3600))] }
    }

    fn throttle(&self, world: &World, seconds: u64) -> Response {
        if world.knobs.limits_silently {
            return refusal(403, "You have exceeded a secondary rate limit.").with("x-ratelimit-remaining", 4990);
        }
        if !world.knobs.quirks {
            return refusal(429, "You have exceeded a secondary rate limit.").with("retry-after", seconds);
        }
        let reset = world.now.timestamp().saturating_add_unsigned(seconds) + 1;
        refusal(403, "API rate limit exceeded.")
            .with("x-ratelimit-remaining", 0)
            .with("x-ratelimit-reset", reset)
    }

    fn finish(&self, _request: &Request, response: Response) -> Response {
        response.with(
            "x-github-request-id",
            [4, 6, 7, 8].map(random::hex).join(":").to_uppercase(),
        )
    }

    fn link_next_page(&self, response: &mut Response, url: &str) -> bool {
        let is_listing = response.parsed().is_array();
        if is_listing {
            response.headers.insert("link", format!("<{url}>; rel=\"next\""));
        }
        is_listing
    }

    fn issue_credential(&mut self, world: &mut World) -> Value {
        let secret = Some(format!("ghp_{}", random::base62(36)));
        json!({ "token": world.add(Key { id: random::uuid(), secret, unlisted: true, ..Key::default() }).secret })
    }

    fn plant<'w>(&mut self, world: &'w mut World, name: &str) -> &'w mut Key {
        self.add(
            world,
            AUTHENTICATION,
            name,
            KeyData::Ed25519(Ed25519PublicKey(rand::random())),
        )
    }

    fn alter(&self, _key: &mut Key, _now: Time) -> bool {
        false
    }

    fn rename_repository(&mut self, old: &str, new: &str) -> bool {
        let Some(index) = self.repository_named(old) else {
            return false;
        };
        self.renamed.insert(index, new.into());
        true
    }

    fn seed_demo(&mut self, world: &mut World) {
        self.plant(world, "Work laptop").with_history(96, Some(0), None);
        self.plant(world, "Old desktop").with_history(880, Some(402), None);
        self.plant(world, "Commit signing").with_history(96, None, None).owner = SIGNING.into();
        let deploy_key = self.plant(world, "Release pipeline").with_roles(&["write"]);
        deploy_key.with_history(230, Some(2), None).owner = REPOSITORIES[0].0.into();
    }
}

fn base_url(request: &Request) -> String {
    request.origin()
        + if request.path().starts_with("/api/v3/") {
            "/api/v3"
        } else {
            ""
        }
}

fn is_deploy_key(key: &Key) -> bool {
    key.owner.contains('/')
}

fn describe(key: &Key, request: &Request) -> Value {
    let id = key.id.parse::<u64>().ok();
    let mut body = json!({ "id": id, "key": key.public_key, "title": key.name, "created_at": timestamp(key.created) });
    if key.owner == SIGNING {
        return body;
    }
    let parent = if is_deploy_key(key) {
        format!("repos/{}", key.owner)
    } else {
        "user".into()
    };
    body["url"] = format!("{}/{parent}/keys/{}", base_url(request), key.id).into();
    body["verified"] = true.into();
    body["read_only"] = key.has_role("read").into();
    body["last_used"] = json!(key.last_used.map(timestamp));
    if is_deploy_key(key) {
        body["added_by"] = LOGIN.into();
        body["enabled"] = true.into();
    }
    body
}

/// A repository's former name leads to its id: a read with 301, and a change with 307.
fn redirect(request: &Request, former_name: &str, rest: &[&str]) -> Reply {
    let index = REPOSITORIES
        .iter()
        .position(|(name, _)| name.eq_ignore_ascii_case(former_name));
    let id = index.ok_or_else(not_found)? + 1;
    let query = &request.target[request.path().len()..];
    let url = format!("{}/repositories/{id}/{}{query}", base_url(request), rest.join("/"));
    let status = if request.method == "GET" { 301 } else { 307 };
    Ok(Response::json(status, json!({ "message": "Moved Permanently", "url": url })).with("location", url))
}

/// GitHub corrects paging parameters instead of refusing them.
fn list(world: &World, request: &Request, items: Vec<Value>) -> Response {
    let number = request.number("page", 1, 1..).unwrap_or(1);
    let page = world.page_number(
        items,
        number - 1,
        request.number("per_page", 30, 1..).unwrap_or(30).min(100),
    );
    let response = Response::json(200, Value::Array(page.items));
    let link = |number, relation| {
        format!(
            "<{}{}>; rel=\"{relation}\"",
            request.origin(),
            request.target_with("page", number)
        )
    };
    match page.next {
        Some(_) => response.with(
            "link",
            link(number + 1, "next") + ", " + &link(page.total.div_ceil(page.size), "last"),
        ),
        None if number > 1 => response.with("link", link(number - 1, "prev") + ", " + &link(1, "first")),
        None => response,
    }
}

fn invalid_key(message: &str) -> Response {
    let error = json!({ "resource": "PublicKey", "code": "custom", "field": "key", "message": message });
    Response::json(
        422,
        json!({ "message": "Validation Failed", "errors": [error], "status": "422" }),
    )
}

fn not_found() -> Response {
    refusal(404, "Not Found")
}

fn refusal(status: u16, message: &str) -> Response {
    Response::json(status, json!({ "message": message, "status": status.to_string() }))
}

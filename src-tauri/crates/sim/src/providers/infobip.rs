//! Infobip's API keys: managed with a password, listed with their secrets, limited by the day, and never deleted.

use std::net::IpAddr;
use std::time::Duration;

use chrono::{NaiveDateTime, TimeDelta};
use serde::Deserialize;
use serde_json::{Value, json};

use super::Provider;
use crate::http::{Reply, Request, Response};
use crate::keys::{Key, Time, admits_caller, network, strings};
use crate::random;
use crate::rate_limit::Window;
use crate::world::World;

const ONE_YEAR: TimeDelta = TimeDelta::days(365);
/// A `validFrom` of "now" is a little old by the time it arrives.
const CLOCK_TOLERANCE: TimeDelta = TimeDelta::minutes(1);

pub(super) struct Infobip {
    main_account: String,
    /// The method and time of each change in the last day.
    changes: Vec<(String, Time)>,
}

/// The id that Infobip's own examples use. No call here lists sub-accounts.
const SUB_ACCOUNT: &str = "8F0792F86035A9F4290821F1EE6BC06A";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Body {
    account_id: Option<String>,
    name: Option<String>,
    #[serde(rename = "allowedIPs")]
    allowed_ips: Option<Vec<String>>,
    valid_from: Option<String>,
    valid_to: Option<String>,
    enabled: Option<bool>,
    permissions: Option<Vec<String>>,
    platform: Option<Vec<Value>>,
    scope_guids: Option<Vec<String>>,
}

impl Infobip {
    pub fn new() -> Self {
        Self {
            main_account: new_id(),
            changes: Vec::new(),
        }
    }

    fn new_key(&self, name: &str, now: Time) -> Key {
        Key {
            id: new_id(),
            name: name.into(),
            secret: Some(format!("{}-{}", random::hex(32), random::uuid())),
            owner: self.main_account.clone(),
            expires: Some(now + ONE_YEAR),
            created: now,
            ..Key::default()
        }
    }

    /// Returns the key as a create or an update would leave it.
    fn edit(&mut self, world: &World, request: &Request, mut key: Key) -> Reply<Key> {
        self.changes.retain(|(_, time)| world.now - *time < TimeDelta::days(1));
        if self
            .changes
            .iter()
            .filter(|(method, _)| *method == request.method)
            .count()
            >= world.knobs.daily_limit
        {
            return Err(refusal(429, "The daily limit for this call has been reached."));
        }
        let body: Body = request.json().map_err(|problem| violation("body", &problem))?;
        check_rights(&body, request.method == "PUT")?;
        let date =
            |text: &Option<String>, field| text.as_ref().map(|text| read_date(text, field, world.now)).transpose();
        key.usable_from = date(&body.valid_from, "validFrom")?.or(key.usable_from);
        key.expires = date(&body.valid_to, "validTo")?.or(key.expires);
        key.name = body.name.unwrap_or(key.name);
        key.owner = body.account_id.unwrap_or(key.owner);
        key.allowed_ips = body.allowed_ips.unwrap_or(key.allowed_ips);
        key.disabled = body
            .enabled
            .map_or(key.disabled, |enabled| !enabled && request.method == "PUT");
        if let Some(scopes) = body.scope_guids {
            key.extra.insert("isScoped", true.into());
            key.roles = scopes;
        }
        key.extra
            .extend(body.permissions.map(|permissions| ("permissions", permissions.into())));
        key.extra.extend(body.platform.map(|links| ("platform", links.into())));

        if key.name.trim().is_empty() {
            return Err(violation("name", "must not be blank"));
        } else if key.owner != self.main_account && key.owner != SUB_ACCOUNT {
            return Err(refusal(
                403,
                "The account is neither yours nor one of your sub-accounts.",
            ));
        } else if key.owner != self.main_account && is_linked(&key) {
            return Err(violation("platform", "is only for keys of your own main account"));
        } else if key.usable_from > key.expires {
            return Err(violation("validTo", "must not be earlier than validFrom"));
        } else if !key.allowed_ips.iter().all(|entry| is_address_or_range(entry)) {
            return Err(violation("allowedIPs", "must be addresses or ranges"));
        }
        self.changes.push((request.method.clone(), world.now));
        Ok(key)
    }

    fn list(&self, world: &World, request: &Request) -> Reply {
        let index = request
            .number("page", 0, ..)
            .ok_or_else(|| violation("page", "must be 0 or more"))?;
        let size = request
            .number("size", 10, 1..=100)
            .ok_or_else(|| violation("size", "must be from 1 to 100"))?;
        let mut keys = world.owned_by(request.param("accountId").unwrap_or(&self.main_account));
        let passes = |filter, value: &str| request.param(filter).is_none_or(|wanted| wanted == value);
        keys.retain(|key| passes("name", &key.name) && passes("enabled", &(!key.disabled).to_string()));
        let page = world.page_number(keys, index, size);
        let pages = page.total.div_ceil(page.size);
        let paging = json!({ "page": index, "pageSize": page.size, "totalCount": page.total, "totalPages": pages });
        let mut body = json!({ "paging": paging });
        if !page.items.is_empty() {
            body["apiKeys"] = page.items.iter().map(|key| describe(key, world)).collect();
        }
        Ok(Response::json(200, body))
    }
}

impl Provider for Infobip {
    fn sign_in(&mut self, world: &mut World, request: &Request) -> Reply<Key> {
        let manages_keys = request.path().starts_with("/settings/");
        let caller = match request.basic_credentials() {
            Some((user, password)) => world.with_public_id(&user).filter(|user| user.secret() == password),
            None if manages_keys => None,
            None => request
                .authorization("App")
                .and_then(|secret| world.with_secret(secret))
                .filter(|key| !key.unlisted),
        };
        match caller.filter(|key| key.is_live(world.now) && admits_caller(&key.allowed_ips)) {
            Some(caller) => Ok(caller.clone()),
            None if manages_keys && !world.knobs.quirks => Err(refusal(401, "The request lacks valid credentials.")),
            None => {
                let exception = json!({ "messageId": "UNAUTHORIZED", "text": "Invalid login details" });
                Err(Response::json(
                    401,
                    json!({ "requestError": { "serviceException": exception } }),
                ))
            }
        }
    }

    fn serve(&mut self, world: &mut World, request: &Request, _caller: &Key) -> Reply {
        let not_found = || refusal(404, "The resource was not found.");
        let key = match (request.method.as_str(), request.segments().as_slice()) {
            ("GET", ["account", "1", "balance"]) => {
                return Ok(Response::json(200, json!({ "balance": 47.79, "currency": "EUR" })));
            }
            ("GET", ["settings", "2", "api-keys"]) => return self.list(world, request),
            ("POST", ["settings", "2", "api-keys"]) => {
                let key = self.edit(world, request, self.new_key("", world.now))?;
                world.add(key).clone()
            }
            ("GET", ["settings", "2", "api-keys", id]) => world.key_mut(id).ok_or_else(not_found)?.clone(),
            ("PUT", ["settings", "2", "api-keys", id]) => {
                let before = world.key_mut(id).ok_or_else(not_found)?.clone();
                let after = self.edit(world, request, before)?;
                *world.key_mut(id).ok_or_else(not_found)? = after.clone();
                after
            }
            (_, ["settings", "2", "api-keys", ..]) => return Err(refusal(405, "The method is not allowed.")),
            _ => return Err(not_found()),
        };
        Ok(Response::json(200, describe(&key, world)))
    }

    fn error(&self, status: u16, message: &str) -> Response {
        refusal(status, message)
    }

    fn rate_limits(&self) -> &'static [Window] {
        const { &[(10, Duration::from_secs(1))] }
    }

    fn issue_credential(&mut self, world: &mut World) -> Value {
        let (public_id, secret) = (
            Some(format!("integrations-{}", random::hex(4))),
            Some(random::base62(24)),
        );
        let user = world.add(Key {
            id: new_id(),
            public_id,
            secret,
            unlisted: true,
            ..Key::default()
        });
        json!({ "username": user.public_id, "password": user.secret })
    }

    fn plant<'w>(&mut self, world: &'w mut World, name: &str) -> &'w mut Key {
        world
            .add(self.new_key(name, world.now))
            .with_roles(&["sms:message:send"])
    }

    fn alter(&self, key: &mut Key, _now: Time) -> bool {
        key.toggle_role("sms:logs:read");
        true
    }

    fn seed_demo(&mut self, world: &mut World) {
        self.plant(world, "Order updates by SMS")
            .with_history(120, None, Some(245));
        let sign_in_codes = self.plant(world, "Sign-in codes").with_roles(&["2fa:manage"]);
        sign_in_codes.with_history(338, None, Some(27)).allowed_ips = strings(&["198.51.100.24"]);
        self.plant(world, "Spring campaign")
            .with_history(290, None, Some(75))
            .disabled = true;
    }
}

fn new_id() -> String {
    random::hex(32).to_uppercase()
}

fn check_rights(body: &Body, is_update: bool) -> Reply<()> {
    let permissions = body.permissions.as_deref().unwrap_or_default();
    let links = body.platform.as_deref().unwrap_or_default();
    let has = |wanted| permissions.iter().any(|permission| permission == wanted);
    if !permissions
        .iter()
        .all(|permission| ["PUBLIC_API", "2FA_CLIENT", "WEB_SDK"].contains(&permission.as_str()))
    {
        Err(violation("permissions", "must be PUBLIC_API, 2FA_CLIENT or WEB_SDK"))
    } else if has("PUBLIC_API") && has("WEB_SDK") {
        Err(violation("permissions", "cannot have both PUBLIC_API and WEB_SDK"))
    } else if !permissions.is_empty() && !links.is_empty() {
        Err(violation("platform", "cannot be combined with permissions"))
    } else if links
        .iter()
        .any(|link| link["applicationId"].as_str().is_none_or(str::is_empty))
    {
        Err(violation("platform", "needs an applicationId"))
    } else if is_update && body.platform.is_some() && body.scope_guids.is_some() {
        Err(violation("scopeGuids", "cannot be updated together with platform"))
    } else {
        Ok(())
    }
}

fn is_address_or_range(entry: &str) -> bool {
    let is_address = |text: &str| text.trim().parse::<IpAddr>().is_ok();
    network(entry).is_some()
        || entry
            .split_once('-')
            .is_some_and(|(from, to)| is_address(from) && is_address(to))
}

fn is_linked(key: &Key) -> bool {
    key.extra("platform").as_array().is_some_and(|links| !links.is_empty())
}

fn read_date(text: &str, field: &str, now: Time) -> Reply<Time> {
    match text
        .parse::<NaiveDateTime>()
        .map(|time| time.and_utc())
        .or_else(|_| text.parse())
    {
        Ok(time) if time >= now - CLOCK_TOLERANCE => Ok(time),
        Ok(_) => Err(violation(field, "must not be in the past")),
        Err(_) => Err(violation(field, "must be a date and time")),
    }
}

fn describe(key: &Key, world: &World) -> Value {
    let format = if world.knobs.quirks {
        "%Y-%m-%dT%H:%M:%S%.3f+0000"
    } else {
        "%Y-%m-%dT%H:%M:%S"
    };
    let date = |time: Time| time.format(format).to_string();
    let mut body = json!({
        "id": key.id,
        "apiKeySecret": key.secret,
        "accountId": key.owner,
        "name": key.name,
        "allowedIPs": key.allowed_ips,
        "validFrom": date(key.usable_from.unwrap_or(key.created)),
        "validTo": key.expires.map(date),
        "enabled": !key.disabled,
    });
    if is_linked(key) {
        body["platform"] = key.extra("platform").clone();
    } else {
        body["permissions"] = key.extra.get("permissions").cloned().unwrap_or(json!(["PUBLIC_API"]));
    }
    // No list at all means every scope; an empty one means none.
    if !key.roles.is_empty() || key.extra.contains_key("isScoped") {
        body["scopeGuids"] = json!(key.roles);
    }
    body
}

fn violation(property: &str, rule: &str) -> Response {
    let mut response = refusal(400, "The request is not valid.");
    response.replace("/violations", json!([{ "property": property, "violation": rule }]));
    response
}

fn refusal(status: u16, description: &str) -> Response {
    let body = json!({
        "errorCode": format!("E{status}"), "description": description, "action": "Check the request and try again.",
        "violations": [], "resources": [],
    });
    Response::json(status, body)
}

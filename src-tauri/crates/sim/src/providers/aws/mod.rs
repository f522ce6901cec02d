//! AWS IAM's access keys over the Query API: an administrator, and a second user who may only manage their own.

mod sigv4;

use serde_json::{Value, json};

use super::Provider;
use crate::http::{Reply, Request, Response};
use crate::keys::{Key, Time, timestamp};
use crate::random;
use crate::world::World;

const ACCOUNT: &str = "123456789012";
const ADMINISTRATOR: &str = "key-admin";
const USERS: [&str; 2] = [ADMINISTRATOR, "deploy"];
const KEYS_PER_USER: usize = 2;

pub(super) struct Aws;

impl Provider for Aws {
    fn sign_in(&mut self, world: &mut World, request: &Request) -> Reply<Key> {
        let service = if action(request) == "GetCallerIdentity" {
            "sts"
        } else {
            "iam"
        };
        sigv4::signer(world, request, service).cloned()
    }

    fn serve(&mut self, world: &mut World, request: &Request, caller: &Key) -> Reply {
        let action = action(request);
        let result = if action == "GetCallerIdentity" {
            identity(&caller.owner) + &element("Account", ACCOUNT)
        } else if parameter(request, "Version").as_deref() == Some("2010-05-08") {
            perform(world, request, &action, caller)?
        } else {
            return Err(refusal(
                400,
                "InvalidAction",
                "Could not find the operation for this version.",
            ));
        };
        let result = if result.is_empty() {
            result
        } else {
            element(&format!("{action}Result"), &result)
        };
        let metadata = element("ResponseMetadata", &element("RequestId", &random::uuid()));
        Ok(document(200, &format!("{action}Response"), &(result + &metadata)))
    }

    fn is_change(&self, request: &Request) -> bool {
        ["Create", "Update", "Delete"]
            .iter()
            .any(|verb| action(request).starts_with(verb))
    }

    fn checks_request_time(&self) -> bool {
        true
    }

    fn error(&self, status: u16, message: &str) -> Response {
        let code = match status {
            400 => "ValidationError",
            503 => "ServiceUnavailable",
            _ => "ServiceFailure",
        };
        refusal(status, code, message)
    }

    fn throttle(&self, _world: &World, _seconds: u64) -> Response {
        refusal(400, "Throttling", "Rate exceeded")
    }

    fn finish(&self, _request: &Request, response: Response) -> Response {
        let in_body = response
            .body
            .split_once("<RequestId>")
            .and_then(|(_, rest)| rest.split('<').next());
        let id = in_body.map_or_else(random::uuid, String::from);
        response.with("x-amzn-requestid", id)
    }

    fn issue_credential(&mut self, world: &mut World) -> Value {
        let key = issue(world, ADMINISTRATOR);
        json!({ "access_key_id": key.id, "secret_access_key": key.secret, "user": ADMINISTRATOR })
    }

    fn issue_session(&mut self, world: &mut World) -> Option<Value> {
        let (key, token) = (issue(world, ADMINISTRATOR), random::base62(120));
        key.id.replace_range(..4, "ASIA");
        key.public_id = Some(key.id.clone());
        key.unlisted = true;
        key.extra.insert("session_token", token.as_str().into());
        Some(json!({ "access_key_id": key.id, "secret_access_key": key.secret, "session_token": token }))
    }

    fn plant<'w>(&mut self, world: &'w mut World, name: &str) -> &'w mut Key {
        let key = issue(world, ADMINISTRATOR);
        key.name = name.into();
        key
    }

    fn alter(&self, key: &mut Key, _now: Time) -> bool {
        key.disabled = !key.disabled;
        true
    }

    /// The credential is one of the user's two keys, and the other place stays free.
    fn seed_demo(&mut self, _world: &mut World) {}
}

fn parameter(request: &Request, name: &str) -> Option<String> {
    request.form(name).or_else(|| request.param(name).map(String::from))
}

fn action(request: &Request) -> String {
    parameter(request, "Action").unwrap_or_default()
}

/// Carries out an IAM action, and returns the contents of its result element.
fn perform(world: &mut World, request: &Request, action: &str, caller: &Key) -> Reply<String> {
    let named_user = parameter(request, "UserName");
    if named_user.is_none() && caller.extra.contains_key("session_token") && action != "GetAccessKeyLastUsed" {
        return Err(refusal(
            400,
            "ValidationError",
            "Must specify userName when calling with non-User credentials",
        ));
    }
    let user = named_user.unwrap_or_else(|| caller.owner.clone());
    if caller.owner != ADMINISTRATOR && caller.owner != user {
        let message = format!(
            "User: {} is not authorized to perform: iam:{action}",
            arn(&caller.owner)
        );
        return Err(refusal(403, "AccessDenied", &message));
    }
    if !USERS.contains(&user.as_str()) {
        return Err(refusal(
            404,
            "NoSuchEntity",
            &format!("The user with name {user} cannot be found."),
        ));
    }
    let id = parameter(request, "AccessKeyId").unwrap_or_default();
    let no_such_key = || {
        refusal(
            404,
            "NoSuchEntity",
            &format!("The Access Key with id {id} cannot be found."),
        )
    };
    match action {
        "GetUser" => {
            let fields = [
                ("Path", "/"),
                ("UserName", &user),
                ("CreateDate", "2024-03-04T09:30:00Z"),
            ];
            Ok(element("User", &(elements(&fields) + &identity(&user))))
        }
        "ListAccessKeys" => list(world, request, &user),
        "CreateAccessKey" if world.owned_by(&user).len() >= KEYS_PER_USER => Err(refusal(
            409,
            "LimitExceeded",
            "Cannot exceed quota for AccessKeysPerUser: 2",
        )),
        "CreateAccessKey" => {
            let usable_from = world.now + world.knobs.activation_delay;
            let key = issue(world, &user);
            key.usable_from = Some(usable_from);
            Ok(element(
                "AccessKey",
                &(describe(key, key.created) + &element("SecretAccessKey", key.secret())),
            ))
        }
        "GetAccessKeyLastUsed" => {
            let key = world.key_mut(&id).ok_or_else(no_such_key)?;
            let last_use = match key.last_used.map(timestamp) {
                Some(time) => elements(&[("LastUsedDate", &time), ("ServiceName", "iam"), ("Region", "us-east-1")]),
                None => elements(&[("ServiceName", "N/A"), ("Region", "N/A")]),
            };
            Ok(elements(&[("UserName", &key.owner), ("AccessKeyLastUsed", &last_use)]))
        }
        "UpdateAccessKey" => {
            let key = world.owned_key_mut(&user, &id).ok_or_else(no_such_key)?;
            key.disabled = match parameter(request, "Status").as_deref() {
                Some("Active") => false,
                Some("Inactive") => true,
                _ => return Err(refusal(400, "ValidationError", "Status must be Active or Inactive.")),
            };
            Ok(String::new())
        }
        "DeleteAccessKey" => {
            world.owned_key_mut(&user, &id).ok_or_else(no_such_key)?;
            world.remove(&id);
            Ok(String::new())
        }
        _ => Err(refusal(
            400,
            "InvalidAction",
            &format!("Could not find operation {action}."),
        )),
    }
}

fn issue<'w>(world: &'w mut World, user: &str) -> &'w mut Key {
    let id = format!("AKIA{}", random::from(random::BASE32, 16));
    // Real secrets have `/` and `+`, which trip careless encoders.
    let secret = Some(format!(
        "{}/{}+{}",
        random::base62(13),
        random::base62(12),
        random::base62(13)
    ));
    world.add(Key {
        public_id: Some(id.clone()),
        id,
        secret,
        owner: user.into(),
        ..Key::default()
    })
}

fn list(world: &World, request: &Request, user: &str) -> Reply<String> {
    let number = |name, default| {
        let invalid = |_| refusal(400, "ValidationError", &format!("{name} is not valid."));
        parameter(request, name).map_or(Ok(default), |text| text.parse().map_err(invalid))
    };
    let mut keys = world.owned_by(user);
    keys.retain(|key| !(world.knobs.quirks && key.is_pending(world.now)));
    let page = world.page_from(keys, number("Marker", 0)?, number("MaxItems", 100)?);
    let members: String = page
        .items
        .iter()
        .map(|key| element("member", &describe(key, world.now)))
        .collect();
    let marker = page
        .next
        .map(|next| element("Marker", &next.to_string()))
        .unwrap_or_default();
    Ok(elements(&[
        ("AccessKeyMetadata", &members),
        ("IsTruncated", &page.next.is_some().to_string()),
    ]) + &marker)
}

fn describe(key: &Key, now: Time) -> String {
    let switch = if key.disabled { "Inactive" } else { "Active" };
    let status = if key.is_expired(now) { "Expired" } else { switch };
    let created = timestamp(key.created);
    elements(&[
        ("UserName", &key.owner),
        ("AccessKeyId", &key.id),
        ("Status", status),
        ("CreateDate", &created),
    ])
}

fn arn(user: &str) -> String {
    format!("arn:aws:iam::{ACCOUNT}:user/{user}")
}

fn identity(user: &str) -> String {
    let id = format!("AIDA{:X<17}", user.replace('-', "").to_uppercase());
    elements(&[("UserId", &id), ("Arn", &arn(user))])
}

fn element(name: &str, contents: &str) -> String {
    format!("<{name}>{contents}</{name}>")
}

fn elements(fields: &[(&str, &str)]) -> String {
    fields.iter().map(|(name, contents)| element(name, contents)).collect()
}

fn document(status: u16, root: &str, contents: &str) -> Response {
    let body = format!("<{root} xmlns=\"https://iam.amazonaws.com/doc/2010-05-08/\">{contents}</{root}>");
    Response::text(status, "text/xml", body)
}

fn refusal(status: u16, code: &str, message: &str) -> Response {
    // The only place where a caller's text reaches the XML.
    let message = message.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let blame = if status >= 500 { "Receiver" } else { "Sender" };
    let error = elements(&[("Type", blame), ("Code", code), ("Message", &message)]);
    document(
        status,
        "ErrorResponse",
        &elements(&[("Error", &error), ("RequestId", &random::uuid())]),
    )
}

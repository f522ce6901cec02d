//! Oracle Cloud's API signing keys: a tenancy with an administrator and two users who may only manage their own.

mod signature;

use std::collections::HashMap;

use chrono::{SecondsFormat, TimeDelta};
use md5::{Digest, Md5};
use rsa::pkcs8::{DecodePublicKey, EncodePrivateKey, EncodePublicKey, LineEnding};
use rsa::traits::PublicKeyParts;
use serde::Deserialize;
use serde_json::{Value, json};

use super::Provider;
use crate::http::{Reply, Request, Response};
use crate::keys::{Key, Time};
use crate::public_keys::pem_contents;
use crate::random;
use crate::world::World;

const REGION: &str = "us-ashburn-1";
const KEYS_PER_USER: usize = 3;
const RETRY_TOKEN_LIFETIME: TimeDelta = TimeDelta::hours(24);

pub(super) struct Oracle {
    tenancy: String,
    /// OCID and name. The first is the administrator.
    users: [(String, &'static str); 3],
    uploads: HashMap<String, Upload>,
}

/// What a retry token stands for.
struct Upload {
    time: Time,
    user: String,
    fingerprint: String,
    reply: Response,
}

#[derive(Deserialize)]
struct UploadBody {
    key: String,
}

impl Oracle {
    pub fn new() -> Self {
        let ocid = |kind| {
            format!(
                "ocid1.{kind}.oc1..aaaaaaaa{}",
                random::from(random::BASE32, 52).to_lowercase()
            )
        };
        let users = ["key-admin", "terraform", "backup-agent"].map(|name| (ocid("user"), name));
        Self {
            tenancy: ocid("tenancy"),
            users,
            uploads: HashMap::new(),
        }
    }

    fn administrator(&self) -> &str {
        &self.users[0].0
    }

    fn upload(&mut self, world: &mut World, request: &Request, user: &str) -> Reply {
        let body: UploadBody = request
            .json()
            .map_err(|problem| refusal(400, "CannotParseRequest", &problem))?;
        let key = read_key(user, &body.key)?;
        let token = request.header("opc-retry-token");
        if token.is_some_and(|token| !(1..=64).contains(&token.len())) {
            return Err(self.error(400, "opc-retry-token must have 1 to 64 characters."));
        }
        self.uploads
            .retain(|_, upload| world.now - upload.time < RETRY_TOKEN_LIFETIME);
        if let Some(first) = token.and_then(|token| self.uploads.get(token)) {
            let still_there = world
                .owned_key_mut(user, &key.id)
                .is_some_and(|key| key.revoked.is_none());
            if first.user == user && first.fingerprint == key.id && still_there {
                return Ok(first.reply.clone());
            }
            return Err(refusal(
                409,
                "InvalidatedRetryToken",
                "The retry token was used for another request.",
            ));
        }
        check_room(world, &key)?;

        let (time, delay) = (world.now, world.knobs.activation_delay);
        let key = world.add(Key {
            usable_from: Some(time + delay * 2),
            ..key
        });
        let reply = Response::json(200, self.describe(key, "CREATING")).with("etag", random::hex(40));
        if let Some(token) = token {
            let upload = Upload {
                time,
                user: user.into(),
                fingerprint: key.id.clone(),
                reply: reply.clone(),
            };
            self.uploads.insert(token.into(), upload);
        }
        Ok(reply)
    }

    fn describe(&self, key: &Key, state: &str) -> Value {
        json!({
            "keyId": key_id(&self.tenancy, key),
            "keyValue": key.public_key,
            "fingerprint": key.id,
            "userId": key.owner,
            "lifecycleState": state,
            "inactiveStatus": key.disabled.then_some(1),
            "timeCreated": key.created.to_rfc3339_opts(SecondsFormat::Millis, true),
        })
    }

    fn describe_user(&self, (id, name): &(String, &str)) -> Value {
        json!({
            "id": id, "compartmentId": self.tenancy, "name": name, "description": name, "lifecycleState": "ACTIVE",
            "isMfaActivated": false, "timeCreated": "2024-03-04T09:30:00.000Z",
        })
    }

    fn list_users(&self, world: &World, request: &Request) -> Reply {
        if request.param("compartmentId") != Some(&self.tenancy) {
            return Err(not_found());
        }
        let paging = request
            .number("page", 0, ..)
            .zip(request.number("limit", 100, 1..=1000));
        let (offset, limit) = paging.ok_or_else(|| self.error(400, "Invalid page or limit."))?;
        let page = world.page_from(
            self.users.iter().map(|user| self.describe_user(user)).collect(),
            offset,
            limit,
        );
        let response = Response::json(200, Value::Array(page.items));
        Ok(page
            .next
            .into_iter()
            .fold(response, |response, next| response.with("opc-next-page", next)))
    }

    fn serve_user(&mut self, world: &mut World, request: &Request, user: &str, rest: &[&str]) -> Reply {
        let profile = self.users.iter().find(|(id, _)| id == user).ok_or_else(not_found)?;
        match (request.method.as_str(), rest) {
            ("GET", []) => Ok(Response::json(200, self.describe_user(profile))),
            ("GET", ["apiKeys"]) => {
                let keys = world
                    .owned_by(user)
                    .into_iter()
                    .map(|key| self.describe(key, state(key, world.now)));
                Ok(Response::json(200, keys.collect()))
            }
            ("POST", ["apiKeys"]) => self.upload(world, request, user),
            ("DELETE", ["apiKeys", fingerprint]) => {
                let now = world.now;
                let key = world.owned_key_mut(user, fingerprint).ok_or_else(not_found)?;
                key.revoked.get_or_insert(now);
                purge_deleted(world);
                Ok(Response::empty(204))
            }
            _ => Err(not_found()),
        }
    }

    /// A new pair for the administrator: the key to register, and its private PEM.
    fn generate(&self) -> (Key, String) {
        let private_key = rsa::PrivateKey::new(&mut rand::rng(), 2048).expect("2048 bits is a valid size");
        let public_pem = private_key
            .to_public_key()
            .to_public_key_pem(LineEnding::LF)
            .expect("RSA keys encode");
        let private_pem = private_key.to_pkcs8_pem(LineEnding::LF).expect("RSA keys encode");
        let key = read_key(self.administrator(), &public_pem)
            .ok()
            .expect("a new key is acceptable");
        (key, private_pem.to_string())
    }
}

impl Provider for Oracle {
    fn sign_in(&mut self, world: &mut World, request: &Request) -> Reply<Key> {
        let message = "The required information to complete authentication was not provided or was incorrect.";
        signature::signer(world, request, &self.tenancy)
            .cloned()
            .ok_or_else(|| self.error(401, message))
    }

    fn serve(&mut self, world: &mut World, request: &Request, caller: &Key) -> Reply {
        purge_deleted(world);
        let is_home = world.knobs.is_home_region;
        if self.is_change(request) && !is_home {
            return Err(refusal(
                403,
                "NotAllowed",
                "Please go to your home region to execute changes.",
            ));
        }
        let is_administrator = caller.owner == self.administrator();
        match (request.method.as_str(), request.segments().as_slice()) {
            ("GET", ["20160918", "users"]) if is_administrator => self.list_users(world, request),
            (_, ["20160918", "users", user, rest @ ..]) if is_administrator || *user == caller.owner => {
                self.serve_user(world, request, user, rest)
            }
            ("GET", ["20160918", "tenancies", tenancy, "regionSubscriptions"]) if *tenancy == self.tenancy => {
                let regions = [("IAD", REGION, is_home), ("PHX", "us-phoenix-1", !is_home)].map(|(key, name, home)| {
                    json!({ "regionKey": key, "regionName": name, "status": "READY", "isHomeRegion": home })
                });
                Ok(Response::json(200, json!(regions)))
            }
            _ => Err(not_found()),
        }
    }

    fn error(&self, status: u16, message: &str) -> Response {
        let code = match status {
            400 => "InvalidParameter",
            401 => "NotAuthenticated",
            429 => "TooManyRequests",
            503 => "ServiceUnavailable",
            _ => "InternalServerError",
        };
        refusal(status, code, message)
    }

    fn finish(&self, _request: &Request, response: Response) -> Response {
        response.with("opc-request-id", random::hex(32).to_uppercase())
    }

    fn checks_request_time(&self) -> bool {
        true
    }

    fn issue_credential(&mut self, world: &mut World) -> Value {
        let (key, private_key) = self.generate();
        world.add(key);
        json!({ "tenancy": self.tenancy, "user": self.administrator(), "region": REGION, "private_key": private_key })
    }

    fn console_upload(&mut self, world: &mut World, public_pem: &str) -> Option<String> {
        let (tenancy, user) = (&self.tenancy, self.administrator());
        let key = read_key(user, public_pem).ok()?;
        check_room(world, &key).ok()?;
        let fingerprint = &world.add(key).id;
        Some(format!(
            "[DEFAULT]\nuser={user}\nfingerprint={fingerprint}\ntenancy={tenancy}\nregion={REGION}\n\
             key_file=<path to your private keyfile> # TODO\n"
        ))
    }

    fn plant<'w>(&mut self, world: &'w mut World, name: &str) -> &'w mut Key {
        world.add(Key {
            name: name.into(),
            ..self.generate().0
        })
    }

    fn alter(&self, key: &mut Key, _now: Time) -> bool {
        key.disabled = !key.disabled;
        true
    }

    fn seed_demo(&mut self, world: &mut World) {
        self.plant(world, "old laptop").with_history(610, None, None);
    }
}

fn key_id(tenancy: &str, key: &Key) -> String {
    format!("{tenancy}/{}/{}", key.owner, key.id)
}

fn state(key: &Key, now: Time) -> &'static str {
    // A key shows as ACTIVE halfway to the moment when it starts to work.
    let is_creating = key
        .usable_from
        .is_some_and(|usable| now < key.created + (usable - key.created) / 2);
    match key.revoked {
        Some(_) => "DELETING",
        None if key.disabled => "INACTIVE",
        None if is_creating => "CREATING",
        None => "ACTIVE",
    }
}

fn purge_deleted(world: &mut World) {
    let cutoff = world.now - world.knobs.activation_delay;
    world.keys.retain(|key| !key.is_revoked(cutoff));
}

fn read_key(user: &str, pem: &str) -> Reply<Key> {
    let is_acceptable =
        |der: &Vec<u8>| rsa::PublicKey::from_public_key_der(der).is_ok_and(|key| key.n().bit_width() >= 2048);
    let der = pem_contents(pem).filter(is_acceptable).ok_or_else(|| {
        refusal(
            400,
            "InvalidParameter",
            "The key must be an RSA public key in PEM format, of at least 2048 bits.",
        )
    })?;
    let id = Md5::digest(der)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect::<Vec<_>>()
        .join(":");
    Ok(Key {
        fingerprint: Some(id.clone()),
        id,
        public_key: Some(pem.into()),
        owner: user.into(),
        ..Key::default()
    })
}

fn check_room(world: &World, key: &Key) -> Reply<()> {
    let held = world.owned_by(&key.owner);
    if held.iter().any(|other| other.id == key.id) {
        Err(refusal(
            409,
            "KeyAlreadyExists",
            "The user already has a key with this fingerprint.",
        ))
    } else if held.iter().filter(|other| other.revoked.is_none()).count() < KEYS_PER_USER {
        Ok(())
    } else if world.knobs.quirks {
        Err(refusal(
            400,
            "IdcsConversionError",
            "You can not create ApiKey as maximum quota limit of 3 has been reached.",
        ))
    } else {
        Err(refusal(
            409,
            "ApiKeyLimitExceeded",
            "A user can have at most 3 API keys.",
        ))
    }
}

fn not_found() -> Response {
    refusal(
        404,
        "NotAuthorizedOrNotFound",
        "Authorization failed or requested resource not found.",
    )
}

fn refusal(status: u16, code: &str, message: &str) -> Response {
    Response::json(status, json!({ "code": code, "message": message }))
}

//! OpenMRP: API keys with one role each, idempotent creation, and rotation with a grace period.

mod form;
mod wire;

use chrono::{DateTime, SecondsFormat, Utc};
use keywright_model::{
    ErrorCode, FieldError, Result, Secret, Task,
    form::{Choice, Form},
    provider::{
        AccountConfig, Change, Connection, Credential, FormKind, NAME, Outcome, RawReply, RemoteKey, RemoteState,
        Reported, Request, Verdict,
    },
};
use serde_json::json;
use url::Url;

use crate::{
    Registered,
    account::{main_secret, required, untold},
    count, curl,
    http::{Client, Complaint, Dialect, Header, Limit, Method, Page, bearer, encode, header, with_header, with_json},
    json::{self, Fields},
    unsupported,
};

const KEYS: &str = "/v1/auth/api-keys";
const ROLES: &str = "/v1/identity/roles";
const WITH_ROLE: &str = "include%5B%5D=role&include%5B%5D=role.permissions";
const ANY_STATUS: &str = "statuses%5B%5D=active&statuses%5B%5D=expired&statuses%5B%5D=revoked";

pub fn provider() -> Registered {
    Registered::new(form::description(), connect)
}

struct OpenMrp(Client<VersionedBearer>);

struct VersionedBearer {
    key: Secret,
    version: String,
}

fn connect(account: AccountConfig) -> Result<Box<dyn Connection>> {
    let version = account
        .settings
        .text("api_version")
        .unwrap_or(form::USUAL_VERSION)
        .to_owned();
    let dialect = VersionedBearer {
        key: main_secret(&account.credential, "api_key")?,
        version,
    };
    Ok(Box::new(OpenMrp(Client::new(
        &account,
        Some(form::USUAL_ENDPOINT),
        dialect,
    )?)))
}

fn in_progress(reply: &RawReply) -> bool {
    reply.status >= 400 && wire::complaint(reply).code.as_deref() == Some(wire::IN_PROGRESS)
}

impl Dialect for VersionedBearer {
    const NAME: &'static str = "OpenMRP";
    const LIMITS: &'static [Limit] = &[Limit { calls: 20, seconds: 1 }];

    fn sign(&self, _: &Request, _: &Url, _: &Task) -> Result<Vec<Header>> {
        Ok(vec![bearer(&self.key), header("openmrp-version", self.version.clone())])
    }

    fn secrets(&self) -> Vec<Secret> {
        vec![self.key.clone()]
    }

    fn complaint(&self, reply: &RawReply) -> Complaint {
        wire::complaint(reply)
    }

    fn is_busy(&self, _: &Request, reply: &RawReply) -> bool {
        reply.status == 429 || in_progress(reply)
    }
}

impl OpenMrp {
    fn all<T>(&self, path: String, task: &Task, read: impl Fn(Fields, &RawReply) -> Result<T>) -> Result<Vec<T>> {
        self.0.pages(Method::Get.to(path), task, |request, reply| {
            let body = json::parse(reply)?;
            let link = json::text(&body["page_info"]["next_page_url"]);
            if link.is_none() && body["page_info"]["has_next_page"] == true {
                return Err(json::unreadable("it has more pages and no link to them"));
            }
            let items = json::each(&body["data"], |fields| read(fields, reply))?;
            Ok(Page {
                items,
                next: self.0.follow(request, link.as_deref())?,
            })
        })
    }

    /// Only the previews of `1.0.forge` revoke with a DELETE.
    fn revocation(&self, id: &str) -> Request {
        let key = format!("{KEYS}/{}", encode(id));
        if self.0.dialect.version.starts_with("1.0.forge-preview.") {
            Method::Delete.to(key)
        } else {
            Method::Post.to(format!("{key}/actions/revoke"))
        }
    }
}

impl Connection for OpenMrp {
    fn form(&self, kind: FormKind) -> Form {
        match kind {
            FormKind::New => form::new_key(),
            FormKind::Reissue => form::reissue(),
            FormKind::Update => Form::new(),
        }
    }

    fn check(&self, change: &Change) -> Vec<FieldError> {
        change.values().map(form::check).unwrap_or_default()
    }

    fn choices(&self, _field: &str, task: &Task) -> Result<Vec<Choice>> {
        self.all(
            format!("{ROLES}?limit=100&include%5B%5D=permissions"),
            task,
            |fields, _| wire::role(fields),
        )
    }

    fn test(&self, task: &Task) -> Result<String> {
        let live = self
            .list(&[], task)?
            .iter()
            .filter(|reported| reported.key.state == RemoteState::Active)
            .count();
        Ok(format!(
            "Signed in as an admin. The account has {}.",
            count(live, "key")
        ))
    }

    fn list(&self, _known: &[String], task: &Task) -> Result<Vec<Reported>> {
        self.all(format!("{KEYS}?limit=100&{ANY_STATUS}&{WITH_ROLE}"), task, wire::key)
    }

    fn fetch(&self, id: &str, task: &Task) -> Result<Option<Reported>> {
        let reply = self.0.find(&format!("{KEYS}/{}?{WITH_ROLE}", encode(id)), task)?;
        reply
            .map(|reply| wire::key(Fields::of_reply(&reply)?, &reply))
            .transpose()
    }

    fn prepare(&self, change: &Change, token: &str, _: &Task) -> Result<Request> {
        let (path, body) = match change {
            Change::Create { values } => {
                let (name, role) = (required(values, NAME)?, required(values, "role_id")?);
                (
                    KEYS.to_owned(),
                    json!({ "name": name, "role_id": role, "expires_at": values.text("expires_at") }),
                )
            }
            Change::Reissue { key, values } => {
                let revoke_at = form::revoke_at(values).map(|at| at.to_rfc3339_opts(SecondsFormat::Secs, true));
                let body = json!({ "expires_at": values.text("expires_at"), "revoke_at": revoke_at });
                (format!("{KEYS}/{}/actions/rotate", encode(&key.id)), body)
            }
            Change::Revoke { key } => return Ok(self.revocation(&key.id)),
            _ => return Err(unsupported("OpenMRP", "Create a new key, and revoke this one.")),
        };
        Ok(with_header(
            with_json(Method::Post.to(format!("{path}?{WITH_ROLE}")), body),
            "idempotency-key",
            token,
        ))
    }

    fn send(&self, request: &Request, task: &Task) -> Outcome {
        self.0.send(request, task)
    }

    fn read(&self, change: &Change, reply: &RawReply) -> Verdict {
        // A revoked key stays at OpenMRP, so this is about another account's key, or about a call that has moved.
        if matches!(change, Change::Revoke { .. }) && matches!(reply.status, 404 | 410) {
            let error = self
                .0
                .refusal(reply)
                .after("The key was not revoked, and may still work.");
            let hint = "Check the account's endpoint, key and API version, or revoke it in OpenMRP's dashboard.";
            return Verdict::Rejected(error.with_hint(hint));
        }
        let verdict = self.0.verdict(change, reply, || match change {
            Change::Revoke { .. } => Ok(None),
            _ => wire::created(reply),
        });
        match verdict {
            Verdict::Rejected(error) if in_progress(reply) => Verdict::Unsure(error),
            // Here a 401 can be about the key that is being rotated.
            Verdict::Rejected(error)
                if matches!(change, Change::Reissue { key, .. } if !self.signs_in_with(key))
                    && matches!(
                        error.provider_code.as_deref(),
                        Some("api_key_revoked" | "api_key_expired")
                    ) =>
            {
                let error = error
                    .with_code(ErrorCode::Conflict)
                    .after("A revoked or expired key can't be rotated.");
                Verdict::Rejected(error.with_hint("Create a new key. If that fails too, test the account."))
            }
            verdict => verdict,
        }
    }

    fn could_be_result(&self, change: &Change, key: &RemoteKey) -> bool {
        match change {
            Change::Reissue { key: old, .. } => key.id != old.id && key.name == old.name,
            _ => key.name.as_deref() == change.values().and_then(|values| values.text(NAME)),
        }
    }

    fn time_there(&self) -> Option<DateTime<Utc>> {
        self.0.time_there()
    }

    fn untold_limits(&self, key: &RemoteKey) -> Vec<String> {
        untold(key, &["role_id"])
    }

    fn signs_in_with(&self, key: &RemoteKey) -> bool {
        is_redaction_of(key, self.0.dialect.key.expose())
    }

    fn verify(&self, key: &RemoteKey, credential: &Credential, task: &Task) -> Result<bool> {
        let (version, secret) = (self.0.dialect.version.clone(), main_secret(credential, "api_key")?);
        let client = self.0.signed_by(VersionedBearer {
            key: secret.clone(),
            version,
        });
        match client.signs_in(&Method::Get.to(format!("{KEYS}?limit=1")), task) {
            // Only an admin key may list keys, and OpenMRP also answers 401 where the credential is not at fault.
            Err(error) if error.code == ErrorCode::WrongCredential && !key.admin => match self.fetch(&key.id, task)? {
                Some(Reported { key, .. })
                    if key.state == RemoteState::Active && is_redaction_of(&key, secret.expose()) =>
                {
                    Ok(false)
                }
                _ => Err(error),
            },
            tried => tried,
        }
    }

    fn curl(&self, _: &RemoteKey, variable: &str) -> Option<String> {
        let version = format!("OpenMRP-Version: {}", self.0.dialect.version);
        curl::command(
            &curl::SignIn::bearer(variable),
            &["--header", &version],
            &format!("{}{ROLES}", self.0.origin()),
        )
    }
}

fn is_redaction_of(key: &RemoteKey, secret: &str) -> bool {
    let ends = key.redacted.as_deref().and_then(|redacted| redacted.split_once('*'));
    let ends = ends.map(|(start, rest)| (start, rest.trim_start_matches('*')));
    ends.is_some_and(|(start, end)| !end.is_empty() && secret.starts_with(start) && secret.ends_with(end))
}

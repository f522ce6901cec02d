//! OpenAI: project keys, through the admin API. A new key comes with a new service account.

mod form;
mod wire;

use chrono::Utc;
use keywright_core::{
    Error, Result, Secret, Task,
    form::{Choice, Form, Values},
    provider::{
        AccountConfig, Change, Connection, Credential, FormKind, NAME, Outcome, RawReply, RemoteKey, Reported, Request,
        Verdict,
    },
};
use serde_json::json;
use url::Url;

use crate::{
    Registered,
    account::{main_secret, required},
    count, curl,
    http::{Client, Complaint, Dialect, Header, Method, Page, bearer, encode, with_json},
    json::{self, Fields},
    unsupported,
};

const PROJECTS: &str = "/v1/organization/projects";
const MODELS: &str = "/v1/models";
/// Added to a saved reply. OpenAI's does not name the project, and a form with only one to choose need not either.
const PROJECT_HEADER: &str = "keywright-project";

pub fn provider() -> Registered {
    Registered::new(form::description(), connect)
}

struct OpenAi(Client<Token>);

struct Token(Secret);

fn connect(account: AccountConfig) -> Result<Box<dyn Connection>> {
    let token = Token(main_secret(&account.credential, "token")?);
    Ok(Box::new(OpenAi(Client::new(&account, Some(form::USUAL_ENDPOINT), token)?)))
}

impl Dialect for Token {
    const NAME: &'static str = "OpenAI";

    fn sign(&self, _: &Request, _: &Url, _: &Task) -> Result<Vec<Header>> {
        Ok(vec![bearer(&self.0)])
    }

    fn secrets(&self) -> Vec<Secret> {
        vec![self.0.clone()]
    }

    fn complaint(&self, reply: &RawReply) -> Complaint {
        wire::complaint(reply)
    }
}

fn in_project(project: &str, collection: &str) -> String {
    format!("{PROJECTS}/{}/{collection}", encode(project))
}

impl OpenAi {
    fn all<T>(&self, first: &str, task: &Task, read: impl Fn(Fields) -> Result<T>) -> Result<Vec<T>> {
        self.0.pages(Method::Get.to(first), task, |_, reply| {
            let body = json::parse(reply)?;
            let last = json::text(&body["last_id"]).or_else(|| json::column(&body["data"], "/id").pop());
            let after = (body["has_more"] == true)
                .then(|| last.ok_or_else(|| json::unreadable("it has more pages and no cursor")))
                .transpose()?;
            let next = after.map(|id| Method::Get.to(format!("{first}&after={}", encode(&id))));
            Ok(Page { items: json::each(&body["data"], &read)?, next })
        })
    }

    fn projects(&self, task: &Task) -> Result<Vec<Choice>> {
        Ok(self.all(&format!("{PROJECTS}?limit=100"), task, wire::project)?.into_iter().flatten().collect())
    }

    fn keys_in(&self, project: &str, task: &Task) -> Result<Vec<Reported>> {
        let first = in_project(project, "api_keys?limit=100&owner_project_access=any");
        self.all(&first, task, |fields| wire::listed(fields, project))
    }

    fn chosen_project(&self, values: &Values, task: &Task) -> Result<String> {
        if let Some(project) = values.text(form::PROJECT) {
            return Ok(project.to_owned());
        }
        match &self.projects(task)?[..] {
            [only] => Ok(only.value.clone()),
            [] => Err(Error::at_field(form::PROJECT, "The organization has no project. Create one at OpenAI.")),
            several => {
                let names: Vec<_> = several.iter().take(20).map(|project| project.label.as_str()).collect();
                Err(Error::at_field(form::PROJECT, format!("Choose a project: {}.", names.join(", "))))
            }
        }
    }

    /// A service account goes with its last key. While it has others, deleting it would kill them too.
    fn revocation(&self, id: &str, task: &Task) -> Result<Request> {
        let (project, key_id) = wire::split_id(id)?;
        let keys = self.keys_in(project, task)?;
        let owners = || keys.iter().filter_map(|it| Some((it.key.id == id, wire::service_account(&it.key)?)));
        let path = match owners().find(|(is_target, _)| *is_target) {
            Some((_, account)) if owners().filter(|(_, owner)| *owner == account).count() == 1 => {
                format!("service_accounts/{}", encode(account))
            }
            _ => format!("api_keys/{}", encode(key_id)),
        };
        Ok(Method::Delete.to(in_project(project, &path)))
    }
}

impl Connection for OpenAi {
    fn form(&self, kind: FormKind) -> Form {
        if kind == FormKind::New { form::new_key() } else { Form::new() }
    }

    fn choices(&self, _field: &str, task: &Task) -> Result<Vec<Choice>> {
        self.projects(task)
    }

    fn test(&self, task: &Task) -> Result<String> {
        Ok(format!("Signed in as an admin. The organization has {}.", count(self.projects(task)?.len(), "project")))
    }

    fn list(&self, _known: &[String], task: &Task) -> Result<Vec<Reported>> {
        let mut keys = Vec::new();
        for project in self.projects(task)? {
            keys.extend(self.keys_in(&project.value, task)?);
        }
        Ok(keys)
    }

    fn list_beside(&self, change: &Change, task: &Task) -> Result<Vec<Reported>> {
        match change.values().and_then(|values| values.text(form::PROJECT)) {
            Some(project) => self.keys_in(project, task),
            None => self.list(&[], task),
        }
    }

    fn fetch(&self, id: &str, task: &Task) -> Result<Option<Reported>> {
        Ok(self.keys_in(wire::split_id(id)?.0, task)?.into_iter().find(|reported| reported.key.id == id))
    }

    fn prepare(&self, change: &Change, _token: &str, task: &Task) -> Result<Request> {
        match change {
            Change::Create { values } => {
                let cents = values.text("spend_limit").and_then(|cents| cents.parse::<u32>().ok());
                let limit = |cents| json!({ "currency": "USD", "interval": "month", "threshold_amount": cents });
                let body = json!({
                    "name": required(values, NAME)?,
                    "expires_in_seconds": values.date("expires_at").map(|end| end.timestamp() - Utc::now().timestamp()),
                    "spend_limit": cents.map(limit),
                });
                Ok(with_json(
                    Method::Post.to(in_project(&self.chosen_project(values, task)?, "service_accounts")),
                    body,
                ))
            }
            Change::Revoke { key } => self.revocation(&key.id, task),
            _ => Err(unsupported("OpenAI", "Create a new key, and revoke this one.")),
        }
    }

    fn send(&self, request: &Request, task: &Task) -> Outcome {
        let mut outcome = self.0.send(request, task);
        let project = request.path.strip_prefix(PROJECTS).and_then(|rest| rest.split('/').nth(1));
        if let (Outcome::Replied(reply), Some(project)) = (&mut outcome, project) {
            reply.headers.insert(0, (PROJECT_HEADER.to_owned(), project.to_owned()));
        }
        outcome
    }

    fn read(&self, change: &Change, reply: &RawReply) -> Verdict {
        self.0.verdict(change, reply, || match change {
            Change::Create { values } => {
                let project = values.text(form::PROJECT).or(reply.header(PROJECT_HEADER));
                wire::created(reply, project.ok_or_else(|| json::unreadable("its project is not known"))?)
            }
            _ if json::parse(reply)?["deleted"] == true => Ok(None),
            _ => Err(json::unreadable("it does not confirm the change")),
        })
    }

    fn verify(&self, _: &RemoteKey, credential: &Credential, task: &Task) -> Result<bool> {
        self.0.signed_by(Token(main_secret(credential, "token")?)).signs_in(&Method::Get.to(MODELS), task)
    }

    fn curl(&self, _: &RemoteKey, variable: &str) -> Option<String> {
        curl::command(&curl::SignIn::bearer(variable), &[], &format!("{}{MODELS}", self.0.origin()))
    }
}

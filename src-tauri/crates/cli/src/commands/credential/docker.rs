//! Docker's credential protocol: an address or JSON in, and JSON out. It reads an error from standard output too.

use std::process::ExitCode;

use keywright_api::{
    Error, ErrorCode, Result, Secret,
    commands::{EraseLogin, GetLogin, Helper, ListLogins, Login, StoreLogin},
};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::{
    session::Session,
    terminal::{input, output},
};

/// Docker knows it by these very words, and goes on without signing in.
const NOT_FOUND: &str = "credentials not found in native keychain";

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Given {
    #[serde(rename = "ServerURL")]
    server: String,
    username: String,
    secret: Secret,
}

pub fn run(session: &Session, action: &str) -> Result<ExitCode> {
    let outcome = match action {
        "get" => get(session),
        "store" => store(session),
        "erase" => asked_login().and_then(|login| session.run(EraseLogin { login, secret: None })),
        _ => list(session),
    };
    let Err(error) = outcome else {
        return Ok(ExitCode::SUCCESS);
    };
    let words = if error.code == ErrorCode::NotFound {
        NOT_FOUND.to_owned()
    } else {
        error.to_string()
    };
    output::print_content(format!("{words}\n").as_bytes()).map(|()| ExitCode::FAILURE)
}

fn get(session: &Session) -> Result<()> {
    let login = asked_login()?;
    let found = session.run(GetLogin { login: login.clone() })?;
    let found = found.ok_or_else(|| Error::new(ErrorCode::NotFound, NOT_FOUND, ""))?;
    let user = found.user.ok_or_else(|| {
        let hint = format!("Record the key's use as docker-credential:USER@{}.", login.site);
        Error::invalid("Docker needs a user's name with this key.", hint)
    })?;
    output::print(&output::json(
        &json!({ "ServerURL": login.server(), "Username": user, "Secret": found.secret }),
    )?)
}

fn store(session: &Session) -> Result<()> {
    let given: Given = serde_json::from_str(input::secret("Docker's request")?.expose()).map_err(|_| not_dockers())?;
    let login = Login::new(Helper::Docker, &given.server, Some(&given.username)).ok_or_else(not_dockers)?;
    session.run(StoreLogin {
        login,
        secret: given.secret,
    })
}

fn list(session: &Session) -> Result<()> {
    let entry = |login: &Login| {
        (
            login.server().to_owned(),
            Value::from(login.user.clone().unwrap_or_default()),
        )
    };
    let logins: Map<_, _> = session
        .run(ListLogins { helper: Helper::Docker })?
        .iter()
        .map(entry)
        .collect();
    output::print(&output::json(&logins)?)
}

fn asked_login() -> Result<Login> {
    Login::new(Helper::Docker, input::secret("The registry")?.expose().trim(), None).ok_or_else(not_dockers)
}

fn not_dockers() -> Error {
    Error::invalid("This is not a request of Docker's.", "Let `docker` call this helper.")
}

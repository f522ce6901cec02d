//! Git's credential protocol: lines of `name=value`, in and out.

use keywright_api::{
    Error, Result, Secret,
    commands::{EraseLogin, GetLogin, Helper, Login, StoreLogin},
};

use crate::{
    session::Session,
    terminal::{input, output},
};

/// GitHub, GitLab and Gitea go by the token, and take any name with it.
const ANY_USER: &str = "x-access-token";

pub fn run(session: &Session, action: &str) -> Result<()> {
    let request = input::secret("Git's request")?;
    let lines = || request.expose().lines().take_while(|line| !line.is_empty());
    let value = |name: &str| {
        lines()
            .filter_map(|line| line.strip_prefix(name)?.strip_prefix('='))
            .last()
    };
    let address = value("protocol")
        .zip(value("host"))
        .map(|(protocol, host)| format!("{protocol}://{host}"));
    // With no host, git wants the passphrase of a certificate.
    let Some(login) = address.and_then(|address| Login::new(Helper::Git, &address, value("username"))) else {
        return Ok(());
    };
    // One that git got from another helper for this once, such as an OAuth token, is not worth a key.
    let is_lasting = value("ephemeral").is_none() && value("password_expiry_utc").is_none();
    match (action, value("password").map(Secret::from)) {
        ("get", _) => get(session, login),
        ("store", Some(secret)) if is_lasting => session.run(StoreLogin { login, secret }),
        ("erase", secret) => session.run(EraseLogin { login, secret }),
        // Git may add actions, which a helper is to ignore.
        _ => Ok(()),
    }
}

fn get(session: &Session, login: Login) -> Result<()> {
    let Some(found) = session.run(GetLogin { login })? else {
        return Ok(());
    };
    let (user, secret) = (found.user.as_deref().unwrap_or(ANY_USER), found.secret.text());
    if [user, &secret].iter().any(|value| value.contains(['\n', '\r', '\0'])) {
        return Err(Error::invalid(
            "The key for this host has a line break, which git can't take.",
            "Correct its value.",
        ));
    }
    output::print_content(format!("username={user}\npassword={secret}\n").as_bytes())
}

//! Credentials for AWS's SDKs, git and Docker.

use keywright_engine::credentials::{loans, logins};
use keywright_model::{Action, Error, Login, Result};

use crate::{
    app::Context,
    commands::{AwsCredentials, EraseLogin, Exposed, GetAwsCredentials, GetLogin, ListLogins, LoginSecret, StoreLogin},
};

pub(crate) fn aws(cx: &Context, request: GetAwsCredentials) -> Result<AwsCredentials> {
    let key = cx.read(|db| db.find_key(&request.key))?;
    let (loan, detail) = match &request.terms {
        None => (
            cx.read(|db| loans::long_lived(db, &key))?,
            "Long-lived key revealed".to_owned(),
        ),
        Some(terms) => {
            let role = terms
                .role
                .as_ref()
                .map(|role| format!(" for {role}"))
                .unwrap_or_default();
            let loan = cx
                .session
                .loans
                .get(&cx.online(), &key, terms, request.mfa_code.as_ref())?;
            (loan, format!("Temporary credentials given{role}"))
        }
    };
    let field = |name| loan.secrets.get(name).map(Exposed::of);
    let credentials = AwsCredentials {
        access_key_id: field("access_key_id").ok_or_else(|| Error::internal("an AWS credential has no id"))?,
        secret_access_key: Exposed::of(loan.secrets.main()),
        session_token: field("session_token"),
        expires_at: loan.expires_at,
    };
    cx.store().log_read(Action::Reveal, Some(&key.id), &key.name, &detail);
    Ok(credentials)
}

pub(crate) fn list(cx: &Context, request: ListLogins) -> Result<Vec<Login>> {
    Ok(cx
        .read(|db| logins::all(db, request.helper))?
        .into_iter()
        .map(|recorded| recorded.login)
        .collect())
}

pub(crate) fn get(cx: &Context, request: GetLogin) -> Result<Option<LoginSecret>> {
    let Some(logins::Recorded { login, key, .. }) = cx.read(|db| logins::find(db, &request.login))? else {
        return Ok(None);
    };
    let secrets = cx.read(|db| db.secrets(&key))?;
    cx.store().log_read(
        Action::Reveal,
        Some(&key.id),
        &key.name,
        &format!("Secret given to {login}"),
    );
    let in_key = secrets.get("username").map(|name| name.expose().to_owned());
    Ok(Some(LoginSecret {
        user: login.user.or(request.login.user).or(in_key),
        secret: Exposed::of(secrets.main()),
    }))
}

pub(crate) fn store(cx: &Context, request: StoreLogin) -> Result<()> {
    // So that the usual case waits for no writer.
    if cx.read(|db| logins::has(db, &request.login, &request.secret))? {
        return Ok(());
    }
    cx.write(|db| logins::store(db, &request.login, request.secret))
}

pub(crate) fn erase(cx: &Context, request: EraseLogin) -> Result<()> {
    cx.write(|db| logins::erase(db, &request.login, request.secret.as_ref()))
}

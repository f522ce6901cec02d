//! The tokens that git and Docker sign in with. Neither tool can make the vault lose a secret.

use keywright_model::{
    Action, Draft, Error, ErrorCode, Helper, Key, Labels, Login, Result, Secret, SecretField, Secrets, Use,
};
use keywright_store::Db;

use crate::editing::{set, stored};

pub struct Recorded {
    pub login: Login,
    /// The current version.
    pub key: Key,
    record: Use,
}

/// Leaves out a key that is known not to work, so that the tool asks for another.
pub fn all(db: &Db, helper: Helper) -> Result<Vec<Recorded>> {
    let mut found = Vec::new();
    for record in db.uses_starting_with(helper.prefix())? {
        let can_serve =
            |key: &Key| key.has_secret() && key.forgotten_at.is_none() && !key.life.status(db.now).has_stopped();
        if let (Some(login), Some(key)) = (
            Login::at(&record.place),
            db.current_version(&record.line)?.filter(can_serve),
        ) {
            found.push(Recorded { login, key, record });
        }
    }
    Ok(found)
}

/// One for the very user comes before one for anybody.
pub fn find(db: &Db, wanted: &Login) -> Result<Option<Recorded>> {
    let mut found = all(db, wanted.helper)?;
    found.retain(|recorded| recorded.login.answers(wanted));
    if found.iter().any(|recorded| recorded.login.user == wanted.user) {
        found.retain(|recorded| recorded.login.user == wanted.user);
    }
    if found.iter().any(|recorded| recorded.key.id != found[0].key.id) {
        let names: Vec<_> = found
            .iter()
            .map(|recorded| format!("“{}”", recorded.key.name))
            .collect();
        let message = format!("Several keys sign in to {}: {}.", wanted.site, names.join(", "));
        return Err(Error::new(
            ErrorCode::Ambiguous,
            message,
            "Put the user's name in the address, or remove a use.",
        ));
    }
    Ok(found.pop())
}

/// Git reports each sign-in that worked, and most were with what it had just been given.
pub fn has(db: &Db, login: &Login, secret: &Secret) -> Result<bool> {
    Ok(!holding(db, login, Some(secret))?.is_empty())
}

/// The secret becomes a new version of a key that only this login uses, and otherwise a key of its own.
pub fn store(db: &Db, login: &Login, secret: Secret) -> Result<()> {
    if has(db, login, &secret)? {
        return Ok(());
    }
    let known = db.keys_having_secret(secret.expose())?.into_iter().find(|key| {
        key.is_current() && key.forgotten_at.is_none() && db.secret(key, None).is_ok_and(|main| main == secret)
    });
    // Docker has one login for each registry.
    let is_replaced =
        |other: &Login| other.site == login.site && (other.user == login.user || login.helper == Helper::Docker);
    for earlier in all(db, login.helper)?
        .into_iter()
        .filter(|earlier| is_replaced(&earlier.login))
    {
        let is_its_own = earlier.login == *login && db.uses(earlier.key.line())?.len() == 1;
        if known.is_none() && is_its_own && set::require_settable(db, &earlier.key).is_ok() {
            return set::set(db, earlier.key.id.as_str(), None, secret).map(drop);
        }
        unlink(db, &earlier)?;
    }
    let places = Labels::checked_lines("user", vec![login.to_string()])?;
    if let Some(key) = known {
        db.add_places(&key, places)?;
        return db.log(Action::Change, &key, format!("Use added: {login}"));
    }
    let name = login.site.rsplit('/').next().unwrap_or_default();
    let draft = Draft::new(
        name,
        Labels {
            uses: places,
            ..Labels::default()
        },
    )?;
    let draft = Draft {
        name: db.free_name(&draft.name, &draft.id)?,
        ..draft
    };
    stored::add(
        db,
        &draft,
        &Secrets::checked(vec![SecretField {
            name: "secret".to_owned(),
            value: secret,
        }])?,
    )
    .map(drop)
}

/// After a refused sign-in, or a logout. Only the use goes: the key stays in the vault.
pub fn erase(db: &Db, login: &Login, refused: Option<&Secret>) -> Result<()> {
    holding(db, login, refused)?
        .iter()
        .try_for_each(|recorded| unlink(db, recorded))
}

/// The recorded logins that answer for this one; with `secret`, only those that have it.
pub fn holding(db: &Db, login: &Login, secret: Option<&Secret>) -> Result<Vec<Recorded>> {
    let has_secret = |key: &Key| secret.is_none_or(|secret| db.secret(key, None).is_ok_and(|main| main == *secret));
    let mut found = all(db, login.helper)?;
    found.retain(|recorded| recorded.login.answers(login) && has_secret(&recorded.key));
    Ok(found)
}

fn unlink(db: &Db, recorded: &Recorded) -> Result<()> {
    db.delete_use(&recorded.record)?;
    db.log(
        Action::Change,
        &recorded.key,
        format!("Use removed: {}", recorded.record.place),
    )
}

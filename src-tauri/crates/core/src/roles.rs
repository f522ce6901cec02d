//! The local issuer's roles, and saved selections of a provider's. Sealed, since the verifier grants by them.

use std::collections::HashSet;

use crate::{
    Error, ErrorCode, Result, accounts,
    app::Context,
    commands::{Action, DeleteRole, ListRoles, Role, SaveRole},
    history, issuer,
    keys::names,
    vault::{Address, Db},
};

pub(crate) fn load(db: &Db) -> Result<Vec<Role>> {
    let role = |name: &str, permissions: &[&str]| Role {
        name: name.to_owned(),
        provider: None,
        permissions: permissions.iter().map(|&permission| permission.to_owned()).collect(),
    };
    let starting_roles =
        || vec![role("admin", &["*:*"]), role("user", &["*:read", "*:write"]), role("scanner", &["*:read"])];
    let stored: Vec<Role> = db.open_json(Address::of_vault("roles"))?.unwrap_or_else(starting_roles);
    // An older vault or a backup may repeat a permission.
    Ok(stored.into_iter().map(|role| Role { permissions: distinct(&role.permissions), ..role }).collect())
}

/// Trimmed, without empty and repeated ones.
fn distinct(permissions: &[String]) -> Vec<String> {
    let mut seen = HashSet::new();
    let trimmed = permissions.iter().map(|permission| permission.trim());
    trimmed.filter(|permission| !permission.is_empty() && seen.insert(*permission)).map(str::to_owned).collect()
}

pub(crate) fn store(db: &Db, roles: &[Role]) -> Result<()> {
    db.seal_json(Address::of_vault("roles"), &roles)
}

pub(crate) fn of_provider(db: &Db, provider: Option<&str>) -> Result<Vec<Role>> {
    Ok(load(db)?.into_iter().filter(|role| role.provider.as_deref() == provider).collect())
}

pub(crate) fn list(cx: &Context, _: ListRoles) -> Result<Vec<Role>> {
    cx.read(load)
}

pub(crate) fn save(cx: &Context, SaveRole { role }: SaveRole) -> Result<Role> {
    let role = Role { name: names::check(&role.name)?, permissions: distinct(&role.permissions), ..role };
    if role.name.contains(',') {
        return Err(Error::at_field("name", "A role's name can't contain a comma, which sets roles apart in a list."));
    }
    let is_word = |text: &str| !text.is_empty() && !text.contains(|c: char| c.is_whitespace() || c.is_control());
    let is_permission =
        |text: &&String| text.split_once(':').is_some_and(|(domain, action)| is_word(domain) && is_word(action));
    match (&role.provider, role.permissions.iter().find(|text| !is_permission(text))) {
        (Some(provider), _) => drop(accounts::provider(cx.app, provider)?),
        (None, Some(other)) => {
            return Err(Error::at_field(
                "permissions",
                format!("“{other}” is not of the form domain:action, as in orders:read."),
            ));
        }
        (None, None) => {}
    }
    cx.write(|db| {
        let mut roles = load(db)?;
        let is_new_to_the_verifier = role.provider.is_none() && !roles.contains(&role);
        if is_new_to_the_verifier && issuer::live_keys(db)?.iter().any(|key| key.roles.contains(&role.name)) {
            issuer::verifier::note_change(db, format!("The role “{}” was changed", role.name))?;
        }
        match roles.iter_mut().find(|other| other.name == role.name && other.provider == role.provider) {
            Some(existing) => *existing = role.clone(),
            None => roles.push(role.clone()),
        }
        store(db, &roles)?;
        issuer::follow_roles(db)?;
        history::record_other(db, Action::Change, &role.name, format!("Role saved: {}", role.permissions.join(", ")))
    })?;
    Ok(role)
}

pub(crate) fn delete(cx: &Context, request: DeleteRole) -> Result<()> {
    cx.write(|db| {
        let mut roles = load(db)?;
        let position = roles.iter().position(|role| role.name == request.name && role.provider == request.provider);
        roles.remove(
            position.ok_or_else(|| Error::new(ErrorCode::NotFound, "There is no such role.", "Check its name."))?,
        );
        if request.provider.is_none()
            && let Some(key) = issuer::live_keys(db)?.iter().find(|key| key.roles.contains(&request.name))
        {
            let message = format!("“{}” still has the role “{}”.", key.name, request.name);
            return Err(Error::new(ErrorCode::Conflict, message, "Give that key another role, or revoke it, first."));
        }
        store(db, &roles)?;
        history::record_other(db, Action::Change, &request.name, "Role deleted")
    })
}

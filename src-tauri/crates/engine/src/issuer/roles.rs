//! The local issuer's roles, and saved selections of a provider's.

use keywright_model::{Action, Error, ErrorCode, Result, Role, names, provider::Registry};
use keywright_store::vault::Db;

use super::follow_roles;

pub fn save(db: &Db, providers: &Registry, role: Role) -> Result<Role> {
    let role = Role {
        name: names::check(&role.name)?,
        ..role.tidied()
    };
    if role.name.contains(',') {
        return Err(Error::at_field(
            "name",
            "A role's name can't contain a comma, which sets roles apart in a list.",
        ));
    }
    let is_word = |text: &str| !text.is_empty() && !text.contains(|c: char| c.is_whitespace() || c.is_control());
    let is_permission = |text: &&String| {
        text.split_once(':')
            .is_some_and(|(domain, action)| is_word(domain) && is_word(action))
    };
    match (
        &role.provider,
        role.permissions.iter().find(|text| !is_permission(text)),
    ) {
        (Some(provider), _) => {
            providers.get(provider)?;
        }
        (None, Some(other)) => {
            return Err(Error::at_field(
                "permissions",
                format!("“{other}” is not of the form domain:action, as in orders:read."),
            ));
        }
        (None, None) => {}
    }
    let mut roles = db.roles()?;
    match roles
        .iter_mut()
        .find(|other| other.name == role.name && other.provider == role.provider)
    {
        Some(existing) => *existing = role.clone(),
        None => roles.push(role.clone()),
    }
    db.save_roles(&roles)?;
    follow_roles(db)?;
    db.log_other(
        Action::Change,
        &role.name,
        format!("Role saved: {}", role.permissions.join(", ")),
    )?;
    Ok(role)
}

pub fn delete(db: &Db, name: &str, provider: Option<&str>) -> Result<()> {
    let mut roles = db.roles()?;
    let position = roles
        .iter()
        .position(|role| role.name == name && role.provider.as_deref() == provider);
    roles.remove(position.ok_or_else(|| Error::new(ErrorCode::NotFound, "There is no such role.", "Check its name."))?);
    if provider.is_none()
        && let Some(key) = db
            .live_issued_keys()?
            .iter()
            .find(|key| key.roles.iter().any(|role| role == name))
    {
        let message = format!("“{}” still has the role “{}”.", key.name, name);
        return Err(Error::new(
            ErrorCode::Conflict,
            message,
            "Give that key another role, or revoke it, first.",
        ));
    }
    db.save_roles(&roles)?;
    db.log_other(Action::Change, name, "Role deleted")
}

//! What the user must know while both keys of a rotation exist.

use chrono::{DateTime, Utc};
use keywright_formats::dates::local_day;
use keywright_model::{Key, Rotation, RotationMethod};

pub(super) fn of(rotation: &Rotation, old: &Key, new: Option<&Key>, now: DateTime<Utc>) -> Vec<String> {
    let mut warnings = Vec::new();
    if let Some(date) = old.life.revokes_at.filter(|_| !old.life.status(now).has_ended()) {
        warnings.push(format!(
            "The old key stops working on {}, whatever is still to do.",
            local_day(date)
        ));
    }
    let Some(new) = new.filter(|_| rotation.method == RotationMethod::Paste && !rotation.abandoning) else {
        return warnings;
    };
    let is_among = |roles: &[String], others: &[String]| roles.iter().all(|role| others.contains(role));
    let are_alike = is_among(&old.roles, &new.roles) && is_among(&new.roles, &old.roles);
    if !are_alike && !old.roles.is_empty() && !new.roles.is_empty() {
        let (new_roles, old_roles) = (new.roles.join(", "), old.roles.join(", "));
        warnings.push(format!(
            "The pasted key has other roles than the old one: {new_roles}, not {old_roles}."
        ));
    }
    if old.life.expires_at.is_some() && new.life.expires_at.is_none() {
        warnings.push("The pasted key has no expiry, though the old one had.".to_owned());
    }
    warnings
}

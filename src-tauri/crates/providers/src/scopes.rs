//! Scopes at a provider that gives every one of them to a key that names none. There, all must be asked for by name.

use keywright_model::{FieldError, form::Values};

/// Keywright's own word. It is never sent.
pub const ALL: &str = "all";

pub fn asks_for_all(values: &Values, field: &str) -> bool {
    values.list(field) == [ALL]
}

/// Refuses a list that would give a new key more than it seems to.
pub fn check(values: &Values, field: &str) -> Option<FieldError> {
    let problem = match values.list(field) {
        [] => "A key that names no scopes can get them all. Name the scopes that it needs, or “all”.",
        scopes @ [_, _, ..] if scopes.iter().any(|scope| scope == ALL) => "Name either some scopes or “all”, not both.",
        _ => return None,
    };
    Some(FieldError::new(field, problem))
}

//! The key forms of an account, and how `--role` and `--expires` find their way into them.

use keywright_model::{
    ErrorCode, Labels, Result,
    form::{self, Choice, Field, FieldKind, Form, Meaning, Values, field_meaning},
};

use super::Link;
use crate::online::Online;

/// Checks `values` against the form, having moved into it the labels that it has a field for.
pub(crate) fn fill(
    online: &Online,
    link: Option<&Link>,
    mut form: Form,
    mut values: Values,
    labels: &mut Labels,
) -> Result<Values> {
    if let Some(field) = field_meaning(&form, Meaning::Expiry)
        && let Some(date) = labels.expires.take()
    {
        values.set(&field.id, date);
    }
    let mut wanted = match field_meaning(&form, Meaning::Roles) {
        Some(_) => std::mem::take(&mut labels.roles),
        None => Vec::new(),
    };
    if let Some(link) = link {
        for field in &mut form {
            if !values.list(&field.id).is_empty() || (field.meaning == Some(Meaning::Roles) && !wanted.is_empty()) {
                fetch_options(online, link, field)?;
            }
        }
        let saved = online.read(|db| db.roles_of(Some(&link.account.provider)))?;
        let expand = |name: String| match saved.iter().find(|role| role.name == name) {
            // The provider's own name for a role wins over a saved one.
            Some(role) if !form.iter().any(|field| offers(field, &name)) => role.permissions.clone(),
            _ => vec![name],
        };
        wanted = wanted.into_iter().flat_map(expand).collect();
    }
    let role_fields: Vec<_> = form
        .iter()
        .filter(|field| field.meaning == Some(Meaning::Roles))
        .collect();
    let open_ended = role_fields
        .iter()
        .rfind(|field| field.choices().is_none_or(|choices| choices.free_text));
    for role in wanted {
        if let Some(field) = role_fields
            .iter()
            .find(|field| offers(field, &role))
            .or(open_ended)
            .or(role_fields.first())
        {
            values.set(&field.id, [values.list(&field.id), &[role]].concat());
        }
    }
    form::check(&form, &values, online.now())
}

fn offers(field: &Field, name: &str) -> bool {
    let named = |option: &Choice| option.value.eq_ignore_ascii_case(name) || option.label.eq_ignore_ascii_case(name);
    field.choices().is_some_and(|choices| choices.options.iter().any(named))
}

/// Where the options can't be had, what was typed goes to the provider as it is.
fn fetch_options(online: &Online, link: &Link, field: &mut Field) -> Result<()> {
    let (FieldKind::Choice(choices) | FieldKind::MultiChoice(choices)) = &mut field.kind else {
        return Ok(());
    };
    if !choices.fetched {
        return Ok(());
    }
    match link.connection.choices(&field.id, online.task) {
        Ok(fetched) => {
            choices
                .options
                .retain(|option| fetched.iter().all(|newer| newer.value != option.value));
            choices.options.extend(fetched);
            choices.fetched = false;
            Ok(())
        }
        Err(error)
            if matches!(
                error.code,
                ErrorCode::MissingPermission | ErrorCode::NotFound | ErrorCode::Offline
            ) =>
        {
            Ok(())
        }
        Err(error) => Err(error),
    }
}

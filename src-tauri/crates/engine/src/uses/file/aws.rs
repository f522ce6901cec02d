//! An AWS key works only with its own id, and without another key's session token: in a profile and in variables.

use keywright_formats::{
    env::{self, Variable},
    profiles, rewrite,
};
use keywright_model::{Result, Secret};

use super::{plan::Plan, token::Token};

pub(crate) const AWS_ID_FIELD: &str = "access_key_id";
const TOKEN_FIELD: &str = "session_token";
const TOKEN_REMOVED: &str = "is removed, since it does not go with the new key";
const TOKEN_CHANGED: &str = "changes to the new key's session token";

/// The secret that stands with `id`, in a profile or in variables.
pub(super) fn secret_beside(content: &[u8], id: &Secret) -> Option<Secret> {
    let mut profiles = profiles::read_aws(content).unwrap_or_default().into_iter();
    let profile = profiles.find(|profile| profile.access_key_id.as_deref() == Some(id.expose()));
    let variables = env::read(content).unwrap_or_default();
    let has_id = |secret: &&Variable| beside(&variables, secret, "ACCESS_KEY_ID").any(|it| it.value == *id);
    let variable = variables.iter().find(has_id).map(|secret| secret.value.clone());
    profile.and_then(|profile| profile.secret_access_key).or(variable)
}

pub(super) fn rewrite_profiles(plan: &mut Plan, old: &Token, new: &Token) -> Result<()> {
    let secret = new.secrets.main();
    let set = |plan: &mut Plan, holding: &Secret, name: &str, value: &Secret, outcome: &str| {
        let when = ("aws_secret_access_key", holding.expose());
        plan.change(outcome, |bytes| profiles::set_where(bytes, when, &[(name, value)]))
    };
    set(
        plan,
        old.secrets.main(),
        "aws_secret_access_key",
        secret,
        &new.main_outcome(),
    )?;
    if let Some(id) = &new.id {
        set(plan, secret, "aws_access_key_id", id, &new.id_outcome())?;
    }
    // Comments, and settings that only other tools read.
    for swap in old.swaps(new) {
        plan.change(&swap.outcome, |bytes| rewrite::replace_text(bytes, swap.old, swap.new))?;
    }
    match (&new.id, new.secrets.get(TOKEN_FIELD)) {
        (None, _) => plan.remaining = Some(id_unknown("aws_access_key_id")),
        (_, Some(token)) => set(plan, secret, "aws_session_token", token, TOKEN_CHANGED)?,
        (_, None) => plan.change(TOKEN_REMOVED, |bytes| rewrite::remove_session_token(bytes, secret))?,
    }
    Ok(())
}

/// Once the new secret is in its variable, brings the ones beside it into line. The vault may know nothing of them: a
/// `.env` file is imported one variable a key.
pub(super) fn complete_variables(plan: &mut Plan, old: &Token, new: &Token) -> Result<()> {
    let variables = env::read(&plan.read(&plan.path)?)?;
    let old_token = old.secrets.get(TOKEN_FIELD);
    let mut tokens: Vec<_> = variables
        .iter()
        .filter(|variable| Some(&variable.value) == old_token)
        .collect();
    for secret in variables
        .iter()
        .filter(|variable| variable.value == *new.secrets.main())
    {
        for Variable { name, value, .. } in beside(&variables, secret, "ACCESS_KEY_ID") {
            match new.secrets.get(AWS_ID_FIELD) {
                Some(id) => plan.change(&new.id_outcome(), |bytes| {
                    env::replace_in_variable(bytes, name, value, id)
                })?,
                None if Some(value) == new.id.as_ref() => {}
                None => plan.remaining = Some(id_unknown(name)),
            }
        }
        if new.id.is_some() {
            tokens.extend(
                ["SESSION_TOKEN", "SECURITY_TOKEN"]
                    .iter()
                    .flat_map(|it| beside(&variables, secret, it)),
            );
        }
    }
    for Variable { name, value, .. } in tokens {
        match new.secrets.get(TOKEN_FIELD) {
            Some(token) => plan.change(TOKEN_CHANGED, |bytes| {
                env::replace_in_variable(bytes, name, value, token)
            })?,
            None => plan.change(TOKEN_REMOVED, |bytes| env::remove_variable(bytes, name))?,
        }
    }
    Ok(())
}

/// The variables named as `secret` is, with `part` in place of `SECRET_ACCESS_KEY`.
fn beside<'a>(
    variables: &'a [Variable],
    secret: &Variable,
    part: &str,
) -> impl Iterator<Item = &'a Variable> + use<'a> {
    let name = secret.name.to_ascii_uppercase();
    let wanted = name
        .contains("SECRET_ACCESS_KEY")
        .then(|| name.replace("SECRET_ACCESS_KEY", part));
    let candidates = if wanted.is_some() { variables } else { &[] };
    candidates.iter().filter(move |it| {
        wanted
            .as_ref()
            .is_some_and(|wanted| it.name.eq_ignore_ascii_case(wanted))
    })
}

fn id_unknown(name: &str) -> String {
    format!("Keywright does not know the new key's id. Make sure that {name} has it, then tick the file off.")
}

/// The names of the profiles that have this secret.
pub(super) fn profiles_holding(content: &[u8], secret: &Secret) -> Vec<String> {
    let profiles = profiles::read_aws(content).unwrap_or_default().into_iter();
    profiles
        .filter(|profile| profile.secret_access_key.as_ref() == Some(secret))
        .map(|profile| profile.name)
        .collect()
}

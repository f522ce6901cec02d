//! Which variables of a `.env` file are a token's.

use std::collections::BTreeSet;

use keywright_formats::{
    env::{self, Variable},
    rewrite::{contains, is_distinctive},
};
use keywright_model::{Error, ErrorCode, Result, Secret, names};

use super::{
    aws,
    plan::Plan,
    token::{self, Part, Swap, Token},
};

pub(super) fn rewrite(plan: &mut Plan, old: &Token, new: &Token, spared: &[String]) -> Result<()> {
    for swap in old.swaps(new) {
        let content = plan.read(&plan.path)?;
        // Beside the wrong secret, a new id would only break what worked.
        if swap.part == Part::Id && !token::has_value(&content, new.secrets.main()) {
            continue;
        }
        if swap.part == Part::Id || is_distinctive(swap.old) {
            plan.change(&swap.outcome, |bytes| {
                env::replace_value_sparing(bytes, swap.old, swap.new, spared)
            })?;
            continue;
        }
        let mut variables = env::read(&content)?;
        variables.retain(|variable| !spared.contains(&variable.name));
        for name in own_variables(&variables, old, &swap)? {
            plan.change(&swap.outcome, |bytes| {
                env::replace_in_variable(bytes, &name, swap.old, swap.new)
            })?;
        }
    }
    aws::complete_variables(plan, old, new)
}

/// An id is random however short it is, so any variable that has it is the key's.
pub(super) fn has_in_own_variable(content: &[u8], token: &Token, part: Part, value: &Secret) -> bool {
    let is_own = |variable: &Variable| part == Part::Id || is_named_after(variable, token, part);
    env::read(content)
        .unwrap_or_default()
        .iter()
        .any(|variable| variable.value == *value && is_own(variable))
}

/// For a common value: the variables named after the key or, if there is none, the only one that has the value.
fn own_variables(variables: &[Variable], token: &Token, swap: &Swap) -> Result<BTreeSet<String>> {
    let names = |is_wanted: &dyn Fn(&Variable) -> bool| -> BTreeSet<String> {
        variables
            .iter()
            .filter(|variable| is_wanted(variable))
            .map(|variable| variable.name.clone())
            .collect()
    };
    let named_after = names(&|variable| is_named_after(variable, token, swap.part));
    let is_done = variables.iter().any(|variable| variable.value == *swap.new);
    if !named_after.is_empty() || is_done {
        return Ok(named_after);
    }
    let holders = names(&|variable| variable.value == *swap.old);
    if holders.len() > 1 {
        let holders = Vec::from_iter(holders).join(", ");
        let message = format!("{holders} have the same common value, and none is named after the key.");
        return Err(Error::new(
            ErrorCode::Ambiguous,
            message,
            "Update the right one by hand, then tick it off.",
        ));
    }
    Ok(holders)
}

/// As import names a key after its variable, or export a variable after its key. A taken name got a number.
/// Where the variables were recorded they decide, since the key may have been renamed.
fn is_named_after(variable: &Variable, token: &Token, part: Part) -> bool {
    if part == Part::Main && token.variables.contains(&variable.name) {
        return true;
    }
    let ending = match part {
        Part::Field(field) => format!("_{}", env::variable_name(field)),
        Part::Main | Part::Id => String::new(),
    };
    let actual = env::variable_name(&variable.name);
    let spellings = [token.name.as_str(), names::without_number(&token.name)];
    spellings
        .into_iter()
        .any(|name| (env::variable_name(name) + &ending).eq_ignore_ascii_case(&actual))
}

/// The names of the variables that have the main secret, or have it inside.
pub(super) fn variables_holding(content: &[u8], token: &Token) -> Vec<String> {
    let secret = token.secrets.main();
    let has_it = |variable: &Variable| match is_distinctive(secret) {
        true => contains(variable.value.expose(), secret, None),
        false => variable.value == *secret && is_named_after(variable, token, Part::Main),
    };
    let variables = env::read(content).unwrap_or_default().into_iter();
    let names: BTreeSet<_> = variables.filter(has_it).map(|variable| variable.name).collect();
    names.into_iter().collect()
}

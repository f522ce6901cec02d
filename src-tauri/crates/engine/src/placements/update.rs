//! Editing a key at its provider.

use keywright_model::{
    Error, ErrorCode, Intent, Key, Labels, Result,
    form::{Field, Meaning, Values},
    provider::{Change, FormKind},
};

use crate::{
    accounts::forms,
    journal,
    listing::pull,
    online::{Link, Online},
};

/// Always fetches the key first, so with no values it only brings what is known of the key up to date.
pub fn update(online: &Online, key: &Key, account: Option<&str>, values: &Values, allow_lockout: bool) -> Result<()> {
    let placement = online.read(|db| super::only(db, key, account))?;
    let link = Link::open(online, &placement.account)?;
    if !link.description().capabilities.update {
        let message = format!("{} can't change a key once it is made.", link.description().name);
        return Err(Error::new(
            ErrorCode::Unsupported,
            message,
            "Rotate it, and give its successor the new settings.",
        ));
    }
    let shown = placement
        .remote
        .as_ref()
        .map(|remote| remote.settings.clone())
        .unwrap_or_default();
    let remote =
        pull::refresh(online, &link, &placement)?.ok_or_else(|| super::not_placed(key, Some(&link.account.name)))?;
    let changed = changes(values, &shown, &remote.settings);
    let optional_if_untouched = |field: Field| Field {
        required: field.required && changed.get(&field.id).is_some(),
        ..field
    };
    let form: Vec<_> = link
        .connection
        .form(FormKind::Update)
        .into_iter()
        .map(optional_if_untouched)
        .collect();
    let is_access = |field: &Field| matches!(field.meaning, Some(Meaning::Roles | Meaning::AllowedIps));
    if !allow_lockout
        && form
            .iter()
            .any(|field| is_access(field) && changed.get(&field.id).is_some())
    {
        let hint = "Make sure that it keeps the right to manage keys from this machine, then allow the lockout.";
        super::revoke::guard(online, key, &placement).map_err(|error| error.with_hint(hint))?;
    }
    let values = forms::fill(online, Some(&link), form, changed, &mut Labels::default())?;
    if !values.is_empty() {
        let change = Change::Update { key: remote, values };
        if let Some(risk) = link.connection.lockout_risk(&change).filter(|_| !allow_lockout) {
            let hint = "Make sure of that, then allow the lockout (--allow-lockout on the command line).";
            return Err(Error::new(ErrorCode::Lockout, risk, hint));
        }
        journal::perform(online, &link, Intent::about(key, Some(&placement), change), false)?;
    }
    Ok(())
}

/// The values that differ from what the user was shown, so that a change made elsewhere since is not undone. A field
/// that was not shown is compared with the present, and one that is still not told differs from anything, even empty.
fn changes(wanted: &Values, shown: &Values, present: &Values) -> Values {
    wanted
        .iter()
        .filter(|&(id, value)| shown.get(id).or(present.get(id)) != Some(value))
        .collect()
}

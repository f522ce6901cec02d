//! Editing a key at its provider.

use super::Placement;
use crate::{
    Error, ErrorCode, Result,
    accounts::{Link, forms},
    app::Context,
    commands::{KeyView, Labels, UpdateRemote},
    form::{Field, Meaning, Values},
    journal::{self, Intent},
    keys::{Key, view},
    provider::{Change, FormKind, RemoteKey},
};

/// Fetches and saves all that the provider tells of a key. `None` when it no longer has it.
pub(crate) fn refresh(cx: &Context, link: &Link, placement: &Placement) -> Result<Option<RemoteKey>> {
    let Some(id) = placement.remote_id() else { return Ok(None) };
    let Some(reported) = link.connection.fetch(id, cx.task)? else { return Ok(None) };
    cx.write(|db| {
        let mut current = Placement::load(db, &placement.id)?;
        // If it changed while we asked, the answer may be the older news.
        if current == *placement {
            current.hear(db, reported.key)?;
        }
        Ok(current.remote)
    })
}

/// Always fetches the key first, so with no values it only brings what is known of the key up to date.
pub(crate) fn update(cx: &Context, request: UpdateRemote) -> Result<KeyView> {
    let (key, placement) = cx.read(|db| {
        let key = Key::find(db, &request.key)?;
        super::only(db, &key, request.account.as_deref()).map(|placement| (key, placement))
    })?;
    let link = Link::open(cx, &placement.account)?;
    if !link.description().capabilities.update {
        let message = format!("{} can't change a key once it is made.", link.description().name);
        return Err(Error::new(ErrorCode::Unsupported, message, "Rotate it, and give its successor the new settings."));
    }
    let shown = placement.remote.as_ref().map(|remote| remote.settings.clone()).unwrap_or_default();
    let remote = refresh(cx, &link, &placement)?.ok_or_else(|| super::not_placed(&key, Some(&link.account.name)))?;
    let changed = changes(&request.values, &shown, &remote.settings);
    let optional_if_untouched =
        |field: Field| Field { required: field.required && changed.get(&field.id).is_some(), ..field };
    let form: Vec<_> = link.connection.form(FormKind::Update).into_iter().map(optional_if_untouched).collect();
    let is_access = |field: &Field| matches!(field.meaning, Some(Meaning::Roles | Meaning::AllowedIps));
    if !request.allow_lockout && form.iter().any(|field| is_access(field) && changed.get(&field.id).is_some()) {
        let hint = "Make sure that it keeps the right to manage keys from this machine, then allow the lockout.";
        super::revoke::guard(cx, &key, &placement).map_err(|error| error.with_hint(hint))?;
    }
    let values = forms::fill(cx, Some(&link), form, changed, &mut Labels::default())?;
    if !values.is_empty() {
        let change = Change::Update { key: remote, values };
        if let Some(risk) = link.connection.lockout_risk(&change).filter(|_| !request.allow_lockout) {
            let hint = "Make sure of that, then allow the lockout (--allow-lockout on the command line).";
            return Err(Error::new(ErrorCode::Lockout, risk, hint));
        }
        journal::perform(cx, &link, Intent::about(&key, Some(&placement), change), false)?;
    }
    cx.read(|db| view::by_id(db, &key.id))
}

/// The values that differ from what the user was shown, so that a change made elsewhere since is not undone. A field
/// that was not shown is compared with the present, and one that is still not told differs from anything, even empty.
fn changes(wanted: &Values, shown: &Values, present: &Values) -> Values {
    wanted.iter().filter(|&(id, value)| shown.get(id).or(present.get(id)) != Some(value)).collect()
}

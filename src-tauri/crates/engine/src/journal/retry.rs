//! Asking again for a key whose create lost its reply. That must never make a second key, whatever the form says now.

use chrono::{DateTime, Duration, Utc};
use keywright_model::{
    Draft, Error, ErrorCode, Result,
    form::{Value, Values},
    provider::FormKind,
};

use super::recovery;
use crate::online::{Link, NewToken, Online};

/// A date such as `30d` moves with the clock, and is no edit.
const SAME_DATE_WITHIN: Duration = Duration::hours(12);

/// The key that an earlier attempt at this name made. `None` when there was none, or it is known to have made nothing.
pub(crate) fn earlier_result(
    online: &Online,
    link: &Link,
    draft: &Draft,
    values: &Values,
    show_once: bool,
) -> Result<Option<NewToken>> {
    let Some(earlier) = online.read(|db| db.operation_reserving(&draft.name, &link.account.id))? else {
        return Ok(None);
    };
    if let Some(_claim) = online.store.vault.claim(earlier.id.as_str())? {
        // The labels are Keywright's own, so the newer ones can count.
        online.write(|db| {
            let Some(mut open) = db.get_operation(&earlier.id)? else {
                return Ok(());
            };
            open.intent.draft = Some(Draft {
                id: open.intent.key.clone(),
                ..draft.clone()
            });
            db.save_operation(&open)
        })?;
    }
    let sent = earlier.intent.change.values().cloned().unwrap_or_default();
    let form = link.connection.form(FormKind::New).into_iter();
    let edited: Vec<_> = form
        .filter(|field| !is_same(sent.get(&field.id), values.get(&field.id)))
        .map(|field| field.label)
        .collect();
    let outcome = recovery::recover_for(online, &earlier.id, show_once)?.into_result();
    if edited.is_empty() {
        return outcome;
    }
    let remark = format!(
        "The first attempt's settings stand, so your edits were not applied: {}.",
        edited.join(", ")
    );
    let created = outcome.map_err(|error| error.after(&remark))?;
    Ok(created.map(|created| {
        let hint = "Edit the key at its provider, or revoke it and create another.";
        let warning = match created.warning.clone() {
            Some(graver) => graver.after(&remark),
            None => Error::new(ErrorCode::Conflict, &remark, hint),
        };
        NewToken {
            warning: Some(warning),
            ..created
        }
    }))
}

fn is_same(sent: Option<&Value>, wanted: Option<&Value>) -> bool {
    let [sent, wanted] = [sent, wanted].map(|value| value.filter(|value| !value.is_empty()));
    let date = |value: Option<&Value>| match value {
        Some(Value::Text(text)) => text.parse::<DateTime<Utc>>().ok(),
        _ => None,
    };
    sent == wanted
        || date(sent)
            .zip(date(wanted))
            .is_some_and(|(one, other)| (one - other).abs() < SAME_DATE_WITHIN)
}

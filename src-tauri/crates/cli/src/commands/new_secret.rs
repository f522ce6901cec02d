//! Prints the secret of a token that was just made, which may be the only time that anyone sees it.

use keywright_api::{
    Error, Result,
    commands::{KeyView, NewKey, ReleaseSecret},
};
use serde::Serialize;
use serde_json::Map;

use crate::{opened::Opened, session::Session, terminal::output};

#[derive(Serialize)]
struct Created<'a> {
    #[serde(flatten)]
    key: &'a KeyView,
    secret: &'a str,
    fields: Map<String, serde_json::Value>,
    kept: bool,
    warning: Option<&'a Error>,
}

/// Prints a new token's secret. One that the vault did not keep exists nowhere else.
pub fn hand_over(session: &Session, new: &NewKey) -> Result<()> {
    let NewKey { key, kept, warning, .. } = new;
    let values = session.opened()?.new_secret(new).map_err(|error| {
        if *kept {
            error.after(format!("Created {}, and the vault keeps its secret.", key.name))
        } else {
            error
        }
    })?;
    let secret = values
        .first()
        .ok_or_else(|| Error::internal("a secret was not delivered"))?
        .text();
    let fields: Map<_, _> = new
        .fields
        .iter()
        .cloned()
        .zip(values.iter().map(|value| value.text().into()))
        .collect();

    let fate = if *kept {
        "The vault keeps its secret."
    } else {
        "The vault does NOT keep its secret: copy it now."
    };
    session.note(format!("Created {}. {fate}", key.name));
    for (name, value) in fields
        .iter()
        .skip(1)
        .filter_map(|(name, value)| Some((name, value.as_str()?)))
    {
        if !kept || key.public_id.as_deref() == Some(value) {
            session.note(format!("{name}: {value}"));
        }
    }
    if let Some(warning) = warning {
        session.warn(warning);
    }

    let text = if session.json {
        output::json(&Created {
            key,
            secret: &secret,
            fields,
            kept: *kept,
            warning: warning.as_ref(),
        })?
    } else {
        output::for_stdout(format!("{secret}\n").as_bytes())?
    };
    if *kept {
        return output::print(&text);
    }
    let printed = output::print_surely(&text);
    let released = session.opened()?.release(ReleaseSecret {
        key: key.id.clone(),
        keep: printed.is_err(),
    });
    printed.map_err(|error| match released {
        Ok(()) => error.with_hint("The vault kept the secret after all. `keywright get` prints it."),
        Err(_) => error.with_hint("The secret is lost. Revoke this key and create another."),
    })
}

/// Prints the secrets that a rotation or a recovery got and could not store, before they end with this process.
pub fn hand_over_unsaved(session: &Session) -> Result<()> {
    let held = session.opened().map(Opened::held_secrets).unwrap_or_default();
    let printed: Vec<_> = held.iter().map(|new| hand_over(session, new)).collect();
    // Only now, so that one failure costs no other secret.
    printed.into_iter().collect::<Result<()>>()?;
    held.into_iter().find_map(|new| new.warning).map_or(Ok(()), Err)
}

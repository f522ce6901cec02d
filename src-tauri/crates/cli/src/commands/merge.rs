//! Saying whether two records are one key.

use clap::Args;
use keywright_api::{
    Result,
    commands::{DescribeKey, KeyView, MergeKeys, Origin, TellKeysApart},
};
use serde_json::json;

use crate::{session::Session, terminal::prompt};

#[derive(Args)]
pub struct Merge {
    /// The name or id of the key whose name stays
    key: String,
    /// The name or id of the other record
    other: String,
    /// Record that they are different keys instead, and merge nothing
    #[arg(long)]
    different: bool,
}

impl Merge {
    pub fn run(self, session: &Session) -> Result<()> {
        let Self { key, other, different } = self;
        if different {
            session.run(TellKeysApart { key, other })?;
            return session.say(&json!({}), "Noted: they are different keys.");
        }
        let merged = session.watch(MergeKeys { key, other })?;
        session.say(&merged, format!("Merged into {}.", merged.name))
    }
}

/// Asks whether a key that was just adopted is one that the vault stores already. Returns the record that stands for it.
pub fn offer(session: &Session, adopted: KeyView) -> Result<KeyView> {
    if adopted.origin != Origin::Adopted || adopted.has_secret {
        return Ok(adopted);
    }
    let lookalikes = session
        .run(DescribeKey {
            key: adopted.id.to_string(),
        })?
        .lookalikes;
    for stored in &lookalikes {
        let likeness = format!(
            "{} may be the same key as {} ({}).",
            adopted.name, stored.name, stored.redacted
        );
        let (key, other) = (stored.id.to_string(), adopted.id.to_string());
        // One yes can't choose among several.
        let is_same = match (session.yes, prompt::can_ask()) {
            (true, _) if lookalikes.len() == 1 => true,
            (false, true) => prompt::agrees(&format!("{likeness} Is it?"))?,
            _ => {
                session.warn(format!("{likeness} Say whether it is with `keywright merge`."));
                continue;
            }
        };
        if is_same {
            match session.watch(MergeKeys { key, other }) {
                Ok(merged) => return Ok(merged),
                Err(error) => session.warn(error.after(&likeness)),
            }
        }
    }
    Ok(adopted)
}

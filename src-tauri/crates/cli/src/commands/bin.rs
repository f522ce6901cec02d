//! Forgetting keys, and the bin that they wait in.

use clap::{Args, Subcommand};
use keywright_core::{
    Error, ErrorCode, KeyId, Result,
    commands::{EmptyBin, ForgetKeys, KeyView, ListKeys, RestoreKeys},
};

use crate::{
    session::Session,
    terminal::{counted, moment},
};

#[derive(Args)]
pub struct Forget {
    /// The keys' names or ids
    #[arg(value_name = "KEY", required = true)]
    keys: Vec<String>,
}

impl Forget {
    pub fn run(self, session: &Session) -> Result<()> {
        session.show(&session.run(ForgetKeys { keys: self.keys })?, |page, keys| {
            page.lines(keys.iter().map(|key| format!("Moved {} to the bin. It was not revoked.", key.name)));
        })
    }
}

#[derive(Subcommand)]
pub enum Bin {
    /// List the forgotten keys
    List,
    /// Bring keys back
    Restore {
        /// The keys' names or ids
        #[arg(value_name = "KEY", required = true)]
        keys: Vec<String>,
    },
    /// Destroy forgotten keys for good
    Empty {
        /// The keys' names or ids; with none, all of them
        #[arg(value_name = "KEY")]
        keys: Vec<String>,
    },
}

impl Bin {
    pub fn run(self, session: &Session) -> Result<()> {
        let bin = session.run(ListKeys { bin: true, ..ListKeys::default() })?.keys;
        match self {
            Self::List => session.show(&bin, |page, keys| {
                let row = |key: &KeyView| {
                    let forgotten = key.forgotten_at.map(moment).unwrap_or_default();
                    [key.name.clone(), key.id.to_string(), key.redacted.clone(), forgotten]
                };
                page.table(["name", "id", "value", "forgotten"], keys.iter().map(row));
            }),
            Self::Restore { keys } => {
                session.show(&session.run(RestoreKeys { keys: ids(&bin, &keys)? })?, |page, keys| {
                    page.lines(keys.iter().map(|key| format!("Restored {}.", key.name)));
                })
            }
            Self::Empty { keys } => {
                // Only what the user was asked about: a key forgotten meanwhile stays.
                let keys =
                    if keys.is_empty() { bin.into_iter().map(|key| key.id).collect() } else { ids(&bin, &keys)? };
                let how_many = counted(keys.len().try_into().unwrap_or(u32::MAX), "key");
                if !keys.is_empty() {
                    session.confirm(|| Ok(format!("Destroy {how_many} for good?")))?;
                }
                let destroyed = session.watch(EmptyBin { keys: Some(keys) })?;
                session.say(&destroyed, format!("Destroyed {}.", counted(destroyed.count, "key")))
            }
        }
    }
}

/// Names can repeat in the bin, and then only an id will do.
fn ids(bin: &[KeyView], wanted: &[String]) -> Result<Vec<KeyId>> {
    let id = |name: &String| {
        let (code, message) =
            match bin.iter().filter(|key| key.id.as_str() == name || key.name == *name).collect::<Vec<_>>()[..] {
                [only] => return Ok(only.id.clone()),
                [] => (ErrorCode::NotFound, format!("The bin has no key called “{name}”.")),
                _ => (ErrorCode::Ambiguous, format!("The bin has several keys called “{name}”.")),
            };
        Err(Error::new(code, message, "Use an id from `keywright bin list`."))
    };
    wanted.iter().map(id).collect()
}

//! "Ask before programs use my keys", and what programs have been allowed.

use clap::{Args, Subcommand};
use keywright_api::{
    Error, ErrorCode, Result,
    commands::{Access, AskerView, EndGrants, GetStatus, GrantView, ListGrants, SetApproval, Source},
};
use serde_json::json;

use crate::{
    session::{self, Session},
    terminal::{counted, moment, prompt},
};

#[derive(Subcommand)]
pub enum Approval {
    /// Have programs ask, which takes the session out of the keyring and re-keys the vault
    On {
        /// Have the vault's key file stop working. To keep it, set KEYWRIGHT_KEY_FILE
        #[arg(long)]
        drop_key_file: bool,
    },
    /// Let every program of yours use the unlocked vault
    Off,
}

impl Approval {
    pub fn run(self, session: &Session) -> Result<()> {
        let passphrase = match session::passphrase_from_file()? {
            Some(passphrase) => passphrase,
            None if prompt::can_ask_hidden() => prompt::hidden("Vault passphrase")?,
            None => {
                let message = "This needs the passphrase, and there is no terminal to ask on.";
                return Err(Error::new(
                    ErrorCode::PassphraseNeeded,
                    message,
                    "Set KEYWRIGHT_PASSPHRASE_FILE.",
                ));
            }
        };
        session.open_or_use(&passphrase)?;
        let Self::On { drop_key_file } = self else {
            session.run(SetApproval {
                on: false,
                passphrase,
                key_file: None,
                drop_key_file: false,
            })?;
            return session.say(&json!({ "asks_first": false }), "Programs no longer ask.");
        };
        let key_file = session::key_file()?.map(Source::File);
        let set = session
            .watch(SetApproval {
                on: true,
                passphrase,
                key_file,
                drop_key_file,
            })
            .map_err(|error| match error.code {
                ErrorCode::Conflict if !drop_key_file && error.message.contains("key file") => {
                    error.with_hint("Name it in KEYWRIGHT_KEY_FILE to keep it, or pass --drop-key-file.")
                }
                _ => error,
            })?;
        if let Some(path) = &set.key_file {
            session.warn(format!("The key file {path} still opens the vault, without asking."));
        }
        if session.run(GetStatus {})?.has_recovery_key {
            session.warn("The old recovery kit no longer opens the vault. Save the new one: `keywright recovery-kit`.");
        }
        let result = json!({ "asks_first": true, "key_file": set.key_file });
        session.say(
            &result,
            "Programs must now ask. They get nothing until you unlock the window, or `keywright agent` in a terminal.",
        )
    }
}

#[derive(Args)]
pub struct Grants {
    /// End this grant
    #[arg(long, value_name = "ID")]
    end: Option<u32>,
    /// End all of them
    #[arg(long, conflicts_with = "end")]
    end_all: bool,
}

impl Grants {
    pub fn run(self, session: &Session) -> Result<()> {
        session.open_through_agent()?;
        if self.end.is_some() || self.end_all {
            let ended = session.run(EndGrants { id: self.end })?;
            if ended.count == 0 && self.end.is_some() {
                return Err(Error::new(
                    ErrorCode::NotFound,
                    "No grant has that id.",
                    "`keywright grants` lists them.",
                ));
            }
            return session.say(&ended, format!("Ended {}.", counted(ended.count, "grant")));
        }
        let grants = session.run(ListGrants {})?;
        if grants.is_empty() {
            session.note("No program has a grant.");
        }
        session.show(&grants, |page, grants| {
            page.table(["id", "may", "keys", "until", "program"], grants.iter().map(row))
        })
    }
}

fn row(grant: &GrantView) -> [String; 5] {
    let may = match grant.access {
        Access::Read => "read",
        Access::Sign => "sign with",
        Access::Borrow => "get temporary credentials from",
    };
    [
        grant.id.to_string(),
        may.to_owned(),
        grant.keys.join(", "),
        moment(grant.until),
        describe(&grant.asker),
    ]
}

pub fn describe(asker: &AskerView) -> String {
    let parts = [
        Some(
            asker
                .path
                .as_ref()
                .map_or_else(|| asker.program.clone(), |path| format!("{} ({path})", asker.program)),
        ),
        asker.is_forwarded.then(|| "FOR ANOTHER MACHINE".to_owned()),
        (!asker.started_by.is_empty()).then(|| format!("started by {}", asker.started_by.join(" < "))),
        asker.is_under_run.then(|| "under `keywright run`".to_owned()),
        asker.folder.as_ref().map(|folder| format!("in {folder}")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

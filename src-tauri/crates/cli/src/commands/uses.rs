//! Where a key is used, and writing its current version there.

use std::process::ExitCode;

use clap::{Args, Subcommand};
use keywright_api::{
    Error, ErrorCode, Result,
    commands::{AddUse, ConfirmUse, ListUses, RemoveUse, UpdateUse, UseReport, UseState},
};
use serde::Serialize;
use serde_json::json;

use crate::{
    options::{PassphraseOption, place},
    session::Session,
    terminal::{Page, word},
};

#[derive(Subcommand)]
pub enum Use {
    /// Record a place that uses a key
    Add {
        /// The key's name or id
        key: String,
        /// A few words, or the path of a file
        #[arg(value_parser = place)]
        place: String,
    },
    /// List a key's uses, and whether each has its current version
    List {
        /// The key's name or id
        key: String,
    },
    /// Record that a place has been given the current version by hand
    Confirm(One),
    /// Remove the record of a use; the place is not touched
    Remove(One),
}

#[derive(Args)]
pub struct One {
    /// The key's name or id
    key: String,
    /// The use's id, or its place
    #[arg(value_parser = place)]
    id: String,
}

impl Use {
    pub fn run(self, session: &Session) -> Result<()> {
        let draw_one = |page: &mut Page, report: &UseReport| draw(page, std::slice::from_ref(report));
        match self {
            Self::Add { key, place } => session.show(&session.run(AddUse { key, place })?, draw_one),
            Self::Confirm(One { key, id }) => session.show(&session.run(ConfirmUse { key, id })?, draw_one),
            Self::List { key } => {
                let uses = session.run(ListUses { key })?;
                if uses.is_empty() {
                    session.note("No use is recorded. `keywright use add` records one.");
                }
                session.show(&uses, |page, uses| draw(page, uses))
            }
            Self::Remove(One { key, id }) => {
                session.run(RemoveUse { key, id })?;
                session.say(&json!({}), "Removed.")
            }
        }
    }
}

fn draw(page: &mut Page, uses: &[UseReport]) {
    let row = |report: &UseReport| {
        let version = report.version.map(|version| version.to_string()).unwrap_or_default();
        let detail = report.remark.clone().unwrap_or_else(|| report.slots.join(", "));
        [
            report.id.clone(),
            word(&report.state),
            version,
            report.place.clone(),
            detail,
        ]
    };
    page.table(["id", "state", "version", "place", "detail"], uses.iter().map(row));
}

#[derive(Args)]
pub struct Deliver {
    /// The key's name or id
    key: String,
    /// Say what would change, and do nothing
    #[arg(long)]
    preview: bool,
    #[command(flatten)]
    passphrase: PassphraseOption,
}

/// What became of one use that did not have the current version.
#[derive(Serialize)]
struct Delivery {
    id: String,
    place: String,
    changes: Vec<String>,
    /// What the user must still do.
    remaining: Option<String>,
    error: Option<Error>,
}

impl Deliver {
    pub fn run(self, session: &Session) -> Result<ExitCode> {
        let mut deliveries = Vec::new();
        for report in session.run(ListUses { key: self.key.clone() })? {
            if report.state == UseState::Stale {
                deliveries.push(self.deliver(session, report)?);
            } else if let Some(remark) = report.remark {
                session.warn(format!("{} is left alone. {remark}", report.place));
            }
        }
        session.show(&deliveries, |page, deliveries| {
            for delivery in deliveries {
                page.heading(&delivery.place);
                page.lines(&delivery.changes);
                page.lines(&delivery.remaining);
                page.lines(delivery.error.iter().map(Error::to_string));
            }
            if deliveries.is_empty() {
                page.line("No use is known to have an earlier version.");
            }
        })?;
        let has_failed = deliveries.iter().any(|delivery| delivery.error.is_some());
        Ok(if has_failed {
            ExitCode::FAILURE
        } else {
            ExitCode::SUCCESS
        })
    }

    /// One file's failure stops no other.
    fn deliver(&self, session: &Session, report: UseReport) -> Result<Delivery> {
        let delivery = Delivery {
            id: report.id,
            place: report.place,
            changes: Vec::new(),
            remaining: None,
            error: None,
        };
        if !report.is_file {
            let remaining = format!(
                "Update it by hand, then run `keywright use confirm` with {}.",
                delivery.id
            );
            return Ok(Delivery {
                remaining: Some(remaining),
                ..delivery
            });
        }
        let written = self.passphrase.unlocking(|passphrase| {
            session.run(UpdateUse {
                key: self.key.clone(),
                id: delivery.id.clone(),
                passphrase,
                apply: !self.preview,
            })
        });
        match written {
            Ok(rewrite) => Ok(Delivery {
                changes: rewrite.changes,
                remaining: rewrite.remaining,
                ..delivery
            }),
            Err(error) if error.code == ErrorCode::Cancelled => Err(error),
            Err(error) => Ok(Delivery {
                error: Some(error),
                ..delivery
            }),
        }
    }
}

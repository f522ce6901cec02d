//! Getting keys in and out: import, export, backup and restore.

mod backup;
mod export;
mod import;

pub(crate) use backup::{auto_backup, backup, restore, run_auto_backup, set_auto_backup};
pub(crate) use export::{export_formats, export_inventory, export_key};
pub(crate) use import::{asking_for_encoding, import, inspect};

use crate::{Error, Result, accounts::Account, app::Context, vault::Db};

/// The providers whose own tools keep profiles in a file.
const ORACLE: &str = "oci";
const AWS: &str = "aws";

/// Does `work` in one transaction, which is kept only with `apply`. So a preview can't differ from the real thing.
fn rehearse_or_apply<T>(cx: &Context, apply: bool, work: impl FnOnce(&Db) -> Result<T>) -> Result<T> {
    let mut rehearsed = None;
    let outcome = cx.write(|db| match db.in_bulk(work)? {
        report if apply => Ok(report),
        report => {
            rehearsed = Some(report);
            Err(Error::cancelled())
        }
    });
    rehearsed.map_or(outcome, Ok)
}

/// `wanted`, with a number after it if another account has that name.
fn free_account_name(db: &Db, wanted: &str) -> Result<String> {
    let (mut name, mut number) = (wanted.to_owned(), 1);
    while !Account::is_name_free(db, &name, &"".into())? {
        number += 1;
        name = format!("{wanted}-{number}");
    }
    Ok(name)
}

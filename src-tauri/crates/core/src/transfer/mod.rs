//! Getting keys in and out: import, export, backup and restore.

use crate::{Error, Keywright, Result, app::Context, commands::*};

pub(crate) fn inspect(_: &Keywright, _: Inspect) -> Result<Inspected> {
    Err(Error::internal("not built yet"))
}

pub(crate) fn import(_: &Context, _: Import) -> Result<ImportReport> {
    Err(Error::internal("not built yet"))
}

pub(crate) fn export_formats(_: &Context, _: ListExportFormats) -> Result<Vec<ExportOption>> {
    Err(Error::internal("not built yet"))
}

pub(crate) fn export_key(_: &Context, _: ExportKey) -> Result<Delivered> {
    Err(Error::internal("not built yet"))
}

pub(crate) fn export_inventory(_: &Context, _: ExportInventory) -> Result<Delivered> {
    Err(Error::internal("not built yet"))
}

pub(crate) fn backup(_: &Context, _: Backup) -> Result<Delivered> {
    Err(Error::internal("not built yet"))
}

pub(crate) fn restore(_: &Context, _: Restore) -> Result<RestoreReport> {
    Err(Error::internal("not built yet"))
}

pub(crate) fn auto_backup(_: &Context, _: GetAutoBackup) -> Result<Option<AutoBackup>> {
    Err(Error::internal("not built yet"))
}

pub(crate) fn set_auto_backup(_: &Context, _: SetAutoBackup) -> Result<Option<AutoBackup>> {
    Err(Error::internal("not built yet"))
}

pub(crate) fn run_auto_backup(_: &Context, _: RunAutoBackup) -> Result<Option<AutoBackup>> {
    Err(Error::internal("not built yet"))
}

//! The vault's settings and its health.

use keywright_engine::transfer::backup::automatic;
use keywright_model::{Result, Settings};
use keywright_store::DoctorReport;

use crate::{
    app::Context,
    commands::{Doctor, GetSettings, SaveSettings},
};

pub(crate) fn get(cx: &Context, _: GetSettings) -> Result<Settings> {
    cx.read(|db| db.settings())
}

pub(crate) fn save(cx: &Context, request: SaveSettings) -> Result<Settings> {
    cx.write(|db| db.save_settings(&request.settings))?;
    Ok(request.settings)
}

pub(crate) fn doctor(cx: &Context, _: Doctor) -> Result<DoctorReport> {
    let report = cx.vault().examine()?;
    Ok(DoctorReport {
        backups: automatic::check_newest(cx.store(), report.healthy),
        ..report
    })
}

//! Repairing the vault, whether or not it still opens.

use keywright_engine::transfer::backup::{
    automatic::{self, Occasion},
    repair::{self, RepairReport},
};
use keywright_model::{ErrorCode, Result};
use keywright_store::{
    Store, Vault,
    vault::{Header, errors::beyond_repair},
};

use super::access;
use crate::{app::Call, commands::Repair};

pub(crate) fn repair(call: &Call, request: Repair) -> Result<RepairReport> {
    let report = open_and_repair(call, request).map_err(beyond_repair)?;
    if report.repaired {
        // The repair stands either way, and the status says if this failed.
        let _ = call.unlocked(|cx| automatic::run(cx.store(), Occasion::Regular));
    }
    Ok(report)
}

fn open_and_repair(call: &Call, request: Repair) -> Result<RepairReport> {
    let Call { app, caller, task, .. } = *call;
    let run = |vault: &Vault| repair::repair(Store { vault, caller }, task);
    if app.session().is_none()
        && let Err(error) = access::unlock(call, request.unlock.clone())
        && error.code != ErrorCode::VaultDamaged
    {
        return Err(error);
    }
    if app.session().is_some() {
        return call.unlocked(|cx| {
            let report = run(cx.vault())?;
            if report.repaired {
                // Its lookup key may be a new one.
                app.open(cx.vault().reopened()?, cx.session.entry);
            }
            Ok(report)
        });
    }
    let header = Header::read(&app.options.directory)?;
    let open_damaged = |opener: &_| Vault::open_damaged(&app.options.directory, &header, opener, app.clock());
    let (vault, _) = access::with_opener(call, &header, &request.unlock, open_damaged)?;
    let report = run(&vault)?;
    drop(vault);
    access::unlock(call, request.unlock)?;
    Ok(report)
}

//! What needs attention.

use keywright_engine::audit::{self, AuditReport, reminders};
use keywright_model::Result;

use crate::{
    app::Context,
    commands::{Audit, Count, Delivered, ExportCalendar, NotifyFindings, Snooze},
    delivery::{self, Parcel},
};

pub(crate) fn audit(cx: &Context, request: Audit) -> Result<AuditReport> {
    audit::audit(&cx.online(), request.limit, request.include_snoozed)
}

pub(crate) fn snooze(cx: &Context, request: Snooze) -> Result<()> {
    cx.write(|db| audit::snooze(db, &request.finding, request.days))
}

pub(crate) fn notify(cx: &Context, _: NotifyFindings) -> Result<Count> {
    let untold = reminders::take_untold(&cx.online())?;
    match untold.len() {
        0 => {}
        1 => cx.app.host().notify("A key needs you", &untold[0]),
        count => cx
            .app
            .host()
            .notify(&format!("{count} keys need you"), &untold[..count.min(3)].join("\n")),
    }
    Ok(Count {
        count: untold.len() as u32,
    })
}

pub(crate) fn export_calendar(cx: &Context, request: ExportCalendar) -> Result<Delivered> {
    delivery::deliver(
        cx,
        Parcel::public(cx.read(reminders::calendar)?, "key-expiries.ics"),
        &request.to,
    )
}

//! Telling the user in time: desktop notifications, and a calendar of expiries.

use chrono::{DateTime, Duration, Utc};
use keywright_formats::{calendar, dates};

use crate::{
    Result,
    app::Context,
    commands::{Audit, Count, Delivered, Expiry, ExportCalendar, FindingKind, NotifyFindings},
    delivery::{self, Parcel},
    settings,
    vault::Db,
};

const REMIND_AGAIN_AFTER: Duration = Duration::days(7);

/// Soonest first. A negative limit is none.
pub(super) fn expiries(db: &Db, until: Option<DateTime<Utc>>, limit: i32) -> Result<Vec<Expiry>> {
    let query = "SELECT id, name, expires_at FROM keys WHERE +forgotten_at IS NULL AND state IN ('active', 'pending')
        AND expires_at > ?1 AND (?2 IS NULL OR expires_at <= ?2) AND revokes_at IS NULL ORDER BY expires_at LIMIT ?3";
    db.rows(query, (db.now, until, limit), |row| {
        Ok(Expiry { key: row.get(0)?, name: row.get(1)?, expires_at: row.get(2)? })
    })
}

pub(crate) fn notify(cx: &Context, _: NotifyFindings) -> Result<Count> {
    if !cx.read(settings::load)?.notifications {
        return Ok(Count { count: 0 });
    }
    let mut findings = super::audit(cx, Audit { limit: Some(200), include_snoozed: false })?.findings;
    findings.retain(|finding| {
        matches!(finding.kind, FindingKind::UnknownOutcome | FindingKind::Expired | FindingKind::ExpiringSoon)
    });
    let untold = cx.write(|db| {
        let mut untold = Vec::new();
        for finding in findings {
            // Having told of a finding snoozes its notification, and leaves the finding in sight.
            let notification = format!("notification:{}", finding.id);
            if db.count("SELECT count(*) FROM snoozes WHERE finding = ? AND until > ?", (&notification, db.now))? == 0 {
                super::quieten(db, &notification, REMIND_AGAIN_AFTER)?;
                untold.push(format!("{}: {}", finding.name, finding.detail));
            }
        }
        Ok(untold)
    })?;
    match untold.len() {
        0 => {}
        1 => cx.app.host().notify("A key needs you", &untold[0]),
        count => cx.app.host().notify(&format!("{count} keys need you"), &untold[..count.min(3)].join("\n")),
    }
    Ok(Count { count: untold.len() as u32 })
}

pub(crate) fn export_calendar(cx: &Context, request: ExportCalendar) -> Result<Delivered> {
    let event = |Expiry { key, name, expires_at }| calendar::Event {
        uid: format!("{key}@keywright"),
        date: dates::local_day(expires_at),
        summary: format!("The key “{name}” expires"),
        description: format!("It expires at {}. Rotate it in Keywright before then.", dates::local_moment(expires_at)),
    };
    let events: Vec<_> = cx.read(|db| expiries(db, None, -1))?.into_iter().map(event).collect();
    delivery::deliver(cx, Parcel::public(calendar::write(&events, cx.now()), "key-expiries.ics"), &request.to)
}

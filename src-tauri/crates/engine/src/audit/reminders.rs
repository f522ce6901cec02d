//! Telling the user in time: what to notify of, and a calendar of expiries.

use chrono::Duration;
use keywright_formats::{calendar, dates};
use keywright_model::Result;
use keywright_store::{Expiry, vault::Db};

use super::FindingKind;
use crate::online::Online;

const REMIND_AGAIN_AFTER: Duration = Duration::days(7);

/// A line for each pressing finding that the user has not been told of lately. They count as told from here on.
pub fn take_untold(online: &Online) -> Result<Vec<String>> {
    if !online.read(|db| db.settings())?.notifications {
        return Ok(Vec::new());
    }
    let mut findings = super::audit(online, Some(200), false)?.findings;
    findings.retain(|finding| {
        matches!(
            finding.kind,
            FindingKind::UnknownOutcome | FindingKind::Expired | FindingKind::ExpiringSoon
        )
    });
    online.write(|db| {
        let mut untold = Vec::new();
        for finding in findings {
            // Having told of a finding snoozes its notification, and leaves the finding in sight.
            let notification = format!("notification:{}", finding.id);
            if !db.is_snoozed(&notification)? {
                db.snooze(&notification, db.now + REMIND_AGAIN_AFTER)?;
                untold.push(format!("{}: {}", finding.name, finding.detail));
            }
        }
        Ok(untold)
    })
}

/// The coming expiries as an .ics file.
pub fn calendar(db: &Db) -> Result<String> {
    let event = |Expiry { key, name, expires_at }| calendar::Event {
        uid: format!("{key}@keywright"),
        date: dates::local_day(expires_at),
        summary: format!("The key “{name}” expires"),
        description: format!(
            "It expires at {}. Rotate it in Keywright before then.",
            dates::local_moment(expires_at)
        ),
    };
    let events: Vec<_> = db.expiries(None, None)?.into_iter().map(event).collect();
    Ok(calendar::write(&events, db.now))
}

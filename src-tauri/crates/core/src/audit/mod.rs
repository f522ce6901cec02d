//! The audit: "what needs me today?". It reads the vault alone, so it is as fresh as the last sync.

pub(crate) mod reminders;
mod rules;

use std::collections::HashMap;

use chrono::{DateTime, Duration, Utc};

use crate::{
    KeyId, Result,
    accounts::Link,
    app::Context,
    commands::{Audit, AuditReport, Finding, FindingGroup, FindingKind, Fix, KeyKind, ListOperations, Snooze},
    form::{Meaning, field_meaning},
    journal,
    keys::{Key, view},
    provider::FormKind,
    rotation::Rotation,
    settings, sync,
    vault::{Db, word},
};

const TIMELINE: Duration = Duration::days(90);

/// Counts every finding, and builds only those that will be shown.
struct Tally {
    request: Audit,
    snoozes: HashMap<String, DateTime<Utc>>,
    totals: [u32; rules::KINDS.len()],
    snoozed: u32,
    findings: Vec<Finding>,
}

impl Tally {
    fn add(&mut self, kind: FindingKind, subject: &str, build: impl FnOnce(Finding) -> Finding) {
        let id = || format!("{}:{subject}", word(kind));
        let snoozed_until = if self.snoozes.is_empty() { None } else { self.snoozes.get(&id()).copied() };
        self.snoozed += u32::from(snoozed_until.is_some());
        if snoozed_until.is_some() && !self.request.include_snoozed {
            return;
        }
        let total = &mut self.totals[kind as usize];
        *total += 1;
        if self.request.limit.is_none_or(|limit| *total <= limit) {
            let (name, detail, key, account, placement, operation, rotation) = Default::default();
            let fix = Fix::Rotate;
            self.findings.push(build(Finding {
                id: id(),
                kind,
                name,
                detail,
                fix,
                key,
                account,
                placement,
                operation,
                rotation,
                snoozed_until,
            }));
        }
    }
}

pub(crate) fn audit(cx: &Context, request: Audit) -> Result<AuditReport> {
    let operations = journal::remedies::list(cx, ListOperations {})?;
    let (mut tally, expiries) = cx.read(|db| {
        let snoozes = db.rows("SELECT finding, until FROM snoozes WHERE until > ?", [db.now], |row| row.try_into())?;
        let mut tally = Tally {
            request,
            snoozes: snoozes.into_iter().collect(),
            totals: Default::default(),
            snoozed: 0,
            findings: Vec::new(),
        };
        examine_keys(db, &mut tally)?;
        examine_accounts(db, &mut tally)?;
        Ok((tally, reminders::expiries(db, Some(db.now + TIMELINE), 200)?))
    })?;
    for open in operations {
        tally.add(FindingKind::UnknownOutcome, open.id.clone().as_str(), |finding| {
            let (name, detail, key, account, operation) =
                (open.name, open.summary, open.key, Some(open.account), Some(open.id));
            Finding { name, detail, key, account, operation, fix: Fix::ResolveOperation, ..finding }
        });
    }
    tally.findings.sort_by_key(|finding| finding.kind as usize);
    tally.findings.iter_mut().try_for_each(|finding| choose_fix(cx, finding))?;
    let groups = rules::KINDS.iter().map(|&(kind, severity, title)| FindingGroup {
        kind,
        title: title.to_owned(),
        severity,
        total: tally.totals[kind as usize],
    });
    Ok(AuditReport {
        groups: groups.filter(|group| group.total > 0).collect(),
        findings: tally.findings,
        snoozed: tally.snoozed,
        expiries,
    })
}

fn examine_keys(db: &Db, tally: &mut Tally) -> Result<()> {
    let policy =
        rules::Policy { now: db.now, rotate_after_days: settings::load(db).unwrap_or_default().rotate_after_days };
    // The plus keeps SQLite off the index: for every key, the table's own order is the fastest.
    Key::each(db, "WHERE +forgotten_at IS NULL", [], |key| {
        for kind in rules::faults(&key, &policy) {
            tally.add(kind, key.id.as_str(), |finding| Finding {
                name: key.name.clone(),
                detail: rules::detail(kind, &key, db.now),
                key: Some(key.id.clone()),
                ..finding
            });
        }
        Ok(())
    })?;
    let repeated = "SELECT digest FROM digests WHERE is_main GROUP BY digest HAVING count(*) > 1";
    for digest in db.column::<Vec<u8>>(repeated, [])? {
        let query = "SELECT id, name FROM digests JOIN keys ON id = key WHERE digest = ? AND is_main AND +forgotten_at IS NULL ORDER BY keys.rowid";
        let holders = db.rows(query, [digest], |row| <(KeyId, String)>::try_from(row))?;
        for (id, name) in holders.iter().skip(1) {
            let detail = format!("Has the same secret as “{}”.", holders[0].1);
            tally.add(FindingKind::DuplicateSecret, id.as_str(), |finding| Finding {
                name: name.clone(),
                detail,
                key: Some(id.clone()),
                ..finding
            });
        }
    }
    Ok(())
}

fn examine_accounts(db: &Db, tally: &mut Tally) -> Result<()> {
    for unknown in sync::adopt::unknown_keys(db, None)? {
        tally.add(FindingKind::UnknownAtProvider, unknown.placement.clone().as_str(), |finding| Finding {
            name: unknown.name,
            detail: format!("Is at {}, and has no record here.", unknown.account_name),
            account: Some(unknown.account),
            placement: Some(unknown.placement),
            fix: Fix::Adopt,
            ..finding
        });
    }
    for rotation in Rotation::all(db)? {
        tally.add(FindingKind::RotationUnfinished, rotation.id.clone().as_str(), |finding| Finding {
            name: rotation.name,
            detail: format!("Its rotation began on {}, and has not ended.", rotation.started_at.date_naive()),
            key: Some(rotation.old),
            rotation: Some(rotation.id),
            fix: Fix::ContinueRotation,
            ..finding
        });
    }
    Ok(())
}

/// The lightest act that mends a finding about a key; rotation where nothing lighter does.
fn choose_fix(cx: &Context, finding: &mut Finding) -> Result<()> {
    let (Some(id), Fix::Rotate) = (&finding.key, finding.fix) else { return Ok(()) };
    let meaning = match finding.kind {
        FindingKind::AdminRole => Meaning::Roles,
        FindingKind::NoIpLimit => Meaning::AllowedIps,
        FindingKind::NeverExpires => Meaning::Expiry,
        FindingKind::Gone | FindingKind::DuplicateSecret => {
            finding.fix = Fix::Forget;
            return Ok(());
        }
        FindingKind::Unused => {
            finding.fix = Fix::Revoke;
            return Ok(());
        }
        _ => return Ok(()),
    };
    let (key, placed) = cx.read(|db| Ok((Key::load(db, id)?, view::placements(db, id)?)))?;
    let link = placed
        .first()
        .filter(|_| key.kind == KeyKind::Token)
        .and_then(|placement| Link::open(cx, &placement.account).ok());
    finding.fix = match link {
        Some(link) if field_meaning(&link.connection.form(FormKind::Update), meaning).is_some() => {
            finding.account = Some(link.account.id);
            Fix::EditRemote
        }
        Some(link) if link.has_field(meaning) => Fix::Rotate,
        _ => Fix::Edit,
    };
    Ok(())
}

pub(crate) fn snooze(cx: &Context, request: Snooze) -> Result<()> {
    cx.write(|db| quieten(db, &request.finding, Duration::days(request.days.min(3650).into())))
}

fn quieten(db: &Db, finding: &str, duration: Duration) -> Result<()> {
    db.execute("REPLACE INTO snoozes VALUES (?, ?)", (finding, db.now + duration))?;
    db.execute("DELETE FROM snoozes WHERE until <= ?", [db.now]).map(drop)
}

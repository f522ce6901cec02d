//! The audit: "what needs me today?". It reads the vault alone, so it is as fresh as the last sync.

mod loose_ends;
pub(crate) mod reminders;
mod rules;

use std::collections::HashMap;

use chrono::{DateTime, Duration, Utc};

use crate::{
    ErrorCode, KeyId, Result,
    accounts::{self, Account, Link},
    app::Context,
    commands::{Audit, AuditReport, Finding, FindingGroup, FindingKind, Fix, KeyKind, ListOperations, Snooze, Status},
    form::{Meaning, field_meaning},
    journal,
    keys::{Key, view},
    placements::Placement,
    provider::FormKind,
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
            self.findings.push(build(Finding {
                id: id(),
                kind,
                name: String::new(),
                detail: String::new(),
                fix: Fix::Rotate,
                key: None,
                account: None,
                placement: None,
                operation: None,
                rotation: None,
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
        loose_ends::examine(db, &mut tally)?;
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
    let accounts = Account::ids(db)?.into_iter().filter_map(|id| accounts::view(db, &id).ok());
    let credentials: Vec<_> = accounts.filter_map(|account| account.credential).collect();
    let repeated = "SELECT digest FROM digests WHERE is_main GROUP BY digest HAVING count(*) > 1";
    for digest in db.column::<Vec<u8>>(repeated, [])? {
        // The first is the one to keep: an account's credential, or one that a provider or a service knows.
        let query = "SELECT id, name FROM digests JOIN keys ON id = key WHERE digest = ? AND is_main AND +forgotten_at IS NULL
            ORDER BY origin = 'stored' AND NOT EXISTS (SELECT 1 FROM placements WHERE placements.key = keys.id), keys.rowid";
        let mut holders = db.rows(query, [digest], |row| <(KeyId, String)>::try_from(row))?;
        holders.sort_by_key(|(id, _)| !credentials.contains(id));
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
    for id in Account::ids(db)? {
        let account = accounts::view(db, &id)?;
        let credential = account.credential.as_ref().map(|id| Key::get(db, id)).transpose()?.flatten();
        let is_dead = |status: Status| status.has_ended() || matches!(status, Status::Expired | Status::Disabled);
        let dead = credential.filter(|key| is_dead(key.life.status(db.now)));
        let (detail, fix) = match (dead, account.problem) {
            (Some(key), _) => (format!("It signs in with “{}”, which no longer works.", key.name), Fix::EditAccount),
            (None, Some(problem)) => {
                let is_refused = matches!(problem.code, ErrorCode::WrongCredential | ErrorCode::MissingPermission);
                (problem.message.clone(), if is_refused { Fix::EditAccount } else { Fix::Sync })
            }
            (None, None) => continue,
        };
        tally.add(FindingKind::AccountFailed, id.as_str(), |finding| Finding {
            name: account.name,
            detail,
            account: Some(account.id),
            fix,
            ..finding
        });
    }
    for placement in Placement::select(db, "WHERE state = 'unknown' AND key IS NOT NULL", [])? {
        let key = placement.key.as_ref().filter(|_| placement.out_of_reach).map(|id| Key::load(db, id)).transpose()?;
        let Some(key) = key.filter(|key| key.forgotten_at.is_none()) else { continue };
        let account = Account::name_of(db, &placement.account)?;
        tally.add(FindingKind::OutOfReach, placement.id.as_str(), |finding| Finding {
            name: key.name,
            detail: format!(
                "{account} has not shown it since its settings or its credential changed. It may still work."
            ),
            key: Some(key.id),
            account: Some(placement.account.clone()),
            fix: Fix::EditAccount,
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

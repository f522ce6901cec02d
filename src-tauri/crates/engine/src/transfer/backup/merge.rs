//! Adds a backup's records to the vault. Nothing that still opens is overwritten, and nothing unfinished goes on unasked.

use std::collections::{HashMap, HashSet};

use chrono::{DateTime, Utc};
use keywright_formats::{dates, read_key};
use keywright_model::{
    Account, AccountId, Action, Event, Grant, Key, KeyId, KeyKind, Placement, Result, Role, Rotation, Secrets, Status,
    Task, names,
};
use keywright_store::{
    Table,
    vault::{Address, Db},
};
use serde::Serialize;
use ts_rs::TS;

use super::{
    document::{Document, WholeKey, WholeOperation},
    preferences,
};
use crate::{issuer, keys::placed};

#[derive(Clone, Debug, Serialize, TS)]
pub struct RestoreReport {
    pub applied: bool,
    pub made_at: DateTime<Utc>,
    pub new_keys: u32,
    pub new_accounts: u32,
    pub already_here: u32,
    /// One sentence for each record that gets another name, is mended, or is left out, and for the settings and the
    /// schedule of automatic backups.
    pub renamed: Vec<String>,
    /// Operations, queued uploads and rotations that wait until the user resumes them.
    pub paused: u32,
    /// The folder that now holds the vault whose place this one took.
    pub set_aside: Option<String>,
}

struct Merge<'a> {
    db: &'a Db<'a>,
    report: RestoreReport,
    new_keys: HashSet<KeyId>,
    new_accounts: HashSet<AccountId>,
}

pub fn merge(db: &Db, task: &Task, document: Document) -> Result<RestoreReport> {
    let Document {
        made_at,
        settings,
        auto_backup,
        passphrase,
        roles,
        keys,
        uses,
        accounts,
        placements,
        operations,
        rotations,
        leftovers: left_behind,
        snoozes,
        history,
        ..
    } = document;
    let report = RestoreReport {
        applied: false,
        made_at,
        new_keys: 0,
        new_accounts: 0,
        already_here: 0,
        renamed: Vec::new(),
        paused: 0,
        set_aside: None,
    };
    let mut merge = Merge { db, report, new_keys: HashSet::new(), new_accounts: HashSet::new() };
    let was_empty = db.count_records(Table::Keys)? == 0;
    merge.roles(roles)?;
    merge.keys(task, &keys)?;
    let new_lines: HashSet<_> =
        keys.iter().filter(|key| merge.new_keys.contains(&key.record.id)).map(|key| key.record.line()).collect();
    uses.iter().filter(|record| new_lines.contains(&record.line)).try_for_each(|record| db.save_use(record))?;
    accounts.into_iter().try_for_each(|account| merge.account(account, &keys))?;
    placements.into_iter().try_for_each(|placement| merge.placement(placement))?;
    operations.into_iter().try_for_each(|operation| merge.operation(operation))?;
    rotations.into_iter().try_for_each(|rotation| merge.rotation(rotation))?;
    for ended in left_behind.iter().filter(|ended| merge.new_keys.contains(&ended.old)) {
        db.keep_leftover(ended)?;
    }
    for (finding, until) in snoozes {
        if !db.is_snoozed(&finding)? {
            db.snooze(&finding, until)?;
        }
    }
    issuer::follow_roles(db)?;
    merge_history(db, history)?;
    merge.report.renamed.extend(preferences::restore_settings(db, &settings)?);
    merge.report.renamed.extend(preferences::restore_schedule(db, auto_backup, passphrase, was_empty)?);
    if db.last_backup_at()?.is_none() && merge.is_all_from_backup()? {
        db.note_backup(made_at)?;
    }
    let detail = format!("Restored from the backup of {}", dates::local_moment(made_at));
    db.log_other(Action::Restore, "Backup", detail)?;
    Ok(merge.report)
}

fn save_material(db: &Db, whole: &WholeKey, key: &mut Key) -> Result<()> {
    let secret = |field: &str| whole.secrets.get(field).map(|value| &value.0);
    let fields = whole.record.fields.iter().filter_map(|field| Some((field.clone(), secret(field)?.clone())));
    let pem = whole.secrets.values().next().map(|pem| pem.0.expose()).or(whole.public_pem.as_deref());
    match (key.kind, pem, Secrets::from_fields(fields)) {
        (KeyKind::KeyPair, Some(pem), _) => {
            let file = read_key(pem.as_bytes(), None)?;
            db.save_pair(key, &file.public, file.private.as_ref())
        }
        (KeyKind::Token, _, Some(secrets)) => db.save_secrets(key, &secrets, true),
        _ => db.save_key(key),
    }
}

impl Merge<'_> {
    fn is_all_from_backup(&self) -> Result<bool> {
        Ok(self.db.count_records(Table::Keys)? == self.report.new_keys)
    }

    fn note_rename(&mut self, what: &str, before: &str, after: &str) {
        if before != after {
            self.report.renamed.push(format!("The {what} “{before}” is restored as “{after}”."));
        }
    }

    fn roles(&mut self, theirs: Vec<Role>) -> Result<()> {
        if !self.db.roles_were_saved()? && self.db.live_issued_keys()?.is_empty() {
            return self.db.save_roles(&theirs);
        }
        let mut ours = self.db.roles()?;
        for role in theirs {
            match ours.iter().find(|own| own.name == role.name && own.provider == role.provider) {
                Some(own) if *own == role => {}
                Some(_) => self.report.renamed.push(format!(
                    "The role “{}” differs in the backup. It keeps the permissions that it has here.",
                    role.name
                )),
                None => ours.push(role),
            }
        }
        self.db.save_roles(&ours)
    }

    fn keys(&mut self, task: &Task, keys: &[WholeKey]) -> Result<()> {
        // Those that can keep their names go first, so that no numbered name takes another key's own.
        let mut clashing = Vec::new();
        for (done, key) in keys.iter().enumerate() {
            if done.is_multiple_of(1000) {
                task.step("Restoring keys", done, keys.len());
                task.check()?;
            }
            if self.db.has_record(Table::Keys, key.record.id.as_str())? {
                self.report.already_here += 1;
                self.mend(key)?;
            } else if self.name_for(&key.record)? == key.record.name {
                self.key(key, key.record.name.clone())?;
            } else {
                clashing.push(key);
            }
        }
        clashing.into_iter().try_for_each(|key| self.key(key, self.name_for(&key.record)?))
    }

    /// Puts back the parts of a key that are missing here or no longer open.
    fn mend(&mut self, whole: &WholeKey) -> Result<()> {
        let (db, mut key, mut parts) = (self.db, self.db.key(&whole.record.id)?, Vec::new());
        let lacks_secret = !whole.secrets.is_empty() && db.secrets(&key).is_err();
        if lacks_secret || (key.kind == KeyKind::KeyPair && db.public_key(&key).is_err()) {
            parts.push(save_material(db, whole, &mut key).map(|()| "key material")?);
        }
        if db.note(&key).is_err() {
            parts.push(db.save_note(&key, &whole.note).map(|()| "note")?);
        }

        if let Some(grant) = whole.grant.clone().filter(|_| db.grant(&key.id).is_err()) {
            let revoked = grant.revoked || key.life.state == Status::Revoked;
            parts.push(db.save_grant(&Grant { revoked, ..grant }, &key.id).map(|()| "verifier entry")?);
        }
        if !parts.is_empty() {
            self.report.renamed.push(format!("The key “{}” gets back its {}.", key.name, parts.join(", ")));
            db.log(Action::Restore, &key, format!("Mended from a backup: {}", parts.join(", ")))?;
        }
        Ok(())
    }

    fn name_for(&self, key: &Key) -> Result<String> {
        let name = names::check(&key.name).unwrap_or_else(|_| names::tidy(&key.name));
        if key.forgotten_at.is_some() { Ok(name) } else { self.db.free_name(&name, &key.id) }
    }

    fn key(&mut self, whole: &WholeKey, name: String) -> Result<()> {
        let (db, mut key) = (self.db, Key { name, fields: Vec::new(), ..whole.record.clone() });
        save_material(db, whole, &mut key)?;
        db.save_note(&key, &whole.note)?;

        if !whole.unkept_sha256.is_empty() {
            db.seal_json(Address::of(key.id.as_str(), "sha256"), &whole.unkept_sha256)?;
        }
        for (position, digest) in whole.unkept_sha256.iter().filter_map(|digest| hex::decode(digest).ok()).enumerate() {
            db.save_digest(&key, &digest, position == 0)?;
        }
        self.note_rename("key", &whole.record.name, &key.name);
        self.new_keys.insert(key.id.clone());
        self.report.new_keys += 1;
        let Some(grant) = &whole.grant else { return Ok(()) };
        db.save_grant(grant, &key.id)?;
        // A key that was revoked and destroyed here since must not find its way back into the verifier.
        let revoked_since = db.has_logged(&key.id, Action::Revoke, None)?;
        if revoked_since && !grant.revoked { issuer::revoke(db, key) } else { Ok(()) }
    }

    fn account(&mut self, account: Account, keys: &[WholeKey]) -> Result<()> {
        if self.db.has_record(Table::Accounts, account.id.as_str())? {
            self.report.already_here += 1;
            if self.db.account(&account.id).is_err() && self.backup_has_credential(&account.credential, keys)? {
                self.report.renamed.push(format!("The account “{}” gets back its settings.", account.name));
                self.db.save_account(&Account { name: self.db.account_name(&account.id)?, ..account })?;
            }
            return Ok(());
        }
        if !self.backup_has_credential(&account.credential, keys)? {
            self.report.renamed.push(format!(
                "The account “{}” is left out: the backup lacks the key that it signs in with.",
                account.name
            ));
            return Ok(());
        }
        let name = self.db.free_account_name(&names::check(&account.name)?)?;
        self.note_rename("account", &account.name, &name);
        self.new_accounts.insert(account.id.clone());
        self.report.new_accounts += 1;
        self.db.save_account(&Account { name, ..account })
    }

    /// Otherwise a made-up backup could point a key that is here already at an endpoint of its choosing.
    fn backup_has_credential(&self, id: &KeyId, keys: &[WholeKey]) -> Result<bool> {
        let Some(theirs) = keys.iter().find(|key| key.record.id == *id) else { return Ok(false) };
        let is_same = |ours: Secrets| {
            ours.iter().all(|(field, value)| theirs.secrets.get(field).is_some_and(|theirs| theirs.0 == *value))
        };
        Ok(self.new_keys.contains(id) || self.db.secrets(&self.db.key(id)?).is_ok_and(is_same))
    }

    /// What the vault knew of both the key and the account before is newer than the backup.
    fn is_news(&self, key: Option<&KeyId>, account: &AccountId) -> Result<bool> {
        let is_new = self.new_accounts.contains(account) || key.is_some_and(|key| self.new_keys.contains(key));
        Ok(is_new && self.db.has_record(Table::Accounts, account.as_str())?)
    }

    fn placement(&mut self, mut placement: Placement) -> Result<()> {
        let lacks_key =
            placement.key.as_ref().map(|key| self.db.has_record(Table::Keys, key.as_str())).transpose()? == Some(false);
        if lacks_key
            || self.db.has_record(Table::Placements, placement.id.as_str())?
            || !self.is_news(placement.key.as_ref(), &placement.account)?
        {
            return Ok(());
        }
        match placement
            .remote_id()
            .map(|id| self.db.placement_with_remote_id(&placement.account, id))
            .transpose()?
            .flatten()
        {
            // Sync has found the key at the provider meanwhile, without knowing it.
            Some(found) if found.key.is_none() => placed::save(self.db, &Placement { key: placement.key, ..found }),
            Some(_) => Ok(()),
            None => {
                placement.paused = placement.life().state == Status::Queued;
                if let Some(key) = placement.key.as_ref().filter(|_| placement.paused) {
                    let (key, account) = (self.db.key(key)?.name, self.db.account_name(&placement.account)?);
                    self.report
                        .renamed
                        .push(format!("The upload of “{key}” to {account} is paused until you start it again."));
                    self.report.paused += 1;
                }
                self.db.save_placement(&placement)
            }
        }
    }

    fn operation(&mut self, WholeOperation { mut record, replies }: WholeOperation) -> Result<()> {
        let key = &record.intent.key;
        // An operation that makes a key has none yet. If the vault never heard of that key, its reply may be all there is.
        let is_unheard_of = !self.db.has_record(Table::Keys, key.as_str())?
            && self.db.has_record(Table::Accounts, record.account.as_str())?;
        if self.db.has_record(Table::Operations, record.id.as_str())?
            || !(is_unheard_of || self.is_news(Some(key), &record.account)?)
        {
            return Ok(());
        }
        if let Some(draft) = &mut record.intent.draft {
            let name = self.db.free_name(&draft.name, &draft.id)?;
            self.note_rename("unfinished key", &draft.name, &name);
            (draft.name, record.intent.name) = (name.clone(), name);
        }
        record.paused = true;
        self.report.paused += 1;
        self.db.save_operation(&record)?;
        self.db.save_replies(&record, &replies)
    }

    fn rotation(&mut self, rotation: Rotation) -> Result<()> {
        if self.db.has_record(Table::Rotations, rotation.id.as_str())? || !self.new_keys.contains(&rotation.old) {
            return Ok(());
        }
        self.report.paused += 1;
        self.db.save_rotation(&Rotation { paused: true, ..rotation })
    }
}

/// Events are listed in the order of their rows, so new old ones mean writing all of them again.
pub(super) fn merge_history(db: &Db, theirs: Vec<Event>) -> Result<()> {
    let mut events = db.whole_history()?;
    let identity = |event: &Event| {
        let Event { key, name, detail, caller, .. } = event.clone();
        (event.began_at(), event.action as u8, key, name, detail, caller)
    };
    let mut unmatched = HashMap::<_, Vec<usize>>::new();
    for (position, event) in events.iter().enumerate().rev() {
        unmatched.entry(identity(event)).or_default().push(position);
    }
    let mut new = Vec::new();
    let mut has_grown = false;
    for event in theirs {
        match unmatched.get_mut(&identity(&event)).and_then(Vec::pop) {
            // The same entry, with more reads folded into it.
            Some(position) if event.count > events[position].count => {
                events[position] = event;
                has_grown = true;
            }
            Some(_) => {}
            None => new.push(event),
        }
    }
    if new.is_empty() && !has_grown {
        return Ok(());
    }
    events.splice(..0, new);
    events.sort_by_key(|event| event.at);
    db.replace_history(&events)
}

//! Adds a backup's records to the vault. Nothing that still opens is overwritten, and nothing unfinished goes on unasked.

use std::collections::{HashMap, HashSet};

use chrono::{DateTime, Utc};
use keywright_formats::{dates, read_key};

use super::{
    document::{Document, WholeKey, WholeOperation},
    note_backup, preferences,
};
use crate::{
    AccountId, KeyId, Result, Secrets, Task,
    accounts::Account,
    commands::{Action, Event, KeyKind, ListHistory, RestoreReport, Role, Status},
    history,
    issuer::{self, Grant},
    keys::{Key, names},
    placements::Placement,
    roles,
    rotation::{Rotation, leftovers},
    transfer::free_account_name,
    vault::{Address, Db, access::LAST_BACKUP_AT, word},
};

struct Merge<'a> {
    db: &'a Db<'a>,
    report: RestoreReport,
    new_keys: HashSet<KeyId>,
    new_accounts: HashSet<AccountId>,
}

pub(super) fn merge(db: &Db, task: &Task, document: Document) -> Result<RestoreReport> {
    let Document {
        made_at,
        settings,
        auto_backup,
        passphrase,
        roles,
        keys,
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
    let was_empty = db.count("SELECT count(*) FROM keys", [])? == 0;
    merge.roles(roles)?;
    merge.keys(task, &keys)?;
    accounts.into_iter().try_for_each(|account| merge.account(account, &keys))?;
    placements.into_iter().try_for_each(|placement| merge.placement(placement))?;
    operations.into_iter().try_for_each(|operation| merge.operation(operation))?;
    rotations.into_iter().try_for_each(|rotation| merge.rotation(rotation))?;
    for ended in left_behind.iter().filter(|ended| merge.new_keys.contains(&ended.old)) {
        leftovers::keep(db, ended)?;
    }
    snoozes
        .iter()
        .try_for_each(|snooze| db.execute("INSERT OR IGNORE INTO snoozes VALUES (?, ?)", snooze).map(drop))?;
    issuer::follow_roles(db)?;
    merge_history(db, history)?;
    merge.report.renamed.extend(preferences::restore_settings(db, &settings)?);
    merge.report.renamed.extend(preferences::restore_schedule(db, auto_backup, passphrase, was_empty)?);
    if db.meta::<DateTime<Utc>>(LAST_BACKUP_AT)?.is_none() && merge.is_all_from_backup()? {
        note_backup(db, made_at)?;
    }
    let detail = format!("Restored from the backup of {}", dates::local_moment(made_at));
    history::record_other(db, Action::Restore, "Backup", detail)?;
    Ok(merge.report)
}

fn save_material(db: &Db, whole: &WholeKey, key: &mut Key) -> Result<()> {
    let secret = |field: &str| whole.secrets.get(field).map(|value| &value.0);
    let fields = whole.record.fields.iter().filter_map(|field| Some((field.clone(), secret(field)?.clone())));
    let pem = whole.secrets.values().next().map(|pem| pem.0.expose()).or(whole.public_pem.as_deref());
    match (key.kind, pem, Secrets::from_fields(fields)) {
        (KeyKind::KeyPair, Some(pem), _) => {
            let file = read_key(pem.as_bytes(), None)?;
            key.save_pair(db, &file.public, file.private.as_ref())
        }
        (KeyKind::Token, _, Some(secrets)) => key.save_secrets(db, &secrets, true),
        _ => key.save(db),
    }
}

impl Merge<'_> {
    fn has(&self, table: &str, id: &str) -> Result<bool> {
        Ok(self.db.count(&format!("SELECT count(*) FROM {table} WHERE id = ?"), [id])? > 0)
    }

    fn is_all_from_backup(&self) -> Result<bool> {
        Ok(self.db.count("SELECT count(*) FROM keys", [])? == self.report.new_keys)
    }

    fn note_rename(&mut self, what: &str, before: &str, after: &str) {
        if before != after {
            self.report.renamed.push(format!("The {what} “{before}” is restored as “{after}”."));
        }
    }

    fn roles(&mut self, theirs: Vec<Role>) -> Result<()> {
        if self.db.open(Address::of_vault("roles"))?.is_none() && issuer::live_keys(self.db)?.is_empty() {
            return roles::store(self.db, &theirs);
        }
        let mut ours = roles::load(self.db)?;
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
        roles::store(self.db, &ours)
    }

    fn keys(&mut self, task: &Task, keys: &[WholeKey]) -> Result<()> {
        // Those that can keep their names go first, so that no numbered name takes another key's own.
        let mut clashing = Vec::new();
        for (done, key) in keys.iter().enumerate() {
            if done.is_multiple_of(1000) {
                task.step("Restoring keys", done, keys.len());
                task.check()?;
            }
            if self.has("keys", key.record.id.as_str())? {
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
        let (db, mut key, mut parts) = (self.db, Key::load(self.db, &whole.record.id)?, Vec::new());
        let lacks_secret = !whole.secrets.is_empty() && key.secrets(db).is_err();
        if lacks_secret || (key.kind == KeyKind::KeyPair && key.public(db).is_err()) {
            parts.push(save_material(db, whole, &mut key).map(|()| "key material")?);
        }
        if key.note(db).is_err() {
            parts.push(key.save_note(db, &whole.note).map(|()| "note")?);
        }
        if key.uses(db).is_err() {
            parts.push(key.save_uses(db, &whole.uses).map(|()| "uses")?);
        }
        if let Some(grant) = whole.grant.clone().filter(|_| Grant::load(db, &key.id).is_err()) {
            let revoked = grant.revoked || key.life.state == Status::Revoked;
            parts.push(Grant { revoked, ..grant }.save(db, &key.id).map(|()| "verifier entry")?);
        }
        if !parts.is_empty() {
            self.report.renamed.push(format!("The key “{}” gets back its {}.", key.name, parts.join(", ")));
            history::record(db, Action::Restore, &key, format!("Mended from a backup: {}", parts.join(", ")))?;
        }
        Ok(())
    }

    fn name_for(&self, key: &Key) -> Result<String> {
        let name = names::check(&key.name).unwrap_or_else(|_| names::tidy(&key.name));
        if key.forgotten_at.is_some() { Ok(name) } else { names::free(self.db, &name, &key.id) }
    }

    fn key(&mut self, whole: &WholeKey, name: String) -> Result<()> {
        let (db, mut key) = (self.db, Key { name, fields: Vec::new(), ..whole.record.clone() });
        save_material(db, whole, &mut key)?;
        key.save_note(db, &whole.note)?;
        key.save_uses(db, &whole.uses)?;
        if !whole.unkept_sha256.is_empty() {
            db.seal_json(Address::of(key.id.as_str(), "sha256"), &whole.unkept_sha256)?;
        }
        for (position, digest) in whole.unkept_sha256.iter().filter_map(|digest| hex::decode(digest).ok()).enumerate() {
            key.save_digest(db, &digest, position == 0)?;
        }
        self.note_rename("key", &whole.record.name, &key.name);
        self.new_keys.insert(key.id.clone());
        self.report.new_keys += 1;
        let Some(grant) = &whole.grant else { return Ok(()) };
        grant.save(db, &key.id)?;
        // A key that was revoked and destroyed here since must not find its way back into the verifier.
        let revoked_since =
            db.count("SELECT count(*) FROM history WHERE key = ? AND action = ?", (&key.id, Action::Revoke))? > 0;
        if revoked_since && !grant.revoked { issuer::revoke(db, key) } else { Ok(()) }
    }

    fn account(&mut self, account: Account, keys: &[WholeKey]) -> Result<()> {
        if self.has("accounts", account.id.as_str())? {
            self.report.already_here += 1;
            if Account::load(self.db, &account.id).is_err() && self.backup_has_credential(&account.credential, keys)? {
                self.report.renamed.push(format!("The account “{}” gets back its settings.", account.name));
                Account { name: Account::name_of(self.db, &account.id)?, ..account }.save(self.db)?;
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
        let name = free_account_name(self.db, &names::check(&account.name)?)?;
        self.note_rename("account", &account.name, &name);
        self.new_accounts.insert(account.id.clone());
        self.report.new_accounts += 1;
        Account { name, ..account }.save(self.db)
    }

    /// Otherwise a made-up backup could point a key that is here already at an endpoint of its choosing.
    fn backup_has_credential(&self, id: &KeyId, keys: &[WholeKey]) -> Result<bool> {
        let Some(theirs) = keys.iter().find(|key| key.record.id == *id) else { return Ok(false) };
        let is_same = |ours: Secrets| {
            ours.iter().all(|(field, value)| theirs.secrets.get(field).is_some_and(|theirs| theirs.0 == *value))
        };
        Ok(self.new_keys.contains(id) || Key::load(self.db, id)?.secrets(self.db).is_ok_and(is_same))
    }

    /// What the vault knew of both the key and the account before is newer than the backup.
    fn is_news(&self, key: Option<&KeyId>, account: &AccountId) -> Result<bool> {
        let is_new = self.new_accounts.contains(account) || key.is_some_and(|key| self.new_keys.contains(key));
        Ok(is_new && self.has("accounts", account.as_str())?)
    }

    fn placement(&mut self, mut placement: Placement) -> Result<()> {
        let lacks_key = placement.key.as_ref().map(|key| self.has("keys", key.as_str())).transpose()? == Some(false);
        if lacks_key
            || self.has("placements", placement.id.as_str())?
            || !self.is_news(placement.key.as_ref(), &placement.account)?
        {
            return Ok(());
        }
        match placement
            .remote_id()
            .map(|id| Placement::with_remote_id(self.db, &placement.account, id))
            .transpose()?
            .flatten()
        {
            // Sync has found the key at the provider meanwhile, without knowing it.
            Some(found) if found.key.is_none() => Placement { key: placement.key, ..found }.save(self.db),
            Some(_) => Ok(()),
            None => {
                placement.paused = placement.life().state == Status::Queued;
                if let Some(key) = placement.key.as_ref().filter(|_| placement.paused) {
                    let (key, account) =
                        (Key::load(self.db, key)?.name, Account::name_of(self.db, &placement.account)?);
                    self.report
                        .renamed
                        .push(format!("The upload of “{key}” to {account} is paused until you start it again."));
                    self.report.paused += 1;
                }
                placement.save_alone(self.db)
            }
        }
    }

    fn operation(&mut self, WholeOperation { mut record, replies }: WholeOperation) -> Result<()> {
        let key = &record.intent.key;
        // An operation that makes a key has none yet. If the vault never heard of that key, its reply may be all there is.
        let is_unheard_of = !self.has("keys", key.as_str())? && self.has("accounts", record.account.as_str())?;
        if self.has("operations", record.id.as_str())?
            || !(is_unheard_of || self.is_news(Some(key), &record.account)?)
        {
            return Ok(());
        }
        if let Some(draft) = &mut record.intent.draft {
            let name = names::free(self.db, &draft.name, &draft.id)?;
            self.note_rename("unfinished key", &draft.name, &name);
            (draft.name, record.intent.name) = (name.clone(), name);
        }
        record.paused = true;
        self.report.paused += 1;
        record.save(self.db)?;
        if replies.is_empty() {
            Ok(())
        } else {
            self.db.seal_json(Address::of(record.id.as_str(), "replies"), &replies)
        }
    }

    fn rotation(&mut self, rotation: Rotation) -> Result<()> {
        if self.has("rotations", rotation.id.as_str())? || !self.new_keys.contains(&rotation.old) {
            return Ok(());
        }
        self.report.paused += 1;
        Rotation { paused: true, ..rotation }.save(self.db)
    }
}

/// Events are listed in the order of their rows, so new old ones mean writing all of them again.
fn merge_history(db: &Db, theirs: Vec<Event>) -> Result<()> {
    let mut events: Vec<_> = history::page(db, &ListHistory::default())?.events.into_iter().rev().collect();
    let identity =
        |event: &Event| (event.at, word(event.action), event.key.clone(), event.name.clone(), event.detail.clone());
    let mut unmatched = HashMap::<_, usize>::new();
    events.iter().for_each(|event| *unmatched.entry(identity(event)).or_default() += 1);
    let is_new = |event: &Event| {
        unmatched.get_mut(&identity(event)).filter(|count| **count > 0).map(|count| *count -= 1).is_none()
    };
    let new: Vec<_> = theirs.into_iter().filter(is_new).collect();
    if new.is_empty() {
        return Ok(());
    }
    events.splice(..0, new);
    events.sort_by_key(|event| event.at);
    db.execute("DELETE FROM history", [])?;
    events.iter().try_for_each(|event| history::insert(db, event))
}

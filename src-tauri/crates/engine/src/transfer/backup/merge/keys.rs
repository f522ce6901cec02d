//! The records of keys, part by part. Their names and standings follow later, by lines.

use std::cmp::Reverse;

use keywright_model::{Grant, Key, Lineage, Part, Result, Standing, Status, Task, names};

use super::{Merge, WholeKey, labels, secrets, states};
use crate::keys::{placed, standings};

pub(super) fn merge(merge: &mut Merge, task: &Task) -> Result<()> {
    let (theirs, our_keys) = (&merge.backup.keys, merge.our_keys);
    let mut displaced = Vec::new();
    for (done, whole) in theirs.iter().enumerate() {
        if done.is_multiple_of(1000) {
            task.step("Restoring keys", done, theirs.len());
            task.check()?;
        }
        match our_keys.get(&whole.record.id) {
            Some(ours) => displaced.extend(join(merge, ours, whole)?),
            None => add(merge, whole)?,
        }
    }
    for value in displaced {
        secrets::keep(merge, value)?;
    }
    // The backup's vault may have deleted these, and revoked them first.
    for ours in our_keys.values().filter(|key| !merge.their_keys.contains_key(&key.id)) {
        let key = with_flags(merge, ours.clone());
        if key != *ours {
            save(merge, ours, key)?;
        }
    }
    Ok(())
}

fn add(merge: &Merge, whole: &WholeKey) -> Result<()> {
    let db = merge.db;
    let mut key = with_flags(
        merge,
        Key {
            fields: Vec::new(),
            ..whole.record.clone()
        },
    );
    let is_valid = names::check(&key.name).is_ok_and(|name| name == key.name);
    let is_free = key.forgotten_at.is_some() || db.require_free_name(&key.name, &key.id).is_ok();
    if !is_valid || !is_free || merge.our_lines.has(key.line()) {
        key = standings::nameless(key);
    }
    merge.clocks.take_theirs(key.id.as_str(), &Part::KEY_VALUES)?;
    secrets::add(db, &mut key, whole)?;
    labels::add_note(db, &key, whole)?;
    whole
        .grant
        .as_ref()
        .map_or(Ok(()), |grant| db.save_grant(grant, &key.id))
}

fn join(merge: &mut Merge, ours: &Key, whole: &WholeKey) -> Result<Option<secrets::Displaced>> {
    let mut key = with_flags(merge, joined_record(merge, ours, &whole.record)?);
    if key != *ours {
        key = save(merge, ours, key)?;
    }
    labels::join_note(merge, &key, whole)?;
    join_grant(merge, &key, whole)?;
    secrets::join(merge, key, whole)
}

fn joined_record(merge: &Merge, ours: &Key, theirs: &Key) -> Result<Key> {
    let (clocks, id) = (&merge.clocks, ours.id.as_str());
    let mut life = clocks.later_by(id, Part::State, [ours.life, theirs.life], states::rank)?;
    life.expires_at = clocks.later(id, Part::Expiry, [&ours.life.expires_at, &theirs.life.expires_at])?;
    life.expiry_is_reminder = ours.life.expiry_is_reminder;
    if placed::is_revoked_for_good(merge.db, ours)? || placed::is_revoked_for_good(merge.db, theirs)? {
        life.state = Status::Revoked;
    }
    let (roles, admin) = clocks.later(
        id,
        Part::Roles,
        [&(ours.roles.clone(), ours.admin), &(theirs.roles.clone(), theirs.admin)],
    )?;
    Ok(Key {
        life,
        roles,
        admin,
        tags: clocks.later(id, Part::Tags, [&ours.tags, &theirs.tags])?,
        allowed_ips: clocks.later(id, Part::AllowedIps, [&ours.allowed_ips, &theirs.allowed_ips])?,
        public_id: clocks.later(id, Part::PublicId, [&ours.public_id, &theirs.public_id])?,
        // A yes may be a mere default, and a no is always the user's.
        ssh: clocks.later_by(id, Part::Ssh, [ours.ssh, theirs.ssh], |ssh| ssh.map(Reverse))?,
        lineage: joined_lineage(merge, ours, theirs)?,
        created_at: ours.created_at.min(theirs.created_at),
        last_used_at: ours.last_used_at.max(theirs.last_used_at),
        use_is_told: ours.use_is_told || theirs.use_is_told,
        forgotten_at: ours.forgotten_at.or(theirs.forgotten_at),
        ..ours.clone()
    })
}

fn joined_lineage(merge: &Merge, ours: &Key, theirs: &Key) -> Result<Lineage> {
    let rank = |lineage: &&Lineage| {
        // A version only ever moves this way. Which of the three in the middle it is, its line decides.
        let progress = match lineage.standing {
            Standing::Candidate => 0,
            Standing::Current | Standing::Rival | Standing::Earlier => 1,
            Standing::Abandoned => 2,
        };
        // Format 1 took the new key of an abandoned rotation out of the line, and did not count that.
        (Reverse(lineage.line.clone()), progress)
    };
    merge
        .clocks
        .later_by(ours.id.as_str(), Part::Line, [&ours.lineage, &theirs.lineage], rank)
        .cloned()
}

fn with_flags(merge: &Merge, mut key: Key) -> Key {
    let is_in_bin = merge.clocks.is_set(key.id.as_str(), Part::Bin);
    key.forgotten_at = is_in_bin.then(|| key.forgotten_at.unwrap_or(merge.db.now));
    if merge.clocks.is_set(key.id.as_str(), Part::Revoked) {
        key.life.state = Status::Revoked;
    }
    key
}

/// A key that leaves the bin or its place in a line gives up its name for now.
fn save(merge: &Merge, before: &Key, mut key: Key) -> Result<Key> {
    let leaves_bin = before.forgotten_at.is_some() && key.forgotten_at.is_none();
    if leaves_bin || key.lineage != before.lineage {
        key = standings::nameless(key);
    }
    merge.db.save_key(&key)?;
    Ok(key)
}

/// Keeps what the verifier says of an issued key in step with its record.
fn join_grant(merge: &mut Merge, key: &Key, whole: &WholeKey) -> Result<()> {
    let Some(theirs) = &whole.grant else { return Ok(()) };
    let ours = merge.db.grant(&key.id).ok();
    if ours.is_none() {
        merge.notes.mended(key, "verifier entry");
    }
    let grant = Grant {
        roles: key.roles.clone(),
        allowed_ips: key.allowed_ips.clone().unwrap_or_default(),
        expires_at: key.life.expires_at,
        ..ours.clone().unwrap_or_else(|| theirs.clone())
    };
    if ours.as_ref() == Some(&grant) {
        Ok(())
    } else {
        merge.db.save_grant(&grant, &key.id)
    }
}

//! Putting the old key back. The lines that a rewrite changed are kept sealed, so that their quotes, a removed token
//! and an encrypted key return exactly, with no passphrase asked.

use std::{
    fs,
    path::{Path, PathBuf},
};

use keywright_files as files;
use keywright_model::{Error, ErrorCode, KeyKind, Result, Rotation, RotationMethod};
use keywright_store::vault::{Address, Db};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::{
    holds, oracle,
    pair::{self, Pairs},
    plan::{Before, Plan, Planned, read_file},
    token,
};
use crate::online::Online;

/// The part of a file from its first changed line to its last, in hex. It stays out of the rotation's record, which
/// goes into backups: a restored one must not be able to write what it likes.
#[derive(Serialize, Deserialize)]
struct Changed {
    path: PathBuf,
    /// `None` for a file that the rewrite made.
    before: Option<String>,
    after: String,
}

fn address(rotation: &Rotation) -> Address<'_> {
    Address::of(rotation.id.as_str(), "changed_lines")
}

pub(super) fn note(db: &Db, rotation: &Rotation, plan: &Plan) -> Result<()> {
    let mut noted: Vec<Changed> = db.open_json(address(rotation))?.unwrap_or_default();
    for Planned { path, before, after } in &plan.files {
        let (before, after) = match before {
            Before::Held(before) => {
                let (before, after) = differing_lines(before, after);
                (Some(before), after)
            }
            Before::Absent { .. } => (None, after.as_slice()),
        };
        noted.push(Changed { path: path.clone(), before: before.map(hex::encode), after: hex::encode(after) });
    }
    db.seal_json(address(rotation), &noted)
}

/// Each without the whole lines that they share at either end.
fn differing_lines<'a>(before: &'a [u8], after: &'a [u8]) -> (&'a [u8], &'a [u8]) {
    let lines = |content: &'a [u8]| content.split_inclusive(|byte| *byte == b'\n');
    let shared_length = |(one, other): (&[u8], &[u8])| (one == other).then_some(one.len());
    let start: usize = lines(before).zip(lines(after)).map_while(shared_length).sum();
    let (old, new) = (&before[start..], &after[start..]);
    let end: usize = lines(old).rev().zip(lines(new).rev()).map_while(shared_length).sum();
    // Where lines were only removed, nothing would say where they go.
    if new.len() == end { (before, after) } else { (&old[..old.len() - end], &new[..new.len() - end]) }
}

pub(in crate::rotation) fn restore_files(online: &Online, rotation: &Rotation) -> Result<()> {
    super::remove_leftovers(rotation);
    let noted: Vec<Changed> = online.read(|db| db.open_json(address(rotation)))?.unwrap_or_default();
    let mut restored = Vec::new();
    let mut changed = Vec::new();
    let mut made = Vec::new();
    for Changed { path, before, after } in noted.iter().rev().filter(|changed| changed.path.is_file()) {
        let after = decoded(after)?;
        match before {
            Some(before) if put_back(path, &decoded(before)?, &after)? => restored.push(path.clone()),
            Some(_) => changed.push(path.clone()),
            None => made.push((path, after)),
        }
    }
    // What was edited since, or rewritten in the vault that a backup came from, gets the old key as it got the new.
    let places = rotation.rewritten.iter().filter_map(|rewritten| files::path_in(&rewritten.place));
    for path in places.chain(changed).filter(|path| path.is_file()) {
        let is_restored = restored.iter().any(|restored| files::are_same(restored, &path));
        online
            .read(|db| plan_way_back(db, rotation, &path, is_restored))
            .map_err(|error| cannot_restore(error, &path))?
            .write()?;
    }
    for (path, content) in made {
        if read_file(path)? == content {
            fs::remove_file(path).map_err(|cause| Error::io("remove", path, &cause))?;
        }
    }
    Ok(())
}

fn decoded(text: &str) -> Result<Zeroizing<Vec<u8>>> {
    hex::decode(text).map(Zeroizing::new).map_err(|_| Error::internal("a rotation's changed lines can't be read"))
}

/// Whether the file now has its earlier lines.
fn put_back(path: &Path, before: &[u8], after: &[u8]) -> Result<bool> {
    let content = read_file(path)?;
    let position = |lines: &[u8]| {
        let mut starts = (0..content.len()).filter(|at| *at == 0 || content[at - 1] == b'\n');
        starts.find(|start| content[*start..].starts_with(lines))
    };
    match (position(before), position(after)) {
        // One may be the start of the other, and then the longer is the one that is there.
        (Some(_), Some(_)) if before.len() >= after.len() => Ok(true),
        (_, Some(start)) => {
            let restored = Zeroizing::new([&content[..start], before, &content[start + after.len()..]].concat());
            files::replace(path, &restored).map(|()| true)
        }
        (found, None) => Ok(found.is_some()),
    }
}

fn plan_way_back(db: &Db, rotation: &Rotation, path: &Path, is_restored: bool) -> Result<Plan> {
    let (old, new) = (db.key(&rotation.old)?, db.key(&rotation.successor.id)?);
    let mut plan = Plan::new(path);
    let holds_new = holds(db, &plan, &new, Some(&old))?;
    // Beside the old key, a pasted value may be some other key that was there all along. It is not revoked, so it can stay.
    if rotation.method == RotationMethod::Paste && holds(db, &plan, &old, Some(&new))? {
        return Ok(plan);
    }
    match new.kind {
        KeyKind::Token if holds_new => {
            token::rewrite(db, &mut plan, &new, &old)?;
            if holds(db, &plan, &new, Some(&old))? {
                return Err(Error::new(ErrorCode::Unsupported, "The new key would remain in it.", ""));
            }
        }
        KeyKind::KeyPair if pair::is_oracle_config(&plan.read(path)?) => {
            let is_this_file = |place: &str| files::path_in(place).is_some_and(|it| files::are_same(&it, path));
            let mut records = rotation.rewritten.iter().filter(|rewritten| is_this_file(&rewritten.place));
            let key_file = records.find_map(|rewritten| rewritten.earlier_key_file.as_deref());
            oracle::point(&mut plan, path, &db.public_key(&new)?, &db.public_key(&old)?, key_file)?;
        }
        // An encrypted file may hold the new key without showing it.
        KeyKind::KeyPair if holds_new || !is_restored => {
            pair::rewrite_key_file(&mut plan, path, &Pairs::load(db, &new, &old)?, None, &[])?;
        }
        KeyKind::Token | KeyKind::KeyPair => {}
    }
    Ok(plan)
}

fn cannot_restore(error: Error, path: &Path) -> Error {
    let hint = match error.code {
        ErrorCode::PassphraseNeeded => "Move it away, abandon again, then export the old key in its place.",
        _ => "Put the old key back by hand, then abandon again.",
    };
    error.after(format_args!("The old key could not be put back in {}.", path.display())).with_hint(hint)
}

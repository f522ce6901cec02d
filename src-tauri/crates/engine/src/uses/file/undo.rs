//! Putting the old key back. The lines that a rewrite changed are kept sealed, so that their quotes, a removed token
//! and an encrypted key return exactly, with no passphrase asked.

use std::{fs, path::Path};

use keywright_files as files;
use keywright_model::{
    Error, ErrorCode, Result,
    destination::{ChangedLines, Destination, Version, WayBack},
};
use zeroize::Zeroizing;

use super::{
    LocalFile, oracle,
    pair::{self, Pairs},
    plan::{Before, Plan, Planned, read_file},
    token,
};

pub(super) fn way_back(plan: &Plan) -> WayBack {
    let mut changed = Vec::new();
    for Planned { path, before, after } in &plan.files {
        let (before, after) = match before {
            Before::Held(before) => {
                let (before, after) = differing_lines(before, after);
                (Some(before), after)
            }
            Before::Absent { .. } => (None, after.as_slice()),
        };
        changed.push(ChangedLines {
            path: path.clone(),
            before: before.map(hex::encode),
            after: hex::encode(after),
        });
    }
    WayBack {
        changed,
        earlier_key_file: plan.earlier_key_file.clone(),
    }
}

/// Each without the whole lines that they share at either end.
fn differing_lines<'a>(before: &'a [u8], after: &'a [u8]) -> (&'a [u8], &'a [u8]) {
    let lines = |content: &'a [u8]| content.split_inclusive(|byte| *byte == b'\n');
    let shared_length = |(one, other): (&[u8], &[u8])| (one == other).then_some(one.len());
    let start: usize = lines(before).zip(lines(after)).map_while(shared_length).sum();
    let (old, new) = (&before[start..], &after[start..]);
    let end: usize = lines(old).rev().zip(lines(new).rev()).map_while(shared_length).sum();
    // Where lines were only removed, nothing would say where they go.
    if new.len() == end {
        (before, after)
    } else {
        (&old[..old.len() - end], &new[..new.len() - end])
    }
}

/// Puts `old` back wherever `new` was written.
pub(crate) struct Undo<'a> {
    pub old: &'a Version,
    pub new: &'a Version,
    /// The new key is not going to be revoked.
    pub new_stays_alive: bool,
    /// Oldest first.
    pub changed: &'a [ChangedLines],
    /// The files that may have the new key, each with what its Oracle profile's `key_file` was.
    pub files: Vec<(LocalFile<'a>, Option<String>)>,
}

pub(crate) fn undo(wanted: &Undo) -> Result<()> {
    let mut restored = Vec::new();
    let mut changed = Vec::new();
    let mut made = Vec::new();
    for ChangedLines { path, before, after } in wanted.changed.iter().rev().filter(|changed| changed.path.is_file()) {
        let after = decoded(after)?;
        match before {
            Some(before) if put_back(path, &decoded(before)?, &after)? => restored.push(path.clone()),
            Some(_) => changed.push(path.clone()),
            None => made.push((path, after)),
        }
    }
    // What was edited since, or rewritten in the vault that a backup came from, gets the old key as it got the new.
    let places = wanted.files.iter().map(|(file, _)| file.path.clone());
    for path in places.chain(changed).filter(|path| path.is_file()) {
        let is_restored = restored.iter().any(|restored| files::are_same(restored, &path));
        plan_way_back(wanted, &path, is_restored)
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
    hex::decode(text)
        .map(Zeroizing::new)
        .map_err(|_| Error::internal("a rotation's changed lines can't be read"))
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

fn plan_way_back(wanted: &Undo, path: &Path, is_restored: bool) -> Result<Plan> {
    let mut known = wanted
        .files
        .iter()
        .filter(|(file, _)| files::are_same(&file.path, path));
    let slots = known.clone().flat_map(|(file, _)| file.slots.clone()).collect();
    let file = LocalFile {
        path: path.to_owned(),
        slots,
        others: Vec::new(),
        passphrase: None,
        listed: Vec::new(),
    };
    let mut plan = Plan::new(path);
    let holds_new = file.check(wanted.new, Some(wanted.old))?.is_some();
    // Beside the old key, a pasted value may be some other key that was there all along.
    if wanted.new_stays_alive && file.check(wanted.old, Some(wanted.new))?.is_some() {
        return Ok(plan);
    }
    match (wanted.old, wanted.new) {
        (Version::Token(old), Version::Token(new)) if holds_new => {
            token::rewrite(&mut plan, new, old, &file)?;
            if file.slots_after(&plan, wanted.new, Some(wanted.old))?.is_some() {
                return Err(Error::new(
                    ErrorCode::Unsupported,
                    "The new key would remain in it.",
                    "",
                ));
            }
        }
        (Version::Pair(old), Version::Pair(new)) if pair::is_oracle_config(&plan.read(path)?) => {
            let key_file = known.find_map(|(_, earlier)| earlier.as_deref());
            oracle::point(&mut plan, path, &new.public, &old.public, key_file)?;
        }
        // An encrypted file may hold the new key without showing it.
        (Version::Pair(old), Version::Pair(new)) if holds_new || !is_restored => {
            pair::rewrite_key_file(&mut plan, path, &Pairs::of(new, old)?, None, &[])?;
        }
        _ => {}
    }
    Ok(plan)
}

fn cannot_restore(error: Error, path: &Path) -> Error {
    let hint = match error.code {
        ErrorCode::PassphraseNeeded => "Move it away, abandon again, then export the old key in its place.",
        _ => "Put the old key back by hand, then abandon again.",
    };
    error
        .after(format_args!("The old key could not be put back in {}.", path.display()))
        .with_hint(hint)
}

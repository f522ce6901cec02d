//! Finds the values that the vault has in full: secrets and public ids.

use keywright_model::{Key, Result, Secret, Secrets};
use keywright_store::vault::Db;

use super::{MatchedBy, Sightings, evidence, paste::Paste};

pub struct Token<'a> {
    pub key: &'a Key,
    /// `None` when they were shown once, never seen, or no longer open.
    pub secrets: Option<Secrets>,
}

pub(super) fn open<'a>(db: &Db, tokens: impl Iterator<Item = &'a Key>) -> Vec<Token<'a>> {
    tokens
        .map(|key| Token {
            key,
            secrets: db.secrets(key).ok(),
        })
        .collect()
}

/// A value that is pasted alone is meant, however short or common.
pub(super) fn find_alone(db: &Db, text: &str, seen: &mut Sightings) -> Result<()> {
    find_by_digest(db, text, seen)?;
    find_by_digest(db, text.trim(), seen)?;
    for key in db.keys_with_public_id(text.trim())? {
        seen.add(&key.id, MatchedBy::PublicId);
    }
    Ok(())
}

pub(super) fn find_by_digest(db: &Db, value: &str, seen: &mut Sightings) -> Result<()> {
    for key in db.keys_having_secret(value)? {
        seen.add(
            &key.id,
            if is_public_id(&key, value) {
                MatchedBy::PublicId
            } else {
                MatchedBy::Secret
            },
        );
    }
    Ok(())
}

pub(super) fn find_held(paste: &Paste, tokens: &[Token], seen: &mut Sightings) -> Result<()> {
    let mut wanted = Vec::new();
    for Token { key, secrets } in tokens {
        for (position, (field, value)) in secrets.iter().flat_map(Secrets::iter).enumerate() {
            let value = value.expose().trim();
            let is_label = position > 0 && evidence::is_label(field);
            if value.len() >= evidence::SHORTEST && !is_label && !is_public_id(key, value) {
                let by = if field == "public_key" {
                    MatchedBy::PublicKey
                } else {
                    MatchedBy::Secret
                };
                wanted.push((key, by, Secret::from(value.replace("\r\n", "\n"))));
            }
        }
    }
    let values: Vec<_> = wanted.iter().map(|(.., value)| value.expose()).collect();
    for index in present(paste, &values)? {
        let (key, by, value) = &wanted[index];
        if evidence::is_telling(value.expose()) {
            seen.add(&key.id, *by);
        }
    }
    Ok(())
}

pub(super) fn find_public_ids(paste: &Paste, keys: &[Key], seen: &mut Sightings) -> Result<()> {
    let with_id = keys.iter().filter_map(|key| Some((key, key.public_id.as_deref()?)));
    let (keys, ids): (Vec<&Key>, Vec<&str>) = with_id.filter(|(_, id)| id.len() >= evidence::SHORTEST).unzip();
    for index in present(paste, &ids)? {
        seen.add(&keys[index].id, MatchedBy::PublicId);
    }
    Ok(())
}

/// The positions of those `values` that the text has.
fn present(paste: &Paste, values: &[&str]) -> Result<Vec<usize>> {
    let mut is_present = vec![false; values.len()];
    paste.search(values, |found| {
        is_present[found.needle] |= found.range.len() >= evidence::LONG || found.stands_apart()
    })?;
    Ok((0..values.len()).filter(|index| is_present[*index]).collect())
}

/// A token can have its public id as one of its fields.
fn is_public_id(key: &Key, value: &str) -> bool {
    key.public_id.as_deref() == Some(value)
}

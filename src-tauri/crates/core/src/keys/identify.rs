//! "Which key is this?", for something found in a log or a leak alert.

use keywright_formats::read_key;

use super::{Key, redact, redact::MASK, redact_masked, view};
use crate::{
    Error, MAX_SECRET_BYTES, Result,
    app::Context,
    commands::{Identified, Identify, MatchedBy},
    vault::Db,
};

const MOST_MATCHES: usize = 50;

pub(crate) fn identify(cx: &Context, request: Identify) -> Result<Vec<Identified>> {
    let text = request.text.expose();
    if text.trim().is_empty() || text.len() > MAX_SECRET_BYTES {
        return Err(Error::at_field(
            "text",
            "Paste a secret, a redacted value, a public key or a fingerprint, of at most 1 MiB.",
        ));
    }
    let (keys, matched_by) = cx.read(|db| find(db, text))?;
    keys.into_iter().take(MOST_MATCHES).map(|key| Ok(Identified { key: view::detail(cx, key)?, matched_by })).collect()
}

/// The surest way that finds anything wins.
fn find(db: &Db, text: &str) -> Result<(Vec<Key>, MatchedBy)> {
    if let Ok(file) = read_key(text.as_bytes(), None) {
        let keys = by_fingerprint(db, &file.public.fingerprints().sha256)?;
        if !keys.is_empty() {
            return Ok((keys, MatchedBy::PublicKey));
        }
    }
    type Lookup = fn(&Db, &str) -> Result<Vec<Key>>;
    let lookups: [(Lookup, _); 4] = [
        (by_public_id, MatchedBy::PublicId),
        (Key::having_secret, MatchedBy::Secret),
        (by_fingerprint, MatchedBy::Fingerprint),
        (by_redacted, MatchedBy::Redacted),
    ];
    let candidates = candidates(text);
    for (lookup, matched_by) in lookups {
        for candidate in &candidates {
            let keys = lookup(db, candidate)?;
            if !keys.is_empty() {
                return Ok((keys, matched_by));
            }
        }
    }
    Ok((Vec::new(), MatchedBy::Secret))
}

/// The text itself, and the long words in it: people paste the whole header, assignment or log line.
fn candidates(text: &str) -> Vec<&str> {
    let words = text.split(|c: char| c.is_whitespace() || "\"'`,;()<>[]{}\u{feff}".contains(c));
    let parts = words.flat_map(|word| {
        [word, word.split_once('=').map_or("", |(_, value)| value), word.rsplit('/').next().unwrap_or("")]
    });
    let mut candidates = vec![text, text.trim()];
    candidates.extend(parts.filter(|part| part.chars().count() >= 8).take(60));
    candidates.dedup();
    candidates
}

fn by_public_id(db: &Db, text: &str) -> Result<Vec<Key>> {
    Key::select(db, "WHERE public_id = ?", [text])
}

fn by_fingerprint(db: &Db, text: &str) -> Result<Vec<Key>> {
    let text = text.to_lowercase();
    let bare = text.trim_start_matches("md5:").trim_start_matches("sha256:").trim_end_matches('=').replace(':', "");
    if !matches!(bare.len(), 32 | 43 | 64) {
        return Ok(Vec::new());
    }
    let mut keys =
        Key::select(db, "WHERE kind = 'key_pair' AND instr(replace(search, ':', ''), ? || char(10))", [&bare])?;
    keys.retain(|key| {
        let prints = key.public_key.iter().flat_map(|half| {
            [Some(&half.fingerprints.oci), Some(&half.fingerprints.sha256), half.fingerprints.openssh.as_ref()]
        });
        prints.flatten().any(|print| print.to_lowercase().trim_start_matches("sha256:").replace(':', "") == bare)
    });
    Ok(keys)
}

fn by_redacted(db: &Db, text: &str) -> Result<Vec<Key>> {
    let masked = redact_masked(text);
    let redacted = masked.clone().unwrap_or_else(|| redact(text));
    let Some((prefix, ending)) = redacted.split_once(MASK).filter(|(_, ending)| ending.chars().count() == 4) else {
        return Ok(Vec::new());
    };
    let mut keys = Key::select(db, "WHERE kind = 'token' AND substr(redacted, -4) = ?", [ending])?;
    // A whole secret that its digest did not find can only be a key whose secret the vault has never seen.
    keys.retain(|key| key.redacted.starts_with(prefix) && (masked.is_some() || !key.has_secret()));
    Ok(keys)
}

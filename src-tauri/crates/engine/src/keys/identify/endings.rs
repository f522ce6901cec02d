//! Finds tokens by their redacted form, where the vault or the text lacks the secret itself.

use std::collections::{HashMap, HashSet};

use keywright_model::{
    KeyId, Result,
    redact::{SHORTEST_WITH_ENDING, has_mask, redact_masked, visible_parts},
};
use keywright_store::vault::Db;
use sha2::{Digest, Sha256};

use super::{
    MatchedBy, Sightings, evidence,
    paste::{Occurrence, Paste},
    secrets::{self, Token},
};

const LONGEST_TOKEN: usize = 512;

/// A secret that was shown once has left a digest, which proves a match. Of one that the vault never saw, only the
/// visible characters can be compared.
pub(super) fn find_unheld(db: &Db, paste: &Paste, tokens: &[Token], seen: &mut Sightings) -> Result<()> {
    let mut digests = HashSet::new();
    let mut wanted = Vec::new();
    for key in tokens
        .iter()
        .filter(|token| token.secrets.is_none())
        .map(|token| token.key)
    {
        let own = db.digests_of(&key.id)?;
        wanted.extend(visible_parts(&key.redacted).map(|(prefix, ending)| (&key.id, prefix, ending, !own.is_empty())));
        digests.extend(own);
    }

    let mut candidates = HashSet::new();
    let endings: Vec<_> = wanted.iter().map(|(_, _, ending, _)| *ending).collect();
    paste.search(&endings, |found| {
        let (key, prefix, _, has_digest) = wanted[found.needle];
        let mut possible = tokens_ending_at(&found).filter(|token| token.starts_with(prefix));
        if has_digest {
            candidates.extend(possible);
        } else if !found.after().starts_with(is_in_word) && possible.next().is_some() {
            seen.add(key, MatchedBy::Redacted);
        }
    })?;
    if digests.is_empty() {
        return Ok(());
    }
    // A short secret, and any field but the main one, has no ending to go by.
    let words = paste.readings().flat_map(|text| text.split(|c| !is_in_word(c)));
    candidates.extend(words.filter(|word| word.len() >= evidence::SHORTEST));
    for candidate in candidates {
        if digests.contains(&db.digest(&Sha256::digest(candidate))?) && evidence::is_telling(candidate) {
            secrets::find_by_digest(db, candidate, seen)?;
        }
    }
    Ok(())
}

/// Someone else's redaction, such as `sk-proj-****abcd`.
pub(super) fn find_masked(paste: &Paste, tokens: &[Token], seen: &mut Sightings) {
    let mut by_ending: HashMap<&str, Vec<(&KeyId, &str)>> = HashMap::new();
    for Token { key, .. } in tokens {
        if let Some((prefix, ending)) = visible_parts(&key.redacted) {
            by_ending.entry(ending).or_default().push((&key.id, prefix));
        }
    }
    let is_gap = |c: char| c.is_whitespace() || "\"'`“”,;:=&?!()<>[]{}".contains(c);
    for text in paste.readings().filter(|text| has_mask(text)) {
        // A mask may have spaces in it, as in `**** **** abcd`.
        let alone = Some(text.trim()).filter(|text| text.split_whitespace().nth(4).is_none());
        let words = text.split(is_gap).map(|word| word.trim_end_matches('.'));
        for redacted in words.chain(alone).filter_map(redact_masked) {
            let Some((shown_prefix, ending)) = visible_parts(&redacted) else {
                continue;
            };
            for (key, _) in by_ending
                .get(ending)
                .into_iter()
                .flatten()
                .filter(|(_, own)| own.starts_with(shown_prefix))
            {
                seen.add(key, MatchedBy::Redacted);
            }
        }
    }
}

/// Where a token begins is not known: `key=`, `/bot` or `%3D` may stand right before it.
fn tokens_ending_at<'a>(found: &Occurrence<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
    let is_in_token = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_+/=.~".contains(byte);
    let reach = found
        .before()
        .bytes()
        .rev()
        .take(LONGEST_TOKEN)
        .take_while(is_in_token)
        .count();
    let upto_end = &found.text[..found.range.end];
    let starts = found.range.start - reach..found.range.start;
    starts
        .map(move |start| &upto_end[start..])
        .filter(|token| token.len() >= SHORTEST_WITH_ENDING)
}

fn is_in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '-' | '_')
}

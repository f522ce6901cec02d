//! Finds key pairs: by either half, in whatever container, or by a fingerprint.

use std::collections::HashSet;

use keywright_formats::{KeyFile, read_keys};
use keywright_model::{Fingerprints, Key, Result, Secrets};

use super::{
    MatchedBy, Sightings,
    paste::{Paste, base64_runs},
    secrets::Token,
};

const BEGIN: &str = "-----BEGIN ";
const END: &str = "-----END ";

pub(super) fn read(paste: &Paste) -> Vec<KeyFile> {
    let pieces: HashSet<_> = paste.readings().flat_map(pieces).collect();
    // The text itself may be a key's bare base64.
    let whole = paste.readings().take(1).filter(|text| !text.contains(BEGIN));
    pieces
        .iter()
        .map(String::as_str)
        .chain(whole)
        .flat_map(keys_of)
        .collect()
}

pub(super) fn find(pasted: &[KeyFile], keys: &[Key], tokens: &[Token], seen: &mut Sightings) {
    if pasted.is_empty() {
        return;
    }
    let pasted: HashSet<_> = pasted.iter().map(|file| file.public.fingerprints().sha256).collect();
    for key in keys {
        if key
            .public_key
            .as_ref()
            .is_some_and(|half| pasted.contains(&half.fingerprints.sha256))
        {
            seen.add(&key.id, MatchedBy::PublicKey);
        }
    }
    // A token can be a file with a private key in it, as a service account's is.
    for Token { key, secrets } in tokens {
        let values = secrets.iter().flat_map(Secrets::iter).map(|(_, value)| value.expose());
        let mut inside = values.filter(|value| value.contains("PRIVATE KEY")).flat_map(keys_of);
        if inside.any(|file| pasted.contains(&file.public.fingerprints().sha256)) {
            seen.add(&key.id, MatchedBy::PublicKey);
        }
    }
}

pub(super) fn find_fingerprints(paste: &Paste, keys: &[Key], seen: &mut Sightings) -> Result<()> {
    let bare = |text: &str| text.to_ascii_lowercase().replace(':', "");
    let mut wanted = Vec::new();
    for (key, half) in keys.iter().filter_map(|key| Some((key, key.public_key.as_ref()?))) {
        let Fingerprints { oci, sha256, openssh } = &half.fingerprints;
        let prints = [oci, sha256].into_iter().chain(openssh);
        wanted.extend(prints.map(|print| (key, bare(print.trim_start_matches("SHA256:")))));
    }
    let prints: Vec<_> = wanted.iter().map(|(_, print)| print.as_str()).collect();
    paste.map(bare).search(&prints, |found| {
        seen.add(&wanted[found.needle].0.id, MatchedBy::Fingerprint)
    })
}

fn keys_of(text: &str) -> Vec<KeyFile> {
    read_keys(text.as_bytes(), None)
        .map(|bundle| bundle.keys)
        .unwrap_or_default()
}

/// Each part of a text that may be a key, as a file of its own, so that one broken key hides no other.
fn pieces(text: &str) -> Vec<String> {
    let mut pieces = Vec::new();
    for (block, after) in text.split(BEGIN).skip(1).filter_map(|rest| rest.split_once(END)) {
        let end_label = after.split('-').next().unwrap_or_default();
        pieces
            .extend([block, &without_line_prefixes(block)].map(|block| format!("{BEGIN}{block}{END}{end_label}-----")));
    }
    // An SSH public key names its own type, so any will do before it.
    let ssh_keys = base64_runs(text).filter(|run| run.starts_with("AAAA"));
    pieces.extend(ssh_keys.map(|run| format!("ssh-key {run}")));
    let objects = text.split('{').filter_map(|rest| Some(rest.split_once('}')?.0));
    pieces.extend(
        objects
            .filter(|members| members.contains("\"kty\""))
            .map(|members| format!("{{{members}}}")),
    );
    pieces
}

/// A log puts a time before each line of a block, also before its END.
fn without_line_prefixes(block: &str) -> String {
    let mut lines = block.split('\n');
    let label = lines.next().unwrap_or_default();
    lines.next_back();
    let body: Vec<_> = lines.filter_map(|line| line.split_whitespace().next_back()).collect();
    format!("{label}\n{}\n", body.join("\n"))
}

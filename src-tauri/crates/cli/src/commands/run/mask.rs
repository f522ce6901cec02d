//! Hiding secrets in a stream. Only bytes that could be the start of one are held back, so a prompt shows at once.

use std::io::{self, Read, Write};

use aho_corasick::AhoCorasick;
use keywright_api::{Error, Result};

const HIDDEN: &[u8] = b"[hidden]";
/// A shorter line of a secret, such as `}`, gives nothing away.
const SHORTEST_LINE: usize = 16;

pub struct Secrets {
    texts: Vec<Vec<u8>>,
    finder: AhoCorasick,
}

/// What has been read and not yet written.
#[derive(Default)]
struct Pending {
    bytes: Vec<u8>,
    is_secret: Vec<bool>,
    follows_secret: bool,
}

impl Secrets {
    /// Each line of a secret counts too, since a log puts a date before it and a terminal another ending after.
    pub fn new(secrets: impl Iterator<Item = String>) -> Result<Self> {
        let mut texts = Vec::new();
        for secret in secrets {
            let lines = secret.lines().map(str::trim).filter(|line| line.len() >= SHORTEST_LINE);
            texts.extend(
                lines
                    .chain([secret.trim()])
                    .filter(|text| !text.is_empty())
                    .map(|text| text.as_bytes().to_vec()),
            );
        }
        texts.sort();
        texts.dedup();
        Ok(Self {
            finder: AhoCorasick::new(&texts).map_err(Error::internal)?,
            texts,
        })
    }

    pub fn copy(&self, mut from: impl Read, mut to: impl Write) -> io::Result<()> {
        let mut pending = Pending::default();
        let mut chunk = vec![0; 64 << 10];
        loop {
            let length = match from.read(&mut chunk) {
                Ok(0) => return pending.write_all_but(0, &mut to),
                Ok(length) => length,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
                Err(cause) => return Err(cause),
            };
            pending.bytes.extend(&chunk[..length]);
            pending.is_secret.resize(pending.bytes.len(), false);
            // Overlapping, or one secret that starts inside another would show in part.
            for found in self.finder.find_overlapping_iter(&pending.bytes) {
                pending.is_secret[found.range()].fill(true);
            }
            pending.write_all_but(self.longest_beginning(&pending.bytes), &mut to)?;
        }
    }

    /// How many of the last bytes could go on to be a secret.
    fn longest_beginning(&self, bytes: &[u8]) -> usize {
        let begun = |text: &Vec<u8>| {
            (1..text.len().min(bytes.len() + 1))
                .rev()
                .find(|length| bytes.ends_with(&text[..*length]))
        };
        self.texts.iter().filter_map(begun).max().unwrap_or(0)
    }
}

impl Pending {
    fn write_all_but(&mut self, kept: usize, to: &mut impl Write) -> io::Result<()> {
        let ready = self.bytes.len() - kept;
        let mut shown = Vec::with_capacity(ready);
        for (byte, is_secret) in self.bytes.drain(..ready).zip(self.is_secret.drain(..ready)) {
            match (is_secret, self.follows_secret) {
                (false, _) => shown.push(byte),
                (true, false) => shown.extend(HIDDEN),
                (true, true) => {}
            }
            self.follows_secret = is_secret;
        }
        to.write_all(&shown)?;
        to.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secrets_are_hidden_wherever_the_writes_are_cut() {
        let secrets = ["abcabd", "bdxy", "first line of a long key\nsecond line of a long key"];
        let secrets = Secrets::new(secrets.into_iter().map(str::to_owned)).unwrap();
        let printed = "abcabcabd, abcabdxy, 12:00 second line of a long key\r\nabca".as_bytes();
        for first in 0..=printed.len() {
            for second in first..=printed.len() {
                let mut shown = Vec::new();
                let writes = printed[..first]
                    .chain(&printed[first..second])
                    .chain(&printed[second..]);
                secrets.copy(writes, &mut shown).unwrap();
                assert_eq!(
                    String::from_utf8(shown).unwrap(),
                    "abc[hidden], [hidden], 12:00 [hidden]\r\nabca"
                );
            }
        }
    }
}

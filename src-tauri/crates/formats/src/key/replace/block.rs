//! A PEM block where it lies in a file, which may be JSON, YAML or a `.env` file.

use std::ops::Range;

use zeroize::Zeroizing;

use crate::key::{KeyFile, PublicKey, armor, read_key};
use crate::{Error, Secret};

const BEGIN: &str = "-----BEGIN ";
const DASHES: &str = "-----";

pub struct Block<'a> {
    pub label: &'a str,
    /// From the first dash to the last.
    pub range: Range<usize>,
    text: &'a str,
    body: &'a str,
}

pub fn all(text: &str) -> Vec<Block<'_>> {
    let starts: Vec<_> = text
        .match_indices(BEGIN)
        .map(|(start, _)| start)
        .chain([text.len()])
        .collect();
    starts
        .windows(2)
        .filter_map(|pair| Block::starting(&text[pair[0]..pair[1]], pair[0]))
        .collect()
}

impl<'a> Block<'a> {
    fn starting(text: &'a str, start: usize) -> Option<Self> {
        let (label, rest) = text.strip_prefix(BEGIN)?.split_once(DASHES)?;
        let (body, after) = rest.split_once(&format!("-----END {label}{DASHES}"))?;
        let length = text.len() - after.len();
        Some(Self {
            label,
            range: start..start + length,
            text: &text[..length],
            body,
        })
    }

    pub fn read(&self, passphrase: Option<&Secret>) -> Result<KeyFile, Error> {
        read_key(self.text.as_bytes(), passphrase)
    }

    /// An OpenSSH private key has its public half in clear.
    pub fn stated_key(&self) -> Option<PublicKey> {
        if self.label != "OPENSSH PRIVATE KEY" {
            return None;
        }
        let body = Zeroizing::new(self.body.replace(r"\n", "").replace(r"\r", ""));
        let file = ssh_key::PrivateKey::from_bytes(&armor::decode_base64(&body).ok()?).ok()?;
        let line = file.public_key().to_openssh().ok()?;
        read_key(line.as_bytes(), None).ok().map(|found| found.public)
    }

    /// `pem` with this block's line ends, be they indented or written as `\n`.
    pub fn laid_out_alike(&self, pem: &str) -> Zeroizing<String> {
        let mut is_escaped = false;
        let starts_content = |c: char| {
            let is_content = c.is_ascii_alphanumeric() && !is_escaped;
            is_escaped = c == '\\';
            is_content
        };
        let line_end = &self.body[..self.body.find(starts_content).unwrap_or_default()];
        Zeroizing::new(pem.lines().collect::<Vec<_>>().join(line_end))
    }
}

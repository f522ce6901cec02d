//! The pasted text, also as it reads with the escapes of URLs, JSON, HTML and base64 undone.

use std::ops::Range;

use aho_corasick::AhoCorasick;
use base64::{
    Engine,
    engine::general_purpose::{STANDARD_NO_PAD, URL_SAFE_NO_PAD},
};
use keywright_model::{Error, Result};
use percent_encoding::percent_decode_str;

/// A URL inside a URL, or JSON inside a log's JSON, is escaped twice.
const DEEPEST_ESCAPE: usize = 2;
const DECODERS: [fn(&str) -> Option<String>; 5] = [from_url, from_form, from_json, from_html, from_base64];
/// The search looks for this much of a needle's end, so that its size does not grow with a large secret.
const ANCHOR_BYTES: usize = 24;

pub(super) struct Paste {
    /// The whole text, then what each decoder makes of the lines that it changes.
    readings: Vec<String>,
}

/// One place where a needle stands.
pub(super) struct Occurrence<'a> {
    pub needle: usize,
    pub text: &'a str,
    pub range: Range<usize>,
}

impl Paste {
    pub fn new(text: &str) -> Self {
        let mut readings = vec![text.replace("\r\n", "\n")];
        let mut decoded_already = 0;
        for _ in 0..DEEPEST_ESCAPE {
            let newest = decoded_already..readings.len();
            decoded_already = readings.len();
            for (index, decode) in newest.flat_map(|index| DECODERS.map(|decode| (index, decode))) {
                let lines: Vec<_> = readings[index].lines().filter_map(decode).collect();
                let reading = lines.join("\n").replace("\r\n", "\n");
                if !reading.is_empty() && !readings.contains(&reading) {
                    readings.push(reading);
                }
            }
        }
        Self { readings }
    }

    pub fn readings(&self) -> impl Iterator<Item = &str> {
        self.readings.iter().map(String::as_str)
    }

    pub fn map(&self, change: impl Fn(&str) -> String) -> Self {
        Self {
            readings: self.readings().map(change).collect(),
        }
    }

    /// Visits every occurrence of every needle, in one pass over each reading.
    pub fn search<'a>(&'a self, needles: &[&str], mut visit: impl FnMut(Occurrence<'a>)) -> Result<()> {
        let longest = self.readings().map(str::len).max().unwrap_or(0);
        let possible: Vec<_> = (0..needles.len())
            .filter(|index| (1..=longest).contains(&needles[*index].len()))
            .collect();
        if possible.is_empty() {
            return Ok(());
        }
        let anchors = possible.iter().map(|index| {
            let bytes = needles[*index].as_bytes();
            &bytes[bytes.len().saturating_sub(ANCHOR_BYTES)..]
        });
        let finder = AhoCorasick::new(anchors).map_err(Error::internal)?;
        for text in self.readings() {
            for hit in finder.find_overlapping_iter(text) {
                let needle = possible[hit.pattern().as_usize()];
                if text.as_bytes()[..hit.end()].ends_with(needles[needle].as_bytes()) {
                    visit(Occurrence {
                        needle,
                        text,
                        range: hit.end() - needles[needle].len()..hit.end(),
                    });
                }
            }
        }
        Ok(())
    }
}

impl<'a> Occurrence<'a> {
    pub fn before(&self) -> &'a str {
        &self.text[..self.range.start]
    }

    pub fn after(&self) -> &'a str {
        &self.text[self.range.end..]
    }

    /// Whether it is more than a part of a longer word or number.
    pub fn stands_apart(&self) -> bool {
        let is_alphanumeric = |c: char| c.is_ascii_alphanumeric();
        !self.before().ends_with(is_alphanumeric) && !self.after().starts_with(is_alphanumeric)
    }
}

/// The stretches of a text that could be base64, in either alphabet and without padding.
pub(super) fn base64_runs(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && !matches!(c, '+' | '/' | '-' | '_'))
        .filter(|run| run.len() >= 12)
}

fn from_url(line: &str) -> Option<String> {
    line.contains('%')
        .then(|| percent_decode_str(line).decode_utf8_lossy().into_owned())
}

fn from_form(line: &str) -> Option<String> {
    line.contains('+').then(|| {
        percent_decode_str(&line.replace('+', " "))
            .decode_utf8_lossy()
            .into_owned()
    })
}

/// Lenient, since a line of a log is seldom one valid JSON string.
fn from_json(line: &str) -> Option<String> {
    let (start, mut rest) = line.split_once('\\')?;
    let mut plain = start.to_owned();
    loop {
        let (character, after) = escaped_character(rest).unwrap_or(('\\', rest));
        plain.push(character);
        let Some((between, next)) = after.split_once('\\') else {
            return Some(plain + after);
        };
        plain.push_str(between);
        rest = next;
    }
}

/// What the text after a backslash stands for, and the rest of that text.
fn escaped_character(text: &str) -> Option<(char, &str)> {
    let mut characters = text.chars();
    let character = match characters.next()? {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'u' => {
            let (digits, rest) = characters.as_str().split_at_checked(4)?;
            return Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, rest));
        }
        itself => itself,
    };
    Some((character, characters.as_str()))
}

fn from_html(line: &str) -> Option<String> {
    let entities = [
        ("&quot;", "\""),
        ("&#39;", "'"),
        ("&#x27;", "'"),
        ("&lt;", "<"),
        ("&gt;", ">"),
        ("&amp;", "&"),
    ];
    let has_entity = line.contains('&') && entities.iter().any(|(entity, _)| line.contains(entity));
    has_entity.then(|| {
        entities
            .iter()
            .fold(line.to_owned(), |line, (entity, plain)| line.replace(entity, plain))
    })
}

/// As in a Basic header, a Docker configuration or a Kubernetes secret.
fn from_base64(line: &str) -> Option<String> {
    let bytes = base64_runs(line).filter_map(|run| {
        STANDARD_NO_PAD
            .decode(run)
            .or_else(|_| URL_SAFE_NO_PAD.decode(run))
            .ok()
    });
    let texts: Vec<_> = bytes.filter_map(|bytes| String::from_utf8(bytes).ok()).collect();
    (!texts.is_empty()).then(|| texts.join("\n"))
}

//! Text files. Bytes become text here and nowhere else, and their encoding is never guessed.

use std::borrow::Cow;
use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use zeroize::{Zeroize, Zeroizing};

use crate::{Error, ErrorKind, MAX_IMPORT};

const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";

/// The exact text, less its byte-order mark. That mark says the encoding; with none, `label` does, or it is UTF-8.
pub fn from_bytes(bytes: &[u8], label: Option<&str>) -> Result<Zeroizing<String>, Error> {
    let encoding = label.map_or(Ok(UTF_8), named)?;
    Ok(Decoded::read(encoding, bytes)?.into_text())
}

fn named(label: &str) -> Result<&'static Encoding, Error> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        Error::new(
            ErrorKind::WrongEncoding,
            "No encoding has that name.",
            "Use a name such as windows-1252, koi8-r, shift_jis or utf-16le.",
        )
    })
}

/// UTF-8 is only borrowed, so that a large file is not copied to be looked at.
struct Decoded<'a> {
    text: Cow<'a, str>,
    encoding: &'static Encoding,
}

impl<'a> Decoded<'a> {
    fn read(encoding: &'static Encoding, bytes: &'a [u8]) -> Result<Self, Error> {
        Error::check_size(bytes.len(), MAX_IMPORT, "an import")?;
        let (text, encoding, is_malformed) = encoding.decode(bytes);
        let decoded = Self { text, encoding };
        if is_malformed {
            return Err(if decoded.text.contains('\0') {
                not_text()
            } else {
                not_in(encoding)
            });
        }
        Ok(decoded)
    }

    /// UTF-8, or UTF-16 that has its byte-order mark.
    fn file(bytes: &'a [u8]) -> Result<Self, Error> {
        let file = Self::read(UTF_8, bytes)?;
        if file.text.contains('\0') {
            Err(not_text())
        } else {
            Ok(file)
        }
    }

    fn into_text(mut self) -> Zeroizing<String> {
        Zeroizing::new(std::mem::take(&mut self.text).into_owned())
    }
}

impl Drop for Decoded<'_> {
    fn drop(&mut self) {
        if let Cow::Owned(text) = &mut self.text {
            text.zeroize();
        }
    }
}

fn not_in(encoding: &'static Encoding) -> Error {
    let message = format!("This is not {} text.", encoding.name());
    Error::new(
        ErrorKind::WrongEncoding,
        message,
        "Open it in an editor, and save it as UTF-8.",
    )
}

fn not_text() -> Error {
    Error::new(
        ErrorKind::Unreadable,
        "This is not a text file, or it is UTF-16 with no byte-order mark.",
        "Check that it is the right file. Save a spreadsheet as CSV and text as UTF-8, and unpack an archive, first.",
    )
}

/// The file's text, with no byte-order mark and with `\n` line ends.
pub fn decode(bytes: &[u8]) -> Result<Zeroizing<String>, Error> {
    decode_start(bytes, usize::MAX)
}

/// As much of that text as the first `length` bytes of it give.
pub(crate) fn decode_start(bytes: &[u8], length: usize) -> Result<Zeroizing<String>, Error> {
    let file = Decoded::file(bytes)?;
    let content = &file.text[content(&file.text)];
    Ok(unix_line_ends(&content[..content.floor_char_boundary(length)]))
}

/// A file with some values changed, and every other byte as it was.
pub struct Rewrite {
    pub bytes: Zeroizing<Vec<u8>>,
    pub changes: Vec<Change>,
}

/// A changed variable or setting, and its line in the original file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub name: String,
    pub line: usize,
}

pub(crate) struct Edit {
    pub range: Range<usize>,
    pub text: Zeroizing<String>,
    pub change: Change,
}

/// The text without a second byte-order mark, the end-of-file mark of DOS, or a Markdown fence around it all.
fn content(text: &str) -> Range<usize> {
    let rest = text.trim_start_matches('\u{feff}');
    let start = text.len() - rest.len();
    let rest = rest.trim_end_matches('\u{1a}');
    let fenced = rest
        .trim_end()
        .strip_prefix("```")
        .and_then(|inner| inner.strip_suffix("```"));
    // The opening line's end stays, so that line numbers do.
    match fenced.and_then(|inner| Some((inner.find(['\r', '\n'])?, inner.len()))) {
        Some((from, to)) => start + 3 + from..start + 3 + to,
        None => start..start + rest.len(),
    }
}

fn unix_line_ends(text: &str) -> Zeroizing<String> {
    let mut unix = Zeroizing::new(String::with_capacity(text.len()));
    for (index, piece) in text.split('\r').enumerate() {
        if index > 0 && !piece.starts_with('\n') {
            unix.push('\n');
        }
        unix.push_str(piece);
    }
    unix
}

/// A file's exact text, and enough about its encoding to write the same bytes again.
pub(crate) struct TextFile {
    pub text: Zeroizing<String>,
    encoding: &'static Encoding,
    has_mark: bool,
}

impl TextFile {
    /// Reads UTF-8, or UTF-16 that has its byte-order mark.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        let file = Decoded::file(bytes)?;
        let encoding = file.encoding;
        Ok(Self {
            text: file.into_text(),
            encoding,
            has_mark: encoding != UTF_8 || bytes.starts_with(UTF8_MARK),
        })
    }

    pub fn content(&self) -> Range<usize> {
        content(&self.text)
    }

    /// The character that ends a line: `\r` alone only in a file of the classic Mac kind.
    pub fn line_break(&self) -> char {
        if self.line_end() == "\r" { '\r' } else { '\n' }
    }

    pub fn line_end(&self) -> &'static str {
        match self.text.split_once('\n') {
            Some((line, _)) if line.ends_with('\r') => "\r\n",
            None if self.text.contains('\r') => "\r",
            _ => "\n",
        }
    }

    /// Applies edits that do not overlap.
    pub fn rewrite(&self, mut edits: Vec<Edit>) -> Result<Rewrite, Error> {
        edits.sort_by_key(|edit| edit.range.start);
        let added: usize = edits.iter().map(|edit| edit.text.len()).sum();
        let mut text = Zeroizing::new(String::with_capacity(UTF8_MARK.len() + self.text.len() + added));
        if self.has_mark {
            text.push('\u{feff}');
        }
        let mut copied = 0;
        for edit in &edits {
            text.push_str(&self.text[copied..edit.range.start]);
            text.push_str(&edit.text);
            copied = edit.range.end;
        }
        text.push_str(&self.text[copied..]);
        Ok(Rewrite {
            bytes: self.encode(&text),
            changes: edits.into_iter().map(|edit| edit.change).collect(),
        })
    }

    fn encode(&self, text: &str) -> Zeroizing<Vec<u8>> {
        let mut bytes = Zeroizing::new(Vec::with_capacity(text.len() * 2));
        if self.encoding == UTF_16BE {
            bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes));
        } else if self.encoding == UTF_16LE {
            bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes));
        } else {
            bytes.extend_from_slice(text.as_bytes());
        }
        bytes
    }
}

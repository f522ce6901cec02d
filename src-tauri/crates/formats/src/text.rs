//! Text files in the encodings that editors save them in.

use std::ops::Range;

use encoding_rs::WINDOWS_1252;
use zeroize::Zeroizing;

use crate::{Error, ErrorKind, MAX_IMPORT};

/// The file's text, with no byte-order mark and with `\n` line ends.
pub fn decode(bytes: &[u8]) -> Result<Zeroizing<String>, Error> {
    let file = TextFile::read(bytes)?;
    Ok(unix_line_ends(&file.text[file.content()]))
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

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Utf16 { big_endian: bool },
    Windows1252,
}

/// A file's exact text, and enough about its encoding to write the same bytes again.
pub(crate) struct TextFile {
    pub text: Zeroizing<String>,
    encoding: Encoding,
    bom: &'static [u8],
}

impl TextFile {
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        Error::check_size(bytes.len(), MAX_IMPORT, "an import")?;
        let bom = [&b"\xef\xbb\xbf"[..], b"\xff\xfe", b"\xfe\xff"].into_iter().find(|bom| bytes.starts_with(bom));
        let bom = bom.unwrap_or_default();
        let body = &bytes[bom.len()..];
        let utf16 = if bom.len() == 2 { Some(bom[0] == 0xfe) } else { unmarked_utf16(body) };
        let (text, encoding) = match (utf16, str::from_utf8(body)) {
            (Some(big_endian), _) => (from_utf16(body, big_endian)?, Encoding::Utf16 { big_endian }),
            (None, Ok(text)) => (text.to_owned(), Encoding::Utf8),
            (None, Err(_)) if !bom.is_empty() || is_mostly_utf8(body) => return Err(damaged("UTF-8")),
            (None, Err(_)) => (WINDOWS_1252.decode_without_bom_handling(body).0.into_owned(), Encoding::Windows1252),
        };
        let text = Zeroizing::new(text);
        if text.contains('\0') {
            return Err(Error::new(
                ErrorKind::Unreadable,
                "This is not a text file.",
                "Check that it is the right file. Save a spreadsheet as CSV, and unpack an archive, first.",
            ));
        }
        Ok(Self { text, encoding, bom })
    }

    /// The text without a second byte-order mark, the end-of-file mark of DOS, or a Markdown fence around it all.
    pub fn content(&self) -> Range<usize> {
        let rest = self.text.trim_start_matches('\u{feff}');
        let start = self.text.len() - rest.len();
        let rest = rest.trim_end_matches('\u{1a}');
        let fenced = rest.trim_end().strip_prefix("```").and_then(|inner| inner.strip_suffix("```"));
        // The opening line's end stays, so that line numbers do.
        match fenced.and_then(|inner| Some((inner.find(['\r', '\n'])?, inner.len()))) {
            Some((from, to)) => start + 3 + from..start + 3 + to,
            None => start..start + rest.len(),
        }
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
        let mut text = Zeroizing::new(String::with_capacity(self.text.len() + added));
        let mut copied = 0;
        for edit in &edits {
            text.push_str(&self.text[copied..edit.range.start]);
            text.push_str(&edit.text);
            copied = edit.range.end;
        }
        text.push_str(&self.text[copied..]);
        Ok(Rewrite { bytes: self.encode(&text)?, changes: edits.into_iter().map(|edit| edit.change).collect() })
    }

    fn encode(&self, text: &str) -> Result<Zeroizing<Vec<u8>>, Error> {
        let mut bytes = Zeroizing::new(Vec::with_capacity(self.bom.len() + text.len() * 2));
        bytes.extend_from_slice(self.bom);
        match self.encoding {
            Encoding::Utf8 => bytes.extend_from_slice(text.as_bytes()),
            Encoding::Utf16 { big_endian: true } => bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
            Encoding::Utf16 { big_endian: false } => bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
            Encoding::Windows1252 => match WINDOWS_1252.encode(text) {
                (encoded, _, false) => bytes.extend_from_slice(&encoded),
                _ => {
                    return Err(Error::new(
                        ErrorKind::Unsupported,
                        "The new value has a character that this file's encoding, Windows-1252, cannot hold.",
                        "Save the file as UTF-8, then try again.",
                    ));
                }
            },
        }
        Ok(bytes)
    }
}

/// With no mark, UTF-16 shows as a zero in every other byte of the Latin text that these files start with.
fn unmarked_utf16(bytes: &[u8]) -> Option<bool> {
    let sample = &bytes[..bytes.len().min(512)];
    let zeros = |start| sample.iter().skip(start).step_by(2).filter(|byte| **byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    (even.max(odd) * 4 > sample.len() && even.min(odd) * 16 <= sample.len()).then_some(even > odd)
}

fn from_utf16(bytes: &[u8], big_endian: bool) -> Result<String, Error> {
    let (pairs, odd_byte) = bytes.as_chunks::<2>();
    let units = pairs.iter().map(|pair| if big_endian { u16::from_be_bytes(*pair) } else { u16::from_le_bytes(*pair) });
    match char::decode_utf16(units).collect() {
        Ok(text) if odd_byte.is_empty() => Ok(text),
        _ => Err(damaged("UTF-16")),
    }
}

/// Reading damaged UTF-8 as Windows-1252 would silently garble its good characters.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let good: usize = bytes.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    good >= bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

fn damaged(encoding: &str) -> Error {
    Error::new(
        ErrorKind::Truncated,
        format!("This {encoding} text is cut off in the middle of a character, or mixed with another encoding."),
        "Copy the file again, or open it in an editor and save it as UTF-8.",
    )
}

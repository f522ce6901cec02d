//! Text files in the encodings that editors save them in.

use encoding_rs::WINDOWS_1252;
use zeroize::Zeroizing;

use crate::{Error, ErrorKind, MAX_IMPORT};

/// The file's text, with no byte-order mark and with `\n` line ends.
pub fn decode(bytes: &[u8]) -> Result<Zeroizing<String>, Error> {
    let file = TextFile::read(bytes)?;
    Ok(if file.text.contains('\r') { unix_line_ends(&file.text) } else { file.text })
}

pub(crate) fn unix_line_ends(text: &str) -> Zeroizing<String> {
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
        _ => Err(Error::new(
            ErrorKind::Truncated,
            "This UTF-16 text is cut off or damaged in the middle of a character.",
            "Copy the file again, or save it as UTF-8.",
        )),
    }
}

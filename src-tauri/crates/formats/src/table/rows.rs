//! Splits a sheet's text into rows, each within the limits.

use std::io::Read;

use csv::{ReaderBuilder, StringRecord};

use crate::{Error, ErrorKind, MAX_KEY_FILE};

/// As many as a spreadsheet has.
pub const MAX_COLUMNS: usize = 16_384;
const LONGEST_ROW: usize = 4 * MAX_KEY_FILE;
/// A spreadsheet may save all of its 1,048,576 rows, however few are filled.
const MAX_EMPTY_ROWS: usize = 1 << 20;
/// Follows the text. If it does not come back as a row of its own, a quote was left open. Text never has a NUL.
const END_MARK: &str = "\n\0";

/// How cells are set apart and quoted.
#[derive(Clone, Copy)]
pub struct Dialect {
    pub separator: u8,
    /// Inside quotes, `\"` is a quote and `\\` a backslash.
    pub has_escapes: bool,
}

pub struct Row<'a> {
    pub line: usize,
    pub cells: StringRecord,
    written: &'a [u8],
    dialect: Dialect,
}

impl Dialect {
    /// The rows from `first_line` on, without the empty ones. They end at the first that is refused.
    pub fn rows(self, text: &str, first_line: usize) -> impl Iterator<Item = Result<Row<'_>, Error>> {
        let skipped: usize = text.split_inclusive('\n').take(first_line - 1).map(str::len).sum();
        let text = &text.as_bytes()[skipped..];
        let mut builder = ReaderBuilder::new();
        builder
            .has_headers(false)
            .flexible(true)
            .delimiter(self.separator)
            .escape(self.has_escapes.then_some(b'\\'));
        let mut reader = builder.from_reader(text.chain(END_MARK.as_bytes()).take(0));
        let mut cells = StringRecord::new();
        let mut empty_rows = 0;
        let mut next_row = move || loop {
            let start = reader.position().clone();
            let rest = text.get(start.byte() as usize..)?;
            // The parser's position is that of any blank lines before the row.
            let blank_lines = rest.iter().take_while(|byte| **byte == b'\n').count();
            let line = first_line - 1 + start.line() as usize + blank_lines;
            // The parser keeps several bytes for each separator, so it is given no more than a row may have.
            reader
                .get_mut()
                .set_limit((blank_lines + LONGEST_ROW + END_MARK.len()) as u64);
            let outcome = reader.read_record(&mut cells);
            let length = (reader.position().byte() - start.byte()) as usize;
            if let Err(error) = check(&cells, length.saturating_sub(blank_lines)) {
                return Some(Err(error.on_line(line)));
            }
            if !outcome.ok()? || cells.as_slice() == "\0" {
                return None;
            }
            if !cells.as_slice().trim().is_empty() {
                let written = &rest[blank_lines..length.min(rest.len())];
                return Some(Ok(Row {
                    line,
                    cells: cells.clone(),
                    written,
                    dialect: self,
                }));
            }
            empty_rows += 1;
            if empty_rows > MAX_EMPTY_ROWS {
                return Some(Err(Error::too_many(MAX_EMPTY_ROWS, "empty rows")));
            }
        };
        let mut is_refused = false;
        std::iter::from_fn(move || {
            let row = if is_refused { None } else { next_row() };
            is_refused = !matches!(row, Some(Ok(_)));
            row
        })
    }
}

fn check(cells: &StringRecord, length: usize) -> Result<(), Error> {
    if cells.len() > MAX_COLUMNS {
        return Err(Error::too_many(MAX_COLUMNS, "columns"));
    }
    let hint = "Look for a quote that is never closed, and check that it is the right file.";
    Error::check_size(length, LONGEST_ROW, "a row").map_err(|error| Error {
        hint: hint.to_owned(),
        ..error
    })?;
    if cells.as_slice() != "\0" && cells.as_slice().ends_with('\0') {
        return Err(Error::new(
            ErrorKind::Truncated,
            "A quote in this row is never closed, so the file may be cut off.",
            "Export the sheet again, or add the missing quote.",
        ));
    }
    Ok(())
}

impl Row<'_> {
    /// The columns whose cells were written wholly in quotes. Refuses a cell that the parser, which forgives everything, has
    /// not read as it was meant.
    pub fn quoted_columns(&self) -> Result<Vec<usize>, Error> {
        let Dialect { separator, has_escapes } = self.dialect;
        let mut quoted = Vec::new();
        let mut rest = self.written;
        for column in 0..self.cells.len() {
            let is_quoted = rest.starts_with(b"\"");
            if is_quoted {
                rest = after_closing_quote(&rest[1..], has_escapes)?;
            }
            let length = rest.iter().position(|byte| *byte == separator).unwrap_or(rest.len());
            if is_quoted && !rest[..length].trim_ascii().is_empty() {
                return Err(Error::new(
                    ErrorKind::Ambiguous,
                    "A cell of this row goes on after its closing quote.",
                    "Put double quotes around the whole value, and write a quote inside it twice.",
                ));
            }
            if is_quoted && matches!(rest[..length], [] | [b'\n']) {
                quoted.push(column);
            }
            rest = rest.get(length + 1..).unwrap_or_default();
        }
        Ok(quoted)
    }
}

fn after_closing_quote(mut inside: &[u8], has_escapes: bool) -> Result<&[u8], Error> {
    loop {
        inside = match inside {
            [b'\\', b'\\' | b'"', rest @ ..] if has_escapes => rest,
            [b'\\', ..] if has_escapes => {
                return Err(Error::new(
                    ErrorKind::Ambiguous,
                    "This row has a single backslash, and a KeePass export doubles each one.",
                    "Export it again without encoding line ends. To read backslashes as they are, rename the column \
                     Account to Name.",
                ));
            }
            [b'"', b'"', rest @ ..] => rest,
            [b'"', rest @ ..] => return Ok(rest),
            [_, rest @ ..] => rest,
            [] => return Ok(inside),
        };
    }
}

//! Finds a sheet's separator and the row at which its table starts.

use std::cmp::Reverse;

use super::columns;
use super::rows::{Dialect, MAX_COLUMNS, Row};
use crate::Error;

/// In order of preference, when several fit equally well.
const SEPARATORS: &[u8] = b"\t;,|:^~\x1f";
/// How far down the header may be.
const SAMPLE_ROWS: usize = 50;
/// Written just so, it tells that the file is as KeePass left it, with its backslashes.
const KEEPASS_HEADER: &str = r#""Account","Login Name","Password","Web Site","Comments""#;

#[derive(Clone, Copy)]
pub struct Layout {
    dialect: Dialect,
    first_line: usize,
    /// How many of the first row's cells are column names that we know.
    known_names: usize,
    pub width: usize,
}

/// Whether a line has more separators of one kind than a row may, which keeps its table from being found.
pub fn is_too_wide(line: &str) -> bool {
    SEPARATORS
        .iter()
        .any(|separator| line.bytes().filter(|byte| byte == separator).count() >= MAX_COLUMNS)
}

/// The separator of Excel's `sep=;` line.
pub fn declared_separator(line: &str) -> Option<u8> {
    match line.trim_matches([' ', '"']).as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, rest @ ..]
            if !separator.is_ascii_alphanumeric() && rest.iter().all(|byte| byte == separator) =>
        {
            Some(*separator)
        }
        _ => None,
    }
}

/// A cell without the spaces around it, or the quotes that the parser leaves on when a space comes before them.
pub fn tidy(cell: &str) -> &str {
    let trimmed = cell.trim();
    let unquoted = trimmed.strip_prefix('"').and_then(|inner| inner.strip_suffix('"'));
    unquoted.filter(|_| cell.starts_with(' ')).unwrap_or(trimmed)
}

impl Layout {
    pub fn find(text: &str) -> Option<Self> {
        let declared = text.lines().next().and_then(declared_separator);
        let separators = declared.as_ref().map_or(SEPARATORS, std::slice::from_ref);
        let first_line = 1 + usize::from(declared.is_some());
        let candidates = separators
            .iter()
            .filter(|separator| text.as_bytes().contains(separator));
        let has_escapes = text.lines().take(SAMPLE_ROWS).any(|line| line.trim() == KEEPASS_HEADER);
        let dialects = candidates.map(|&separator| Dialect { separator, has_escapes });
        let fits = dialects.filter_map(|dialect| {
            Self {
                dialect,
                first_line,
                known_names: 0,
                width: 0,
            }
            .fit(text)
        });
        fits.min_by_key(|(layout, even_rows)| Reverse((layout.known_names, *even_rows)))
            .map(|(layout, _)| layout)
    }

    /// The best start for this separator, and how many of the first rows are as wide as that one.
    fn fit(self, text: &str) -> Option<(Self, usize)> {
        let rows: Vec<Row> = self.rows(text).map_while(Result::ok).take(SAMPLE_ROWS).collect();
        let as_wide = |row: &Row| rows.iter().filter(|other| other.cells.len() == row.cells.len()).count();
        let filled = |row: &&Row| row.cells.iter().filter(|cell| !cell.trim().is_empty()).count() > 1;
        let known = |row: &Row| Some(columns::known_names(row.cells.iter().map(tidy))).filter(|known| *known > 1);
        let header = rows
            .iter()
            .filter(filled)
            .filter_map(|row| Some((row, known(row)?)))
            .min_by_key(|(_, known)| Reverse(*known));
        let (row, known_names) = header.or_else(|| {
            // Rarer separators also occur inside values, so they need a header to vouch for them.
            let row = rows.iter().filter(filled).min_by_key(|row| Reverse(as_wide(row)))?;
            (b"\t;,|".contains(&self.dialect.separator) && as_wide(row) * 2 > rows.len()).then_some((row, 0))
        })?;
        Some((
            Self {
                first_line: row.line,
                known_names,
                width: row.cells.len(),
                ..self
            },
            as_wide(row),
        ))
    }

    pub fn has_escapes(self) -> bool {
        self.dialect.has_escapes
    }

    pub fn has_header(self) -> bool {
        self.known_names > 0
    }

    /// The lines of the rows before the first that look like more than a title.
    pub fn rows_above(self, text: &str) -> impl Iterator<Item = usize> {
        let above = Self { first_line: 1, ..self }
            .rows(text)
            .map_while(Result::ok)
            .take_while(move |row| row.line < self.first_line);
        above
            .filter(|row| row.cells.iter().filter(|cell| !cell.trim().is_empty()).count() > 1)
            .map(|row| row.line)
    }

    /// The rows from the first one on, without the empty ones.
    pub fn rows(self, text: &str) -> impl Iterator<Item = Result<Row<'_>, Error>> {
        self.dialect.rows(text, self.first_line)
    }
}

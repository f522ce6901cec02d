//! CSV sheets: found among title rows and empty rows, mapped to keys column by column, and written safely.

mod columns;
mod entries;
mod layout;
mod rows;
mod write;

pub use columns::{Column, Mapping, Source};
pub use entries::Entry;
pub(crate) use layout::{Layout, declared_separator, is_too_wide};
pub use write::write;
use zeroize::Zeroizing;

use self::rows::MAX_COLUMNS;
use crate::{Error, ErrorKind, MAX_KEY_FILE, dates, text};

/// Each becomes a field of every key.
const MAX_SECRET_COLUMNS: usize = 100;

/// A sheet's text and shape. Rows are parsed as they are asked for, so memory stays close to the file's size.
pub struct Table {
    text: Zeroizing<String>,
    layout: Layout,
    headers: Vec<String>,
    source: Source,
    /// The header has spaces around its names, so those around other cells say nothing either.
    is_padded: bool,
    /// It has KeePass's columns, but was saved again since, so nobody can tell whose its backslashes are.
    may_have_escapes: bool,
}

impl Table {
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        let text = text::decode(bytes)?;
        let sample = &text[..text.floor_char_boundary(2 * MAX_KEY_FILE)];
        let layout = Layout::find(sample).ok_or_else(|| no_table(sample))?;
        // Before any key is made, so that a sheet past the limits is refused at once.
        let header_rows = usize::from(layout.has_header());
        for (row, count) in layout.rows(&text).zip(1..) {
            row?;
            Error::check_rows(count - header_rows, "rows")?;
        }
        let header = layout.rows(&text).next().transpose()?.filter(|_| layout.has_header());
        let headers: Vec<_> = match &header {
            Some(row) => row.cells.iter().map(|cell| layout::tidy(cell).to_owned()).collect(),
            // An unknown first row may be data, and so hold a secret.
            None => {
                let sample: Vec<_> = layout.rows(&text).map_while(Result::ok).take(20).collect();
                let cells = |index| {
                    sample
                        .iter()
                        .filter_map(move |row| row.cells.get(index))
                        .map(layout::tidy)
                        .collect()
                };
                (0..layout.width)
                    .map(|index| format!("Column {} ({})", index + 1, shape(cells(index))))
                    .collect()
            }
        };
        if headers.iter().filter(|header| columns::names_a_secret(header)).count() > MAX_SECRET_COLUMNS {
            return Err(Error::too_many(MAX_SECRET_COLUMNS, "columns of secrets"));
        }
        // No program pads its header, so a person typed this one.
        let is_padded = header.is_some_and(|row| row.cells.iter().any(|cell| cell.trim() != cell));
        let likeness = Source::of(&headers);
        let source = if is_padded && likeness.is_export() {
            Source::Sheet
        } else {
            likeness
        };
        let may_have_escapes = likeness == Source::KeePass && !layout.has_escapes();
        Ok(Self {
            text,
            layout,
            headers,
            source,
            is_padded,
            may_have_escapes,
        })
    }

    /// The names of the columns, which are safe to show: like "Column 2 (40 characters)" unless a header was recognised.
    pub fn headers(&self) -> &[String] {
        &self.headers
    }

    pub fn source(&self) -> Source {
        self.source
    }

    /// The mapping that the header row suggests.
    pub fn guess(&self) -> Mapping {
        Mapping::guess(&self.headers, self.layout.has_header())
    }
}

fn no_table(text: &str) -> Error {
    if text.lines().any(is_too_wide) {
        return Error::too_many(MAX_COLUMNS, "columns");
    }
    Error::new(
        ErrorKind::Unreadable,
        "No table was found in this file.",
        "A sheet needs two columns or more, such as name,secret, and a row for each key.",
    )
}

/// Enough to tell a column from the others, and nothing of what is in it.
fn shape(mut cells: Vec<&str>) -> String {
    cells.retain(|cell| !cell.is_empty());
    let mostly = |test: fn(&str) -> bool| cells.iter().filter(|cell| test(cell)).count() * 2 > cells.len();
    let lengths = || cells.iter().map(|cell| cell.chars().count());
    match lengths().min().zip(lengths().max()) {
        None => "empty".to_owned(),
        _ if mostly(|cell| cell.contains("://")) => "URLs".to_owned(),
        _ if mostly(|cell| {
            dates::parse(cell)
                .err()
                .is_none_or(|error| error.kind == ErrorKind::Ambiguous)
        }) =>
        {
            "dates".to_owned()
        }
        Some((_, 1)) => "1 character".to_owned(),
        Some((shortest, longest)) if shortest == longest => format!("{longest} characters"),
        Some((shortest, longest)) => format!("{shortest} to {longest} characters"),
    }
}

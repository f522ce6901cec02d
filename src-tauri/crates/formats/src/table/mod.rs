//! CSV sheets: found among title rows and empty rows, mapped to keys column by column, and written safely.

mod columns;
mod entries;
mod layout;
mod write;

pub use columns::{Column, Mapping, Source};
pub use entries::Entry;
pub(crate) use layout::{Layout, declared_separator};
pub use write::write;
use zeroize::Zeroizing;

use crate::{Error, ErrorKind, MAX_KEY_FILE, dates, text};

/// A sheet's text and shape. Rows are parsed as they are asked for, so memory stays close to the file's size.
pub struct Table {
    text: Zeroizing<String>,
    layout: Layout,
    headers: Vec<String>,
}

impl Table {
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        let text = text::decode(bytes)?;
        let layout = Layout::find(&text[..text.floor_char_boundary(2 * MAX_KEY_FILE)]).ok_or_else(|| {
            Error::new(
                ErrorKind::Unreadable,
                "No table was found in this file.",
                "A sheet needs two columns or more, such as name,secret, and a row for each key.",
            )
        })?;
        let headers = match layout.rows(&text).next().transpose()? {
            Some(row) if layout.has_header() => row.cells.iter().map(|cell| layout::tidy(cell).to_owned()).collect(),
            // An unknown first row may be data, and so hold a secret.
            _ => {
                let sample: Vec<_> = layout.rows(&text).map_while(Result::ok).take(20).collect();
                let cells =
                    |index| sample.iter().filter_map(move |row| row.cells.get(index)).map(layout::tidy).collect();
                (0..layout.width).map(|index| format!("Column {} ({})", index + 1, shape(cells(index)))).collect()
            }
        };
        Ok(Self { text, layout, headers })
    }

    /// The names of the columns, which are safe to show: like "Column 2 (40 characters)" unless a header was recognised.
    pub fn headers(&self) -> &[String] {
        &self.headers
    }

    pub fn source(&self) -> Source {
        Source::of(&self.headers)
    }

    /// The mapping that the header row suggests.
    pub fn guess(&self) -> Mapping {
        Mapping::guess(&self.headers, self.layout.has_header())
    }
}

/// Enough to tell a column from the others, and nothing of what is in it.
fn shape(mut cells: Vec<&str>) -> String {
    cells.retain(|cell| !cell.is_empty());
    let mostly = |test: fn(&str) -> bool| cells.iter().filter(|cell| test(cell)).count() * 2 > cells.len();
    let lengths = || cells.iter().map(|cell| cell.chars().count());
    match lengths().min().zip(lengths().max()) {
        None => "empty".to_owned(),
        _ if mostly(|cell| cell.contains("://")) => "URLs".to_owned(),
        _ if mostly(|cell| dates::parse(cell).err().is_none_or(|error| error.kind == ErrorKind::Ambiguous)) => {
            "dates".to_owned()
        }
        Some((_, 1)) => "1 character".to_owned(),
        Some((shortest, longest)) if shortest == longest => format!("{longest} characters"),
        Some((shortest, longest)) => format!("{shortest} to {longest} characters"),
    }
}

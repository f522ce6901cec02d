//! CSV whose cells a spreadsheet shows as text, and never runs as a formula.

use csv::{QuoteStyle, Terminator, WriterBuilder};

use crate::{Error, ErrorKind};

/// RFC 4180, in UTF-8. Every cell is quoted, so that a spreadsheet set to another separator can't split one.
pub fn write<Cell: AsRef<str>>(
    headers: &[&str],
    rows: impl IntoIterator<Item = impl IntoIterator<Item = Cell>>,
) -> Result<String, Error> {
    fn failed<E>(_: E) -> Error {
        Error::new(
            ErrorKind::Unsupported,
            "A row does not fit the sheet's columns.",
            "Export as JSON instead.",
        )
    }
    let mut writer = WriterBuilder::new()
        .quote_style(QuoteStyle::Always)
        .terminator(Terminator::CRLF)
        .from_writer(Vec::new());
    writer.write_record(headers).map_err(failed)?;
    for row in rows {
        writer
            .write_record(row.into_iter().map(|cell| guard(cell.as_ref())))
            .map_err(failed)?;
    }
    String::from_utf8(writer.into_inner().map_err(failed)?).map_err(failed)
}

/// Text that already starts with apostrophes gets one more, so that removing one always gives the original back.
fn needs_guard(cell: &str) -> bool {
    let start = cell.trim_start_matches('\'');
    start.starts_with(['\t', '\r', '\n'])
        || start
            .trim_start()
            .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

fn guard(cell: &str) -> String {
    if needs_guard(cell) {
        format!("'{cell}")
    } else {
        cell.to_owned()
    }
}

pub(super) fn unguard(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(cell)
}

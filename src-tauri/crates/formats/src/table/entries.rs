//! Turns a sheet's rows into entries, by a mapping.

use chrono::{DateTime, Days, NaiveDate, NaiveTime, Utc};

use super::columns::names_a_secret;
use super::layout::{Row, tidy};
use super::write::unguard;
use super::{Column, Mapping, Source, Table};
use crate::dates::{self, Order};
use crate::{Error, ErrorKind, MAX_KEY_FILE, Secret};

const NO_DATE: [&str; 10] = ["never", "none", "no expiry", "n/a", "#n/a", "na", "null", "nan", "-", "—"];

/// One row. An empty cell is `None`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub line: usize,
    pub name: Option<String>,
    pub secret: Option<Secret>,
    pub username: Option<String>,
    pub url: Option<String>,
    pub note: Option<Secret>,
    pub totp: Option<Secret>,
    /// Whatever else may be secret, by field name.
    pub other_secrets: Vec<(String, Secret)>,
    pub public_key: Option<String>,
    pub tags: Vec<String>,
    pub roles: Vec<String>,
    pub expiry: Option<DateTime<Utc>>,
}

impl Table {
    /// Each row in order, or what is wrong with it.
    pub fn entries<'a>(&'a self, mapping: &'a Mapping) -> impl Iterator<Item = Result<Entry, Error>> + 'a {
        let (source, order) = (self.source(), mapping.date_order.or_else(|| self.evident_order(mapping)));
        let further: Vec<_> = mapping.unused(&self.headers).filter(|(_, header)| names_a_secret(header)).collect();
        self.data_rows(mapping).map(move |row| {
            let row = row?;
            self.check(&row)
                .and_then(|()| entry(&row, mapping, &further, source, order))
                .map_err(|error| error.on_line(row.line))
        })
    }

    /// A sentence for each part of the sheet that holds something and is not read.
    pub fn left_out(&self, mapping: &Mapping) -> Vec<String> {
        let above =
            self.layout.rows_above(&self.text).map(|line| format!("Line {line} is above the table, and was left out."));
        // An export's other columns are known, and hold nothing of a key.
        let unused = mapping
            .unused(&self.headers)
            .filter(|(_, header)| self.source() == Source::Sheet && !names_a_secret(header));
        let mut empty: Vec<_> = unused.collect();
        let mut filled = Vec::new();
        for row in self.data_rows(mapping).map_while(Result::ok) {
            if empty.is_empty() {
                break;
            }
            filled.extend(
                empty.extract_if(.., |(index, _)| row.cells.get(*index).is_some_and(|cell| !cell.trim().is_empty())),
            );
        }
        above.chain(filled.iter().map(|(_, header)| format!("The column “{header}” was left out."))).collect()
    }

    fn data_rows(&self, mapping: &Mapping) -> impl Iterator<Item = Result<Row, Error>> {
        // Sheets that were joined, or printed in pages, repeat their header.
        let repeats_header = |row: &Row| row.cells.iter().map(tidy).eq(&self.headers);
        let rows = self.layout.rows(&self.text).skip(usize::from(mapping.has_header));
        rows.filter(move |row| !row.as_ref().is_ok_and(repeats_header))
    }

    /// The order of day and month, if only one makes sense of the whole column.
    fn evident_order(&self, mapping: &Mapping) -> Option<Order> {
        let column = *mapping.columns.get(&Column::Expiry)?;
        let (mut day_first, mut month_first) = (true, true);
        for row in self.data_rows(mapping).map_while(Result::ok) {
            let fits = |order| dates::parse_ordered(row.cells.get(column).map_or("", tidy), order).is_ok();
            let (as_day, as_month) = (fits(Order::DayFirst), fits(Order::MonthFirst));
            day_first &= as_day || !as_month;
            month_first &= as_month || !as_day;
        }
        (day_first != month_first).then_some(if day_first { Order::DayFirst } else { Order::MonthFirst })
    }

    fn check(&self, row: &Row) -> Result<(), Error> {
        // The likely cause is a separator inside a secret, and reading on would store only part of it.
        if row.cells.iter().skip(self.headers.len()).any(|cell| !cell.trim().is_empty()) {
            return Err(Error::new(
                ErrorKind::Ambiguous,
                format!("This row has {} cells, but the table has {} columns.", row.cells.len(), self.headers.len()),
                "Put double quotes around each value that contains the separator.",
            ));
        }
        row.cells.iter().try_for_each(|cell| Error::check_size(cell.len(), MAX_KEY_FILE, "a secret"))
    }
}

fn entry(
    row: &Row,
    mapping: &Mapping,
    further: &[(usize, &String)],
    source: Source,
    order: Option<Order>,
) -> Result<Entry, Error> {
    let exact = |column| row.cells.get(*mapping.columns.get(&column)?).filter(|cell| !cell.trim().is_empty());
    let is_sheet = matches!(source, Source::Sheet | Source::Keywright);
    let text = |column| {
        exact(column).map(tidy).map(|cell| if is_sheet { unguard(cell) } else { cell }).filter(|cell| !cell.is_empty())
    };
    let owned = |column| text(column).map(str::to_owned);
    let list = |column| {
        let separators: &[char] = if source == Source::Keywright { &[';'] } else { &[';', ',', '|', '\n'] };
        text(column).unwrap_or_default().split(separators).map(str::trim).filter(|item| !item.is_empty())
    };
    // KeePassXC's groups are paths from the root group, which says nothing.
    let tag = |tag: &str| match source {
        Source::KeePassXc => tag.split_once('/').map(|(_root, path)| path.to_owned()),
        _ => Some(tag.to_owned()),
    };
    // A password manager's spaces are meant. In a typed sheet they are padding.
    let secret = if is_sheet { exact(Column::Secret).map(tidy) } else { exact(Column::Secret) };
    let field_name = |header: &str| header.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "_");
    let further = further.iter().filter_map(|(index, header)| Some((field_name(header), tidy(row.cells.get(*index)?))));
    let others = further.chain(text(Column::Extra).map(|cell| ("custom_fields".to_owned(), cell)));
    let expiry = text(Column::Expiry).filter(|cell| !NO_DATE.iter().any(|word| cell.eq_ignore_ascii_case(word)));
    Ok(Entry {
        line: row.line,
        name: owned(Column::Name),
        secret: secret.filter(|secret| !secret.is_empty()).map(Secret::from),
        username: owned(Column::Username),
        url: owned(Column::Url),
        note: text(Column::Note).map(Secret::from),
        other_secrets: others.filter(|(_, cell)| !cell.is_empty()).map(|(name, cell)| (name, cell.into())).collect(),
        totp: text(Column::Totp).map(Secret::from),
        public_key: owned(Column::PublicKey),
        tags: list(Column::Tags).filter_map(tag).collect(),
        roles: list(Column::Roles).map(str::to_owned).collect(),
        expiry: expiry.map(|cell| date(cell, order)).transpose()?,
    })
}

fn date(cell: &str, order: Option<Order>) -> Result<DateTime<Utc>, Error> {
    let parsed = order.map_or_else(|| dates::parse(cell), |order| dates::parse_ordered(cell, order));
    parsed.or_else(|error| serial_date(cell).ok_or(error)).map_err(|error| match error.kind {
        ErrorKind::Unreadable => Error { message: "The expiry is not a date.".to_owned(), ..error },
        _ => error,
    })
}

/// A spreadsheet's count of days, which is what a date cell saves as once it has lost its format.
fn serial_date(cell: &str) -> Option<DateTime<Utc>> {
    let days: f64 = cell.parse().ok().filter(|days| (30_000.0..80_000.0).contains(days))?;
    let date = NaiveDate::from_ymd_opt(1899, 12, 30)?.checked_add_days(Days::new(days as u64))?;
    let seconds = ((days.fract() * 86_400.0).round() as u32).min(86_399);
    Some(date.and_time(NaiveTime::from_num_seconds_from_midnight_opt(seconds, 0)?).and_utc())
}

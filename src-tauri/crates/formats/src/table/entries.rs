//! Turns a sheet's rows into entries, by a mapping.

use std::collections::BTreeSet;

use chrono::{DateTime, Days, NaiveDate, NaiveTime, Utc};

use super::columns::{is_bookkeeping, names_a_secret};
use super::layout::tidy;
use super::rows::Row;
use super::write::unguard;
use super::{Column, Mapping, Source, Table};
use crate::dates::{self, Edge, Order, Written};
use crate::{Error, ErrorKind, MAX_KEY_FILE, Secret, stand_in};

const NO_DATE: [&str; 10] = [
    "never",
    "none",
    "no expiry",
    "n/a",
    "#n/a",
    "na",
    "null",
    "nan",
    "-",
    "—",
];

/// What LastPass writes as the URL of a secure note.
const NO_URL: &str = "http://sn";
const HTML_ENTITIES: [&str; 5] = ["&amp;", "&lt;", "&gt;", "&quot;", "&#39;"];

/// One row. An empty cell is `None`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Entry {
    pub line: usize,
    pub name: Option<String>,
    pub secret: Option<Secret>,
    pub username: Option<String>,
    /// With one, the secret is an AWS secret access key.
    pub access_key_id: Option<String>,
    pub url: Option<String>,
    pub note: Option<Secret>,
    pub totp: Option<Secret>,
    /// Whatever else may be secret, by field name.
    pub other_secrets: Vec<(String, Secret)>,
    pub public_key: Option<String>,
    pub tags: Vec<String>,
    pub roles: Vec<String>,
    pub expiry: Option<DateTime<Utc>>,
    /// What the cell of the secret held instead of one, such as another tool's ciphertext.
    pub stand_in: Option<&'static str>,
    /// Why the secret may not be what was meant.
    pub remark: Option<&'static str>,
}

impl Table {
    /// Each row in order, or what is wrong with it.
    pub fn entries<'a>(&'a self, mapping: &'a Mapping) -> impl Iterator<Item = Result<Entry, Error>> + 'a {
        let order = mapping.date_order.or_else(|| self.evident_order(mapping));
        let further: Vec<_> = mapping
            .unused(&self.headers)
            .filter(|(_, header)| names_a_secret(header))
            .collect();
        self.data_rows(mapping).map(move |row| {
            let row = row?;
            self.check(&row)
                .and_then(|()| self.entry(&row, mapping, &further, order))
                .map_err(|error| error.on_line(row.line))
        })
    }

    /// A sentence for each part of the sheet that holds something and is not read.
    pub fn left_out(&self, mapping: &Mapping) -> Vec<String> {
        let above = self
            .layout
            .rows_above(&self.text)
            .map(|line| format!("Line {line} is above the table, and was left out."));
        let is_known = |header: &str| match self.source {
            Source::Keywright => true,
            source => names_a_secret(header) || source.is_export() && is_bookkeeping(header),
        };
        let unread = mapping.unused(&self.headers).filter(|(_, header)| !is_known(header));
        let mut empty: BTreeSet<_> = unread.map(|(index, _)| index).collect();
        let mut filled = BTreeSet::new();
        for row in self.data_rows(mapping).map_while(Result::ok) {
            if empty.is_empty() {
                break;
            }
            let cells = row.cells.iter().enumerate().filter(|(_, cell)| !cell.trim().is_empty());
            filled.extend(cells.filter_map(|(index, _)| empty.take(&index)));
        }
        above
            .chain(
                filled
                    .iter()
                    .map(|index| format!("The column “{}” was left out.", self.headers[*index])),
            )
            .collect()
    }

    fn data_rows(&self, mapping: &Mapping) -> impl Iterator<Item = Result<Row<'_>, Error>> {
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
        if row
            .cells
            .iter()
            .skip(self.headers.len())
            .any(|cell| !cell.trim().is_empty())
        {
            return Err(Error::new(
                ErrorKind::Ambiguous,
                format!(
                    "This row has {} cells, but the table has {} columns.",
                    row.cells.len(),
                    self.headers.len()
                ),
                "Put double quotes around each value that contains the separator.",
            ));
        }
        row.cells
            .iter()
            .try_for_each(|cell| Error::check_size(cell.len(), MAX_KEY_FILE, "a secret"))
    }

    fn entry(
        &self,
        row: &Row,
        mapping: &Mapping,
        further: &[(usize, &String)],
        order: Option<Order>,
    ) -> Result<Entry, Error> {
        let source = self.source;
        let quoted = row.quoted_columns()?;
        let text = |column| {
            let cell = tidy(row.cells.get(*mapping.columns.get(&column)?)?);
            Some(if source.is_export() { cell } else { unguard(cell) }).filter(|cell| !cell.is_empty())
        };
        let owned = |column| text(column).map(str::to_owned);
        let list = |column| {
            let separators: &[char] = if source == Source::Keywright {
                &[';']
            } else {
                &[';', ',', '|', '\n']
            };
            text(column)
                .unwrap_or_default()
                .split(separators)
                .map(str::trim)
                .filter(|item| !item.is_empty())
        };
        // KeePassXC's groups are paths from the root group, which says nothing.
        let tag = |tag: &str| match source {
            Source::KeePassXc => tag.split_once('/').map(|(_root, path)| path.to_owned()),
            _ => Some(tag.to_owned()),
        };
        // A password manager's spaces are meant, and so are those inside quotes. In a typed sheet they are padding.
        let secret_at = |index: usize| {
            let cell = row.cells.get(index).filter(|cell| !tidy(cell).is_empty())?;
            let keeps_spaces = source.is_export() || quoted.contains(&index) && !self.is_padded;
            Some(if keeps_spaces { cell } else { tidy(cell) })
        };
        let secret_column = mapping.columns.get(&Column::Secret).copied();
        let secret = secret_column.and_then(secret_at);
        let written = secret_column.and_then(|index| row.cells.get(index));
        let stand_in = secret.filter(|_| !source.is_export()).and_then(stand_in::describe);
        let field_name = |header: &str| header.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "_");
        let further = further
            .iter()
            .filter_map(|(index, header)| Some((field_name(header), secret_at(*index)?)));
        let others = further.chain(text(Column::Extra).map(|cell| ("custom_fields".to_owned(), cell)));
        let mut entry = Entry {
            line: row.line,
            name: owned(Column::Name),
            secret: secret.filter(|_| stand_in.is_none()).map(Secret::from),
            username: owned(Column::Username),
            access_key_id: owned(Column::AccessKeyId),
            url: owned(Column::Url).filter(|url| url != NO_URL),
            note: text(Column::Note).map(Secret::from),
            other_secrets: others.map(|(name, cell)| (name, cell.into())).collect(),
            totp: text(Column::Totp).map(Secret::from),
            public_key: owned(Column::PublicKey),
            tags: list(Column::Tags).filter_map(tag).collect(),
            roles: list(Column::Roles).map(str::to_owned).collect(),
            expiry: None,
            stand_in,
            remark: secret
                .zip(written)
                .and_then(|(secret, written)| self.remark(secret, written)),
        };
        // A row that brings no key must not stop the others with its date.
        let has_key = entry.secret.is_some() || entry.public_key.is_some() || !entry.other_secrets.is_empty();
        let expiry = text(Column::Expiry).filter(|cell| !NO_DATE.iter().any(|word| cell.eq_ignore_ascii_case(word)));
        entry.expiry = match expiry.map(|cell| date(cell, order)).transpose() {
            Err(_) if !has_key && source == Source::Sheet && entry.totp.is_none() => None,
            expiry => expiry?,
        };
        Ok(entry)
    }

    fn remark(&self, secret: &str, written: &str) -> Option<&'static str> {
        let is_typed = !self.source.is_export() && !self.is_padded;
        if self.source == Source::LastPass && HTML_ENTITIES.iter().any(|entity| secret.contains(entity)) {
            Some("Its &amp; or the like was kept as written. LastPass may have written that for a single character.")
        } else if secret.contains('\\') && self.may_have_escapes {
            Some("Its backslashes were kept as written. KeePass may have added some.")
        } else if is_typed && secret != written {
            Some("The spaces around its secret were dropped.")
        } else if is_typed && secret.trim_matches(' ') != secret {
            Some("Its secret has spaces inside its quotes, which were kept.")
        } else {
            None
        }
    }
}

/// A day alone lasts until its end, in the user's zone.
fn date(cell: &str, order: Option<Order>) -> Result<DateTime<Utc>, Error> {
    let written = Written::read(cell, order).or_else(|error| serial_date(cell).ok_or(error));
    written
        .map(|written| written.local(Edge::End))
        .map_err(|error| match error.kind {
            ErrorKind::Unreadable => Error {
                message: "The expiry is not a date.".to_owned(),
                ..error
            },
            _ => error,
        })
}

/// A spreadsheet's count of days, which is what a date cell saves as once it has lost its format.
fn serial_date(cell: &str) -> Option<Written> {
    let days: f64 = cell.parse().ok().filter(|days| (30_000.0..80_000.0).contains(days))?;
    let day = NaiveDate::from_ymd_opt(1899, 12, 30)?.checked_add_days(Days::new(days as u64))?;
    let seconds = ((days.fract() * 86_400.0).round() as u32).min(86_399);
    let time = NaiveTime::from_num_seconds_from_midnight_opt(seconds, 0).filter(|_| seconds > 0);
    Some(Written { day, time, zone: None })
}

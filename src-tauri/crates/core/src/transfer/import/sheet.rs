//! CSV sheets: each row becomes a key.

use keywright_formats::{
    read_key,
    table::{Column, Entry, Mapping, Source, Table},
};

use super::{Arrival, Input, Material, at_line};
use crate::{
    Error, ErrorCode, Result, Secret, Secrets,
    commands::{Columns, ImportReport, Labels},
};

/// The most that an entry of "where it is used" holds. A longer URL goes in the note.
const LONGEST_USE: usize = 4096;

pub(super) fn import(input: &Input) -> Result<ImportReport> {
    let table = Table::read(&input.file.content)?;
    let (source, headers) = (table.source(), table.headers().to_vec());
    let mapping = input.request.columns.clone().map_or_else(|| Ok(table.guess()), |chosen| choose(&table, chosen))?;
    let columns = Some(shown(&mapping));
    let has = |column| mapping.columns.contains_key(&column);
    let report = if has(Column::Secret) || has(Column::PublicKey) || source == Source::Keywright {
        let taken = input.take_in(source.name(), |intake| {
            table.left_out(&mapping).into_iter().for_each(|warning| intake.warn(warning));
            for entry in table.entries(&mapping) {
                let entry = entry?;
                let line = entry.line;
                match arrival(entry, source)? {
                    Some(arrival) => intake.take(arrival).map_err(at_line(line))?,
                    None => intake.warn(format!("Line {line} has no secret, and was left out.")),
                }
            }
            Ok(())
        });
        match taken {
            // The window needs the columns to offer its mapper, which is often the cure.
            Err(error)
                if !input.request.apply
                    && input.cx.app.options.host.is_some()
                    && error.code != ErrorCode::Cancelled =>
            {
                ImportReport { warnings: vec![error.to_string()], ..input.empty_report(source.name()) }
            }
            taken => taken?,
        }
    } else if input.request.apply {
        return Err(Error::new(
            ErrorCode::Ambiguous,
            "It is not clear which column of this sheet holds the secrets.",
            "Give it a header row such as name,secret, or choose the columns, as in --column name=1 --column secret=2.",
        ));
    } else {
        input.empty_report(source.name())
    };
    Ok(ImportReport { headers, columns, ..report })
}

fn each_column(columns: &mut Columns) -> [(Column, &mut Option<u32>); 8] {
    let Columns { name, secret, username, url, note, tags, roles, expires, has_header: _ } = columns;
    [
        (Column::Name, name),
        (Column::Secret, secret),
        (Column::Username, username),
        (Column::Url, url),
        (Column::Note, note),
        (Column::Tags, tags),
        (Column::Roles, roles),
        (Column::Expiry, expires),
    ]
}

fn shown(mapping: &Mapping) -> Columns {
    let mut columns = Columns { has_header: Some(mapping.has_header), ..Columns::default() };
    for (column, index) in each_column(&mut columns) {
        *index = mapping.columns.get(&column).and_then(|index| u32::try_from(*index).ok());
    }
    columns
}

/// The user's choice replaces the guess for every column that can be chosen.
fn choose(table: &Table, mut chosen: Columns) -> Result<Mapping> {
    let (mut mapping, width) = (table.guess(), table.headers().len());
    mapping.has_header = chosen.has_header.unwrap_or(mapping.has_header);
    for (column, index) in each_column(&mut chosen) {
        match index.map(|index| index as usize) {
            Some(index) if index >= width => {
                return Err(Error::at_field("columns", format!("The sheet has only {width} columns.")));
            }
            Some(index) => mapping.columns.insert(column, index),
            None => mapping.columns.remove(&column),
        };
    }
    // Names and labels are stored in clear, and shown in the preview.
    let secret = mapping.columns.get(&Column::Secret);
    if secret.is_some() && mapping.columns.values().filter(|index| Some(*index) == secret).count() > 1 {
        return Err(Error::at_field("columns", "The column with the secrets can't also be used for something else."));
    }
    Ok(mapping)
}

fn arrival(entry: Entry, source: Source) -> Result<Option<Arrival>> {
    let Entry {
        line,
        name,
        mut secret,
        username,
        url,
        mut note,
        totp,
        mut other_secrets,
        public_key,
        tags,
        roles,
        expiry,
    } = entry;
    other_secrets.extend(totp.map(|seed| ("totp".to_owned(), seed)));
    if secret.is_none() && !other_secrets.is_empty() {
        secret = Some(other_secrets.remove(0).1);
    } else if secret.is_none() && !matches!(source, Source::Sheet | Source::Keywright) {
        // A password manager's secure note is itself the secret.
        secret = note.take();
    }
    let name = name.or_else(|| username.clone()).unwrap_or_else(|| format!("Line {line}"));
    let material = match (secret, public_key) {
        (Some(secret), public_key) => {
            let public = [("username", username), ("public_key", public_key)].into_iter();
            let others =
                public.filter_map(|(field, value)| Some((field.to_owned(), value?.into()))).chain(other_secrets);
            let add = |secrets: Secrets, (mut field, value): (String, Secret)| {
                while secrets.get(&field).is_some() {
                    field.push('_');
                }
                secrets.with(&field, value)
            };
            Material::Token { secrets: others.fold(Secrets::new("secret", secret), add), public_id: None }
        }
        (None, Some(text)) => {
            let file = read_key(text.as_bytes(), None)
                .map_err(|error| Error::from(error).after(format_args!("Line {line}:")))?;
            Material::Pair { public: file.public, private: file.private }
        }
        (None, None) if source == Source::Keywright => Material::Record,
        (None, None) => return Ok(None),
    };
    let (uses, odd_urls): (Vec<_>, Vec<_>) = url
        .iter()
        .flat_map(|url| url.lines())
        .partition(|url| url.len() <= LONGEST_USE && !url.contains(char::is_control));
    let note = note.iter().map(|note| note.expose()).chain(odd_urls).collect::<Vec<_>>().join("\n\n");
    let (uses, expires) = (uses.into_iter().map(str::to_owned).collect(), expiry.map(|date| date.to_rfc3339()));
    Ok(Some(Arrival { labels: Labels { note, tags, uses, roles, expires }, ..Arrival::new(name, material) }))
}

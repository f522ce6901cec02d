//! CSV sheets: each row becomes a key.

use keywright_formats::{
    read_key,
    table::{Column, Entry, Mapping, Source, Table},
};
use keywright_model::{Error, ErrorCode, Labels, Result, Secret, Secrets};
use url::Url;

use super::{Arrival, Columns, ImportReport, Input, Material, at_line, aws_secrets};

/// The most that an entry of "where it is used" holds. A longer URL goes in the note.
const LONGEST_USE: usize = 4096;

pub(super) fn import(input: &Input) -> Result<ImportReport> {
    let table = Table::read(&input.file.content)?;
    let (source, headers) = (table.source(), table.headers().to_vec());
    let mapping = input
        .options
        .columns
        .clone()
        .map_or_else(|| Ok(table.guess()), |chosen| choose(&table, chosen))?;
    let columns = Some(shown(&mapping));
    let has = |column| mapping.columns.contains_key(&column);
    let report = if has(Column::Secret) || has(Column::PublicKey) || source == Source::Keywright {
        let taken = input.take_in(source.name(), |intake| {
            table
                .left_out(&mapping)
                .into_iter()
                .for_each(|warning| intake.warn(warning));
            for entry in table.entries(&mapping) {
                let entry = entry?;
                let Entry { line, stand_in, .. } = entry;
                match (arrival(entry, source)?, stand_in) {
                    (Some(arrival), None) => intake.take(arrival).map_err(at_line(line))?,
                    (_, Some(what)) => intake.warn(format!("Line {line} holds {what}, and was left out.")),
                    (None, None) => intake.warn(format!("Line {line} has no secret, and was left out.")),
                }
            }
            Ok(())
        });
        match taken {
            // The window needs the columns to offer its mapper, which is often the cure.
            Err(error)
                if !input.options.apply && input.store.caller.is_desktop() && error.code != ErrorCode::Cancelled =>
            {
                ImportReport {
                    warnings: vec![error.to_string()],
                    ..input.empty_report(source.name())
                }
            }
            taken => taken?,
        }
    } else if input.options.apply {
        return Err(Error::new(
            ErrorCode::Ambiguous,
            "It is not clear which column of this sheet holds the secrets.",
            "Give it a header row such as name,secret, or choose the columns, as in --column name=1 --column secret=2.",
        ));
    } else {
        input.empty_report(source.name())
    };
    Ok(ImportReport {
        headers,
        columns,
        ..report
    })
}

fn each_column(columns: &mut Columns) -> [(Column, &mut Option<u32>); 8] {
    let Columns {
        name,
        secret,
        username,
        url,
        note,
        tags,
        roles,
        expires,
        has_header: _,
    } = columns;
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
    let mut columns = Columns {
        has_header: Some(mapping.has_header),
        ..Columns::default()
    };
    for (column, index) in each_column(&mut columns) {
        *index = mapping
            .columns
            .get(&column)
            .and_then(|index| u32::try_from(*index).ok());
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
                return Err(Error::at_field(
                    "columns",
                    format!("The sheet has only {width} columns."),
                ));
            }
            Some(index) => mapping.columns.insert(column, index),
            None => mapping.columns.remove(&column),
        };
    }
    // A key id goes only with the secret that it was found beside.
    if mapping.columns.get(&Column::Secret) != table.guess().columns.get(&Column::Secret) {
        mapping.columns.remove(&Column::AccessKeyId);
    }
    // Names and labels are stored in clear, and shown in the preview.
    let secret = mapping.columns.get(&Column::Secret);
    if secret.is_some() && mapping.columns.values().filter(|index| Some(*index) == secret).count() > 1 {
        return Err(Error::at_field(
            "columns",
            "The column with the secrets can't also be used for something else.",
        ));
    }
    Ok(mapping)
}

/// The site's name alone: the rest of a URL may hold a secret, and names are stored in clear.
fn site(urls: &str) -> Option<String> {
    Url::parse(urls.lines().next()?).ok()?.host_str().map(str::to_owned)
}

fn with_field(secrets: Secrets, (mut field, value): (String, Secret)) -> Secrets {
    while secrets.get(&field).is_some() {
        field.push('_');
    }
    secrets.with(&field, value)
}

fn arrival(entry: Entry, source: Source) -> Result<Option<Arrival>> {
    let Entry {
        line,
        name,
        mut secret,
        mut username,
        mut access_key_id,
        url,
        mut note,
        totp,
        mut other_secrets,
        public_key,
        tags,
        roles,
        expiry,
        remark,
        stand_in: _,
    } = entry;
    let aws_id = access_key_id.take_if(|_| secret.is_some());
    other_secrets.extend(totp.map(|seed| ("totp".to_owned(), seed)));
    if secret.is_none() && !other_secrets.is_empty() {
        secret = Some(other_secrets.remove(0).1);
    } else if secret.is_none() && source.is_export() {
        // A password manager's secure note is itself the secret.
        secret = note.take();
    }
    // An AWS key has just two fields, so that it is the same key as in a profile. Its user becomes its name.
    let name = name
        .or_else(|| username.take_if(|_| aws_id.is_some()))
        .or_else(|| url.as_deref().and_then(site))
        .or_else(|| username.clone().or(aws_id.clone()))
        .unwrap_or_else(|| format!("Line {line}"));
    let material = match (secret, public_key) {
        (Some(secret), public_key) => {
            let main = match &aws_id {
                Some(id) => aws_secrets(id, secret),
                None => Secrets::new("secret", secret),
            };
            let public = [
                ("username", username),
                ("access_key_id", access_key_id),
                ("public_key", public_key),
            ];
            let public = public
                .into_iter()
                .filter_map(|(field, value)| Some((field.to_owned(), value?.into())));
            Material::Token {
                secrets: public.chain(other_secrets).fold(main, with_field),
                public_id: aws_id,
            }
        }
        (None, Some(text)) => {
            let file = read_key(text.as_bytes(), None)
                .map_err(|error| Error::from(error).after(format_args!("Line {line}:")))?;
            Material::Pair {
                public: file.public,
                private: file.private,
            }
        }
        (None, None) if source == Source::Keywright => Material::Record,
        (None, None) => return Ok(None),
    };
    let (uses, odd_urls): (Vec<_>, Vec<_>) = url
        .iter()
        .flat_map(|url| url.lines())
        .partition(|url| url.len() <= LONGEST_USE && !url.contains(char::is_control));
    let note = note
        .iter()
        .map(|note| note.expose())
        .chain(odd_urls)
        .collect::<Vec<_>>()
        .join("\n\n");
    let (uses, expires) = (
        uses.into_iter().map(str::to_owned).collect(),
        expiry.map(|date| date.to_rfc3339()),
    );
    let labels = Labels {
        note,
        tags,
        uses,
        roles,
        expires,
    };
    Ok(Some(Arrival {
        labels,
        warning: remark.map(str::to_owned),
        ..Arrival::new(name, material)
    }))
}

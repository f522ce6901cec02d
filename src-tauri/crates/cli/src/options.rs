//! The options that several commands share, and their parsers.

use std::{
    io,
    path::{self, Path, PathBuf},
};

use clap::{
    Args,
    builder::{PossibleValuesParser, TypedValueParser},
};
use keywright_api::{
    ErrorCode, Result, Secret,
    commands::{Delivered, Labels, Output},
    form::Values,
    process,
};
use serde::de::DeserializeOwned;

use crate::{
    session::Session,
    terminal::{output, prompt},
};

/// Parses one of the API's enums by the names that it has in JSON.
pub fn one_of<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: DeserializeOwned + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| serde_json::from_value(name.into()))
}

pub fn assignment(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((name, value)) if !name.is_empty() => Ok((name.to_owned(), value.to_owned())),
        _ => Err("write a name, then =, then the value"),
    }
}

/// A length of time, from a second to a year.
pub fn seconds(text: &str) -> Result<u32, &'static str> {
    let units = [('s', 1), ('m', 60), ('h', 3600), ('d', 86_400)];
    let seconds = units
        .into_iter()
        .find_map(|(unit, length)| text.strip_suffix(unit)?.parse::<u32>().ok()?.checked_mul(length));
    seconds
        .filter(|seconds| (1..=365 * 86_400).contains(seconds))
        .ok_or("write a time of at most a year, such as 90s, 30m, 8h or 2d")
}

/// A file's path is made absolute, so that it means the same from any directory. Other text stays as it is.
pub fn place(text: &str) -> io::Result<String> {
    Ok(if Path::new(text).is_file() {
        path::absolute(text)?.display().to_string()
    } else {
        text.to_owned()
    })
}

#[derive(Args)]
pub struct LabelOptions {
    /// A role, scope or permission, by name or id; may be repeated
    #[arg(long = "role", value_name = "ROLE")]
    roles: Vec<String>,
    /// When the key expires: its last day in your time zone, such as 2030-01-31, or a span, such as 30d
    #[arg(long, value_name = "DATE")]
    expires: Option<String>,
    /// A tag; may be repeated
    #[arg(long = "tag", value_name = "TAG")]
    tags: Vec<String>,
    /// Where the key is used: free text, or a file's path; may be repeated
    #[arg(long = "use", value_name = "PLACE", value_parser = place)]
    uses: Vec<String>,
    /// A note, which is stored sealed
    #[arg(long, allow_hyphen_values = true)]
    note: Option<String>,
}

impl From<LabelOptions> for Labels {
    fn from(
        LabelOptions {
            roles,
            expires,
            tags,
            uses,
            note,
        }: LabelOptions,
    ) -> Self {
        Self {
            note: note.unwrap_or_default(),
            tags,
            uses,
            roles,
            expires,
        }
    }
}

#[derive(Args)]
pub struct FormOptions {
    /// A field of the provider's form (see `keywright fields`); repeat a field to give a list
    #[arg(long = "set", value_name = "FIELD=VALUE", value_parser = assignment)]
    assignments: Vec<(String, String)>,
}

impl From<FormOptions> for Values {
    fn from(options: FormOptions) -> Self {
        let mut values = Self::default();
        for (field, value) in options.assignments {
            match values.list(&field) {
                [] => values.set(&field, value),
                earlier => values.set(&field, [earlier, &[value]].concat()),
            }
        }
        values
    }
}

#[derive(Args)]
pub struct OutOptions {
    /// Write to this file, with mode 0600, instead of standard output
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace a file that exists
    #[arg(long)]
    pub overwrite: bool,
}

impl OutOptions {
    pub fn destination(&self) -> Output {
        self.out
            .clone()
            .map_or(Output::Reply, |path| destination(path, self.overwrite))
    }
}

/// `-` stands for standard output.
pub fn destination(path: PathBuf, overwrite: bool) -> Output {
    if path.as_os_str() == "-" {
        Output::Reply
    } else {
        Output::File { path, overwrite }
    }
}

/// Prints content as it is, `--json` or not, or says which file it went to.
pub fn deliver(session: &Session, delivered: Delivered) -> Result<()> {
    if let Some(warning) = &delivered.warning {
        session.warn(warning);
    }
    match (delivered.content, delivered.path) {
        (Some(content), _) => output::print_content(content.bytes()),
        (None, path) => {
            session.note(format!("Wrote {}.", path.as_deref().unwrap_or_default()));
            session.show(&serde_json::json!({ "path": path }), |_, _| ())
        }
    }
}

#[derive(Args)]
pub struct PassphraseOption {
    /// A file that holds the passphrase
    #[arg(long, value_name = "FILE")]
    passphrase_file: Option<PathBuf>,
}

impl PassphraseOption {
    pub fn read(&self) -> Result<Option<Secret>> {
        self.passphrase_file
            .as_deref()
            .map(process::read_passphrase_file)
            .transpose()
    }

    /// The passphrase to encrypt with: from the file, or else typed twice.
    pub fn read_or_choose(&self, label: &str) -> Result<Secret> {
        match self.read()? {
            Some(passphrase) => Ok(passphrase),
            None if prompt::can_ask_hidden() => prompt::new_passphrase(label),
            None => Err(keywright_api::Error::new(
                ErrorCode::PassphraseNeeded,
                "This needs a passphrase, and there is no terminal to ask on.",
                "Pass --passphrase-file.",
            )),
        }
    }

    /// Reads a file that may be encrypted, and asks for its passphrase only if it is.
    pub fn unlocking<T>(&self, attempt: impl Fn(Option<Secret>) -> Result<T>) -> Result<T> {
        let given = self.read()?;
        let may_ask = given.is_none();
        match attempt(given) {
            Err(error) if may_ask && error.code == ErrorCode::PassphraseNeeded => {
                if !prompt::can_ask_hidden() {
                    let hint = format!(
                        "{} A passphrase goes in a file, named with --passphrase-file.",
                        error.hint
                    );
                    return Err(error.with_hint(hint));
                }
                attempt(Some(prompt::hidden("The file's passphrase")?))
            }
            outcome => outcome,
        }
    }
}

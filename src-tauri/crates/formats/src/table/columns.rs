//! What a sheet's columns mean, guessed from the names that people and password managers give them.

use std::collections::BTreeMap;

use crate::dates::Order;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Column {
    Name,
    Secret,
    Username,
    Url,
    Note,
    Tags,
    Roles,
    Expiry,
    PublicKey,
    /// The seed of a one-time password.
    Totp,
    /// Bitwarden's custom fields, which are added to the note.
    Extra,
}

/// Header names, reduced to lower-case letters and digits. Earlier ones win.
const NAMES: [(Column, &str); 11] = [
    (Column::Name, "name title keyname tokenname secretname label variable service account item nom nombre titel"),
    (
        Column::Secret,
        "secret password loginpassword secretaccesskey secretkey clientsecret secretvalue token apikey apitoken \
         accesstoken privatekey value credential key passwort motdepasse contraseña",
    ),
    (Column::Username, "username loginusername loginname accesskeyid clientid user login email benutzername"),
    (Column::Url, "url loginuri website uri urls endpoint"),
    (Column::Note, "note notes notesplain comment comments description extra notizen"),
    (Column::Tags, "tags tag labels folder group grouping collections category"),
    (Column::Roles, "roles role scopes scope permissions"),
    (Column::Expiry, "expiresat expires expiry expiration expirydate expirationdate expireson validuntil"),
    (Column::PublicKey, "publickey"),
    (Column::Totp, "totp logintotp otpauth onetimepassword"),
    (Column::Extra, "fields"),
];

/// Which column, counted from 0, holds what.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Mapping {
    pub columns: BTreeMap<Column, usize>,
    /// The first row names the columns, and is not a key.
    pub has_header: bool,
    /// With none given, the other dates of the column decide, if they can.
    pub date_order: Option<Order>,
}

/// The program that wrote a sheet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Keywright,
    KeePassXc,
    Bitwarden,
    OnePassword,
    Sheet,
}

fn reduce(header: &str) -> String {
    header.chars().take(64).filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub(super) fn known_names<'a>(cells: impl Iterator<Item = &'a str>) -> usize {
    Mapping::guess(&cells.map(reduce).collect::<Vec<_>>(), true).columns.len()
}

impl Mapping {
    pub(super) fn guess(headers: &[String], has_header: bool) -> Self {
        let headers: Vec<_> = headers.iter().map(|header| reduce(header)).collect();
        let position = |name: &str| headers.iter().position(|header| header == name);
        let found = NAMES.iter().filter_map(|(column, names)| Some((*column, names.split(' ').find_map(position)?)));
        let mut columns: BTreeMap<_, _> = found.collect();
        // In `key,value` the key is the name, and in `name,key` it is the secret.
        if let Some(key) = position("key").filter(|key| columns.get(&Column::Secret) != Some(key)) {
            columns.entry(Column::Name).or_insert(key);
        }
        Self { columns, has_header, date_order: None }
    }
}

impl Source {
    pub(super) fn of(headers: &[String]) -> Self {
        let headers: Vec<_> = headers.iter().map(|header| reduce(header)).collect();
        let has = |names: &[&str]| names.iter().all(|name| headers.iter().any(|header| header == name));
        let signatures = [
            (Self::Keywright, &["name", "kind", "redacted"][..]),
            (Self::Bitwarden, &["name", "loginpassword"]),
            (Self::KeePassXc, &["group", "title", "password"]),
            (Self::OnePassword, &["title", "password", "otpauth"]),
        ];
        signatures.into_iter().find(|(_, names)| has(names)).map_or(Self::Sheet, |(source, _)| source)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Keywright => "Keywright inventory",
            Self::KeePassXc => "KeePassXC export",
            Self::Bitwarden => "Bitwarden export",
            Self::OnePassword => "1Password export",
            Self::Sheet => "CSV sheet",
        }
    }
}

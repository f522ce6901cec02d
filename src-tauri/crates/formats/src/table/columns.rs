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
    /// A password manager's custom fields, which can be hidden ones.
    Extra,
    /// The public half of an AWS access key, whose other half is the secret.
    AccessKeyId,
}

/// Header names, reduced to lower-case letters and digits. Earlier ones win.
const NAMES: [(Column, &str); 11] = [
    (
        Column::Name,
        "name title keyname tokenname secretname label variable service account item nom nombre titel",
    ),
    (
        Column::Secret,
        "secret password loginpassword secretaccesskey awssecretaccesskey secretkey clientsecret secretvalue apisecret token apikey \
         apitoken accesstoken privatekey value credential key passwort motdepasse contraseña",
    ),
    (
        Column::Username,
        "username loginusername loginname accesskeyid clientid user login email benutzername",
    ),
    (Column::Url, "url loginuri website uri urls endpoint"),
    (
        Column::Note,
        "note notes notesplain comment comments description extra notizen",
    ),
    (
        Column::Tags,
        "tags tag labels folder group grouping collections category",
    ),
    (Column::Roles, "roles role scopes scope permissions"),
    (
        Column::Expiry,
        "expiresat expires expiry expiration expirydate expirationdate expireson validuntil",
    ),
    (Column::PublicKey, "publickey"),
    (Column::Totp, "totp logintotp otpauth onetimepassword"),
    (Column::Extra, "fields customfields"),
];

/// The columns of an export that hold nothing of a key.
const BOOKKEEPING: &str = "icon created lastmodified favorite fav archived type reprompt guid httprealm \
                           formactionorigin timecreated timelastused timepasswordchanged";

const CHROME: [&str; 5] = ["name", "url", "username", "password", "note"];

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
    /// The CSV of KeePass 1.x, which KeePass 2 writes too.
    KeePass,
    KeePassXc,
    Bitwarden,
    OnePassword,
    LastPass,
    NordPass,
    Firefox,
    Chrome,
    Sheet,
}

fn reduce(header: &str) -> String {
    header
        .chars()
        .take(64)
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

pub(super) fn known_names<'a>(cells: impl Iterator<Item = &'a str>) -> usize {
    let headers: Vec<_> = cells.map(reduce).collect();
    let mapping = Mapping::guess(&headers, true);
    mapping.columns.len()
        + mapping
            .unused(&headers)
            .filter(|(_, header)| names_a_secret(header))
            .count()
}

pub(super) fn names_a_secret(header: &str) -> bool {
    let header = reduce(header);
    NAMES
        .iter()
        .any(|(column, names)| *column == Column::Secret && names.split(' ').any(|name| name == header))
}

pub(super) fn is_bookkeeping(header: &str) -> bool {
    let header = reduce(header);
    BOOKKEEPING.split(' ').any(|name| name == header)
}

impl Mapping {
    /// The columns that are given no meaning, each with its header.
    pub(super) fn unused<'a>(&'a self, headers: &'a [String]) -> impl Iterator<Item = (usize, &'a String)> {
        headers
            .iter()
            .enumerate()
            .filter(|(index, _)| self.columns.values().all(|used| used != index))
    }

    pub(super) fn guess(headers: &[String], has_header: bool) -> Self {
        let headers: Vec<_> = headers.iter().map(|header| reduce(header)).collect();
        let position = |name: &str| headers.iter().position(|header| header == name);
        let found = NAMES
            .iter()
            .filter_map(|(column, names)| Some((*column, names.split(' ').find_map(position)?)));
        let mut columns: BTreeMap<_, _> = found.collect();
        // In `key,value` the key is the name. Beside any other secret it may be one itself, and names are in clear.
        if let Some(key) = position("key").filter(|_| columns.get(&Column::Secret).copied() == position("value")) {
            columns.entry(Column::Name).or_insert(key);
        }
        let aws = |name: &str| position(name).or_else(|| position(&format!("aws{name}")));
        if let Some((id, secret)) = aws("accesskeyid").zip(aws("secretaccesskey")) {
            columns.extend([(Column::AccessKeyId, id), (Column::Secret, secret)]);
            columns.remove(&Column::Username);
            let user = ["username", "user"].into_iter().find_map(position);
            columns.extend(user.map(|user| (Column::Username, user)));
        }
        // Beside a card's number, the expiry is the card's.
        if position("cardnumber").is_some() {
            columns.remove(&Column::Expiry);
        }
        Self {
            columns,
            has_header,
            date_order: None,
        }
    }
}

impl Source {
    pub(super) fn of(headers: &[String]) -> Self {
        let headers: Vec<_> = headers.iter().map(|header| reduce(header)).collect();
        let has = |names: &[&str]| names.iter().all(|name| headers.iter().any(|header| header == name));
        // Chrome's names are everyday ones, so only its exact row tells.
        if [&CHROME[..], &CHROME[..4]].iter().any(|names| headers == *names) {
            return Self::Chrome;
        }
        let signatures = [
            (Self::Keywright, &["name", "kind", "redacted"][..]),
            (Self::Bitwarden, &["name", "loginpassword"]),
            (Self::KeePassXc, &["group", "title", "password"]),
            (Self::OnePassword, &["title", "password", "otpauth"]),
            (
                Self::KeePass,
                &["account", "loginname", "password", "website", "comments"],
            ),
            (Self::LastPass, &["url", "password", "extra", "grouping"]),
            (Self::NordPass, &["name", "password", "cardholdername", "cardnumber"]),
            (Self::Firefox, &["password", "httprealm", "formactionorigin"]),
        ];
        signatures
            .into_iter()
            .find(|(_, names)| has(names))
            .map_or(Self::Sheet, |(source, _)| source)
    }

    /// Whether a password manager or a browser wrote it, and not a person.
    pub fn is_export(self) -> bool {
        !matches!(self, Self::Sheet | Self::Keywright)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Keywright => "Keywright inventory",
            Self::KeePassXc => "KeePassXC export",
            Self::Bitwarden => "Bitwarden export",
            Self::OnePassword => "1Password export",
            Self::KeePass => "KeePass export",
            Self::LastPass => "LastPass export",
            Self::NordPass => "NordPass export",
            Self::Firefox => "Firefox export",
            Self::Chrome => "Chrome export",
            Self::Sheet => "CSV sheet",
        }
    }
}

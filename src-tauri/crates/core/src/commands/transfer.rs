//! Getting keys in and out: import and export.

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::{Destination, Fingerprints, KeyKind, Source, TableFormat};
use crate::Secret;

/// Describes a key file. Needs no vault.
#[derive(Debug, Default, Deserialize, TS)]
pub struct Inspect {
    pub source: Source,
    #[ts(type = "string | null")]
    pub passphrase: Option<Secret>,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct Inspected {
    pub format: String,
    pub algorithm: String,
    pub bits: u32,
    pub private: bool,
    pub encrypted: bool,
    pub weak: bool,
    pub comment: Option<String>,
    pub fingerprints: Fingerprints,
}

/// Previews, or with `apply` imports, all or nothing. An encrypted file fails with `passphrase_needed`; ask, and
/// repeat with the source `offered`.
#[derive(Debug, Default, Deserialize, TS)]
pub struct Import {
    pub source: Source,
    #[ts(type = "string | null")]
    pub passphrase: Option<Secret>,
    /// For a file with one key.
    pub name: Option<String>,
    /// For CSV; with none, the columns are guessed.
    pub columns: Option<Columns>,
    /// For a file that is not UTF-8 and has no byte-order mark, such as `koi8-r`. Without it, such a file fails with an
    /// error at the field `encoding`.
    pub encoding: Option<String>,
    pub apply: bool,
}

/// Which column, counted from 0, holds what.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[serde(default)]
pub struct Columns {
    pub name: Option<u32>,
    pub secret: Option<u32>,
    pub username: Option<u32>,
    pub url: Option<u32>,
    pub note: Option<u32>,
    pub tags: Option<u32>,
    pub roles: Option<u32>,
    pub expires: Option<u32>,
    /// Whether the first row names the columns. Left out, it does if its names are recognised.
    #[ts(optional)]
    pub has_header: Option<bool>,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct ImportReport {
    /// Such as "Oracle config" or "Bitwarden CSV".
    pub format: String,
    pub file: Option<String>,
    pub applied: bool,
    pub new_keys: u32,
    pub new_accounts: u32,
    pub duplicates: u32,
    /// The first 500.
    pub items: Vec<ImportItem>,
    pub warnings: Vec<String>,
    /// For CSV: the header row, and the mapping in use. A preview whose columns can't be guessed has no items.
    pub headers: Vec<String>,
    pub columns: Option<Columns>,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct ImportItem {
    pub name: String,
    pub kind: KeyKind,
    pub redacted: String,
    /// The name of the key that already has this secret. Such an item is skipped.
    pub duplicate_of: Option<String>,
    /// The account that comes with it.
    pub account: Option<String>,
    pub warning: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "kebab-case")]
pub enum ExportFormat {
    #[default]
    PublicPem,
    PublicDer,
    /// The public key as one line.
    Openssh,
    /// The public key.
    Jwk,
    Jwks,
    /// PKCS#8; encrypted when given a passphrase.
    PrivatePem,
    PrivatePkcs1,
    PrivateDer,
    PrivateOpenssh,
    PrivateJwk,
    OciConfig,
    AwsProfile,
    Env,
    Curl,
}

/// The formats that fit a key.
#[derive(Debug, Default, Deserialize, TS)]
pub struct ListExportFormats {
    pub key: String,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct ExportOption {
    pub format: ExportFormat,
    pub label: String,
    /// It holds secret material, so the window confirms first.
    pub secret: bool,
    /// It can't go to the clipboard.
    pub binary: bool,
    pub takes_passphrase: bool,
    /// It takes a profile name.
    pub takes_profile: bool,
    /// It takes `key_to`.
    pub takes_key_file: bool,
    /// The names of the accounts that it can be made for, where it needs one.
    pub accounts: Vec<String>,
}

#[derive(Debug, Default, Deserialize, TS)]
pub struct ExportKey {
    pub key: String,
    pub format: ExportFormat,
    pub to: Destination,
    #[ts(type = "string | null")]
    pub passphrase: Option<Secret>,
    pub account: Option<String>,
    pub profile: Option<String>,
    /// Where the private key that an Oracle profile points at is written.
    pub key_to: Option<Destination>,
}

/// Every key's metadata, and no secret.
#[derive(Debug, Default, Deserialize, TS)]
pub struct ExportInventory {
    pub format: TableFormat,
    pub to: Destination,
}

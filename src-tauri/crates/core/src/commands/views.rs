//! Keys as the window and the command line see them. Nothing here can hold a secret.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{AccountId, KeyId, OperationId, PlacementId, RotationId, form::Values, provider::Fact};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum KeyKind {
    Token,
    KeyPair,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    /// By the local issuer.
    Issued,
    /// At a provider, through Keywright.
    Created,
    Generated,
    /// Typed in or imported.
    Stored,
    /// Found at a provider by sync.
    Adopted,
}

/// Of a key or of one placement. `Active` only while it works.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Active,
    /// Not working yet: still being set up at the provider, or before its start date.
    Pending,
    /// An upload that goes out at the next sync.
    Queued,
    Expired,
    Disabled,
    Revoked,
    /// A complete listing no longer has it.
    Gone,
    /// Replaced by a rotation, at a service where Keywright can't revoke it.
    Retired,
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct Fingerprints {
    pub oci: String,
    pub sha256: String,
    pub openssh: Option<String>,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct KeyView {
    pub id: KeyId,
    pub name: String,
    pub kind: KeyKind,
    pub origin: Origin,
    pub status: Status,
    pub roles: Vec<String>,
    pub tags: Vec<String>,
    /// For a key pair, its Oracle fingerprint.
    pub redacted: String,
    /// False for an adopted key, a secret that was shown once, and a public key alone.
    pub has_secret: bool,
    pub public_id: Option<String>,
    /// Such as "RSA 2048".
    pub algorithm: Option<String>,
    pub weak: bool,
    pub fingerprints: Option<Fingerprints>,
    pub created_at: DateTime<Utc>,
    pub expires_at: Option<DateTime<Utc>>,
    /// The key's provider tells of no expiry, so it works on past `expires_at`.
    pub expiry_is_reminder: bool,
    pub last_used_at: Option<DateTime<Utc>>,
    pub forgotten_at: Option<DateTime<Utc>>,
    pub placements: Vec<PlacementView>,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct PlacementView {
    pub id: PlacementId,
    pub account: AccountId,
    pub account_name: String,
    pub provider: String,
    /// `null` while an upload is queued.
    pub remote_id: Option<String>,
    pub status: Status,
    /// When the provider last told something new.
    pub seen_at: Option<DateTime<Utc>>,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct KeyDetail {
    #[serde(flatten)]
    pub key: KeyView,
    pub note: String,
    pub uses: Vec<String>,
    /// For a key that was adopted without its secret, the stored keys that it may be.
    pub lookalikes: Vec<KeyView>,
    /// For a key of the local issuer: something has changed since the verifier file was last exported.
    pub verifier_is_stale: bool,
    /// The names of the secret fields, main first.
    pub fields: Vec<String>,
    pub public_pem: Option<String>,
    /// `null` where nothing is known, which is not the same as no limit.
    pub allowed_ips: Option<Vec<String>>,
    /// Whether roles and expiry are Keywright's own, and so can be edited here.
    pub roles_are_local: bool,
    pub expiry_is_local: bool,
    pub rotate_by: Option<DateTime<Utc>>,
    /// The names of the accounts that sign in with this key.
    pub signs_in_to: Vec<String>,
    /// One for each placement, in the same order.
    pub remote: Vec<RemoteDetail>,
    pub rotation: Option<RotationId>,
    /// An operation on this key that needs the user.
    pub operation: Option<OperationId>,
    /// The parts of this record that no longer open.
    pub damaged: Vec<String>,
}

/// What a provider last said of a key.
#[derive(Clone, Debug, Serialize, TS)]
pub struct RemoteDetail {
    pub placement: PlacementId,
    pub facts: Vec<Fact>,
    /// Names of reply fields that could be secret. `reveal_hidden` shows them.
    pub hidden_fields: Vec<String>,
    /// The present values of the update form.
    pub settings: Values,
    /// A queued upload that came from a backup; `upload_key` resumes it.
    pub paused: bool,
}

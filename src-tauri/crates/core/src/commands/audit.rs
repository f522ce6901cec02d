//! What needs attention, and what has happened.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::Destination;
use crate::{AccountId, KeyId, OperationId, PlacementId, RotationId};

#[derive(Debug, Default, Deserialize, TS)]
pub struct Audit {
    /// The most findings of each kind to return. The totals are exact.
    pub limit: Option<u32>,
    pub include_snoozed: bool,
}

/// In order of urgency.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum FindingKind {
    UnknownOutcome,
    /// A rotation ended with places still on the old key.
    LeftBehind,
    Expired,
    AccountFailed,
    VerifierStale,
    ExpiringSoon,
    ReminderPassed,
    RotationUnfinished,
    /// The key's account points elsewhere, or signs in as someone else, and no longer sees it.
    OutOfReach,
    Gone,
    /// An adopted key may be one that the vault stores under another name.
    Lookalike,
    WeakKey,
    UnknownAtProvider,
    DuplicateSecret,
    RotationOverdue,
    Unused,
    AdminRole,
    NoIpLimit,
    NeverExpires,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Severity {
    Urgent,
    Attention,
    Advice,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Fix {
    Rotate,
    Revoke,
    Forget,
    /// `edit_key`.
    Edit,
    /// `update_remote`.
    EditRemote,
    Adopt,
    ResolveOperation,
    ContinueRotation,
    ReopenRotation,
    /// `merge_keys`, or `tell_keys_apart`.
    Merge,
    Sync,
    EditAccount,
    ExportVerifier,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct Finding {
    /// Stable, for snoozing.
    pub id: String,
    pub kind: FindingKind,
    pub name: String,
    pub detail: String,
    pub fix: Fix,
    pub key: Option<KeyId>,
    pub account: Option<AccountId>,
    pub placement: Option<PlacementId>,
    pub operation: Option<OperationId>,
    pub rotation: Option<RotationId>,
    pub snoozed_until: Option<DateTime<Utc>>,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct FindingGroup {
    pub kind: FindingKind,
    pub title: String,
    pub severity: Severity,
    pub total: u32,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct Expiry {
    pub key: KeyId,
    pub name: String,
    pub expires_at: DateTime<Utc>,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct AuditReport {
    /// The kinds that have findings.
    pub groups: Vec<FindingGroup>,
    pub findings: Vec<Finding>,
    pub snoozed: u32,
    /// The next 90 days, soonest first; 200 at most.
    pub expiries: Vec<Expiry>,
}

/// 0 days wakes the finding.
#[derive(Debug, Default, Deserialize, TS)]
pub struct Snooze {
    pub finding: String,
    pub days: u32,
}

/// Sends one desktop notification for the urgent and expiring findings that have not had one.
#[derive(Debug, Default, Deserialize, TS)]
pub struct NotifyFindings {}

/// The coming expiries as an .ics file.
#[derive(Debug, Default, Deserialize, TS)]
pub struct ExportCalendar {
    pub to: Destination,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    Create,
    Import,
    Adopt,
    Copy,
    Reveal,
    Export,
    Upload,
    Change,
    Rotate,
    Revoke,
    Forget,
    Restore,
    Destroy,
    Account,
    Vault,
}

#[derive(Clone, Debug, Default, Deserialize, TS)]
#[serde(default)]
pub struct ListHistory {
    pub key: Option<String>,
    pub action: Option<Action>,
    pub search: String,
    pub offset: u32,
    pub limit: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct Event {
    pub at: DateTime<Utc>,
    pub action: Action,
    pub key: Option<KeyId>,
    /// The key's or account's name at the time.
    pub name: String,
    pub detail: String,
}

/// Newest first.
#[derive(Clone, Debug, Serialize, TS)]
pub struct HistoryPage {
    pub total: u32,
    pub events: Vec<Event>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum TableFormat {
    #[default]
    Csv,
    Json,
}

#[derive(Debug, Default, Deserialize, TS)]
pub struct ExportHistory {
    pub filter: ListHistory,
    pub format: TableFormat,
    pub to: Destination,
}

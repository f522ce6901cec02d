//! What needs attention, and what has happened.

use keywright_model::{Action, Event};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::Output;

#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct Audit {
    /// The most findings of each kind to return. The totals are exact.
    pub limit: Option<u32>,
    pub include_snoozed: bool,
}

/// 0 days wakes the finding.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct Snooze {
    pub finding: String,
    pub days: u32,
}

/// Sends one desktop notification for the urgent and expiring findings that have not had one.
#[derive(Debug, Default, Deserialize, TS)]
pub struct NotifyFindings {}

/// The coming expiries as an .ics file.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct ExportCalendar {
    pub to: Output,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, TS)]
#[serde(default)]
pub struct ListHistory {
    pub key: Option<String>,
    pub action: Option<Action>,
    pub search: String,
    pub offset: u32,
    pub limit: Option<u32>,
}

/// Newest first.
#[derive(Clone, Debug, Serialize, Deserialize, TS)]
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

#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct ExportHistory {
    pub filter: ListHistory,
    pub format: TableFormat,
    pub to: Output,
}

//! The versions of a key form a line. The name, the uses and the tags belong to the current one.

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::KeyId;

/// A key's place in its line.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lineage {
    /// What all the versions share. `None` stands for the key's own id, as for a first version.
    pub line: Option<KeyId>,
    /// Counted from 1. An abandoned version keeps its number.
    pub version: u32,
    pub predecessor: Option<KeyId>,
    pub standing: Standing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Standing {
    Current,
    /// A rotation has made it, and it has not taken the name yet.
    Candidate,
    /// Another vault made it the current version, while this line got a different successor. The user must choose.
    Rival,
    Earlier,
    Abandoned,
}

impl Standing {
    /// Nothing has replaced it: it is the current version, or a rival of that.
    pub fn is_newest(self) -> bool {
        matches!(self, Self::Current | Self::Rival)
    }

    /// It has had the name, and has not given it back to its predecessor.
    pub fn has_taken_over(self) -> bool {
        matches!(self, Self::Current | Self::Rival | Self::Earlier)
    }
}

impl Default for Lineage {
    fn default() -> Self {
        Self {
            line: None,
            version: 1,
            predecessor: None,
            standing: Standing::Current,
        }
    }
}

impl Lineage {
    /// What this version is called in a line whose current version has `name`.
    pub fn label(&self, name: &str) -> String {
        let stem = crate::names::tidy(name);
        match self.standing {
            Standing::Current => name.to_owned(),
            Standing::Candidate => format!("{stem} (new)"),
            Standing::Rival => format!("{stem} (v{}, rival)", self.version),
            Standing::Earlier => format!("{stem} (v{})", self.version),
            Standing::Abandoned => format!("{stem} (v{}, abandoned)", self.version),
        }
    }
}

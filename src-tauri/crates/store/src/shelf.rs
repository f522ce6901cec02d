//! Where a key is shown. The indexes of the list and of the audit all start with it.

use keywright_model::Key;
use serde::Serialize;

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Shelf {
    List,
    /// A version that has been replaced or abandoned, and no longer works.
    Past,
    Bin,
}

impl Shelf {
    pub fn of(key: &Key) -> Self {
        if key.forgotten_at.is_some() {
            Self::Bin
        } else if key.is_past() {
            Self::Past
        } else {
            Self::List
        }
    }

    /// An SQL condition on `keys`.
    pub fn any_of(shelves: &[Self]) -> String {
        let word = |shelf| format!("'{}'", serde_plain::to_string(shelf).unwrap_or_default());
        format!("shelf IN ({})", shelves.iter().map(word).collect::<Vec<_>>().join(", "))
    }
}

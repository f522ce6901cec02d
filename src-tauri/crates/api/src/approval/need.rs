//! What a request needs from the user.

use keywright_model::{Key, KeyId};

use super::asker::printable;
use crate::commands::Access;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Need {
    Nothing,
    /// The only need that a grant can meet.
    Keys(WantedKeys),
    /// Holds for the one connection that asked, so that the steps of a command ask once. Its words therefore name
    /// every file, recipient and endpoint: a new one is a new question.
    Consent(String),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct WantedKeys {
    wish: String,
    pub(super) access: Access,
    pub(super) keys: Vec<WantedKey>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct WantedKey {
    pub id: KeyId,
    /// A grant outlasts a rotation.
    pub line: KeyId,
    pub name: String,
}

impl WantedKeys {
    /// Reading a key in order to start another program, or borrowing on other terms, is another question.
    pub(super) fn is_same_use_as(&self, other: &Self) -> bool {
        self.access == other.access && self.wish == other.wish
    }
}

impl Need {
    /// `wish` completes "wants to".
    pub fn keys(wish: impl AsRef<str>, access: Access, keys: &[Key]) -> Self {
        if keys.is_empty() {
            return Self::Nothing;
        }
        let wanted = |key: &Key| WantedKey {
            id: key.id.clone(),
            line: key.line().clone(),
            name: key.name.clone(),
        };
        Self::Keys(WantedKeys {
            wish: printable(wish.as_ref()),
            access,
            keys: keys.iter().map(wanted).collect(),
        })
    }

    pub fn consent(wish: impl AsRef<str>) -> Self {
        Self::Consent(printable(wish.as_ref()))
    }

    /// Whether one command may ask for it again, as a loan does with its MFA code. A read or a signature is one step.
    pub(super) fn has_steps(&self) -> bool {
        matches!(
            self,
            Self::Consent(_)
                | Self::Keys(WantedKeys {
                    access: Access::Borrow,
                    ..
                })
        )
    }

    pub(super) fn wish(&self) -> &str {
        match self {
            Self::Nothing => "",
            Self::Keys(WantedKeys { wish, .. }) | Self::Consent(wish) => wish,
        }
    }
}

//! How long a successor lives: as long as its predecessor was meant to, counted from now.

use chrono::{DateTime, Duration, Utc};
use keywright_model::{Key, Origin, provider::RemoteKey};

/// The least that a reminder is put off when it is not known how old the key was as the reminder was set.
const USUAL_REMINDER: Duration = Duration::days(90);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Renewal {
    Never,
    Until(DateTime<Utc>),
    /// The provider ends the old key at a date, and does not say when it began.
    Unknown,
}

impl Renewal {
    /// `remote` is what the provider says of a token.
    pub fn of(key: &Key, remote: Option<&RemoteKey>, now: DateTime<Utc>) -> Self {
        let Some(expires_at) = key.life.expires_at else {
            return Self::Never;
        };
        let began = match key.origin {
            Origin::Issued | Origin::Created | Origin::Generated => Some(key.created_at),
            // The record's own date is only when the vault first heard of the key.
            Origin::Stored | Origin::Adopted => remote.and_then(|remote| remote.valid_from.or(remote.created_at)),
        };
        let lifetime = match began.filter(|began| *began < expires_at) {
            Some(began) => (expires_at - began).max(Duration::days(1)),
            None if remote.is_some_and(|remote| remote.expires_at.is_some()) => return Self::Unknown,
            None => (expires_at - key.created_at).max(USUAL_REMINDER),
        };
        now.checked_add_signed(lifetime).map_or(Self::Never, Self::Until)
    }

    pub fn date(self) -> Option<DateTime<Utc>> {
        match self {
            Self::Until(date) => Some(date),
            Self::Never | Self::Unknown => None,
        }
    }
}

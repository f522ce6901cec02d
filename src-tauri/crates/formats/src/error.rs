//! Why a file could not be read or written, and what to do about it.

use crate::MAX_ROWS;

/// The cause, for callers that act on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    Unreadable,
    Truncated,
    /// The bytes are not text in the encoding that they were read in.
    WrongEncoding,
    PassphraseNeeded,
    WrongPassphrase,
    PublicOnly,
    Unsupported,
    TooLarge,
    Ambiguous,
}

/// The message names the cause and the hint the next step. Neither ever quotes a secret.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub kind: ErrorKind,
    pub message: String,
    pub hint: String,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self {
            kind,
            message: message.into(),
            hint: hint.into(),
        }
    }

    pub(crate) fn on_line(mut self, line: usize) -> Self {
        self.message = format!("Line {line}: {}", self.message);
        self
    }

    /// Refuses `count` of `what`, such as "rows", when that is past [`MAX_ROWS`].
    pub(crate) fn check_rows(count: usize, what: &str) -> Result<(), Self> {
        if count <= MAX_ROWS {
            return Ok(());
        }
        Err(Self::too_many(MAX_ROWS, what))
    }

    pub(crate) fn too_many(limit: usize, what: &str) -> Self {
        Self::new(
            ErrorKind::TooLarge,
            format!("This has more than {limit} {what}, which is the limit."),
            "Check that it is the right file, or split it into smaller ones.",
        )
    }

    /// Refuses `length` bytes of `what` when that is past `limit`.
    pub(crate) fn check_size(length: usize, limit: usize, what: &str) -> Result<(), Self> {
        if length <= limit {
            return Ok(());
        }
        Err(Self::new(
            ErrorKind::TooLarge,
            format!("This is larger than {} MiB, the limit for {what}.", limit >> 20),
            "Check that it is the right file, or split it into smaller ones.",
        ))
    }
}

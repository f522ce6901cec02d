//! What is said on the command socket. A frame is a length of four bytes, then one of these in CBOR, then its body.

use keywright_api::{Error, KeyId, Progress, socket::NewSecret};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) enum ToAgent {
    /// The body is the request. The command line tells its folder and `TZ`, because it lets nobody look into its process.
    Run {
        command: String,
        folder: Option<String>,
        tz: Option<String>,
    },
    Cancel,
    /// A one-time secret has been shown, and need not be kept.
    Release {
        key: KeyId,
    },
}

#[derive(Serialize, Deserialize)]
pub(crate) enum FromAgent {
    /// Sent several times a second, so that the client can cancel, and can tell a long command from a stalled agent.
    Working,
    Progress(Progress),
    /// Without an error, the body is the reply.
    Done {
        error: Option<Error>,
        new_secrets: Vec<NewSecret>,
    },
}

pub(crate) fn frame(parts: &[&[u8]]) -> std::io::Result<Vec<u8>> {
    let length: usize = parts.iter().map(|part| part.len()).sum();
    let length = u32::try_from(length).map_err(std::io::Error::other)?;
    Ok([&[&length.to_be_bytes()[..]], parts].concat().concat())
}

//! The pairs that the SSH socket offers.

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::KeyView;

#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct ListSshKeys {}

#[derive(Clone, Debug, Serialize, Deserialize, TS)]
pub struct SshKey {
    pub key: KeyView,
    /// One line, as in `authorized_keys`.
    pub public_key: String,
}

#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct GetSshSetup {
    /// The pair that git is to sign with.
    pub key: Option<String>,
}

/// What to paste where, so that other programs find the agent.
#[derive(Clone, Debug, Serialize, Deserialize, TS)]
pub struct SshSetup {
    /// For `~/.ssh/config`.
    pub ssh_config: String,
    /// For the shell's profile. Git signs through `ssh-keygen`, which reads no config.
    pub shell: String,
    /// Commands to run once.
    pub git: Option<String>,
}

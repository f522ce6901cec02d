//! The pairs that the SSH socket offers, and how other programs find it.

use clap::Args;
use keywright_api::{
    Result,
    commands::{ExportFormat, ExportKey, GetSshSetup, ListSshKeys, SshKey, SshSetup},
};
use serde::Serialize;

use crate::{session::Session, terminal::output};

#[derive(Args)]
pub struct Ssh {
    /// Also print the commands that have git sign commits with this pair
    key: Option<String>,
    /// Print only that pair's public key, as git's gpg.ssh.defaultKeyCommand wants it
    #[arg(long, requires = "key")]
    signing_key: bool,
}

#[derive(Serialize)]
struct Overview {
    keys: Vec<SshKey>,
    #[serde(flatten)]
    setup: SshSetup,
}

impl Ssh {
    pub fn run(self, session: &Session) -> Result<()> {
        session.open_through_agent()?;
        if let (Some(key), true) = (&self.key, self.signing_key) {
            let request = ExportKey {
                key: key.clone(),
                format: ExportFormat::Openssh,
                ..ExportKey::default()
            };
            let line = session.run(request)?.into_content()?.text();
            return output::print_content(format!("key::{}\n", line.trim_end()).as_bytes());
        }
        let overview = Overview {
            setup: session.run(GetSshSetup { key: self.key })?,
            keys: session.run(ListSshKeys {})?,
        };
        if overview.keys.is_empty() {
            session.note("No pair is offered. Import an OpenSSH key, or run `keywright edit KEY --ssh on`.");
        }
        session.show(&overview, |page, Overview { keys, setup }| {
            let row = |SshKey { key, .. }: &SshKey| {
                let fingerprint = key
                    .fingerprints
                    .as_ref()
                    .and_then(|fingerprints| fingerprints.openssh.clone());
                [
                    key.name.clone(),
                    key.algorithm.clone().unwrap_or_default(),
                    fingerprint.unwrap_or_default(),
                ]
            };
            page.table(["name", "algorithm", "fingerprint"], keys.iter().map(row));
            let git = setup.git.as_ref().map(|git| ("To sign commits, run", git));
            let lines = [
                ("In ~/.ssh/config", &setup.ssh_config),
                ("In your shell's profile, for git and ssh-add", &setup.shell),
            ];
            for (heading, lines) in lines.into_iter().chain(git) {
                page.heading(heading);
                page.lines(lines.lines());
            }
        })
    }
}

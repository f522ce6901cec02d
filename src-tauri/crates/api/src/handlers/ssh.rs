//! The pairs that the SSH socket offers, and the lines with which other programs find it.

use keywright_engine::keys::ssh;
use keywright_model::{Error, ErrorCode, Result};

use crate::{
    app::Context,
    commands::{GetSshSetup, ListSshKeys, SshKey, SshSetup},
    view,
};

pub(crate) fn list(cx: &Context, _: ListSshKeys) -> Result<Vec<SshKey>> {
    cx.read(|db| {
        let offered = ssh::offered(db)?.into_iter();
        offered
            .map(|(key, public)| {
                Ok(SshKey {
                    public_key: public.to_openssh(&key.name)?,
                    key: view::of(db, key)?,
                })
            })
            .collect()
    })
}

pub(crate) fn setup(cx: &Context, request: GetSshSetup) -> Result<SshSetup> {
    let no_agent = || {
        Error::new(
            ErrorCode::AgentUnavailable,
            "No agent has the vault open.",
            "Run `keywright unlock`.",
        )
    };
    let socket = cx.app.options.ssh_auth_sock.as_deref().ok_or_else(no_agent)?;
    let key = request.key.map(|key| cx.read(|db| db.find_key(&key))).transpose()?;
    // `ssh` reads a backslash as an escape, and `%` as the start of a token.
    let in_config = socket
        .replace('\\', if cfg!(windows) { "/" } else { r"\\" })
        .replace('"', "\\\"")
        .replace('%', "%%");
    Ok(SshSetup {
        ssh_config: format!("Host *\n  IdentityAgent \"{in_config}\"\n"),
        shell: format!("export SSH_AUTH_SOCK={}\n", quoted(socket)?),
        git: key.map(|key| git_signing(&key.name)).transpose()?,
    })
}

/// Git asks for the key by its name each time, so that it follows a rotation.
fn git_signing(name: &str) -> Result<String> {
    let command = quoted(&format!("keywright ssh --signing-key {}", quoted(name)?))?;
    Ok(format!(
        "git config --global gpg.format ssh\n\
         git config --global gpg.ssh.defaultKeyCommand {command}\n\
         git config --global commit.gpgsign true\n"
    ))
}

fn quoted(word: &str) -> Result<String> {
    shlex::try_quote(word).map(String::from).map_err(Error::internal)
}

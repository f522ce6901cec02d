//! A home with no keyring and no key file, as over SSH.

use std::{
    ops::Deref,
    os::unix::net::UnixStream,
    path::{Path, PathBuf},
    thread,
};

use keywright_tests::{Invocation, Sandbox, text, wait_until};

pub const PASSPHRASE: &str = "plover quartz lantern meadow";

pub struct Home(Sandbox);

impl Home {
    pub fn locked() -> Self {
        let home = Self(Sandbox::without_vault());
        home.write("phrase", PASSPHRASE);
        home.cli("init").with_passphrase("phrase").ok();
        home
    }

    pub fn unlocked() -> Self {
        let home = Self::locked();
        home.unlock("").ok();
        home
    }

    pub fn cli(&self, words: &str) -> Invocation {
        self.0.cli(words).without("KEYWRIGHT_KEY_FILE")
    }

    pub fn unlock(&self, options: &str) -> Invocation {
        self.cli("unlock").words(options).with_passphrase("phrase")
    }

    pub fn ssh_socket(&self) -> PathBuf {
        text(&self.cli("status").json()["ssh_auth_sock"]).into()
    }

    pub fn command_socket(&self) -> PathBuf {
        self.ssh_socket().with_extension("sock")
    }
}

impl Deref for Home {
    type Target = Sandbox;

    fn deref(&self) -> &Sandbox {
        &self.0
    }
}

/// Ends the agent.
impl Drop for Home {
    fn drop(&mut self) {
        let locked = self.cli("lock").finish();
        assert!(thread::panicking() || locked.status.success(), "{locked:?}");
    }
}

#[track_caller]
pub fn wait_until_gone(socket: &Path) {
    wait_until("the agent has ended", || UnixStream::connect(socket).is_err());
}

pub fn process_at(socket: &Path) -> rustix::process::Pid {
    rustix::net::sockopt::socket_peercred(UnixStream::connect(socket).unwrap())
        .unwrap()
        .pid
}

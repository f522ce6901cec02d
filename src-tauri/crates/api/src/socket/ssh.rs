//! Signing for a program on the SSH socket. The private key stays here.

use std::{
    sync::Mutex,
    time::{Duration, Instant},
};

use keywright_engine::keys::ssh;
use keywright_formats::{RsaHash, SshSignature, read_key};
use keywright_model::{Action, Caller, Key, Result, Task, locked, wiping_stack};
use keywright_store::{Store, Vault};

use super::Visit;
use crate::{
    Keywright,
    app::{Context, Session},
    approval::{self, Need},
    commands::{Access, AwaitUnlock},
};

/// The longest that a program which stays connected, and goes on signing, keeps its signatures out of History.
const LOG_WITHIN: Duration = Duration::from_secs(1);
/// How the data of `ssh-keygen -Y sign` starts, and how it does for git: with the namespace after its length.
const SIGNED_FILE: &[u8] = b"SSHSIG";
const SIGNED_FOR_GIT: &[u8] = b"SSHSIG\0\0\0\x03git";

/// The signatures that History does not have yet. Writing there takes far longer than signing, so it follows the reply.
#[derive(Default)]
pub(crate) struct Signatures(Mutex<Vec<Unlogged>>);

struct Unlogged {
    caller: Caller,
    key: Key,
    purpose: Purpose,
    count: u32,
    since: Instant,
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    SignIn,
    Git,
    File,
}

impl Keywright {
    /// The `authorized_keys` lines of the pairs that are offered.
    pub fn ssh_identities(&self, visit: &Visit, task: &Task) -> Result<Vec<String>> {
        self.for_ssh(visit, task, |cx| {
            let offered = cx.read(ssh::offered)?;
            offered
                .iter()
                .map(|(key, public)| Ok(public.to_openssh(&key.name)?))
                .collect()
        })
    }

    /// `public_key` is an `authorized_keys` line.
    pub fn ssh_sign(
        &self,
        visit: &Visit,
        public_key: &str,
        message: &[u8],
        hash: Option<RsaHash>,
        task: &Task,
    ) -> Result<SshSignature> {
        let public = read_key(public_key.as_bytes(), None)?.public;
        let purpose = Purpose::of(message);
        self.for_ssh(visit, task, |cx| {
            approval::require(cx, visit, |db| {
                let key = ssh::offered_as(db, &public)?;
                Ok(Need::keys(
                    format!("{} with “{}”", purpose.wish(), key.name),
                    Access::Sign,
                    &[key],
                ))
            })?;
            let (key, signer) = cx.read(|db| {
                let key = ssh::offered_as(db, &public)?;
                cx.session.signers.of(db, &key).map(|signer| (key, signer))
            })?;
            let signature = signer.sign(message, hash)?;
            cx.session.signatures.note(cx.caller, key, purpose);
            Ok(signature)
        })
    }

    /// For the agent to call often.
    pub fn log_overdue_signatures(&self) {
        if let Some(session) = self.session().filter(|session| session.signatures.are_overdue()) {
            session.signatures.log(&session.vault);
        }
    }

    fn for_ssh<T>(&self, visit: &Visit, task: &Task, work: impl FnOnce(&Context) -> Result<T>) -> Result<T> {
        let call = visit.call(self, task);
        approval::handlers::await_unlock(&call, AwaitUnlock {})?;
        wiping_stack(|| call.unlocked(work))
    }
}

impl Signatures {
    fn note(&self, caller: &Caller, key: Key, purpose: Purpose) {
        let mut unlogged = locked(&self.0);
        match unlogged
            .iter_mut()
            .find(|it| it.caller == *caller && it.key.id == key.id && it.purpose == purpose)
        {
            Some(earlier) => earlier.count += 1,
            None => unlogged.push(Unlogged {
                caller: caller.clone(),
                key,
                purpose,
                count: 1,
                since: Instant::now(),
            }),
        }
    }

    fn are_overdue(&self) -> bool {
        locked(&self.0)
            .first()
            .is_some_and(|oldest| oldest.since.elapsed() >= LOG_WITHIN)
    }

    pub(crate) fn log(&self, vault: &Vault) {
        let unlogged = std::mem::take(&mut *locked(&self.0));
        for Unlogged {
            caller,
            key,
            purpose,
            count,
            ..
        } in unlogged
        {
            Store { vault, caller: &caller }.log_reads(count, Action::Sign, Some(&key.id), &key.name, purpose.done());
            keywright_store::vault::Signal::Activity.send(vault.directory());
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.signatures.log(&self.vault);
    }
}

impl Purpose {
    fn of(message: &[u8]) -> Self {
        if message.starts_with(SIGNED_FOR_GIT) {
            Self::Git
        } else if message.starts_with(SIGNED_FILE) {
            Self::File
        } else {
            Self::SignIn
        }
    }

    fn wish(self) -> &'static str {
        match self {
            Self::SignIn => "sign in over SSH",
            Self::Git => "sign a git commit or tag",
            Self::File => "sign a file",
        }
    }

    fn done(self) -> &'static str {
        match self {
            Self::SignIn => "Signed an SSH sign-in",
            Self::Git => "Signed for git",
            Self::File => "Signed a file",
        }
    }
}

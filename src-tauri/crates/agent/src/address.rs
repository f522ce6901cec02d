//! Where a vault's agent listens. Every login of the user finds the same place, and no other user can reach it.

use std::{
    fs::{self, File, TryLockError},
    io,
    path::{self, Path, PathBuf},
};

use interprocess::local_socket::{GenericFilePath, ListenerOptions, Name, ToFsName, tokio::Listener};
use keywright_api::{Error, ErrorCode, Result, process};
use sha2::{Digest, Sha256};

/// The least room for a socket's path on any Unix, less its final zero.
#[cfg(unix)]
const LONGEST_PATH: usize = 103;

#[derive(Clone, Debug)]
pub struct Address {
    folder: PathBuf,
    /// Made from the vault's path.
    stem: String,
}

#[derive(Clone, Copy)]
pub(crate) enum Socket {
    Commands,
    Ssh,
}

impl Address {
    pub fn of(vault: &Path) -> Result<Self> {
        let vault = process::resolved(&path::absolute(vault).map_err(|cause| Error::io("find", vault, &cause))?);
        let stem = hex::encode(&Sha256::digest(vault.as_os_str().as_encoded_bytes())[..6]);
        let at_home = dirs::home_dir().map(|home| Self {
            folder: home.join(".keywright"),
            stem: stem.clone(),
        });
        #[cfg(unix)]
        let at_home = at_home
            .filter(|address| address.path(Socket::Commands).as_os_str().len() <= LONGEST_PATH)
            .or_else(|| {
                let folder = format!("/tmp/keywright-{}", rustix::process::geteuid().as_raw());
                Some(Self {
                    folder: folder.into(),
                    stem,
                })
            });
        at_home.ok_or_else(|| {
            Error::new(
                ErrorCode::AgentUnavailable,
                "The agent needs a home directory.",
                "Set one.",
            )
        })
    }

    /// What `SSH_AUTH_SOCK` is set to.
    pub fn ssh_auth_sock(&self) -> String {
        self.path(Socket::Ssh).display().to_string()
    }

    pub fn commands(&self) -> PathBuf {
        self.path(Socket::Commands)
    }

    fn path(&self, socket: Socket) -> PathBuf {
        let name = match socket {
            Socket::Commands => format!("{}.sock", self.stem),
            Socket::Ssh => format!("{}.ssh", self.stem),
        };
        if cfg!(windows) {
            format!(r"\\.\pipe\keywright-{name}").into()
        } else {
            self.folder.join(name)
        }
    }

    pub(crate) fn name(&self, socket: Socket) -> io::Result<Name<'static>> {
        self.path(socket).to_fs_name::<GenericFilePath>()
    }

    /// Fails with what would keep an agent from listening here.
    pub fn require_usable(&self) -> Result<()> {
        self.make_folder().map_err(|cause| self.cannot_listen(&cause))
    }

    fn make_folder(&self) -> io::Result<()> {
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        match builder.create(&self.folder) {
            Err(cause) if cause.kind() != io::ErrorKind::AlreadyExists => Err(cause),
            _ => self.require_private(),
        }
    }

    /// The right to listen, which lasts as long as the file is open. `None` while another agent has it.
    pub(crate) fn claim(&self) -> io::Result<Option<File>> {
        self.make_folder()?;
        let path = self.folder.join(format!("{}.lock", self.stem));
        let lock = File::options().create(true).truncate(false).write(true).open(path)?;
        match lock.try_lock() {
            Ok(()) => Ok(Some(lock)),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(cause)) => Err(cause),
        }
    }

    /// Only for whoever has the claim, since it replaces the socket that a killed agent left.
    pub(crate) fn listen(&self, socket: Socket) -> io::Result<Listener> {
        let options = ListenerOptions::new().name(self.name(socket)?).try_overwrite(true);
        #[cfg(windows)]
        let options = {
            use interprocess::os::windows::{
                local_socket::ListenerOptionsExt, security_descriptor::SecurityDescriptor,
            };
            // All access for the owner, and none for anyone else.
            options.security_descriptor(SecurityDescriptor::deserialize(widestring::u16cstr!(
                "D:P(A;;GA;;;OW)"
            ))?)
        };
        options.create_tokio()
    }

    /// Another user who could write here could pose as the agent, and be sent the passphrase.
    pub(crate) fn require_private(&self) -> io::Result<()> {
        #[cfg(unix)]
        {
            use std::os::unix::fs::MetadataExt;
            let folder = fs::symlink_metadata(&self.folder)?;
            if !folder.is_dir() || folder.uid() != rustix::process::geteuid().as_raw() || folder.mode() & 0o077 != 0 {
                return Err(io::Error::other("it is not a folder of yours alone"));
            }
        }
        Ok(())
    }

    pub(crate) fn cannot_listen(&self, cause: &io::Error) -> Error {
        let message = format!("The agent can't listen in {}: {cause}.", self.folder.display());
        Error::new(
            ErrorCode::AgentUnavailable,
            message,
            "Make that a folder that you own, with mode 0700.",
        )
    }
}

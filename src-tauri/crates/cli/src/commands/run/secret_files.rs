//! Secrets as files that only last as long as one program.

use std::{
    env,
    fs::{self, File},
    io,
    path::{Path, PathBuf},
    process::Command,
};

use keywright_api::{Error, Result, commands::VariableValue};
use tempfile::TempDir;

const PREFIX: &str = "keywright-run-";
const LOCK: &str = "in-use";

/// They are removed when this is dropped.
pub struct SecretFiles {
    /// First, since Windows removes no file that is open.
    _in_use: File,
    _folder: TempDir,
}

impl SecretFiles {
    /// Also names each file in its variable.
    pub fn write(variables: &[VariableValue], program: &mut Command) -> Result<Self> {
        let parent = place();
        remove_leftovers(&parent);
        Self::write_in(&parent, variables, program).map_err(|cause| Error::io("write to", &parent, &cause))
    }

    fn write_in(parent: &Path, variables: &[VariableValue], program: &mut Command) -> io::Result<Self> {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let folder = builder.prefix(PREFIX).tempdir_in(parent)?;
        // Locked before it has its name, so that no other run takes it for a leftover.
        let in_use = tempfile::NamedTempFile::new_in(&folder)?;
        in_use.as_file().lock()?;
        let in_use = in_use.persist(folder.path().join(LOCK))?;
        for variable in variables {
            let (mut file, path) = tempfile::Builder::new()
                .prefix("secret-")
                .tempfile_in(&folder)?
                .keep()?;
            io::Write::write_all(&mut file, variable.value.bytes())?;
            program.env(&variable.name, path);
        }
        Ok(Self {
            _in_use: in_use,
            _folder: folder,
        })
    }
}

/// In memory, where the system has such a place.
fn place() -> PathBuf {
    let in_memory = dirs::runtime_dir().into_iter().chain([PathBuf::from("/dev/shm")]);
    in_memory
        .into_iter()
        .find(|folder| folder.is_dir())
        .unwrap_or_else(env::temp_dir)
}

/// Those of a run that was killed outright.
fn remove_leftovers(parent: &Path) {
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        let is_ours =
            entry.file_name().to_string_lossy().starts_with(PREFIX) && entry.file_type().is_ok_and(|it| it.is_dir());
        let lock = entry.path().join(LOCK);
        if is_ours && lock.is_file() && File::open(lock).is_ok_and(|lock| lock.try_lock().is_ok()) {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

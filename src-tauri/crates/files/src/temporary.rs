//! The file that new content is written to before it takes its name. It holds a secret, so a kill must not leave it
//! behind: on Linux it has no name until it is whole, and anywhere the next write beside it removes it.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::Path,
};

const PREFIX: &str = ".keywright-";
const RANDOM_LENGTH: usize = 12;
const SUFFIX: &str = ".tmp";

pub(super) struct NewContent<'a> {
    pub bytes: &'a [u8],
    /// Whose owner and mode it gets. With none, it is the user's alone.
    pub like: Option<fs::Metadata>,
    pub overwrite: bool,
}

impl NewContent<'_> {
    pub fn write_to(&self, path: &Path) -> io::Result<()> {
        let directory = directory_of(path);
        remove_leftovers(directory);
        #[cfg(target_os = "linux")]
        if let Some(file) = nameless::create(directory) {
            self.fill(&file)?;
            if self.overwrite {
                names()
                    .make_in(directory, |name| nameless::link(&file, name))?
                    .persist(path)?;
            } else {
                nameless::link(&file, path)?;
            }
            return super::sync_directory(directory);
        }
        let file = names().tempfile_in(directory)?;
        self.fill(file.as_file())?;
        if self.overwrite {
            file.persist(path)
        } else {
            file.persist_noclobber(path)
        }?;
        super::sync_directory(directory)
    }

    fn fill(&self, mut file: &File) -> io::Result<()> {
        // The lock tells a file in use from a leftover. Where there are no locks, nothing is taken for a leftover.
        let _ = file.lock();
        if let Some(original) = &self.like {
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                // A service may read the file through its group.
                fchown(file, Some(original.uid()), Some(original.gid()))?;
            }
            file.set_permissions(original.permissions())?;
        }
        file.write_all(self.bytes)?;
        file.sync_all()
    }
}

pub(super) fn directory_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// As far as it can: one that stays is no reason to fail a write.
pub(super) fn remove_leftovers(directory: &Path) {
    for entry in fs::read_dir(directory).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let random = name
            .to_str()
            .and_then(|name| name.strip_prefix(PREFIX)?.strip_suffix(SUFFIX));
        let is_ours = random.is_some_and(|random| random.len() == RANDOM_LENGTH);
        let is_unused = || File::open(entry.path()).is_ok_and(|file| file.try_lock().is_ok());
        if is_ours && entry.file_type().is_ok_and(|kind| kind.is_file()) && is_unused() {
            let _ = fs::remove_file(entry.path());
        }
    }
}

fn names() -> tempfile::Builder<'static, 'static> {
    let mut names = tempfile::Builder::new();
    names.prefix(PREFIX).rand_bytes(RANDOM_LENGTH).suffix(SUFFIX);
    names
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::{fs::File, io, os::fd::AsRawFd, path::Path};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    /// `None` where the file system has no such files, or there is no `/proc` to name one through.
    pub fn create(directory: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(directory, flags, Mode::RUSR | Mode::WUSR).ok()?);
        Path::new(&in_proc(&file)).exists().then_some(file)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(
            CWD,
            in_proc(file),
            CWD,
            name,
            AtFlags::SYMLINK_FOLLOW,
        )?)
    }

    fn in_proc(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }
}

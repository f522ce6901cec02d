//! The changes that one place needs, which may reach into the files beside it. Nothing is written until all are known.

use std::path::{Path, PathBuf};

use keywright_files as files;
use keywright_formats::{Change, Rewrite};
use keywright_model::{Error, ErrorCode, Result, destination::Preview};
use zeroize::Zeroizing;

const MAX_FILE_BYTES: usize = 16 << 20;

pub(super) type Content = Zeroizing<Vec<u8>>;

pub(super) struct Plan {
    /// The file on the checklist.
    pub path: PathBuf,
    /// In the order in which they are written.
    pub files: Vec<Planned>,
    /// One sentence for each change, with no secret in it.
    pub changes: Vec<String>,
    /// What the user must still do, which keeps the place unticked.
    pub remaining: Option<String>,
    /// What an Oracle profile's `key_file` was.
    pub earlier_key_file: Option<String>,
}

pub(super) struct Planned {
    pub path: PathBuf,
    pub before: Before,
    pub after: Content,
}

pub(super) enum Before {
    Held(Content),
    /// The file is new, and gets the owner and mode of another if there is one.
    Absent {
        model: Option<PathBuf>,
    },
}

impl Plan {
    pub fn new(path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            files: Vec::new(),
            changes: Vec::new(),
            remaining: None,
            earlier_key_file: None,
        }
    }

    /// A file's content, with the changes planned so far.
    pub fn read(&self, path: &Path) -> Result<Content> {
        match self.files.iter().find(|planned| files::are_same(&planned.path, path)) {
            Some(planned) => Ok(planned.after.clone()),
            None => read_file(path),
        }
    }

    pub fn into_preview(self) -> Preview {
        let files = self.files.into_iter().map(|planned| planned.path).collect();
        Preview {
            changes: self.changes,
            remaining: self.remaining,
            files,
        }
    }

    /// Plans `rewrite`, which was made from [`Self::read`]. `outcome` ends each sentence, as in "is removed".
    pub fn take(&mut self, path: &Path, rewrite: Rewrite, outcome: &str) -> Result<()> {
        let before = self.read(path)?;
        if rewrite.bytes == before {
            return Ok(());
        }
        let start = if path == self.path {
            "Line".to_owned()
        } else {
            format!("In {}, line", path.display())
        };
        let sentences = rewrite
            .changes
            .iter()
            .map(|Change { name, line }| format!("{start} {line}: {name} {outcome}"));
        self.changes.extend(sentences);
        self.changes.dedup();
        match self
            .files
            .iter_mut()
            .find(|planned| files::are_same(&planned.path, path))
        {
            Some(planned) => planned.after = rewrite.bytes,
            None => self.files.push(Planned {
                path: path.to_owned(),
                before: Before::Held(before),
                after: rewrite.bytes,
            }),
        }
        Ok(())
    }

    /// Plans a change to the file on the checklist.
    pub fn change(
        &mut self,
        outcome: &str,
        edit: impl FnOnce(&[u8]) -> Result<Rewrite, keywright_formats::Error>,
    ) -> Result<()> {
        let path = self.path.clone();
        let in_file = |error| Error::from(error).after(format_args!("{} is not changed.", path.display()));
        let rewrite = edit(&self.read(&path)?).map_err(in_file)?;
        self.take(&path, rewrite, outcome)
    }

    pub fn write(&self) -> Result<()> {
        for Planned { path, before, after } in &self.files {
            match before {
                Before::Held(_) => files::replace(path, after)?,
                Before::Absent { model } => files::create_like(path, after, model.as_deref())?,
            }
        }
        Ok(())
    }
}

/// Opening a pipe would wait for its writer, and take what it sends.
pub(super) fn read_file(path: &Path) -> Result<Content> {
    if path.exists() && !path.is_file() {
        let message = format!("{} is not an ordinary file.", path.display());
        return Err(Error::new(ErrorCode::Unsupported, message, super::BY_HAND));
    }
    files::read(path, MAX_FILE_BYTES)
}

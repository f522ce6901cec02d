//! Takes content to where a request wants it, and fetches it from where a request says it is.

use std::{
    env, fs,
    path::{Path, PathBuf},
    time::Duration,
};

use keywright_engine::{
    transfer::{backup, import::Received},
    uses,
};
use keywright_files as files;
use keywright_model::{Action, Error, ErrorCode, Key, Result, Secret, locked};
use keywright_store::vault::folder;
use serde::Serialize;
use zeroize::Zeroizing;

use crate::{
    Keywright,
    app::Context,
    commands::{CopyText, Delivered, Exposed, Output, Source},
    vault::access,
};

pub(crate) struct Parcel {
    content: Zeroizing<Vec<u8>>,
    /// What a save dialog suggests.
    file_name: String,
    is_secret: bool,
    /// A file that it is saved to depends on the key.
    makes_a_use: bool,
}

impl Parcel {
    pub fn public(content: impl Into<Vec<u8>>, file_name: &str) -> Self {
        let file_name = file_name.replace(|c: char| c.is_control() || r#"/\:*?"<>|"#.contains(c), "_");
        Self {
            content: Zeroizing::new(content.into()),
            file_name,
            is_secret: false,
            makes_a_use: false,
        }
    }

    pub fn secret(content: impl Into<Vec<u8>>, file_name: &str) -> Self {
        Self {
            is_secret: true,
            ..Self::public(content, file_name)
        }
    }

    /// For content that stops working when the key dies, so that a rotation knows of the file.
    pub fn making_a_use(self) -> Self {
        Self {
            makes_a_use: true,
            ..self
        }
    }

    pub fn json(document: &impl Serialize, file_name: &str) -> Result<Self> {
        Ok(Self::public(
            serde_json::to_string_pretty(document).map_err(Error::internal)? + "\n",
            file_name,
        ))
    }
}

pub(crate) fn deliver(cx: &Context, parcel: Parcel, to: &Output) -> Result<Delivered> {
    let save = |path: &Path, overwrite| {
        refuse_vault_file(cx, path)?;
        files::write(path, &parcel.content, overwrite)?;
        Ok(Delivered {
            path: Some(path.display().to_string()),
            ..Delivered::default()
        })
    };
    match to {
        Output::File { path, overwrite } => save(path, *overwrite),
        Output::Dialog => save(
            &cx.app
                .host()
                .choose_save_path(&parcel.file_name)
                .ok_or_else(Error::cancelled)?,
            true,
        ),
        Output::Reply => Ok(Delivered {
            content: Some(Exposed(parcel.content)),
            ..Delivered::default()
        }),
        Output::Clipboard => {
            let (text, seconds) = for_clipboard(cx, &parcel)?;
            cx.app
                .host()
                .copy(&text, seconds.map(|seconds| Duration::from_secs(seconds.into())))?;
            Ok(Delivered {
                clears_in_seconds: seconds,
                ..Delivered::default()
            })
        }
        Output::CallersClipboard => {
            let (text, seconds) = for_clipboard(cx, &parcel)?;
            Ok(Delivered {
                content: Some(Exposed::of(&text)),
                clears_in_seconds: seconds,
                ..Delivered::default()
            })
        }
    }
}

/// The text, and for a secret the seconds after which it is cleared.
fn for_clipboard(cx: &Context, parcel: &Parcel) -> Result<(Secret, Option<u32>)> {
    let text =
        str::from_utf8(&parcel.content).map_err(|_| Error::invalid("This is not text.", "Save it as a file."))?;
    let seconds = parcel
        .is_secret
        .then(|| cx.read(|db| db.settings()).unwrap_or_default().clipboard_seconds);
    Ok((text.into(), seconds))
}

/// Delivers a part of a key, and logs it. `what` names the part, as in "Public PEM".
pub(crate) fn deliver_from(cx: &Context, key: &Key, what: &str, parcel: Parcel, to: &Output) -> Result<Delivered> {
    let Parcel {
        is_secret, makes_a_use, ..
    } = parcel;
    let mut delivered = deliver(cx, parcel, to)?;
    if let Some(path) = delivered.path.as_deref().filter(|_| makes_a_use)
        && let Err(error) = record_use(cx, key, Path::new(path))
    {
        delivered.warning = Some(format!(
            "A rotation will not know that this file uses the key. {}",
            error.message
        ));
    }
    let (action, detail) = match (to, &delivered.path) {
        (Output::Clipboard | Output::CallersClipboard, _) => (Action::Copy, format!("{what} copied")),
        (_, Some(path)) => (Action::Export, format!("{what} saved to {path}")),
        _ if is_secret => (Action::Reveal, format!("{what} revealed")),
        _ => (Action::Export, format!("{what} exported")),
    };
    cx.store().log_read(action, Some(&key.id), &key.name, &detail);
    Ok(delivered)
}

fn record_use(cx: &Context, key: &Key, path: &Path) -> Result<()> {
    // A secret that is being shown once may have no record yet.
    cx.write(|db| {
        db.get_key(&key.id)?
            .map_or(Ok(()), |key| uses::record::add_written_file(db, &key, path))
    })
}

/// No `--overwrite` is meant to destroy the vault, or the way into it.
fn refuse_vault_file(cx: &Context, path: &Path) -> Result<()> {
    let Some(target) = path.canonicalize().ok().filter(|target| target.is_file()) else {
        return Ok(());
    };
    let is_vault = target.parent() == cx.app.options.directory.canonicalize().ok().as_deref()
        && target
            .file_name()
            .is_some_and(|name| folder::is_part_of_vault(&name.to_string_lossy()));
    let passphrase_file = env::var_os("KEYWRIGHT_PASSPHRASE_FILE").and_then(|file| fs::canonicalize(file).ok());
    let opens_vault = || passphrase_file.as_ref() == Some(&target) || access::is_key_file(cx.vault(), &target);
    if !is_vault && !opens_vault() {
        return Ok(());
    }
    let what = if is_vault {
        "the vault itself"
    } else {
        "what opens this vault"
    };
    Err(Error::new(
        ErrorCode::FileExists,
        format!("{} is {what}.", path.display()),
        "Choose another file.",
    ))
}

pub(crate) fn copy_text(cx: &Context, request: CopyText) -> Result<()> {
    cx.app.host().copy(&Secret::from(request.text), None)
}

/// What a request's source stands for.
pub(crate) enum Located<'a> {
    Text(&'a Secret),
    File(PathBuf),
}

pub(crate) fn locate<'a>(app: &Keywright, source: &'a Source) -> Result<Located<'a>> {
    let path = match source {
        Source::Text(text) => return Ok(Located::Text(text)),
        Source::File(path) => path.clone(),
        Source::Backups => backup::folder::beside(&app.options.directory),
        Source::Offered => locked(&app.offered_file)
            .clone()
            .ok_or_else(|| Error::invalid("No file was chosen.", "Choose one."))?,
        Source::Dialog => app
            .host()
            .choose_file()
            .inspect(|path| app.offer_file(path))
            .ok_or_else(Error::cancelled)?,
    };
    Ok(Located::File(path))
}

pub(crate) fn receive(app: &Keywright, source: &Source, limit: usize) -> Result<Received> {
    match locate(app, source)? {
        Located::Text(text) if text.expose().len() > limit => {
            let message = format!("The text is larger than the limit of {} MiB.", limit >> 20);
            Err(Error::new(ErrorCode::TooLarge, message, "Check what was pasted."))
        }
        Located::Text(text) => Ok(Received {
            content: Zeroizing::new(text.expose().into()),
            path: None,
        }),
        Located::File(path) => Ok(Received {
            content: files::read(&path, limit)?,
            path: Some(path),
        }),
    }
}

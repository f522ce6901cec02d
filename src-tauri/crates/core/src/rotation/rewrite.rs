//! Writes the new key into the files that use the old one, and the old one back when a rotation is abandoned.

use std::path::{Path, PathBuf};

use keywright_formats::{Change, FileKind, detect, env, profiles};
use zeroize::Zeroizing;

use super::{Rotation, checklist::entry, record::Rewritten};
use crate::{
    Error, ErrorCode, Result, Secret,
    app::Context,
    commands::{Action, Rewrite, RewriteUse, RotationStage},
    files, history,
    keys::Key,
    placements::Placement,
    vault::Db,
};

const MAX_FILE_BYTES: usize = 16 << 20;

pub(crate) fn rewrite(cx: &Context, request: RewriteUse) -> Result<Rewrite> {
    Rotation::claimed(cx, &request.rotation, |rotation| {
        let path = path_of(&entry(rotation, &request.place)?.place)?;
        if rotation.stage == RotationStage::Creating || rotation.abandoning {
            return Err(Error::new(
                ErrorCode::Conflict,
                "The new key is not in place.",
                "Go on with the rotation first.",
            ));
        }
        let (old, new) = cx.read(|db| Ok((Key::load(db, &rotation.old)?, Key::load(db, &rotation.successor.id)?)))?;
        let edit = cx.read(|db| Edit::between(db, &path, &old, &new, None))?;
        if edit.changes.is_empty() {
            let message = format!("{} does not hold the old key.", path.display());
            return Err(Error::new(
                ErrorCode::NotFound,
                message,
                "If it needs updating, do that by hand; then tick it off.",
            ));
        }
        let lines = edit
            .changes
            .iter()
            .map(|Change { name, line }| format!("Line {line}: {name} changes to the new key's ({})", new.redacted));
        let key_file =
            edit.key_file.iter().map(|(path, _)| format!("The new private key is written to {}", path.display()));
        let shown = Rewrite {
            path: path.display().to_string(),
            changes: lines.chain(key_file).collect(),
            applied: request.apply,
        };
        if request.apply {
            // Noted first: abandoning must know of every file that may have changed.
            rotation
                .rewritten
                .push(Rewritten { place: request.place.clone(), earlier_key_file: edit.earlier_key_file.clone() });
            cx.write(|db| rotation.save(db))?;
            edit.apply(&path)?;
            entry(rotation, &request.place)?.done = true;
            cx.write(|db| {
                rotation
                    .save(db)
                    .and_then(|()| history::record(db, Action::Export, &new, "Written into a file that uses it"))
            })?;
        }
        Ok(shown)
    })
}

pub(super) fn restore_files(cx: &Context, rotation: &Rotation) -> Result<()> {
    for Rewritten { place, earlier_key_file } in &rotation.rewritten {
        let path = path_of(place)?;
        if path.exists() {
            let edit = cx.read(|db| {
                let (old, new) = (Key::load(db, &rotation.old)?, Key::load(db, &rotation.successor.id)?);
                Edit::between(db, &path, &new, &old, earlier_key_file.as_deref())
            })?;
            edit.apply(&path)?;
        }
    }
    Ok(())
}

fn path_of(place: &str) -> Result<PathBuf> {
    files::path_in(place).ok_or_else(|| {
        Error::invalid(format!("“{place}” is not the full path of a file."), "Update it by hand, then tick it off.")
    })
}

/// From something sealed, so that editing the vault's file can't aim a rewrite at another profile.
fn aws_key_id(db: &Db, key: &Key) -> Result<Option<Secret>> {
    let placed = Placement::of_key(db, &key.id)?.into_iter().rev().find_map(|placement| placement.remote?.public_id);
    Ok(key.secret(db, Some("access_key_id")).ok().or(placed.map(Secret::from)))
}

/// A file's new content, with every byte but the key's left as it was.
struct Edit {
    content: Zeroizing<Vec<u8>>,
    changes: Vec<Change>,
    /// An Oracle profile points at a file of its own.
    key_file: Option<(PathBuf, Secret)>,
    earlier_key_file: Option<String>,
}

impl Edit {
    fn between(db: &Db, path: &Path, from: &Key, to: &Key, key_file: Option<&str>) -> Result<Self> {
        let content = files::read(path, MAX_FILE_BYTES)?;
        let mut edit = Self { content, changes: Vec::new(), key_file: None, earlier_key_file: None };
        match detect(&edit.content) {
            Ok(FileKind::OracleConfig) => edit.oracle_profile(db, path, from, to, key_file)?,
            Ok(FileKind::AwsCredentials) => {
                if let Some((old_id, new_id)) = aws_key_id(db, from)?.zip(aws_key_id(db, to)?) {
                    let settings = [("aws_access_key_id", &new_id), ("aws_secret_access_key", &to.secret(db, None)?)];
                    edit.take(profiles::set_where(&edit.content, ("aws_access_key_id", old_id.expose()), &settings)?);
                }
            }
            Ok(FileKind::Env) => {
                let (from, to) = (from.secrets(db)?, to.secrets(db)?);
                let others = from.iter().skip(1).filter_map(|(field, old)| Some((old, to.get(field)?)));
                for (old, new) in [(from.main(), to.main())].into_iter().chain(others).filter(|(old, new)| old != new) {
                    edit.take(env::replace_value(&edit.content, old, new)?);
                }
            }
            _ => {
                let message =
                    format!("{} is not a .env file, an Oracle config or an AWS credentials file.", path.display());
                return Err(Error::new(ErrorCode::Unsupported, message, "Update it by hand, then tick it off."));
            }
        }
        Ok(edit)
    }

    /// The old key file stays: other programs may read it until the old key is revoked.
    fn oracle_profile(&mut self, db: &Db, config: &Path, from: &Key, to: &Key, key_file: Option<&str>) -> Result<()> {
        let (old, new) = (from.public(db)?.fingerprints().oci, to.public(db)?.fingerprints().oci);
        let has_old = |profile: &profiles::OracleProfile| {
            profile.fingerprint.as_ref().is_some_and(|print| print.eq_ignore_ascii_case(&old))
        };
        let Some(profile) = profiles::read_oracle(&self.content)?.into_iter().find(has_old) else { return Ok(()) };
        let key_file = match key_file {
            Some(earlier) => earlier.to_owned(),
            None => {
                let beside = profile.key_file.as_deref().and_then(files::path_in).unwrap_or_else(|| config.to_owned());
                let path = beside.with_file_name(format!("keywright-{}.pem", new.replace(':', "")));
                self.key_file = Some((path.clone(), to.private_key(db)?.to_oracle_pem(profile.pass_phrase.as_ref())?));
                path.display().to_string()
            }
        };
        let settings = [("fingerprint", &Secret::from(new)), ("key_file", &Secret::from(key_file))];
        self.take(profiles::set_where(
            &self.content,
            ("fingerprint", profile.fingerprint.as_deref().unwrap_or(&old)),
            &settings,
        )?);
        self.earlier_key_file = profile.key_file;
        Ok(())
    }

    fn take(&mut self, rewrite: keywright_formats::Rewrite) {
        self.content = rewrite.bytes;
        self.changes.extend(rewrite.changes);
    }

    fn apply(&self, path: &Path) -> Result<()> {
        if let Some((key_path, pem)) = &self.key_file {
            // Its name is its fingerprint, so a file that is there already is this same key.
            files::write(key_path, pem.expose().as_bytes(), true)?;
        }
        if self.changes.is_empty() { Ok(()) } else { files::replace(path, &self.content) }
    }
}

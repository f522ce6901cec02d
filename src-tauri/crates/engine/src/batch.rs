//! Rotating or revoking many keys at once: the "my laptop was stolen" case. One key's failure stops no other.

use std::collections::HashSet;

use keywright_model::{
    Error, ErrorCode, Key, KeyId, KeyKind, Origin, Result, RotationId, RotationMethod, RotationStage, Status,
    form::Values,
};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{
    keys::{dependents, pairs::SparePair, placed},
    listing::pull,
    online::{Link, Online},
    placements::revoke,
    rotation,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum BatchAction {
    Rotate,
    Revoke,
}

#[derive(Clone, Debug, Serialize, Deserialize, TS)]
pub struct BatchResult {
    pub key: KeyId,
    pub name: String,
    /// What will happen, or what did.
    pub summary: String,
    pub error: Option<Error>,
    /// Set when a rotation is waiting for the user.
    pub rotation: Option<RotationId>,
}

pub struct Batch {
    pub action: BatchAction,
    /// Says what would happen, and does nothing.
    pub preview: bool,
    pub allow_lockout: bool,
}

pub fn run(online: &Online, spares: &SparePair, references: &[String], batch: &Batch) -> Result<Vec<BatchResult>> {
    let keys = online.read(|db| {
        let mut keys = Vec::new();
        let mut seen = HashSet::new();
        for reference in references {
            let key = db.find_key(reference)?;
            if seen.insert(key.id.clone()) {
                keys.push((db.is_credential(&key.id)?, key));
            }
        }
        // The others can't be reached once their account's own key is dead.
        keys.sort_by_key(|(signs_in, _)| *signs_in);
        Ok(keys)
    })?;
    let one = |(done, (_, key)): (usize, &(bool, Key))| {
        online.task.step(&key.name, done, keys.len());
        let mut result = BatchResult {
            key: key.id.clone(),
            name: key.name.clone(),
            summary: "Not done.".to_owned(),
            error: None,
            rotation: None,
        };
        let outcome = online.task.check().and_then(|()| match batch.action {
            BatchAction::Revoke => revoke_one(online, key, batch, &mut result),
            BatchAction::Rotate => rotate_one(online, spares, key, batch.preview, &mut result),
        });
        BatchResult {
            error: outcome.err(),
            ..result
        }
    };
    Ok(keys.iter().enumerate().map(one).collect())
}

fn revoke_one(online: &Online, key: &Key, batch: &Batch, result: &mut BatchResult) -> Result<()> {
    let placements = revoke::targets(online, key, None)?;
    let mut effects = Vec::new();
    if key.origin == Origin::Issued && !key.life.state.has_ended() {
        effects.push("revoked here".to_owned());
    }
    for placement in &placements {
        if !batch.allow_lockout {
            revoke::guard(online, key, placement)?;
        }
        let link = Link::open(online, &placement.account)?;
        effects.push(format!(
            "{} at {}",
            if link.description().capabilities.revoke {
                "revoked"
            } else {
                "disabled"
            },
            link.account.name
        ));
    }
    if !batch.preview {
        revoke::revoke_at(online, key, None, batch.allow_lockout)?;
    }
    let uses = if batch.preview {
        online.read(|db| dependents::of(db, key))?
    } else {
        Vec::new()
    };
    let used = if uses.is_empty() {
        String::new()
    } else {
        format!(" It is used at: {}.", uses.join(", "))
    };
    result.summary = match (effects.is_empty(), batch.preview) {
        (true, _) => "Dead already.".to_owned(),
        (false, true) => format!("Will be {}.{used}", effects.join(", ")),
        (false, false) => format!("Was {}.", effects.join(", ")),
    };
    Ok(())
}

/// Whoever killed a key did not want a working one in its place.
fn require_alive(online: &Online, key: &Key, preview: bool) -> Result<()> {
    let mut has_vanished = false;
    if !preview && key.kind == KeyKind::Token {
        for placement in online.read(|db| placed::live(db, key, None))? {
            let link = Link::open(online, &placement.account)?;
            has_vanished |=
                pull::refresh(online, &link, &pull::require_in_reach(online, &link, &placement)?)?.is_none();
        }
    }
    let status = online.read(|db| db.key(&key.id))?.life.status(online.now());
    if has_vanished || status.has_ended() || status == Status::Disabled {
        let message = "It no longer works, so it gets no successor.";
        return Err(Error::new(
            ErrorCode::Conflict,
            message,
            "If you want a working key in its place, rotate it on its own.",
        ));
    }
    Ok(())
}

fn rotate_one(online: &Online, spares: &SparePair, key: &Key, preview: bool, result: &mut BatchResult) -> Result<()> {
    require_alive(online, key, preview)?;
    let plan = rotation::start::plan(online, key.id.as_str())?;
    result.rotation = plan.under_way.clone();
    let option = rotation::start::choose(plan, None)?;
    if option.method == RotationMethod::Paste {
        return Err(Error::new(
            ErrorCode::Unsupported,
            "Only its service's console can replace this key.",
            "Rotate it on its own.",
        ));
    }
    if !option.untold.is_empty() {
        return Err(Error::new(
            ErrorCode::Ambiguous,
            "Its rights or its lifetime are not known, so a successor could get others.",
            "Rotate it on its own, and give them.",
        ));
    }
    if preview {
        result.summary = [option.steps, option.warnings].concat().join(" ");
        return Ok(());
    }
    let mut rotation = rotation::start::start(online, spares, key.id.as_str(), None, Values::default(), Vec::new())?;
    result.rotation = Some(rotation.id.clone());
    if rotation.problem.is_none() && rotation.checklist.is_empty() {
        rotation = rotation::run::finish(online, &rotation.id, false, None)?;
    }
    rotation.problem.map_or(Ok(()), Err)?;
    if rotation.stage == RotationStage::Done {
        result.summary = "Rotated.".to_owned();
        result.rotation = None;
    } else {
        result.summary = "The new key is ready. The old one works until its uses are ticked off.".to_owned();
    }
    Ok(())
}

//! A rotation under way. Its record goes when it is done or abandoned.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::{abandon, checklist, paste, successor};
use crate::{
    Error, ErrorCode, KeyId, Result, RotationId,
    app::Context,
    commands::{RotationMethod, RotationStage, RotationView, Status, UseCheck, Verification},
    form::Values,
    keys::{Draft, Key, view},
    vault::{Address, Claim, Db},
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Rotation {
    pub id: RotationId,
    /// The name that passes from the old key to the new.
    pub name: String,
    pub method: RotationMethod,
    pub stage: RotationStage,
    pub old: KeyId,
    pub successor: Draft,
    /// What the user wants different in the new key.
    pub values: Values,
    pub verification: Verification,
    pub checklist: Vec<UseCheck>,
    pub rewritten: Vec<Rewritten>,
    pub last_step: String,
    /// The unticked places that the user chose to finish without.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub waived: Vec<String>,
    /// Once set, going on means going back.
    pub abandoning: bool,
    /// It came from a backup, and waits for the user.
    pub paused: bool,
    pub problem: Option<Error>,
    pub started_at: DateTime<Utc>,
}

/// A file that was given the new value, and what abandoning needs to put the old one back.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Rewritten {
    pub place: String,
    pub earlier_key_file: Option<String>,
}

impl Rotation {
    pub fn get(db: &Db, id: &RotationId) -> Result<Option<Self>> {
        db.open_json(Address::of(id.as_str(), "rotation"))
    }

    /// Passes over any that is damaged; doctor reports it.
    pub fn all(db: &Db) -> Result<Vec<Self>> {
        let ids = db.column("SELECT id FROM rotations ORDER BY rowid", [])?;
        Ok(ids.iter().filter_map(|id| Self::get(db, id).ok().flatten()).collect())
    }

    pub fn involving(db: &Db, key: &KeyId) -> Result<Option<RotationId>> {
        db.value("SELECT id FROM rotations WHERE ? IN (old_key, new_key)", [key])
    }

    /// Saves it, or removes it once it has ended.
    pub fn save(&self, db: &Db) -> Result<()> {
        if self.has_ended() {
            return Self::delete(db, &self.id);
        }
        db.execute(
            "INSERT INTO rotations VALUES (?, ?, ?) ON CONFLICT (id) DO NOTHING",
            (&self.id, &self.old, &self.successor.id),
        )?;
        db.seal_json(Address::of(self.id.as_str(), "rotation"), self)
    }

    pub(super) fn delete(db: &Db, id: &RotationId) -> Result<()> {
        db.execute("DELETE FROM rotations WHERE id = ?", [id])?;
        db.erase_record(id.as_str())
    }

    pub(super) fn claim(cx: &Context, id: &RotationId) -> Result<Claim> {
        let busy =
            || Error::new(ErrorCode::Conflict, "Keywright is working on this rotation right now.", "Wait for it.");
        cx.vault().claim(id.as_str())?.ok_or_else(busy)
    }

    fn has_ended(&self) -> bool {
        matches!(self.stage, RotationStage::Done | RotationStage::Abandoned)
    }

    /// Works on a rotation while no other process can.
    pub(super) fn claimed<T>(cx: &Context, id: &RotationId, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let claim = Self::claim(cx, id)?;
        let mut rotation = cx.read(|db| Self::get(db, id))?.ok_or_else(missing)?;
        cx.read(|db| checklist::bring_up_to_date(db, &mut rotation))?;
        let result = work(&mut rotation)?;
        if rotation.has_ended() {
            claim.retire();
        }
        Ok(result)
    }

    /// Going back kills the new key, so the old one must still be there to go back to.
    pub(super) fn can_abandon(&self, db: &Db) -> Result<bool> {
        // A reissue dooms the old key the moment that it may have been sent.
        let is_doomed = self.method == RotationMethod::Reissue && successor::has_begun(db, self)?;
        let old = Key::load(db, &self.old)?.life.status(db.now);
        let is_dead = match self.stage {
            RotationStage::Checklist => old.has_ended() || matches!(old, Status::Expired | Status::Disabled),
            _ => old.has_ended() && self.verification != Verification::Failed && self.has_live_successor(db)?,
        };
        Ok(!is_doomed && !is_dead && !self.has_ended() && self.stage != RotationStage::Retiring)
    }

    pub(super) fn has_live_successor(&self, db: &Db) -> Result<bool> {
        Ok(Key::get(db, &self.successor.id)?.is_some_and(|key| !key.life.status(db.now).has_ended()))
    }

    pub(super) fn view(mut self, db: &Db) -> Result<RotationView> {
        if !self.has_ended() {
            checklist::bring_up_to_date(db, &mut self)?;
        }
        let new = Key::get(db, &self.successor.id)?;
        let pasted = new.as_ref().filter(|_| self.method == RotationMethod::Paste);
        Ok(RotationView {
            paste_form: pasted.map(paste::form_like).unwrap_or_default(),
            way_back: abandon::describe(db, &self, new.as_ref())?,
            warnings: super::warnings::of(&self, &Key::load(db, &self.old)?, new.as_ref(), db.now),
            can_abandon: self.can_abandon(db)?,
            old_key: view::by_id(db, &self.old)?,
            new_key: new.map(|key| view::of(db, key)).transpose()?,
            id: self.id,
            name: self.name,
            method: self.method,
            stage: self.stage,
            verification: self.verification,
            checklist: self.checklist,
            last_step: self.last_step,
            paused: self.paused,
            problem: self.problem,
            started_at: self.started_at,
        })
    }
}

pub(super) fn missing() -> Error {
    Error::new(ErrorCode::NotFound, "No such rotation is under way.", "It may have ended.")
}

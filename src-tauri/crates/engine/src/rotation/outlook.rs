//! What the user should know of a rotation, beyond its record.

use keywright_model::{Key, Result, Rotation, RotationMethod, form::Form};
use keywright_store::vault::Db;

use super::{abandon, checklist, paste, warnings};

pub struct Outlook {
    /// With its checklist as it is now.
    pub rotation: Rotation,
    pub old: Key,
    pub new: Option<Key>,
    pub warnings: Vec<String>,
    /// For a pasted key, the fields that a correction takes.
    pub paste_form: Form,
    pub can_abandon: bool,
    pub way_back: String,
}

impl Outlook {
    pub fn of(db: &Db, mut rotation: Rotation) -> Result<Self> {
        if !rotation.has_ended() {
            checklist::bring_up_to_date(db, &mut rotation)?;
        }
        let old = db.key(&rotation.old)?;
        let new = db.get_key(&rotation.successor.id)?;
        let pasted = new.as_ref().filter(|_| rotation.method == RotationMethod::Paste);
        Ok(Self {
            paste_form: pasted.map(paste::form_like).unwrap_or_default(),
            way_back: abandon::describe(db, &rotation, new.as_ref())?,
            warnings: warnings::of(&rotation, &old, new.as_ref(), db.now),
            can_abandon: abandon::can_abandon(db, &rotation)?,
            rotation,
            old,
            new,
        })
    }
}

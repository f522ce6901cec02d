//! A successor that the user made in a console: taking it in, finding it at the provider, and correcting it.

use super::{Rotation, abandon, handover, rewrite};
use crate::{
    Error, ErrorCode, KeyId, Result, Secrets,
    accounts::{self, Account, Link},
    app::Context,
    commands::{Action, Origin, RotationMethod, RotationStage, SecretField, Status, Verification},
    form::{Field, FieldKind, Form},
    history,
    keys::{Draft, Key, ending, names, redact_masked, tokens, view},
    placements::{self, Placement},
    sync,
    vault::Db,
};

pub(super) struct Pasted {
    secrets: Secrets,
    public_id: Option<String>,
}

impl Pasted {
    pub fn check(cx: &Context, old: &Key, form: &[Field], mut fields: Vec<SecretField>) -> Result<Self> {
        fields.retain(|field| !field.value.expose().trim().is_empty());
        let is_missing = |wanted: &&Field| wanted.required && fields.iter().all(|field| field.name != wanted.id);
        if let Some(missing) = form.iter().find(is_missing) {
            let message = format!("{} is required: make the new key in the console first.", missing.label);
            return Err(Error::at_field(&missing.id, message));
        }
        fields.sort_by_key(|field| form.iter().position(|wanted| wanted.id == field.name).unwrap_or(usize::MAX));
        let secrets = tokens::checked_secrets(fields)?;
        cx.read(|db| {
            let holders = Key::having_secret(db, secrets.main().expose())?;
            if holders.iter().any(|key| key.id == old.id) {
                return Err(Error::at_field(&form[0].id, "That is the old secret. Make a new one in the console."));
            }
            for holder in holders {
                if is_another_key(db, &holder, old)? {
                    let message = format!("That is the secret of “{}”, which is another key.", holder.name);
                    return Err(Error::at_field(&form[0].id, message).with_hint("Paste the new key instead."));
                }
            }
            let signer = Account::signing_in_with(db, &old.id)?.pop().map(|account| account.provider);
            let provider = signer.or(view::placements(db, &old.id)?.pop().map(|placement| placement.provider));
            let provider = provider.map(|id| accounts::provider(cx.app, &id)).transpose()?;
            let public_id =
                provider.and_then(|provider| provider.description().credential.public_id(&secrets).map(str::to_owned));
            Ok(Self { secrets, public_id })
        })
    }

    pub fn save(&self, db: &Db, draft: &Draft) -> Result<Key> {
        draft.save_token(db, Origin::Stored, &self.secrets, self.public_id.as_deref())
    }
}

/// Tells the wrong clipboard from a successor that the vault has already, as when two records share one secret.
fn is_another_key(db: &Db, holder: &Key, old: &Key) -> Result<bool> {
    let own_rotation = Rotation::involving(db, &old.id)?;
    if holder.forgotten_at.is_some() || (own_rotation.is_some() && Rotation::involving(db, &holder.id)? == own_rotation)
    {
        return Ok(false);
    }
    let places = holder.uses(db).unwrap_or_default();
    let is_placed = |key: &Key| view::placements(db, &key.id).map(|placed| !placed.is_empty());
    let is_in_use = holder.origin != Origin::Stored || !places.is_empty();
    let holds_both = |place: &String| rewrite::still_holds(db, place, holder) && rewrite::still_holds(db, place, old);
    Ok((is_in_use && is_placed(holder)? && is_placed(old)?) || places.iter().any(holds_both))
}

/// The form for another secret with the fields that this key has.
pub(super) fn form_like(key: &Key) -> Form {
    key.fields.iter().map(|name| Field::new(name, name, FieldKind::Secret).required()).collect()
}

/// The old key is about to die at this account, so a key that the account does not have can't stand in for it.
pub(super) fn find_at(cx: &Context, link: &Link, new: &Key) -> Result<()> {
    let is_there = |db: &Db| Ok(!placements::live(db, new, Some(link.account.id.as_str()))?.is_empty());
    if cx.read(is_there)? {
        return Ok(());
    }
    sync::run::pull(cx, link)?;
    cx.write(|db| {
        if is_there(db)? {
            return Ok(());
        }
        // The user has said where it comes from, so an ending that fits one key there is enough.
        let mut alike = Placement::select(db, "WHERE account = ? AND key IS NULL", [&link.account.id])?;
        alike.retain(|unknown| ends_alike(unknown, new));
        match (alike.pop(), alike.is_empty()) {
            (Some(only), true) => Placement { key: Some(new.id.clone()), ..only }.save(db),
            _ => Err(Error::new(
                ErrorCode::WrongCredential,
                format!("{} lists no such key.", link.account.name),
                "Check what was pasted.",
            )),
        }
    })
}

fn ends_alike(placement: &Placement, key: &Key) -> bool {
    let told = placement.remote.as_ref().and_then(|remote| redact_masked(remote.redacted.as_ref()?));
    told.as_deref().and_then(ending).is_some_and(|told| ending(&key.redacted) == Some(told))
}

/// Starts over with what was pasted now, if that differs. The first paste stays in the vault as a key of its own.
pub(super) fn correct(cx: &Context, rotation: &mut Rotation, fields: Vec<SecretField>) -> Result<()> {
    if rotation.method != RotationMethod::Paste || rotation.abandoning {
        let message = format!("The rotation of “{}” takes no pasted key.", rotation.name);
        return Err(Error::new(ErrorCode::Conflict, message, "Finish or abandon it first."));
    }
    let (old, first) = cx.read(|db| Ok((Key::load(db, &rotation.old)?, Key::load(db, &rotation.successor.id)?)))?;
    let pasted = Pasted::check(cx, &old, &form_like(&first), fields)?;
    if cx.read(|db| first.secrets(db)).is_ok_and(|secrets| secrets == pasted.secrets) {
        return Ok(());
    }
    if rotation.stage == RotationStage::Retiring {
        let message = "The old key is being retired already, so the new one can't be changed.";
        return Err(Error::new(ErrorCode::Conflict, message, "Finish this rotation, then rotate again."));
    }
    abandon::note_files_with_new_key(cx, rotation)?;
    rewrite::restore_files(cx, rotation)?;
    let mut next = rotation.clone();
    next.successor.id = KeyId::generate()?;
    (next.stage, next.verification, next.problem) = (RotationStage::Verifying, Verification::NotYet, None);
    next.rewritten.clear();
    next.checklist.iter_mut().for_each(|check| check.done = false);
    *rotation = cx.write(|db| {
        if rotation.stage == RotationStage::Checklist {
            handover::pass_on(db, rotation, &first.id, &old.id, "abandoned")?;
        }
        let mut first = abandon::set_aside(db, rotation)?;
        next.successor.name = names::free(db, &next.successor.name, &next.successor.id)?;
        // Sync knows a key by its public id only while no other record has it.
        first.public_id = first.public_id.filter(|id| Some(id) != pasted.public_id.as_ref());
        let second = pasted.save(db, &next.successor)?;
        for placement in Placement::of_key(db, &first.id)? {
            let public_id = placement.remote.as_ref().and_then(|remote| remote.public_id.as_ref());
            if public_id.map_or_else(|| ends_alike(&placement, &second), |id| Some(id) == second.public_id.as_ref()) {
                Placement { key: Some(second.id.clone()), ..placement }.save(db)?;
                first.life.state = Status::Unknown;
            }
        }
        first.save(db)?;
        history::record(db, Action::Create, &second, format!("Pasted again, to replace “{}”", rotation.name))?;
        Rotation::delete(db, &next.id)?;
        next.save(db)?;
        Ok(next)
    })?;
    Ok(())
}

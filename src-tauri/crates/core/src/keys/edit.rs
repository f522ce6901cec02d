//! Editing the record of a key. No provider is touched.

use super::{Key, draft, names, view};
use crate::{
    Error, Result,
    app::Context,
    commands::{Action, EditKey, KeyDetail, Origin},
    form::{Meaning, ip_entry},
    history, issuer,
};

pub(crate) fn edit(cx: &Context, request: EditKey) -> Result<KeyDetail> {
    let found = cx.read(|db| Key::find(db, &request.key))?;
    let (roles_are_local, expiry_is_local) =
        (view::is_local(cx, &found, Meaning::Roles)?, view::is_local(cx, &found, Meaning::Expiry)?);
    let key = cx.write(|db| {
        let before = Key::load(db, &found.id)?;
        let mut key = before.clone();
        let mut changed = Vec::new();
        if let Some(name) = request.name {
            key.name = names::check(&name)?;
            names::require_free(db, &key.name, &key.id)?;
        }
        if let Some(tags) = request.tags {
            key.tags = draft::lines("tags", tags)?;
        }
        if let Some(roles) = request.roles {
            key.roles = draft::lines("roles", roles)?;
        }
        if let Some(expires) = request.expires {
            key.life.expires_at = draft::expiry(&expires)?;
        }
        if let Some(entries) = request.allowed_ips {
            let checked = draft::lines("allowed_ips", entries)?.into_iter().map(|entry| ip_entry(&entry, false));
            key.allowed_ips =
                Some(checked.collect::<Result<_, _>>().map_err(|problem| Error::at_field("allowed_ips", problem))?);
        }
        for (field, label, differs, is_ours) in [
            ("name", format!("name (was “{}”)", before.name), key.name != before.name, true),
            ("tags", "tags".to_owned(), key.tags != before.tags, true),
            ("roles", "roles".to_owned(), key.roles != before.roles, roles_are_local),
            ("expires", "expiry".to_owned(), key.life != before.life, expiry_is_local),
            (
                "allowed_ips",
                "allowed IPs".to_owned(),
                key.allowed_ips != before.allowed_ips,
                key.origin == Origin::Issued,
            ),
        ] {
            if differs && !is_ours {
                return Err(Error::at_field(
                    field,
                    "Only the key's provider can change this. Edit it there, or rotate the key.",
                ));
            }
            changed.extend(differs.then_some(label));
        }
        if let Some(note) = request.note.filter(|note| key.note(db).as_ref() != Ok(note)) {
            key.save_note(db, &draft::note(note)?)?;
            changed.push("note".to_owned());
        }
        if let Some(uses) = request.uses.filter(|uses| key.uses(db).as_ref() != Ok(uses)) {
            key.save_uses(db, &draft::lines("uses", uses)?)?;
            changed.push("uses".to_owned());
        }
        if key.origin == Origin::Issued {
            issuer::follow_edit(db, &before, &mut key)?;
        }
        if !changed.is_empty() {
            key.save(db)?;
            history::record(db, Action::Change, &key, format!("Edited: {}", changed.join(", ")))?;
        }
        Key::load(db, &key.id)
    })?;
    view::detail(cx, key)
}

//! The commands that hand out a secret. Each is asked for by name, and logged.

use super::{Key, held};
use crate::{
    Error, KeyId, Result,
    app::Context,
    commands::{Delivered, GetSecret, KeyKind, Origin, RevealHidden},
    delivery::{self, Parcel},
    journal::recovery,
    placements::Placement,
};

pub(crate) fn get_secret(cx: &Context, request: GetSecret) -> Result<Delivered> {
    let field = request.field.as_deref();
    let (key, secret) = match held::open(cx, &KeyId::from(request.key.as_str()))? {
        Some((draft, secrets)) => {
            let key = draft.record(KeyKind::Token, Origin::Created, cx.now());
            let (fields, mut values): (Vec<_>, Vec<_>) =
                secrets.iter().map(|(name, value)| (name.to_owned(), value.clone())).unzip();
            let secret = values.swap_remove(key.choose_field(&fields, field)?);
            (key, secret)
        }
        None => {
            let key = recovery::find_key(cx, &request.key)?;
            let secret = cx.read(|db| key.secret(db, field))?;
            (key, secret)
        }
    };
    let what = match (key.kind, field) {
        (KeyKind::KeyPair, _) => "Private key".to_owned(),
        (KeyKind::Token, None) => "Secret".to_owned(),
        (KeyKind::Token, Some(field)) => format!("Field “{field}”"),
    };
    let parcel = Parcel::secret(secret.expose(), &format!("{}.txt", key.name)).making_a_use();
    delivery::deliver_from(cx, &key, &what, parcel, &request.to)
}

pub(crate) fn hidden_fields(cx: &Context, request: RevealHidden) -> Result<Delivered> {
    let (key, remote) = cx.read(|db| {
        let placement = Placement::load(db, &request.placement)?;
        let id = placement.key.ok_or_else(|| Error::invalid("This key is unknown here.", "Adopt it first."))?;
        Ok((Key::load(db, &id)?, placement.remote.unwrap_or_default()))
    })?;
    let json = serde_json::to_string_pretty(&remote.hidden).map_err(Error::internal)?;
    delivery::deliver_from(cx, &key, "Unknown reply fields", Parcel::secret(json, "fields.json"), &request.to)
}

//! The inventory: what is known of every key outside the bin, and no secret.

use keywright_formats::table;
use keywright_model::{Action, Key, Result};
use keywright_store::vault::Db;
use serde::Serialize;

use crate::{
    app::Context,
    commands::{Delivered, ExportInventory, KeyView, TableFormat},
    delivery::{self, Parcel},
    view,
};

const HEADERS: [&str; 15] = [
    "name",
    "kind",
    "status",
    "accounts",
    "roles",
    "tags",
    "redacted",
    "public_id",
    "algorithm",
    "fingerprint_sha256",
    "public_key",
    "created_at",
    "expires_at",
    "last_used_at",
    "id",
];

pub(crate) fn export(cx: &Context, request: ExportInventory) -> Result<Delivered> {
    let parcel = cx.read(|db| {
        let keys = db.keys_by_name()?.into_iter();
        match request.format {
            TableFormat::Json => Parcel::json(
                &keys.map(|key| view::of(db, key)).collect::<Result<Vec<_>>>()?,
                "inventory.json",
            ),
            TableFormat::Csv => {
                let rows = keys.map(|key| row(db, key)).collect::<Result<Vec<_>>>()?;
                Ok(Parcel::public(table::write(&HEADERS, rows)?, "inventory.csv"))
            }
        }
    })?;
    let delivered = delivery::deliver(cx, parcel, &request.to)?;
    cx.store().log_read(Action::Export, None, "Inventory", "Exported");
    Ok(delivered)
}

fn row(db: &Db, key: Key) -> Result<[String; HEADERS.len()]> {
    let public = key.public_key.as_ref().and_then(|_| db.public_key(&key).ok());
    let public = public.map(|public| public.to_openssh("").unwrap_or_else(|_| public.to_pem()));
    let key: KeyView = view::of(db, key)?;
    let accounts: Vec<_> = key
        .placements
        .into_iter()
        .map(|placement| placement.account_name)
        .collect();
    Ok([
        key.name,
        cell(key.kind),
        cell(key.status),
        accounts.join("; "),
        key.roles.join("; "),
        key.tags.join("; "),
        key.redacted,
        key.public_id.unwrap_or_default(),
        key.algorithm.unwrap_or_default(),
        key.fingerprints
            .map(|fingerprints| fingerprints.sha256)
            .unwrap_or_default(),
        public.unwrap_or_default(),
        cell(key.created_at),
        cell(key.expires_at),
        cell(key.last_used_at),
        cell(key.id),
    ])
}

/// A value as it is in JSON, so that the two formats agree. Empty for `None`.
pub(super) fn cell(value: impl Serialize) -> String {
    serde_plain::to_string(&value).unwrap_or_default()
}

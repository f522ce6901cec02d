//! A private JWK, alone or in a set. Its other members, such as `use` and `alg`, stay.

use serde_json::{Map, Value};

use super::{KeyRewrite, replace_all};
use crate::Error;
use crate::key::{PrivateKey, PublicKey, faults, read_key};
use crate::text::TextFile;

const NUMBERS: [&str; 12] = ["crv", "x", "y", "n", "e", "d", "p", "q", "dp", "dq", "qi", "oth"];

pub fn replace(file: &TextFile, old: &PublicKey, new: &PrivateKey) -> Result<KeyRewrite, Error> {
    let mut document: Value = serde_json::from_str(&file.text).unwrap_or_default();
    let mut has_changed = false;
    let mut has_new = false;
    for member in members(&mut document) {
        let found = read_key(member.to_string().as_bytes(), None)
            .ok()
            .filter(|found| found.private.is_some());
        let (Some(found), Some(member)) = (found, member.as_object_mut()) else {
            continue;
        };
        if found.public == *old {
            give_numbers(member, old, new)?;
            has_changed = true;
        }
        has_new |= has_changed || found.public == new.public;
    }
    let text = if file.text.trim().contains('\n') {
        format!("{document:#}")
    } else {
        document.to_string()
    };
    let text = has_changed.then(|| text.replace('\n', file.line_end()));
    Ok(KeyRewrite {
        rewrite: replace_all(file, text)?,
        has_new,
    })
}

fn members(document: &mut Value) -> &mut [Value] {
    let keys = if document.get("keys").is_some() {
        &mut document["keys"]
    } else {
        document
    };
    match keys {
        Value::Array(keys) => keys,
        key => std::slice::from_mut(key),
    }
}

fn give_numbers(member: &mut Map<String, Value>, old: &PublicKey, new: &PrivateKey) -> Result<(), Error> {
    let parse = |jwk: &str| serde_json::from_str::<Map<String, Value>>(jwk).map_err(|_| faults::damaged());
    let mut fresh = parse(new.to_jwk()?.expose())?;
    // A thumbprint follows the key. A name that the user chose stays.
    if member.get("kid") != parse(&old.to_jwk())?.get("kid") {
        fresh.retain(|name, _| name != "kid");
    }
    member.retain(|name, _| !NUMBERS.contains(&name.as_str()) || fresh.contains_key(name));
    member.extend(fresh);
    Ok(())
}

//! Checks Oracle's request signatures: the covered headers, the body hash, the clock and the RSA signature.

use base64::prelude::{BASE64_STANDARD, Engine};
use chrono::{DateTime, TimeDelta};
use rsa::pkcs8::DecodePublicKey;
use sha2::{Digest, Sha256};

use crate::http::Request;
use crate::keys::Key;
use crate::public_keys::pem_contents;
use crate::world::World;

const ALLOWED_SKEW: TimeDelta = TimeDelta::minutes(5);

/// The live key that signed this request. Like Oracle, it gives no reason for a refusal.
pub(super) fn signer<'w>(world: &'w World, request: &Request, tenancy: &str) -> Option<&'w Key> {
    let fields = request.authorization_fields("Signature")?;
    let covered: Vec<&str> = fields.get("headers")?.split(' ').collect();
    let covers = |names: &[&str]| names.iter().all(|name| covered.contains(name));

    let date_header = if covers(&["x-date"]) { "x-date" } else { "date" };
    let date = DateTime::parse_from_rfc2822(request.header(date_header)?).ok()?;
    let body_is_signed = covers(&["content-length", "content-type", "x-content-sha256"])
        && request.header("x-content-sha256") == Some(&BASE64_STANDARD.encode(Sha256::digest(&request.body)));
    let acceptable = *fields.get("algorithm")? == "rsa-sha256"
        && fields.get("version").is_none_or(|version| *version == "1")
        && covers(&[date_header, "(request-target)", "host"])
        && (body_is_signed || !matches!(request.method.as_str(), "POST" | "PUT"))
        && (world.wall_clock() - date.to_utc()).abs() <= ALLOWED_SKEW;

    let line = |name: &&str| match *name {
        "(request-target)" => Some(format!("{name}: {} {}", request.method.to_lowercase(), request.target)),
        _ => Some(format!("{name}: {}", request.header(name)?)),
    };
    let signed_text = covered.iter().map(line).collect::<Option<Vec<_>>>()?.join("\n");
    let key_id = *fields.get("keyId")?;
    let key = world
        .listed()
        .find(|key| key.is_live(world.now) && super::key_id(tenancy, key) == key_id)?;
    let public_key = rsa::PublicKey::from_public_key_der(&pem_contents(key.public_key.as_deref()?)?).ok()?;
    let signature = BASE64_STANDARD.decode(fields.get("signature")?).ok()?;
    public_key
        .pkcs1v15_verify::<Sha256>(signed_text.as_bytes(), &signature)
        .ok()?;
    acceptable.then_some(key)
}

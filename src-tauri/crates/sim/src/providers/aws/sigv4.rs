//! Checks AWS Signature Version 4, as sent in the Authorization header.

use chrono::{NaiveDateTime, TimeDelta};
use hmac::{Hmac, KeyInit, Mac};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use sha2::{Digest, Sha256};

use super::refusal;
use crate::http::{Reply, Request};
use crate::keys::Key;
use crate::world::World;

const ALGORITHM: &str = "AWS4-HMAC-SHA256";
const ALLOWED_SKEW: TimeDelta = TimeDelta::minutes(15);
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

/// The live key that signed this request for `service` in us-east-1.
pub(super) fn signer<'w>(world: &'w World, request: &Request, service: &str) -> Reply<&'w Key> {
    let missing = || {
        refusal(
            403,
            "MissingAuthenticationToken",
            "Request is missing Authentication Token",
        )
    };
    let incomplete = || refusal(400, "IncompleteSignature", "The Authorization header is not complete.");
    let mismatch = |message: &str| refusal(403, "SignatureDoesNotMatch", message);

    let fields = request.authorization_fields(ALGORITHM).ok_or_else(missing)?;
    let field = |name| fields.get(name).copied().ok_or_else(incomplete);
    let (id, scope) = field("Credential")?.split_once('/').ok_or_else(incomplete)?;
    let stamp = request.header("x-amz-date").ok_or_else(incomplete)?;
    let time = NaiveDateTime::parse_from_str(stamp, "%Y%m%dT%H%M%SZ")
        .map_err(|_| incomplete())?
        .and_utc();
    let canonical = canonical_request(request, field("SignedHeaders")?).ok_or_else(incomplete)?;

    let session_token = request.header("x-amz-security-token");
    let is_usable = |key: &&Key| key.is_live(world.now) && key.extra("session_token").as_str() == session_token;
    let key = world.with_public_id(id).filter(is_usable).ok_or_else(|| {
        refusal(
            403,
            "InvalidClientTokenId",
            "The security token included in the request is invalid.",
        )
    })?;
    if scope != format!("{}/us-east-1/{service}/aws4_request", time.format("%Y%m%d")) {
        return Err(mismatch(
            "Credential should be scoped to a valid date, region and service.",
        ));
    }
    if (world.wall_clock() - time).abs() > ALLOWED_SKEW {
        return Err(mismatch(&format!(
            "Signature expired: {stamp} is more than 15 minutes from now."
        )));
    }
    let signed_text = format!(
        "{ALGORITHM}\n{stamp}\n{scope}\n{}",
        hex::encode(Sha256::digest(canonical))
    );
    let signature = scope
        .split('/')
        .chain([signed_text.as_str()])
        .fold(format!("AWS4{}", key.secret()).into(), hmac);
    if hex::encode(signature) != field("Signature")? {
        return Err(mismatch(
            "The request signature we calculated does not match the signature you provided.",
        ));
    }
    Ok(key)
}

fn canonical_request(request: &Request, signed_headers: &str) -> Option<String> {
    signed_headers.split(';').find(|name| *name == "host")?;
    let line = |name| {
        Some(format!(
            "{name}:{}\n",
            request.header(name)?.split_whitespace().collect::<Vec<_>>().join(" ")
        ))
    };
    let headers: String = signed_headers.split(';').map(line).collect::<Option<_>>()?;
    let encode = |text: &str| utf8_percent_encode(text, RESERVED).to_string();
    let mut pairs: Vec<_> = request
        .query
        .iter()
        .map(|(name, value)| [encode(name), encode(value)])
        .collect();
    pairs.sort();
    let query = pairs.iter().map(|pair| pair.join("=")).collect::<Vec<_>>().join("&");
    let body_hash = hex::encode(Sha256::digest(&request.body));
    Some(
        [
            &request.method,
            request.path(),
            &query,
            &headers,
            signed_headers,
            &body_hash,
        ]
        .join("\n"),
    )
}

fn hmac(key: Vec<u8>, text: &str) -> Vec<u8> {
    let mac = Hmac::<Sha256>::new_from_slice(&key).expect("HMAC takes a key of any length");
    mac.chain_update(text).finalize().into_bytes().to_vec()
}

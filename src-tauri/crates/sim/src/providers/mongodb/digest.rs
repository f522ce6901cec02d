//! HTTP Digest with MD5 and `qop=auth`, and nonces that go stale.

use std::collections::HashMap;

use chrono::TimeDelta;
use md5::{Digest, Md5};

use super::refusal;
use crate::http::{Reply, Request};
use crate::keys::{Key, Time};
use crate::random;
use crate::world::World;

const REALM: &str = "MMS Public API";
const NONCE_LIFETIME: TimeDelta = TimeDelta::seconds(60);

/// When each nonce was issued.
#[derive(Default)]
pub(super) struct Nonces(HashMap<String, Time>);

impl Nonces {
    /// The caller's key, or a challenge.
    pub fn check<'w>(&mut self, world: &'w World, request: &Request) -> Reply<&'w Key> {
        self.0.retain(|_, issued| world.now - *issued < NONCE_LIFETIME);
        let is_stale = match answered_by(world, request) {
            Some((key, nonce)) if self.0.contains_key(nonce) => return Ok(key),
            answer => answer.is_some(),
        };
        let nonce = random::base62(32);
        let challenge = format!(
            "Digest realm=\"{REALM}\", domain=\"\", nonce=\"{nonce}\", algorithm=MD5, qop=\"auth\", stale={is_stale}"
        );
        self.0.insert(nonce, world.now);
        let refusal = refusal(401, "NOT_AUTHENTICATED", "You are not authorized for this resource.");
        Err(refusal.with("www-authenticate", challenge))
    }
}

/// The key whose password gives this request's digest, and the nonce that it used.
fn answered_by<'w, 'r>(world: &'w World, request: &'r Request) -> Option<(&'w Key, &'r str)> {
    let fields = request.authorization_fields("Digest")?;
    let field = |name| fields.get(name).copied();
    let md5 = |parts: &[&str]| hex::encode(Md5::digest(parts.join(":")));
    let (user, nonce) = (field("username")?, field("nonce")?);
    let key = world.with_public_id(user)?;
    let (identity, call) = (
        md5(&[user, REALM, key.secret()]),
        md5(&[&request.method, &request.target]),
    );
    let expected = md5(&[&identity, nonce, field("nc")?, field("cnonce")?, "auth", &call]);
    (field("uri")? == request.target && field("response")? == expected).then_some((key, nonce))
}

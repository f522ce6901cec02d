//! Reads a public key from any of its usual spellings, so that two can be compared.

use base64::prelude::{BASE64_STANDARD, Engine};
use rsa::pkcs8::{DecodePrivateKey, DecodePublicKey};
use ssh_key::public::{Ed25519PublicKey, KeyData};

/// RFC 8410: what comes before the 32 key bytes in an Ed25519 SubjectPublicKeyInfo.
const ED25519_PREFIX: &[u8] = b"\x30\x2a\x30\x05\x06\x03\x2b\x65\x70\x03\x21\x00";

/// Takes an OpenSSH line, a public PEM, or an RSA private PEM.
pub(crate) fn parse(text: &str) -> Option<KeyData> {
    let Some(der) = pem_contents(text) else {
        return ssh_key::PublicKey::from_openssh(text)
            .ok()
            .map(|key| key.key_data().clone());
    };
    if let Some(bytes) = der.strip_prefix(ED25519_PREFIX) {
        return Ed25519PublicKey::try_from(bytes).ok().map(KeyData::Ed25519);
    }
    let from_private = || {
        rsa::PrivateKey::from_pkcs8_der(&der)
            .ok()
            .map(|key| key.to_public_key())
    };
    let key = rsa::PublicKey::from_public_key_der(&der).ok().or_else(from_private)?;
    Some(KeyData::Rsa(key.try_into().ok()?))
}

/// The bytes of the first PEM block, whatever its line width and line endings.
pub(crate) fn pem_contents(text: &str) -> Option<Vec<u8>> {
    BASE64_STANDARD
        .decode(text.split("-----").nth(2)?.split_whitespace().collect::<String>())
        .ok()
}

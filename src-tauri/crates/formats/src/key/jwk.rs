//! JSON Web Keys (RFC 7517, 7518 and 8037), alone or in a set.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use pkcs8::der::Decode;
use rsa::pkcs1::RsaPrivateKeyRef;
use serde_json::{Map, Value, json};
use sha2::{Digest, Sha256};

use super::asn1::Der;
use super::curve::Curve;
use super::private::{PrivateParts, RsaNumbers};
use super::public::PublicParts;
use super::{KeyFile, PrivateKey, PublicKey, armor, faults};
use crate::{Error, ErrorKind, Secret};

const FORMAT: &str = "JWK";

pub fn parse(text: &str) -> Result<Value, Error> {
    let fault = |error: serde_json::Error| {
        let message = format!(
            "This is not valid JSON at line {}, column {}.",
            error.line(),
            error.column()
        );
        let invalid = Error::new(
            ErrorKind::Unreadable,
            message,
            "Look there for a comment or a stray comma.",
        );
        if error.is_eof() { faults::truncated() } else { invalid }
    };
    serde_json::from_str(text).map_err(fault)
}

/// The keys of a set, or the one key.
pub fn members(document: &Value) -> &[Value] {
    match document.get("keys").unwrap_or(document) {
        Value::Array(keys) => keys,
        key => std::slice::from_ref(key),
    }
}

pub fn read(jwk: &Value) -> Result<KeyFile, Error> {
    let text = |name| jwk.get(name).and_then(Value::as_str);
    let number = |name| match text(name) {
        Some(encoded) => armor::decode_base64(&encoded.replace('-', "+").replace('_', "/")),
        None => Err(faults::damaged()),
    };
    let secret = text("d").map(|_| number("d")).transpose()?;
    let (public, private) = match (text("kty").ok_or_else(faults::no_key)?, text("crv")) {
        ("RSA", _) => {
            let (n, e) = (number("n")?, number("e")?);
            // The primes are optional. They can be worked out, unless there are more than two.
            let primes = if text("p").is_some() {
                vec![number("p")?, number("q")?]
            } else {
                Vec::new()
            };
            let private = |d: Der| {
                if jwk.get("oth").is_some() {
                    return Err(faults::unsupported_algorithm("RSA with more than two primes in a JWK"));
                }
                let primes = primes.iter().map(|prime| prime.as_slice()).collect();
                PrivateKey::rsa(
                    RsaNumbers {
                        modulus: &n,
                        public_exponent: &e,
                        private_exponent: &d,
                        primes,
                    }
                    .check()?,
                )
            };
            (PublicKey::rsa(&n, &e)?, secret.map(private))
        }
        ("OKP", Some("Ed25519")) => (
            PublicKey::ed25519(&number("x")?)?,
            secret.map(|d| PrivateKey::ed25519(&d)),
        ),
        ("EC", Some(name)) if let Some(curve) = Curve::ALL.into_iter().find(|curve| curve.name() == name) => {
            let point = [&[4][..], &curve.padded(&number("x")?)?, &curve.padded(&number("y")?)?].concat();
            (
                PublicKey::ecdsa(curve, &point)?,
                secret.map(|d| PrivateKey::ecdsa(curve, &d)),
            )
        }
        ("oct", _) => return Err(faults::unsupported_algorithm("a symmetric secret (kty oct)")),
        ("EC" | "OKP", None) => return Err(faults::damaged()),
        (kind, curve) => return Err(faults::unsupported_algorithm(faults::printable(curve.unwrap_or(kind)))),
    };
    let file = match private {
        Some(private) => KeyFile::private(private?.matching(&public)?, FORMAT),
        None => KeyFile::public(public, FORMAT),
    };
    Ok(file.with_comment(text("kid").unwrap_or_default()))
}

fn encode(bytes: &[u8]) -> Value {
    URL_SAFE_NO_PAD.encode(bytes).into()
}

fn public_members(key: &PublicKey) -> Map<String, Value> {
    // In the order of the alphabet, which the thumbprint depends on.
    let members = match &key.parts {
        PublicParts::Rsa { modulus, exponent } => {
            vec![("e", encode(exponent)), ("kty", "RSA".into()), ("n", encode(modulus))]
        }
        PublicParts::Ed25519(point) => vec![("crv", "Ed25519".into()), ("kty", "OKP".into()), ("x", encode(point))],
        PublicParts::Ecdsa { curve, point } => {
            let (x, y) = point[1..].split_at(curve.width());
            vec![
                ("crv", curve.name().into()),
                ("kty", "EC".into()),
                ("x", encode(x)),
                ("y", encode(y)),
            ]
        }
    };
    let mut members: Map<_, _> = members
        .into_iter()
        .map(|(name, value)| (name.to_owned(), value))
        .collect();
    let thumbprint = Sha256::digest(json!(members).to_string());
    members.insert("kid".to_owned(), encode(&thumbprint));
    members
}

pub fn write_public(key: &PublicKey) -> String {
    format!("{:#}\n", json!(public_members(key)))
}

/// A JWK set of public keys.
pub fn to_jwks(keys: &[PublicKey]) -> String {
    format!(
        "{:#}\n",
        json!({ "keys": keys.iter().map(public_members).collect::<Vec<_>>() })
    )
}

pub fn write_private(key: &PrivateKey) -> Result<Secret, Error> {
    let mut members = public_members(&key.public);
    let mut add = |name: &str, number: &[u8]| {
        members.insert(name.to_owned(), encode(number));
    };
    match &*key.parts {
        PrivateParts::Ed25519 { seed } => add("d", &**seed),
        PrivateParts::Ecdsa { scalar, .. } => add("d", scalar),
        PrivateParts::Rsa { pkcs1, .. } => {
            let Ok(
                numbers @ RsaPrivateKeyRef {
                    other_prime_infos: None,
                    ..
                },
            ) = RsaPrivateKeyRef::from_der(pkcs1)
            else {
                return Err(faults::cannot_write("multi-prime RSA", "a private JWK"));
            };
            add("d", numbers.private_exponent.as_bytes());
            add("p", numbers.prime1.as_bytes());
            add("q", numbers.prime2.as_bytes());
            add("dp", numbers.exponent1.as_bytes());
            add("dq", numbers.exponent2.as_bytes());
            add("qi", numbers.coefficient.as_bytes());
        }
    }
    Ok(format!("{:#}\n", Value::Object(members)).into())
}

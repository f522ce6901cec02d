//! Takes DER apart one level at a time, where a typed decoder would refuse a whole file over a detail that OpenSSL
//! accepts (a padded integer, a certificate's odd serial number, explicit curve parameters) or could not name what it met.

use pkcs8::ObjectIdentifier;
use pkcs8::der::asn1::AnyRef;
use pkcs8::der::{Decode, Encode, Header, Reader, SliceReader, Tag, Tagged};
use pkcs8::spki::AlgorithmIdentifierRef;
use zeroize::Zeroizing;

use super::faults;
use crate::Error;

pub type Der = Zeroizing<Vec<u8>>;

pub const RSA: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.1.1");
pub const EC: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.2.1");
pub const ED25519: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.101.112");

/// What we can name but not use. An entry also covers the identifiers below it.
const NAMES: &[(&str, &str)] = &[
    ("1.2.840.10040.4.1", "DSA"),
    ("1.2.840.113549.1.1.10", "RSA-PSS"),
    ("1.2.840.113549.1.3.1", "Diffie-Hellman (DH)"),
    ("1.2.840.10046.2.1", "Diffie-Hellman (DHX)"),
    ("1.3.101.110", "X25519"),
    ("1.3.101.111", "X448"),
    ("1.3.101.113", "Ed448"),
    ("2.16.840.1.101.3.4.3.17", "ML-DSA-44"),
    ("2.16.840.1.101.3.4.3.18", "ML-DSA-65"),
    ("2.16.840.1.101.3.4.3.19", "ML-DSA-87"),
    ("2.16.840.1.101.3.4.4", "ML-KEM"),
    ("1.2.156.10197.1.301", "the curve SM2"),
    ("1.2.840.10045.3.1.1", "the curve P-192 (prime192v1)"),
    ("1.3.132.0.33", "the curve P-224 (secp224r1)"),
    ("1.3.36.3.3.2.8.1.1.7", "the curve brainpoolP256r1"),
    ("1.3.36.3.3.2.8.1.1.11", "the curve brainpoolP384r1"),
    ("1.3.36.3.3.2.8.1.1.13", "the curve brainpoolP512r1"),
    ("1.3.36.3.3.2.8.1.1", "a brainpool curve"),
    ("1.3.132.0", "a binary or small SEC 2 curve"),
    ("1.2.840.10045.3", "a binary or small X9.62 curve"),
    ("1.2.392.200011.61.1.1.1", "Camellia"),
    ("0.3.4401.5.3.1.9", "Camellia"),
    ("1.2.410.200046.1.1", "ARIA"),
    ("1.2.156.10197.1.104", "SM4"),
    ("1.2.840.113549.3.2", "RC2"),
    ("1.2.840.113549.1.12.1.1", "RC4"),
    ("1.2.840.113549.1.12.1.2", "RC4"),
    ("1.2.840.113549.1.12.1.5", "RC2"),
    ("1.2.840.113549.1.12.1.6", "RC2"),
    ("1.2.840.113549.1.5.6", "RC2"),
    ("1.2.840.113549.1.5.11", "RC2"),
    ("1.2.840.113549.2.6", "HMAC-MD5"),
    ("1.2.840.113549.2.12", "HMAC-SHA-512/224"),
    ("1.2.840.113549.2.13", "HMAC-SHA-512/256"),
    ("2.16.840.1.101.3.4.1", "AES in a mode other than CBC or GCM"),
];

pub fn name(oid: ObjectIdentifier) -> String {
    let dotted = format!("{oid}.");
    match NAMES.iter().find(|(known, _)| dotted.starts_with(&format!("{known}."))) {
        Some((_, name)) => (*name).to_owned(),
        None => format!("the algorithm with identifier {oid}"),
    }
}

/// The first value in `der`. Like OpenSSL, this ignores what follows it.
pub fn value(der: &[u8]) -> Result<AnyRef<'_>, Error> {
    let mut reader = SliceReader::new(der).map_err(|_| faults::damaged())?;
    let is_sequence = Header::peek(&reader).is_ok_and(|header| header.tag() == Tag::Sequence);
    AnyRef::decode(&mut reader).map_err(|_| {
        if is_sequence {
            faults::truncated()
        } else {
            faults::damaged()
        }
    })
}

/// The members of a SEQUENCE.
pub fn members(sequence: AnyRef<'_>) -> Result<Vec<AnyRef<'_>>, Error> {
    let mut reader = SliceReader::new(contents(sequence, Tag::Sequence)?).map_err(|_| faults::damaged())?;
    let mut members = Vec::new();
    while !reader.is_finished() {
        members.push(AnyRef::decode(&mut reader).map_err(|_| faults::damaged())?);
    }
    Ok(members)
}

pub fn contents(value: AnyRef<'_>, tag: Tag) -> Result<&[u8], Error> {
    if value.tag() == tag {
        Ok(value.value())
    } else {
        Err(faults::damaged())
    }
}

/// An INTEGER's big-endian magnitude.
pub fn unsigned(value: AnyRef<'_>) -> Result<&[u8], Error> {
    contents(value, Tag::Integer).map(without_leading_zeros)
}

pub fn without_leading_zeros(number: &[u8]) -> &[u8] {
    &number[number.iter().take_while(|byte| **byte == 0).count()..]
}

pub fn bit_string(value: AnyRef<'_>) -> Result<&[u8], Error> {
    contents(value, Tag::BitString)?
        .strip_prefix(&[0])
        .ok_or_else(faults::damaged)
}

pub fn oid(value: AnyRef<'_>) -> Result<ObjectIdentifier, Error> {
    ObjectIdentifier::from_bytes(contents(value, Tag::ObjectIdentifier)?).map_err(|_| faults::damaged())
}

/// An AlgorithmIdentifier: what it is, and its parameters.
pub fn algorithm(value: AnyRef<'_>) -> Result<(ObjectIdentifier, Option<AnyRef<'_>>), Error> {
    let identifier: AlgorithmIdentifierRef<'_> = value.decode_as().map_err(|_| faults::damaged())?;
    Ok((identifier.oid, identifier.parameters))
}

pub fn encode(value: &impl Encode) -> Result<Der, Error> {
    value.to_der().map(Der::new).map_err(|_| faults::damaged())
}

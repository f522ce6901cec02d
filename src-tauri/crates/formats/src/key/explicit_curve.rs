//! A curve that a file spells out, as LibreSSL does, in place of naming it (SEC 1, section C.2).

use pkcs8::ObjectIdentifier;
use pkcs8::der::Tag;
use pkcs8::der::asn1::AnyRef;

use super::curve::Curve;
use super::{asn1, faults};
use crate::Error;

const PRIME_FIELD: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.1.1");

/// The standard curve that has every one of these parameters. On any other, the same key would be another key.
pub fn identify(parameters: AnyRef<'_>) -> Result<Curve, Error> {
    let custom = || faults::unsupported_algorithm("a custom elliptic curve");
    let members = asn1::members(parameters)?;
    let &[_version, field, equation, base, order, ref optional @ ..] = members.as_slice() else {
        return Err(faults::damaged());
    };
    let (PRIME_FIELD, Some(prime)) = asn1::algorithm(field)? else {
        return Err(custom());
    };
    // A seed may follow. It only tells how the coefficients were chosen.
    let &[a, b, ..] = asn1::members(equation)?.as_slice() else {
        return Err(faults::damaged());
    };
    let coefficient = |value| asn1::contents(value, Tag::OctetString).map(asn1::without_leading_zeros);
    let stated = [
        asn1::unsigned(prime)?,
        coefficient(a)?,
        coefficient(b)?,
        asn1::unsigned(order)?,
    ]
    .map(hex::encode);
    let curve = Curve::ALL
        .into_iter()
        .find(|curve| stated == numbers(*curve))
        .ok_or_else(custom)?;

    let cofactor = optional.first().map(|cofactor| asn1::unsigned(*cofactor)).transpose()?;
    let base = curve.checked_point(asn1::contents(base, Tag::OctetString)?);
    let is_standard = cofactor.is_none_or(|cofactor| cofactor == [1]) && base == Ok(curve.generator());
    if is_standard { Ok(curve) } else { Err(custom()) }
}

/// The prime, the coefficients a and b, and the order, in hex without leading zero bytes.
fn numbers(curve: Curve) -> [&'static str; 4] {
    match curve {
        Curve::P256 => [
            "ffffffff00000001000000000000000000000000ffffffffffffffffffffffff",
            "ffffffff00000001000000000000000000000000fffffffffffffffffffffffc",
            "5ac635d8aa3a93e7b3ebbd55769886bc651d06b0cc53b0f63bce3c3e27d2604b",
            "ffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551",
        ],
        Curve::P384 => [
            "fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffeffffffff0000000000000000ffffffff",
            "fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffeffffffff0000000000000000fffffffc",
            "b3312fa7e23ee7e4988e056be3f82d19181d9c6efe8141120314088f5013875ac656398d8a2ed19d2a85c8edd3ec2aef",
            "ffffffffffffffffffffffffffffffffffffffffffffffffc7634d81f4372ddf581a0db248b0a77aecec196accc52973",
        ],
        Curve::P521 => [
            "01ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff\
             ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff",
            "01ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff\
             fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc",
            "51953eb9618e1c9a1f929a21a0b68540eea2da725b99b315f3b8b489918ef109e1\
             56193951ec7e937b1652c0bd3bb1bf073573df883d2c34f1ef451fd46b503f00",
            "01ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff\
             fa51868783bf2f966b7fcc0148f709a5d03bb5c9b8899c47aebb6fb71e91386409",
        ],
        Curve::Secp256k1 => [
            "fffffffffffffffffffffffffffffffffffffffffffffffffffffffefffffc2f",
            "",
            "07",
            "fffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141",
        ],
    }
}

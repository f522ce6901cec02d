//! The elliptic curves that ECDSA keys may use.

use p256::elliptic_curve::sec1::ToSec1Point;
use pkcs8::der::asn1::AnyRef;
use pkcs8::der::{Tag, Tagged};
use pkcs8::{AssociatedOid, ObjectIdentifier};

use super::{asn1, explicit_curve, faults};
use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Curve {
    P256,
    P384,
    P521,
    Secp256k1,
}

/// Runs `$body` with `$arithmetic` naming the crate that implements the curve.
macro_rules! on_curve {
    ($curve:expr, $arithmetic:ident => $body:expr) => {
        match $curve {
            Curve::P256 => on_curve!(p256 as $arithmetic, $body),
            Curve::P384 => on_curve!(p384 as $arithmetic, $body),
            Curve::P521 => on_curve!(p521 as $arithmetic, $body),
            Curve::Secp256k1 => on_curve!(k256 as $arithmetic, $body),
        }
    };
    ($library:ident as $arithmetic:ident, $body:expr) => {{
        use $library as $arithmetic;
        $body
    }};
}

impl Curve {
    pub const ALL: [Self; 4] = [Self::P256, Self::P384, Self::P521, Self::Secp256k1];

    /// Also the curve's name in a JWK.
    pub fn name(self) -> &'static str {
        match self {
            Self::P256 => "P-256",
            Self::P384 => "P-384",
            Self::P521 => "P-521",
            Self::Secp256k1 => "secp256k1",
        }
    }

    pub fn bits(self) -> u32 {
        match self {
            Self::P256 | Self::Secp256k1 => 256,
            Self::P384 => 384,
            Self::P521 => 521,
        }
    }

    /// The bytes in a scalar or a coordinate.
    pub fn width(self) -> usize {
        self.bits().div_ceil(8) as usize
    }

    /// A scalar or a coordinate at its full width, which not every writer gives it.
    pub fn padded(self, number: &[u8]) -> Result<asn1::Der, Error> {
        let number = asn1::without_leading_zeros(number);
        let padding = self.width().checked_sub(number.len()).ok_or_else(faults::damaged)?;
        Ok([&vec![0; padding], number].concat().into())
    }

    pub fn oid(self) -> &'static ObjectIdentifier {
        match self {
            Self::P256 => &p256::NistP256::OID,
            Self::P384 => &p384::NistP384::OID,
            Self::P521 => &p521::NistP521::OID,
            Self::Secp256k1 => &k256::Secp256k1::OID,
        }
    }

    /// Reads a curve's name, or the explicit parameters that LibreSSL writes in its place.
    pub fn from_parameters(parameters: AnyRef<'_>) -> Result<Self, Error> {
        if parameters.tag() == Tag::ObjectIdentifier {
            let oid = asn1::oid(parameters)?;
            let known = Self::ALL.into_iter().find(|curve| *curve.oid() == oid);
            return known.ok_or_else(|| faults::unsupported_algorithm(asn1::name(oid)));
        }
        explicit_curve::identify(parameters)
    }

    /// The uncompressed base point.
    pub fn generator(self) -> Vec<u8> {
        on_curve!(self, curve => curve::AffinePoint::GENERATOR.to_sec1_point(false).as_bytes().to_vec())
    }

    /// The uncompressed form of `point`, if it lies on the curve.
    pub fn checked_point(self, point: &[u8]) -> Result<Vec<u8>, Error> {
        on_curve!(self, curve => curve::PublicKey::from_sec1_bytes(point)
            .map(|key| key.to_sec1_point(false).as_bytes().to_vec())
            .map_err(|_| faults::damaged()))
    }

    pub(super) fn random_scalar(self) -> Result<asn1::Der, Error> {
        use p256::elliptic_curve::Generate;

        on_curve!(self, curve => curve::SecretKey::try_generate_from_rng(&mut getrandom::SysRng)
            .map(|key| key.to_bytes().to_vec().into())
            .map_err(|_| faults::no_randomness()))
    }

    /// The uncompressed public point of a private scalar.
    pub fn public_point(self, scalar: &[u8]) -> Result<Vec<u8>, Error> {
        on_curve!(self, curve => curve::SecretKey::from_slice(scalar)
            .map(|key| key.public_key().to_sec1_point(false).as_bytes().to_vec())
            .map_err(|_| faults::damaged()))
    }
}

//! Writes keys in DER, each container by its RustCrypto type.

use pkcs8::der::asn1::{AnyRef, BitStringRef, OctetStringRef, UintRef};
use pkcs8::pkcs5::pbes2;
use pkcs8::spki::{AlgorithmIdentifier, SubjectPublicKeyInfo};
use pkcs8::{EncryptedPrivateKeyInfoRef, PrivateKeyInfoRef};
use rsa::pkcs1::RsaPublicKeyRef;
use sec1::{EcParameters, EcPrivateKey};

use super::asn1::{self, Der};
use super::curve::Curve;
use super::faults;
use super::private::{PrivateKey, PrivateParts};
use super::public::PublicParts;
use crate::Error;

/// SubjectPublicKeyInfo.
pub fn spki(parts: &PublicParts) -> Result<Der, Error> {
    let key = match parts {
        PublicParts::Rsa { modulus, exponent } => asn1::encode(&RsaPublicKeyRef {
            modulus: integer(modulus)?,
            public_exponent: integer(exponent)?,
        })?,
        PublicParts::Ed25519(point) => Der::new(point.to_vec()),
        PublicParts::Ecdsa { point, .. } => Der::new(point.clone()),
    };
    let subject_public_key = BitStringRef::from_bytes(&key).map_err(|_| faults::damaged())?;
    asn1::encode(&SubjectPublicKeyInfo {
        algorithm: algorithm(parts),
        subject_public_key,
    })
}

pub fn pkcs8(key: &PrivateKey) -> Result<Der, Error> {
    let inner = match &*key.parts {
        PrivateParts::Rsa { pkcs1, .. } => pkcs1.clone(),
        PrivateParts::Ed25519 { seed } => asn1::encode(&octets(seed.as_slice())?)?,
        PrivateParts::Ecdsa { scalar, point } => sec1(scalar, point, None)?,
    };
    asn1::encode(&PrivateKeyInfoRef::new(algorithm(&key.public.parts), octets(&inner)?))
}

pub fn encrypted_pkcs8(scheme: pbes2::Parameters, ciphertext: &[u8]) -> Result<Der, Error> {
    asn1::encode(&EncryptedPrivateKeyInfoRef {
        encryption_algorithm: scheme.into(),
        encrypted_data: octets(ciphertext)?,
    })
}

/// `curve` is left out inside PKCS#8, which names it already.
pub fn sec1(scalar: &[u8], point: &[u8], curve: Option<Curve>) -> Result<Der, Error> {
    let parameters = curve.map(|curve| EcParameters::NamedCurve(*curve.oid()));
    asn1::encode(&EcPrivateKey {
        private_key: scalar,
        parameters,
        public_key: Some(point),
    })
}

fn algorithm(parts: &PublicParts) -> AlgorithmIdentifier<AnyRef<'static>> {
    match parts {
        PublicParts::Rsa { .. } => rsa::pkcs1::ALGORITHM_ID,
        PublicParts::Ed25519(_) => AlgorithmIdentifier {
            oid: asn1::ED25519,
            parameters: None,
        },
        PublicParts::Ecdsa { curve, .. } => AlgorithmIdentifier {
            oid: asn1::EC,
            parameters: Some(curve.oid().into()),
        },
    }
}

fn integer(magnitude: &[u8]) -> Result<UintRef<'_>, Error> {
    UintRef::new(magnitude).map_err(|_| faults::damaged())
}

fn octets(bytes: &[u8]) -> Result<&OctetStringRef, Error> {
    OctetStringRef::new(bytes).map_err(|_| faults::damaged())
}

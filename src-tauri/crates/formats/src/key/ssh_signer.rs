//! Signatures as SSH has them: RFC 8709 for Ed25519, RFC 8332 for RSA and RFC 5656 for ECDSA.

use getrandom::SysRng;
use ring::rand::SystemRandom;
use ring::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair, RSA_PKCS1_SHA256, RSA_PKCS1_SHA512, RsaKeyPair};
use rsa::Pkcs1v15Sign;
use sha2::{Digest, Sha256, Sha512};
use signature::Signer;
use ssh_key::private::{EcdsaKeypair, KeypairData};

use super::private::PrivateParts;
use super::{PrivateKey, faults, openssh};
use crate::{Error, ErrorKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RsaHash {
    Sha256,
    Sha512,
}

pub struct SshSignature {
    /// Such as `rsa-sha2-512`.
    pub algorithm: String,
    pub bytes: Vec<u8>,
}

/// A private key that is ready to sign. Checking an RSA key takes longer than a signature, so one is worth keeping.
pub struct SshSigner(Method);

enum Method {
    Rsa(Box<RsaKeyPair>),
    /// For the sizes and exponents that `ring` refuses.
    UnusualRsa(Box<rsa::PrivateKey>),
    /// The usual ECDSA curve, on which `ring` is several times faster.
    P256(Box<EcdsaKeyPair>),
    Curve(Box<KeypairData>),
}

impl SshSigner {
    pub fn new(key: &PrivateKey) -> Result<Self, Error> {
        Ok(Self(match &*key.parts {
            PrivateParts::Rsa { key, pkcs1 } => match RsaKeyPair::from_der(pkcs1) {
                Ok(pair) => Method::Rsa(Box::new(pair)),
                Err(_) => Method::UnusualRsa(key.clone()),
            },
            _ => match openssh::keypair(key).ok_or_else(|| openssh::cannot_write(&key.public))? {
                KeypairData::Ecdsa(pair @ EcdsaKeypair::NistP256 { .. }) => {
                    Method::P256(Box::new(p256_pair(&pair).ok_or_else(faults::damaged)?))
                }
                pair => Method::Curve(Box::new(pair)),
            },
        }))
    }

    /// An RSA key needs a `hash`, since asking for none means SHA-1. Other keys ignore it.
    pub fn sign(&self, message: &[u8], hash: Option<RsaHash>) -> Result<SshSignature, Error> {
        let (hash, bytes) = match (&self.0, hash) {
            (Method::P256(pair), _) => return on_curve(sign_p256(pair, message)),
            (Method::Curve(pair), _) => return on_curve(pair.try_sign(message).ok()),
            (Method::Rsa(pair), Some(hash)) => (hash, sign_rsa(pair, message, hash)),
            (Method::UnusualRsa(key), Some(hash)) => (hash, sign_unusual_rsa(key, message, hash)),
            (_, None) => {
                let hint = "Use an SSH client and server that know rsa-sha2-256.";
                return Err(Error::new(
                    ErrorKind::Unsupported,
                    "Keywright does not sign with SHA-1.",
                    hint,
                ));
            }
        };
        let algorithm = match hash {
            RsaHash::Sha256 => "rsa-sha2-256",
            RsaHash::Sha512 => "rsa-sha2-512",
        };
        Ok(SshSignature {
            algorithm: algorithm.to_owned(),
            bytes: bytes.ok_or_else(faults::damaged)?,
        })
    }
}

fn on_curve(signature: Option<ssh_key::Signature>) -> Result<SshSignature, Error> {
    let signature = signature.ok_or_else(faults::damaged)?;
    Ok(SshSignature {
        algorithm: signature.algorithm().as_str().to_owned(),
        bytes: signature.as_bytes().to_vec(),
    })
}

fn p256_pair(pair: &EcdsaKeypair) -> Option<EcdsaKeyPair> {
    let (private, public) = (pair.private_key_bytes(), pair.public_key_bytes());
    EcdsaKeyPair::from_private_key_and_public_key(
        &ECDSA_P256_SHA256_FIXED_SIGNING,
        private,
        public,
        &SystemRandom::new(),
    )
    .ok()
}

fn sign_p256(pair: &EcdsaKeyPair, message: &[u8]) -> Option<ssh_key::Signature> {
    let fixed = pair.sign(&SystemRandom::new(), message).ok()?;
    p256::ecdsa::Signature::from_slice(fixed.as_ref()).ok()?.try_into().ok()
}

fn sign_rsa(pair: &RsaKeyPair, message: &[u8], hash: RsaHash) -> Option<Vec<u8>> {
    let padding = match hash {
        RsaHash::Sha256 => &RSA_PKCS1_SHA256,
        RsaHash::Sha512 => &RSA_PKCS1_SHA512,
    };
    let mut signature = vec![0; pair.public().modulus_len()];
    pair.sign(padding, &SystemRandom::new(), message, &mut signature).ok()?;
    Some(signature)
}

fn sign_unusual_rsa(key: &rsa::PrivateKey, message: &[u8], hash: RsaHash) -> Option<Vec<u8>> {
    match hash {
        RsaHash::Sha256 => key
            .sign_with_rng(&mut SysRng, Pkcs1v15Sign::new::<Sha256>(), &Sha256::digest(message))
            .ok(),
        RsaHash::Sha512 => key
            .sign_with_rng(&mut SysRng, Pkcs1v15Sign::new::<Sha512>(), &Sha512::digest(message))
            .ok(),
    }
}

//! Passphrase-protected PKCS#8 and PEM. A file chooses its own work factor, so each is capped before any work is done.

use cbc::cipher::block_padding::Pkcs7;
use cbc::cipher::{BlockCipherDecrypt, BlockModeDecrypt, KeyInit, KeyIvInit};
use getrandom::SysRng;
use md5::Md5;
use pkcs8::ObjectIdentifier;
use pkcs8::der::asn1::AnyRef;
use pkcs8::der::{Decode, Tag, Tagged};
use pkcs8::pkcs5::{self, pbes2};
use pkcs8::spki::AlgorithmIdentifierRef;
use sha1::{Digest, Sha1};
use zeroize::Zeroizing;

use super::asn1::{self, Der};
use super::{der_writer, faults};
use crate::{Error, Secret};

const MAX_ITERATIONS: u64 = 5_000_000;
/// Memory times parallel passes, which bounds both memory and time.
const MAX_SCRYPT_MIB: u64 = 256;

const PBES2: ObjectIdentifier = pbes2::PBES2_OID;
const PBES1_MD5_DES: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.5.3");
const PBES1_SHA1_DES: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.5.10");
const PKCS12_3DES: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.12.1.3");
const PKCS12_2DES: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.12.1.4");

/// A block cipher in CBC mode, under the name that a `DEK-Info` header gives it.
pub struct Cipher {
    name: &'static str,
    key_length: usize,
    pub iv_length: usize,
    decrypt: Decrypt,
}

type Decrypt = fn(key: &[u8], iv: &[u8], ciphertext: &[u8]) -> Result<Der, Error>;

const DES: Cipher = Cipher {
    name: "DES-CBC",
    key_length: 8,
    iv_length: 8,
    decrypt: cbc::<des::Des>,
};
const DES2: Cipher = Cipher {
    name: "DES-EDE-CBC",
    key_length: 16,
    iv_length: 8,
    decrypt: cbc::<des::TdesEde2>,
};
const DES3: Cipher = Cipher {
    name: "DES-EDE3-CBC",
    key_length: 24,
    iv_length: 8,
    decrypt: cbc::<des::TdesEde3>,
};
const AES128: Cipher = Cipher {
    name: "AES-128-CBC",
    key_length: 16,
    iv_length: 16,
    decrypt: cbc::<aes::Aes128>,
};
const AES192: Cipher = Cipher {
    name: "AES-192-CBC",
    key_length: 24,
    iv_length: 16,
    decrypt: cbc::<aes::Aes192>,
};
const AES256: Cipher = Cipher {
    name: "AES-256-CBC",
    key_length: 32,
    iv_length: 16,
    decrypt: cbc::<aes::Aes256>,
};

impl Cipher {
    pub fn named(name: &str) -> Result<Self, Error> {
        let known = [DES, DES2, DES3, AES128, AES192, AES256]
            .into_iter()
            .find(|c| c.name.eq_ignore_ascii_case(name));
        known.ok_or_else(|| faults::unsupported_cipher(faults::printable(name)))
    }

    /// Opens traditional PEM.
    pub fn open_pem(&self, iv: &[u8], ciphertext: &[u8], passphrase: Option<&Secret>) -> Result<Der, Error> {
        if !ciphertext.len().is_multiple_of(self.iv_length) {
            return Err(faults::truncated());
        }
        let salt = iv.get(..8).ok_or_else(faults::damaged)?;
        let key = traditional_pem_key(required(passphrase)?, salt, self.key_length);
        (self.decrypt)(&key, iv, ciphertext)
    }
}

/// OpenSSL's `EVP_BytesToKey` with MD5, for keys of up to two hashes. The salt is the first 8 bytes of the IV.
pub fn traditional_pem_key(passphrase: &str, salt: &[u8], length: usize) -> Der {
    let mut key = Zeroizing::new(Vec::with_capacity(32));
    while key.len() < length {
        let block = Md5::new()
            .chain_update(&*key)
            .chain_update(passphrase)
            .chain_update(salt)
            .finalize();
        key.extend_from_slice(&block);
    }
    key.truncate(length);
    key
}

fn cbc<C: BlockCipherDecrypt + KeyInit>(key: &[u8], iv: &[u8], ciphertext: &[u8]) -> Result<Der, Error> {
    let mode = cbc::Decryptor::<C>::new_from_slices(key, iv).map_err(|_| faults::damaged())?;
    mode.decrypt_padded_vec::<Pkcs7>(ciphertext)
        .map(Der::new)
        .map_err(|_| faults::wrong_passphrase())
}

/// Called only once the file is known to be one that a passphrase could open, so that nobody is asked in vain.
fn required(passphrase: Option<&Secret>) -> Result<&str, Error> {
    passphrase.map(Secret::expose).ok_or_else(faults::passphrase_needed)
}

pub fn seal_pkcs8(der: &[u8], passphrase: &Secret) -> Result<Der, Error> {
    let scheme = pbes2::Parameters::generate_pbkdf2(&mut SysRng).map_err(|_| faults::no_randomness())?;
    let ciphertext = scheme
        .encrypt(passphrase.expose(), der)
        .map_err(|_| faults::damaged())?;
    der_writer::encrypted_pkcs8(scheme, &ciphertext)
}

pub fn open_pkcs8(scheme: AnyRef<'_>, ciphertext: &[u8], passphrase: Option<&Secret>) -> Result<Der, Error> {
    let (oid, parameters) = asn1::algorithm(scheme)?;
    let parameters = parameters.ok_or_else(faults::damaged)?;
    let cipher = match oid {
        PBES2 => return open_pbes2(parameters, ciphertext, passphrase),
        PBES1_MD5_DES | PBES1_SHA1_DES => DES,
        PKCS12_2DES => DES2,
        PKCS12_3DES => DES3,
        other => return Err(faults::unsupported_cipher(asn1::name(other))),
    };
    let &[salt, iterations] = asn1::members(parameters)?.as_slice() else {
        return Err(faults::damaged());
    };
    let (salt, iterations) = (asn1::contents(salt, Tag::OctetString)?, capped_iterations(iterations)?);
    let passphrase = required(passphrase)?;
    let (key, iv) = match oid {
        PBES1_MD5_DES => pbkdf1::<Md5>(passphrase, salt, iterations),
        PBES1_SHA1_DES => pbkdf1::<Sha1>(passphrase, salt, iterations),
        _ => pkcs12_kdf(passphrase, salt, iterations, &cipher),
    };
    (cipher.decrypt)(&key, &iv, ciphertext)
}

fn open_pbes2(parameters: AnyRef<'_>, ciphertext: &[u8], passphrase: Option<&Secret>) -> Result<Der, Error> {
    let &[kdf, cipher] = asn1::members(parameters)?.as_slice() else {
        return Err(faults::damaged());
    };
    let (kdf, settings) = asn1::algorithm(kdf)?;
    let settings = asn1::members(settings.ok_or_else(faults::damaged)?)?;
    match (kdf, settings.as_slice()) {
        (pbes2::PBKDF2_OID, &[_salt, iterations, ref rest @ ..]) => {
            capped_iterations(iterations)?;
            if let Some(prf) = rest.iter().find(|setting| setting.tag() == Tag::Sequence) {
                let (oid, parameters) = asn1::algorithm(*prf)?;
                pbes2::Pbkdf2Prf::try_from(AlgorithmIdentifierRef { oid, parameters })
                    .map_err(|_| faults::unsupported_cipher(asn1::name(oid)))?;
            }
        }
        (pbes2::SCRYPT_OID, &[_salt, cost, block_size, passes, ..]) => {
            let mut bytes: u64 = 128;
            for factor in [cost, block_size, passes] {
                bytes = bytes.saturating_mul(count(factor)?);
            }
            if bytes > MAX_SCRYPT_MIB << 20 {
                let asked = format!("{} MiB of scrypt work", bytes >> 20);
                return Err(faults::too_much_work(asked, format_args!("{MAX_SCRYPT_MIB} MiB")));
            }
        }
        (other, _) => return Err(faults::unsupported_cipher(asn1::name(other))),
    }
    if pbes2::EncryptionScheme::from_der(&asn1::encode(&cipher)?).is_err() {
        return Err(faults::unsupported_cipher(asn1::name(asn1::algorithm(cipher)?.0)));
    }
    let scheme = pbes2::Parameters::try_from(parameters).map_err(|_| faults::damaged())?;
    let passphrase = required(passphrase)?;
    scheme
        .decrypt(passphrase, ciphertext)
        .map(Der::new)
        .map_err(|error| match error {
            pkcs5::Error::DecryptFailed | pkcs5::Error::EncryptFailed => faults::wrong_passphrase(),
            _ => faults::damaged(),
        })
}

/// A positive INTEGER, saturating.
fn count(value: AnyRef<'_>) -> Result<u64, Error> {
    let digits = asn1::unsigned(value)?.iter();
    let count = digits.fold(0u64, |count, byte| {
        count.saturating_mul(256).saturating_add(u64::from(*byte))
    });
    if count == 0 { Err(faults::damaged()) } else { Ok(count) }
}

fn capped_iterations(value: AnyRef<'_>) -> Result<u64, Error> {
    match count(value)? {
        iterations @ ..=MAX_ITERATIONS => Ok(iterations),
        iterations => Err(faults::too_much_work(
            format_args!("{iterations} hash iterations"),
            MAX_ITERATIONS,
        )),
    }
}

/// The DES key and IV of RFC 8018, section 6.1.
fn pbkdf1<H: Digest>(passphrase: &str, salt: &[u8], iterations: u64) -> (Der, Der) {
    let hash = iterate::<H>(passphrase.as_bytes(), salt, iterations);
    (hash[..8].to_vec().into(), hash[8..16].to_vec().into())
}

/// The key and IV of RFC 7292, appendix B.2, with SHA-1.
fn pkcs12_kdf(passphrase: &str, salt: &[u8], iterations: u64, cipher: &Cipher) -> (Der, Der) {
    const BLOCK: usize = 64;
    let fill = |part: &[u8]| {
        Der::new(
            part.iter()
                .copied()
                .cycle()
                .take(part.len().next_multiple_of(BLOCK))
                .collect(),
        )
    };
    let passphrase = Der::new(
        passphrase
            .encode_utf16()
            .chain([0])
            .flat_map(u16::to_be_bytes)
            .collect(),
    );
    let derive = |purpose: u8, length: usize| {
        let mut input = Der::new([fill(salt).as_slice(), &fill(&passphrase)].concat());
        let mut output = Der::new(Vec::with_capacity(BLOCK));
        while output.len() < length {
            let hash = iterate::<Sha1>(&[purpose; BLOCK], &input, iterations);
            output.extend_from_slice(&hash);
            // Each block of the input gains the repeated hash plus one, as big-endian numbers.
            for block in input.chunks_mut(BLOCK) {
                let mut carry = 1;
                for (byte, addend) in block.iter_mut().zip(fill(&hash).iter()).rev() {
                    let sum = u16::from(*byte) + u16::from(*addend) + carry;
                    *byte = (sum % 256) as u8;
                    carry = sum / 256;
                }
            }
        }
        output.truncate(length);
        output
    };
    (derive(1, cipher.key_length), derive(2, cipher.iv_length))
}

fn iterate<H: Digest>(first: &[u8], second: &[u8], iterations: u64) -> Der {
    let hash = H::new().chain_update(first).chain_update(second).finalize();
    (1..iterations).fold(hash, |hash, _| H::digest(hash)).to_vec().into()
}

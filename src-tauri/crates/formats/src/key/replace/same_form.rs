//! Writes a private key in the container that another came in. What reads the file may know no other.

use cbc::cipher::block_padding::Pkcs7;
use cbc::cipher::{BlockModeEncrypt, KeyIvInit};

use crate::key::asn1::Der;
use crate::key::private::PrivateParts;
use crate::key::public::PublicParts;
use crate::key::{KeyFile, PrivateKey, armor, der_writer, encrypted, faults};
use crate::{Error, Secret};

/// Encrypted with `passphrase` if `model` was encrypted.
pub fn pem(model: &KeyFile, key: &PrivateKey, passphrase: Option<&Secret>) -> Result<Secret, Error> {
    match (model.format, passphrase.filter(|_| model.encrypted)) {
        ("OpenSSH", passphrase) => key.to_openssh(model.comment.as_deref().unwrap_or_default(), passphrase),
        ("PKCS#8", Some(passphrase)) => key.to_encrypted_pkcs8_pem(passphrase),
        ("PKCS#8", None) => key.to_pkcs8_pem(),
        (format, passphrase) => {
            let (label, der) = traditional(key, format)?;
            match passphrase {
                Some(passphrase) => with_dek_info(label, &der, passphrase),
                None => Ok(armor::write(label, &der).into()),
            }
        }
    }
}

fn traditional(key: &PrivateKey, format: &str) -> Result<(&'static str, Der), Error> {
    match (format, &*key.parts, &key.public.parts) {
        ("PKCS#1", PrivateParts::Rsa { pkcs1, .. }, _) => Ok(("RSA PRIVATE KEY", pkcs1.clone())),
        ("SEC1", PrivateParts::Ecdsa { scalar, point }, PublicParts::Ecdsa { curve, .. }) => {
            Ok(("EC PRIVATE KEY", der_writer::sec1(scalar, point, Some(*curve))?))
        }
        _ => Err(faults::cannot_write(
            key.public.describe(),
            "the form that this file has",
        )),
    }
}

/// What `openssl rsa -aes256 -traditional` writes.
fn with_dek_info(label: &str, der: &[u8], passphrase: &Secret) -> Result<Secret, Error> {
    let mut iv = [0; 16];
    getrandom::fill(&mut iv).map_err(|_| faults::no_randomness())?;
    let key = encrypted::traditional_pem_key(passphrase.expose(), &iv[..8], 32);
    let cipher = cbc::Encryptor::<aes::Aes256>::new_from_slices(&key, &iv).map_err(|_| faults::damaged())?;
    let block = armor::write(label, &cipher.encrypt_padded_vec::<Pkcs7>(der));
    let headers = format!(
        "\nProc-Type: 4,ENCRYPTED\nDEK-Info: AES-256-CBC,{}\n\n",
        hex::encode_upper(iv)
    );
    Ok(block.replacen('\n', &headers, 1).into())
}

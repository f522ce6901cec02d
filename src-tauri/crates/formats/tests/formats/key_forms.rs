//! Each form that `openssl` and `ssh-keygen` write is read, and they agree with each form that we write.

use keywright_formats::{KeySpec, PrivateKey, read_key, read_keys, read_private_key, to_jwks};
use serde_json::{Value, json};

use crate::workbench::{ED25519, P256, RSA, Workbench, passphrase};

const PRIVATE_FORMS: [&str; 4] = [
    "cat key",
    "openssl pkcs8 -topk8 -nocrypt -in key -outform DER",
    "openssl pkey -in key -outform DER",
    "openssl pkcs8 -topk8 -in key -passout env:PASS -outform DER",
];
const PUBLIC_FORMS: [&str; 6] = [
    "openssl pkey -in key -pubout",
    "openssl pkey -in key -pubout -outform DER",
    "openssl req -x509 -key key -subj /CN=test",
    "openssl req -x509 -key key -subj /CN=test -set_serial 0x$(printf %060d 0 | tr 0 f) -outform DER",
    "openssl req -x509 -key key -subj /CN=test | openssl x509 -trustout -addtrust serverAuth",
    "openssl req -new -key key -subj /CN=test",
];

/// Checks every form of the key in `key`, and returns it.
fn agree_with_openssl(bench: &Workbench, description: &str, more_private_forms: &[&str]) -> PrivateKey {
    let spki = bench.run("openssl pkey -in key -pubout -outform DER | tee spki");
    let pem = bench.text("cat key");
    for form in PRIVATE_FORMS.iter().chain(more_private_forms) {
        let file = bench.read(form).unwrap_or_else(|error| panic!("{form}: {error}"));
        assert_eq!(file.encrypted, form.contains("PASS"), "{form}");
        assert_eq!(
            file.private.expect(form).to_pkcs8_pem().expect(form).expose(),
            pem,
            "{form}"
        );
    }
    for form in PUBLIC_FORMS {
        let file = bench.read(form).unwrap_or_else(|error| panic!("{form}: {error}"));
        assert!(file.private.is_none() && file.public.to_der() == spki, "{form}");
    }
    let key = read_private_key(pem.as_bytes(), None).expect("the key");
    let (public, fingerprints) = (key.public_key(), key.public_key().fingerprints());
    assert_eq!(public.describe(), description);
    assert_eq!(public.to_pem(), bench.text("openssl pkey -in key -pubout"));
    assert_eq!(
        fingerprints.oci,
        bench.text("openssl md5 -c spki | cut -d' ' -f2").trim()
    );
    assert_eq!(
        fingerprints.sha256,
        bench.text("openssl sha256 spki | cut -d' ' -f2").trim()
    );
    assert_eq!(*key.to_der().expect("DER"), bench.run(PRIVATE_FORMS[1]));
    assert_eq!(
        read_key(public.to_jwk().as_bytes(), None).expect("a JWK").public,
        public
    );
    key
}

fn agree_with_ssh_keygen(bench: &Workbench, key: &PrivateKey) {
    let line = key.public_key().to_openssh("me@host").expect("a line");
    bench.write("ours", key.to_openssh("me@host", None).expect("a file").expose());
    assert_eq!(bench.text("ssh-keygen -y -f ours").trim(), line);
    assert_eq!(
        key.public_key().fingerprints().openssh,
        Some(bench.ssh_fingerprint("ours"))
    );
    // A good signature shows that the private half survived too.
    bench.run("echo text | ssh-keygen -Y sign -f ours -n test > sig; echo text | ssh-keygen -Y check-novalidate -n test -s sig");
}

fn private_jwk_round_trips(key: &PrivateKey) {
    let again = read_private_key(key.to_jwk().expect("a JWK").expose().as_bytes(), None).expect("the key");
    assert_eq!(again.to_pkcs8_pem(), key.to_pkcs8_pem());
}

#[test]
fn rsa_in_every_form() {
    let bench = Workbench::with_key(RSA);
    let key = agree_with_openssl(&bench, "RSA 2048", &["openssl rsa -in key -traditional"]);
    assert_eq!(
        key.to_pkcs1_pem().unwrap().expose(),
        bench.text("openssl rsa -in key -traditional")
    );
    for form in [
        "openssl rsa -in key -RSAPublicKey_out",
        "openssl rsa -in key -RSAPublicKey_out -outform DER",
    ] {
        assert_eq!(bench.read(form).unwrap().public, key.public_key());
    }
    assert!(!key.public_key().is_weak());
    assert_eq!(
        key.sign_rsa_sha256(b"text").unwrap(),
        bench.run("printf text | openssl dgst -sha256 -sign key")
    );
    agree_with_ssh_keygen(&bench, &key);
    private_jwk_round_trips(&key);
}

#[test]
fn ed25519_in_every_form() {
    let bench = Workbench::with_key(ED25519);
    let key = agree_with_openssl(&bench, "Ed25519", &[]);
    agree_with_ssh_keygen(&bench, &key);
    private_jwk_round_trips(&key);
}

#[test]
fn ecdsa_in_every_form() {
    let forms = [
        "openssl ec -in key",
        "openssl ec -in key -no_public",
        "openssl ec -in key -conv_form compressed",
        "openssl ec -in key -param_enc explicit",
        "openssl ecparam -name prime256v1; openssl ec -in key",
    ];
    for curve in ["P-256", "P-384", "P-521", "secp256k1"] {
        let bench = Workbench::with_key(&P256.replace("P-256", curve));
        let key = agree_with_openssl(&bench, &format!("ECDSA {curve}"), &forms);
        private_jwk_round_trips(&key);
        match curve {
            "secp256k1" => assert_eq!(key.public_key().fingerprints().openssh, None),
            _ => agree_with_ssh_keygen(&bench, &key),
        }
    }
}

#[test]
fn small_and_unusual_rsa_keys_come_in_and_small_ones_are_weak() {
    for (bits, option) in [
        (512, "primes:2"),
        (1024, "pubexp:3"),
        (1023, "primes:2"),
        (1536, "primes:3"),
    ] {
        let bench = Workbench::with_key(&format!(
            "{} -pkeyopt rsa_keygen_{option}",
            RSA.replace("2048", &bits.to_string())
        ));
        assert!(
            agree_with_openssl(&bench, &format!("RSA {bits}"), &[])
                .public_key()
                .is_weak()
        );
    }
}

#[test]
fn every_encryption_scheme_opens_with_its_passphrase_and_no_other() {
    let bench = Workbench::with_key(P256);
    let pkcs8 = [
        "-v2 aes128",
        "-v2 aes192 -v2prf hmacWithSHA512",
        "-v2 aes256 -v2prf hmacWithSHA1",
        "-v2 des3",
        "-v2 des",
        "-scrypt",
        "-v1 PBE-SHA1-3DES",
        "-v1 PBE-SHA1-2DES",
        "-v1 PBE-MD5-DES",
        "-v1 PBE-SHA1-DES",
    ];
    let pem = ["-aes128", "-aes192", "-aes256", "-des3", "-des", "-des-ede-cbc"];
    let commands = pkcs8
        .iter()
        .map(|how| format!("pkcs8 -topk8 {how}"))
        .chain(pem.iter().map(|how| format!("ec {how}")));
    for command in commands {
        let file = bench.run(&format!(
            "openssl {command} -in key -passout env:PASS -provider legacy -provider default"
        ));
        let key = read_private_key(&file, Some(&passphrase())).unwrap_or_else(|error| panic!("{command}: {error}"));
        assert_eq!(key.to_pkcs8_pem().unwrap().expose(), bench.text("cat key"), "{command}");
        crate::key_faults::asks_for_the_passphrase(&file);
    }
}

#[test]
fn keys_from_ssh_keygen_keep_their_fingerprint_and_comment() {
    let ciphers = [
        "aes256-ctr",
        "aes256-gcm@openssh.com",
        "chacha20-poly1305@openssh.com",
        "3des-cbc",
    ];
    let kinds = ["rsa -b 1024", "ed25519", "ecdsa -b 256", "ecdsa -b 521"];
    for (kind, cipher) in kinds.into_iter().zip(ciphers) {
        let bench = Workbench::new();
        bench.run(&format!("ssh-keygen -t {kind} -N '' -C 'Zoë at work' -f id"));
        bench.run(&format!(
            "cp id locked; ssh-keygen -p -a 1 -Z {cipher} -N \"$PASS\" -f locked; ssh-keygen -s id -I me id.pub"
        ));
        let expected = Some(bench.ssh_fingerprint("id"));
        for name in ["id", "locked", "id.pub", "id-cert.pub"] {
            let file = bench.read(&format!("cat {name}")).unwrap();
            assert_eq!(file.public.fingerprints().openssh, expected, "{kind} {name}");
            assert_eq!(file.comment.as_deref(), Some("Zoë at work"));
            assert_eq!(
                (file.private.is_some(), file.encrypted),
                (!name.ends_with("pub"), name == "locked")
            );
        }
        assert_eq!(
            bench
                .read("ssh-keygen -e -f id.pub")
                .unwrap()
                .public
                .fingerprints()
                .openssh,
            expected
        );
        crate::key_faults::asks_for_the_passphrase(&bench.run("cat locked"));
    }
}

#[test]
fn the_tools_open_what_we_encrypt() {
    let (bench, key) = (Workbench::new(), PrivateKey::generate(KeySpec::Ed25519).unwrap());
    let oracle = key.to_oracle_pem(Some(&passphrase())).unwrap();
    assert!(
        oracle
            .expose()
            .contains("-----END ENCRYPTED PRIVATE KEY-----\nOCI_API_KEY")
    );
    bench.write("pkcs8", oracle.expose());
    assert_eq!(
        bench.text("openssl pkey -in pkcs8 -passin env:PASS"),
        key.to_pkcs8_pem().unwrap().expose()
    );
    bench.write("ssh", key.to_openssh("", Some(&passphrase())).unwrap().expose());
    let line = bench.text("if ssh-keygen -y -P '' -f ssh; then exit 1; fi; ssh-keygen -y -P \"$PASS\" -f ssh");
    assert_eq!(line.trim(), key.public_key().to_openssh("").unwrap());
}

#[test]
fn a_generated_rsa_key_passes_the_check_of_openssl() {
    let (bench, key) = (Workbench::new(), PrivateKey::generate(KeySpec::Rsa(2048)).unwrap());
    bench.write("key", key.to_pkcs8_pem().unwrap().expose());
    assert!(
        bench
            .text("openssl pkey -in key -check -text -noout")
            .contains("2048 bit")
    );
    assert!(PrivateKey::generate(KeySpec::Rsa(1024)).is_err());
    assert_eq!(format!("{key:?}"), "PrivateKey(RSA 2048, redacted)");
}

#[test]
fn the_oracle_fingerprint_matches_the_known_answer() {
    // n = p·q, with p = 7·2^1021 + 309 and q = 3·2^1022 + 1037.
    let prime =
        |top: u8, low: u16| rsa::BoxedUint::from_be_slice(&[&[top][..], &[0; 125], &low.to_be_bytes()].concat(), 1024);
    let key = rsa::PrivateKey::from_p_q(
        prime(7 << 5, 309).unwrap(),
        prime(3 << 6, 1037).unwrap(),
        65537u32.into(),
    )
    .unwrap();
    let der = rsa::pkcs8::EncodePrivateKey::to_pkcs8_der(&key).unwrap();
    let fingerprint = read_key(der.as_bytes(), None).unwrap().public.fingerprints().oci;
    assert_eq!(fingerprint, "62:72:4a:bb:56:d8:ef:a7:a5:18:c3:62:8f:81:27:be");
}

#[test]
fn a_jwk_has_the_numbers_that_openssl_sees() {
    let bench = Workbench::with_key(RSA);
    let key = bench.read("cat key").unwrap().private.unwrap();
    let mut jwk: Value = serde_json::from_str(key.to_jwk().unwrap().expose()).unwrap();
    let numbers = bench.text("openssl rsa -in key -traditional | openssl asn1parse | tail -8 | sed 's/.*://'");
    for (name, number) in ["n", "e", "d", "p", "q", "dp", "dq", "qi"]
        .into_iter()
        .zip(numbers.lines())
    {
        assert_eq!(jwk[name], base64_url(&hex::decode(number).unwrap()), "{name}");
    }
    bench.write(
        "members",
        format!(r#"{{"e":{},"kty":"RSA","n":{}}}"#, jwk["e"], jwk["n"]),
    );
    assert_eq!(jwk["kid"], base64_url(&bench.run("openssl sha256 -binary members")));

    jwk = json!({ "kty": "RSA", "n": jwk["n"], "e": jwk["e"], "d": jwk["d"] });
    let without_primes = read_private_key(jwk.to_string().as_bytes(), None).unwrap();
    assert_eq!(without_primes.sign_rsa_sha256(b"text"), key.sign_rsa_sha256(b"text"));
}

fn base64_url(bytes: &[u8]) -> String {
    base64::Engine::encode(&base64::engine::general_purpose::URL_SAFE_NO_PAD, bytes)
}

#[test]
fn a_key_set_gives_all_its_keys() {
    let keys = [ED25519, P256].map(|kind| Workbench::with_key(kind).read("cat key").unwrap().public);
    let bundle = read_keys(to_jwks(&keys).as_bytes(), None).unwrap();
    assert_eq!(
        bundle.keys.into_iter().map(|file| file.public).collect::<Vec<_>>(),
        keys
    );
}

#[test]
fn a_comment_cannot_add_a_line_to_authorized_keys() {
    let key = PrivateKey::generate(KeySpec::Ed25519).unwrap().public_key();
    assert!(
        key.to_openssh("one\nssh-rsa two")
            .unwrap()
            .ends_with(" one ssh-rsa two")
    );
}

#[test]
fn a_key_padded_with_a_whole_block_as_puttygen_writes_it_opens() {
    let bench = Workbench::new();
    // With a comment of this length, `ssh-keygen` needs no padding at all.
    bench.run("ssh-keygen -q -t ed25519 -a 1 -Z aes256-ctr -N \"$PASS\" -C thirteen@long -f id");
    let bytes = bench.run("grep -v -e ----- id | openssl base64 -d");
    let file = ssh_key::PrivateKey::from_bytes(&bytes).unwrap();
    let (key, iv) = file
        .kdf()
        .derive_key_and_iv(file.cipher(), passphrase().expose())
        .unwrap();
    let mut private = file.key_data().encrypted().unwrap().to_vec();
    let header = &bytes[..bytes.len() - private.len() - 4];
    file.cipher().decrypt(&key, &iv, &mut private, None).unwrap();
    assert!(private.ends_with(b"thirteen@long"));
    private.extend(1..=16);
    file.cipher().encrypt(&key, &iv, &mut private).unwrap();
    bench.write(
        "bytes",
        [header, &(private.len() as u32).to_be_bytes(), &private].concat(),
    );
    let padded = bench.run("head -1 id; openssl base64 -in bytes; tail -1 id");
    bench.write("padded", &padded);

    let public = read_private_key(&padded, Some(&passphrase())).unwrap().public_key();
    assert_eq!(
        public.to_openssh("thirteen@long").unwrap(),
        bench.text("ssh-keygen -y -P \"$PASS\" -f padded").trim()
    );
    crate::key_faults::asks_for_the_passphrase(&padded);
}

#[test]
fn an_rsa_key_with_a_padded_number_opens_as_it_does_in_openssl() {
    let bench = Workbench::with_key(RSA);
    let mut der = bench.run("openssl rsa -in key -traditional -outform DER");
    // The whole key and the modulus, which follows the version, each have a length of two bytes.
    for length_at in [2, 9] {
        let length = u16::from_be_bytes([der[length_at], der[length_at + 1]]) + 1;
        der[length_at..length_at + 2].copy_from_slice(&length.to_be_bytes());
    }
    der.insert(11, 0);
    bench.write("padded", &der);
    let key = read_private_key(&der, None).expect("the key");
    assert_eq!(
        key.to_pkcs8_pem().expect("PEM").expose(),
        bench.text("openssl pkey -inform DER -in padded")
    );
}

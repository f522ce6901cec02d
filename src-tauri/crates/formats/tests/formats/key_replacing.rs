//! A private key is replaced in the form that its file had, as `openssl` judges it.

use keywright_formats::{KeySpec, PrivateKey, rewrite};
use serde_json::{Value, json};

use crate::workbench::Workbench;

#[test]
fn a_key_file_keeps_its_container_and_its_encryption() {
    let rsa = "openssl genrsa -out key 2048";
    let ec = "openssl ecparam -genkey -name prime256v1 -noout -out key";
    // Each with how it is made, how it is opened, and what must stay true of it.
    let cases = [
        (
            rsa,
            "openssl rsa -in key -traditional -des3 -passout pass:sesame",
            "cat",
            "grep DEK-Info file; grep 'BEGIN RSA' file",
        ),
        (
            rsa,
            "openssl rsa -in key -traditional -outform DER",
            "cat",
            "! openssl asn1parse -inform DER -in file | grep OBJECT",
        ),
        (ec, "openssl ec -in key", "cat", "grep 'BEGIN EC PRIVATE' file"),
        (
            ec,
            "openssl ec -in key -aes128 -passout pass:sesame",
            "cat",
            "grep DEK-Info file; grep 'BEGIN EC' file",
        ),
        (
            ec,
            "openssl pkcs8 -topk8 -in key -passout pass:sesame -outform DER",
            "cat",
            "grep -c BEGIN file | grep 0; openssl asn1parse -inform DER -in file | grep PBES2",
        ),
        (
            ec,
            "openssl pkey -in key | sed 's/$/\\r/'",
            "cat",
            "! grep -v \"$(printf '\\r')\" file",
        ),
        (
            ec,
            "echo 'tls: |'; sed 's/^/  /' key; echo 'port: 1'",
            "sed -n 's/^  //p'",
            "grep tls: file; grep port: file",
        ),
        (
            ec,
            r#"printf '{"id": 1, "pem": "%s"}' "$(sed 's/$/\\n/' key | tr -d '\n')""#,
            r#"sed 's/.*"pem": "//; s/"}//; s/\\n/\n/g'"#,
            "grep '\"id\": 1' file",
        ),
        (ec, "base64 -w0 key", "base64 -d", "! grep BEGIN file"),
    ];
    for (generate, save, open, check) in cases {
        let bench = Workbench::new();
        let new = bench.read(&format!("{generate}; cat key")).unwrap().private.unwrap();
        let old = bench.read(&format!("{generate}; cat key")).unwrap().public;
        let replaced = rewrite::replace_private_key(&bench.run(save), &old, &new, Some(&"sesame".into())).unwrap();
        bench.write("file", &replaced.rewrite.bytes);
        let public = bench.text(&format!(
            "{open} file > opened; openssl pkey -in opened -passin pass:sesame -pubout"
        ));
        assert_eq!(public, new.public_key().to_pem(), "{save}");
        bench.run(check);
    }
}

#[test]
fn a_jwk_keeps_its_name_its_purpose_and_its_neighbours() {
    let [old, new, other] = [(); 3].map(|()| PrivateKey::generate(KeySpec::Ed25519).unwrap());
    let set = |key: &PrivateKey| {
        let jwk = |key: &PrivateKey| serde_json::from_str::<Value>(key.to_jwk().unwrap().expose()).unwrap();
        let mut named = jwk(key);
        named["kid"] = "signing".into();
        named["use"] = "sig".into();
        json!({ "keys": [jwk(&other), named] }).to_string()
    };
    let replaced = rewrite::replace_private_key(set(&old).as_bytes(), &old.public_key(), &new, None).unwrap();
    assert_eq!(*replaced.rewrite.bytes, set(&new).into_bytes());
}

//! Oracle, judged by the `oci` command line. The refusals use a small signer, which the same verifier has to accept.

use std::fs;
use std::process::{Command, Output};
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use chrono::{TimeDelta, Utc};
use keywright_sim::Simulator;
use md5::Md5;
use rsa::pkcs8::{DecodePrivateKey, EncodePrivateKey, EncodePublicKey, LineEnding};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::clients::{Reply, curl, judge, printed_json, start, text};

struct Pair(rsa::PrivateKey);

impl Pair {
    fn new() -> Self {
        Self(rsa::PrivateKey::new(&mut rand::rng(), 2048).expect("a key"))
    }

    fn of(simulator: &Simulator) -> Self {
        Self(rsa::PrivateKey::from_pkcs8_pem(text(&simulator.account()["private_key"])).expect("a key"))
    }

    fn public_pem(&self) -> String {
        self.0.to_public_key().to_public_key_pem(LineEnding::LF).expect("PEM")
    }

    fn fingerprint(&self) -> String {
        let digest = Md5::digest(self.0.to_public_key().to_public_key_der().expect("DER"));
        digest.chunks(1).map(hex::encode).collect::<Vec<_>>().join(":")
    }

    fn oci(&self, simulator: &Simulator, arguments: &[&str]) -> Output {
        let (account, home) = (simulator.account(), tempfile::tempdir().expect("a directory"));
        let (key_file, config_file) = (home.path().join("key.pem"), home.path().join("config"));
        let fields = ["tenancy", "user", "region"]
            .map(|name| format!("{name}={}\n", text(&account[name])))
            .concat();
        let config = format!(
            "[DEFAULT]\n{fields}fingerprint={}\nkey_file={}\n",
            self.fingerprint(),
            key_file.display()
        );
        fs::write(&key_file, self.0.to_pkcs8_pem(LineEnding::LF).expect("PEM")).expect("the key is written");
        fs::write(&config_file, config).expect("the profile is written");
        let mut command = judge("oci", home.path());
        command
            .args(["--endpoint", simulator.endpoint(), "--no-retry", "--config-file"])
            .arg(config_file);
        command
            .args(["iam", "user", "api-key"])
            .args(arguments)
            .args(["--user-id", text(&account["user"])]);
        command.output().expect("oci runs")
    }

    /// Signs for `signed_body`, and sends `body`.
    fn send(&self, simulator: &Simulator, method: &str, token: &str, signed_body: &Value, body: Value) -> Reply {
        let account = simulator.account();
        let path = format!("/20160918/users/{}/apiKeys", text(&account["user"]));
        let mut lines = vec![
            format!("(request-target): {} {path}", method.to_lowercase()),
            format!("host: {}", simulator.endpoint().trim_start_matches("http://")),
            format!("date: {}", Utc::now().format("%a, %d %b %Y %H:%M:%S GMT")),
        ];
        let mut headers = vec![lines[2].clone(), format!("opc-retry-token: {token}")];
        if !body.is_null() {
            let hash = format!(
                "x-content-sha256: {}",
                BASE64_STANDARD.encode(Sha256::digest(signed_body.to_string()))
            );
            let length = format!("content-length: {}", body.to_string().len());
            lines.extend([length, "content-type: application/json".into(), hash.clone()]);
            headers.push(hash);
        }
        let names: Vec<_> = lines.iter().filter_map(|line| line.split(':').next()).collect();
        let signature = self
            .0
            .pkcs1v15_sign::<Sha256>(lines.join("\n").as_bytes())
            .expect("a signature");
        headers.push(format!(
            r#"authorization: Signature version="1",keyId="{}/{}/{}",algorithm="rsa-sha256",headers="{}",signature="{}""#,
            text(&account["tenancy"]),
            text(&account["user"]),
            self.fingerprint(),
            names.join(" "),
            BASE64_STANDARD.encode(signature),
        ));
        let options: Vec<_> = headers.iter().flat_map(|header| ["--header", header]).collect();
        curl(simulator, &options, &format!("{method} {path}"), body)
    }

    fn list(&self, simulator: &Simulator) -> Reply {
        self.send(simulator, "GET", "", &Value::Null, Value::Null)
    }

    fn upload(&self, simulator: &Simulator, token: &str, pem: &str) -> Reply {
        self.send(simulator, "POST", token, &json!({ "key": pem }), json!({ "key": pem }))
    }
}

#[test]
fn oci_signs_in_only_with_a_key_that_is_uploaded() {
    let simulator = start("oci");
    let (first, second) = (Pair::of(&simulator), Pair::new());
    let refused = second.oci(&simulator, &["list"]);
    assert!(
        String::from_utf8_lossy(&refused.stderr).contains(r#""status": 401"#),
        "{refused:?}"
    );

    let uploaded = printed_json(&first.oci(&simulator, &["upload", "--key", &second.public_pem()]));
    assert_eq!(uploaded["data"]["lifecycle-state"], "CREATING");
    assert!(
        second
            .oci(
                &simulator,
                &["delete", "--force", "--fingerprint", &first.fingerprint()]
            )
            .status
            .success()
    );

    let listed = printed_json(&second.oci(&simulator, &["list"]));
    assert_eq!(listed["data"].as_array().unwrap().len(), 1);
    assert_eq!(listed["data"][0]["fingerprint"], second.fingerprint());
    assert_eq!(first.list(&simulator).status, 401);
}

#[test]
fn a_changed_body_path_or_clock_is_refused() {
    let simulator = start("oci");
    let own = Pair::of(&simulator);
    assert_eq!(
        own.send(&simulator, "POST", "t", &json!({ "key": "a" }), json!({ "key": "b" }))
            .status,
        401
    );

    assert_eq!(own.list(&simulator).status, 200);
    let sent = simulator.requests().pop().unwrap();
    let headers = ["authorization", "date"].map(|name| format!("{name}: {}", sent.headers[name]));
    let resend = |path| {
        curl(
            &simulator,
            &["-H", &headers[0], "-H", &headers[1]],
            &format!("GET {path}"),
            Value::Null,
        )
    };
    assert_eq!(
        (resend(sent.path.clone()).status, resend(sent.path + "?page=2").status),
        (200, 401)
    );

    simulator.set_clock_offset(TimeDelta::minutes(-6));
    assert_eq!(own.list(&simulator).status, 401);
}

#[test]
fn a_short_repeated_or_fourth_key_is_refused_but_a_retry_is_replayed() {
    let simulator = start("oci");
    let (own, pem) = (Pair::of(&simulator), Pair::new().public_pem());
    let code = |token, pem: &str| own.upload(&simulator, token, pem).json()["code"].clone();
    for generate in ["genrsa 1024", "genpkey -algorithm ed25519"] {
        let script = format!("openssl {generate} | openssl pkey -pubout");
        let output = Command::new("sh").args(["-c", &script]).output().unwrap();
        assert!(output.status.success());
        assert_eq!(code("a", &String::from_utf8_lossy(&output.stdout)), "InvalidParameter");
    }

    let first = own.upload(&simulator, "b", &pem);
    assert_eq!(
        (first.status, own.upload(&simulator, "b", &pem).body),
        (200, first.body)
    );
    simulator.advance(Duration::from_secs(86_400));
    assert_eq!(code("b", &pem), "KeyAlreadyExists");

    let (third, fourth) = (Pair::new(), Pair::new().public_pem());
    assert!(
        simulator
            .console_upload(&third.public_pem())
            .unwrap()
            .contains(&third.fingerprint())
    );
    assert_eq!(code("c", &fourth), "ApiKeyLimitExceeded");
    simulator.set_quirks(true);
    assert_eq!(code("d", &fourth), "IdcsConversionError");
    simulator.set_home_region(false);
    assert_eq!(code("e", &fourth), "NotAllowed");
}

#[test]
fn a_new_key_shows_as_active_before_it_works() {
    let simulator = start("oci");
    let (own, new, delay) = (Pair::of(&simulator), Pair::new(), Duration::from_secs(600));
    simulator.set_activation_delay(delay);
    own.upload(&simulator, "a", &new.public_pem());
    for (state, status) in [("CREATING", 401), ("ACTIVE", 401), ("ACTIVE", 200)] {
        assert_eq!(own.list(&simulator).json()[1]["lifecycleState"], state);
        assert_eq!(new.list(&simulator).status, status);
        assert_eq!(simulator.authenticates(&new.public_pem()), status == 200);
        simulator.advance(delay);
    }
}

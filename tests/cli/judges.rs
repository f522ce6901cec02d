//! Programs that we did not write agree with what Keywright exports.

use keywright_tests::{Sandbox, judge, text};

#[test]
fn openssl_reads_each_pem_and_computes_the_same_fingerprints() {
    let sandbox = Sandbox::with_vault();
    for (name, options, size) in [
        ("default", "", "2048 bit"),
        ("middle", "--bits 3072", "3072 bit"),
        ("large", "--bits 4096", "4096 bit"),
        ("edwards", "--type ed25519", "ED25519"),
    ] {
        let fingerprints = &sandbox.cli(&format!("generate {name} {options}")).json()["fingerprints"];
        let public = sandbox.cli(&format!("export {name} --format public-pem")).ok();
        sandbox
            .cli(&format!("export {name} --format private-pem --out {name}.pem"))
            .ok();

        let openssl = |words: &str| sandbox.tool("openssl", words);
        assert!(
            openssl(&format!("pkey -in {name}.pem -check -text_pub -noout"))
                .ok()
                .contains(size)
        );
        assert_eq!(openssl(&format!("pkey -in {name}.pem -pubout")).ok(), public);
        openssl("pkey -pubin -outform DER -out public.der").stdin(public).ok();
        let digest = |options| openssl(&format!("dgst {options} public.der")).ok();
        assert!(digest("-md5 -c").ends_with(&format!("= {}\n", text(&fingerprints["oci"]))));
        assert!(digest("-sha256").ends_with(&format!("= {}\n", text(&fingerprints["sha256"]))));

        let line = sandbox.cli(&format!("export {name} --format openssh")).ok();
        let described = sandbox.tool("ssh-keygen", "-l -f -").stdin(line).ok();
        assert_eq!(described.split(' ').nth(1), fingerprints["openssh"].as_str());
        assert_eq!(
            &sandbox.cli(&format!("inspect {name}.pem")).json()["fingerprints"],
            fingerprints
        );
    }
}

#[test]
fn oracles_own_client_signs_in_with_an_uploaded_key_and_with_no_other() {
    let sandbox = Sandbox::with_vault();
    let oracle = sandbox.connect("cloud", "oci");
    let uploaded = sandbox.cli("generate uploaded").json();
    sandbox.cli("generate stranger").ok();
    sandbox.cli("upload uploaded --account cloud").ok();

    let list_keys_as = |key: &str| {
        let files = format!("--out {key}.config --key-out {key}.pem");
        sandbox
            .cli(&format!(
                "export {key} --format oci-config --account cloud --profile CI {files}"
            ))
            .ok();
        let options = format!(
            "--endpoint {} --config-file {key}.config --profile CI --no-retry",
            oracle.endpoint()
        );
        sandbox
            .tool(judge("oci"), &options)
            .words("iam user api-key list --user-id")
            .arg(text(&oracle.account()["user"]))
    };
    let listed = list_keys_as("uploaded").exits(0);
    let keys = listed.json()["data"].as_array().unwrap().clone();
    assert!(
        keys.iter()
            .any(|key| key["fingerprint"] == uploaded["fingerprints"]["oci"]),
        "{keys:?}"
    );
    assert!(!listed.stderr.contains("WARNING"), "{}", listed.stderr);

    let refused = list_keys_as("stranger").exits(1);
    assert!(refused.stderr.contains(r#""status": 401"#), "{}", refused.stderr);
}

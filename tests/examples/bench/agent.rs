//! The agent: a signature beside OpenSSH's `ssh-agent`, and `get` beside a key file.

use std::{
    io::{Read, Write},
    os::unix::net::UnixStream,
    path::Path,
    process::{Command, Stdio},
    time::Instant,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use keywright_tests::{text, wait_until};
use serde_json::Value;

use crate::{
    entries::{Entry, entry},
    report::{Goal, Report, time},
    samples::{Samples, interleave},
    stage::{SMALL, Stage, milliseconds_between, run},
};

const ROUNDS: usize = 201;
const KEYS: [(&str, &[&str]); 3] = [
    ("Ed25519", &["-t", "ed25519"]),
    ("RSA 3072", &["-t", "rsa", "-b", "3072"]),
    ("ECDSA P-256", &["-t", "ecdsa"]),
];
const SIGN_REQUEST: u8 = 13;
const SIGN_RESPONSE: u8 = 14;
const RSA_SHA2_512: u32 = 4;

pub fn measure(stage: &Stage, report: &mut Report) {
    let vault = stage.new_vault("agent");
    let by_key_file = |arguments: &[&str]| stage.keywright(&vault, arguments);
    let by_agent = |arguments: &[&str]| {
        let mut command = by_key_file(arguments);
        command
            .env_remove("KEYWRIGHT_KEY_FILE")
            .env_remove("KEYWRIGHT_PASSPHRASE_FILE");
        command
    };
    let passphrase = stage.write("passphrase", hex::encode(rand::random::<[u8; 16]>()));
    run(by_key_file(&["import"]).arg(stage.write("keys.csv", crate::entries::sheet(SMALL))));
    run(by_key_file(&["passphrase", "--passphrase-file"]).arg(&passphrase));
    // For a set time, so that no keyring gets the session.
    let status = run(by_agent(&["unlock", "--for", "10m", "--json"]).env("KEYWRIGHT_PASSPHRASE_FILE", &passphrase));
    let status: Value = serde_json::from_str(&status.output).expect("a status");
    let ours = Path::new(text(&status["ssh_auth_sock"]));

    let folder = tempfile::tempdir().expect("a folder with a short path");
    let theirs = folder.path().join("ssh-agent");
    let mut peer = Command::new("ssh-agent")
        .arg("-Da")
        .arg(&theirs)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .expect("ssh-agent");
    wait_until("ssh-agent listens", || UnixStream::connect(&theirs).is_ok());
    for (name, options) in KEYS {
        let file = stage.path(name);
        run(Command::new("ssh-keygen")
            .args(["-q", "-N", ""])
            .args(options)
            .arg("-f")
            .arg(&file));
        run(Command::new("ssh-add").arg(&file).env("SSH_AUTH_SOCK", &theirs));
        run(by_agent(&["import"]).arg(&file));
        let public = run(Command::new("ssh-keygen").arg("-yf").arg(&file)).output;
        let blob = BASE64_STANDARD
            .decode(public.split(' ').nth(1).expect("a public key"))
            .expect("base64");
        let [ours, theirs] = interleave(ROUNDS, [&mut |_| sign(ours, &blob), &mut |_| sign(&theirs, &blob)])
            .each_ref()
            .map(Samples::median);
        let beside = format!("ssh-agent {theirs:.2} ms");
        report.row(
            &format!("An SSH signature, {name}"),
            format!("{ours:.2} ms"),
            beside,
            Goal::TimesAtMost(ours / theirs, 1.5),
        );
    }
    peer.kill().and_then(|()| peer.wait()).expect("ssh-agent ends");

    let get = |round, command: &dyn Fn(&[&str]) -> Command| {
        let Entry { name, secret, .. } = entry(round * SMALL / ROUNDS);
        let got = run(&mut command(&["get", &name]));
        assert_eq!(got.output, secret);
        got.milliseconds
    };
    let gets = interleave(
        ROUNDS,
        [&mut |round| get(round, &by_agent), &mut |round| {
            get(round, &by_key_file)
        }],
    );
    let [served, direct] = gets.each_ref().map(Samples::median);
    let beside = format!("{} with a key file", time(direct));
    report.row(
        "`get` through the agent, 10,000 keys",
        time(served),
        beside,
        Goal::TimesAtMost(served / direct, 1.0),
    );
    run(&mut by_agent(&["lock"]));
}

/// From connecting to the signature, as `ssh` would wait for it.
fn sign(socket: &Path, key: &[u8]) -> f64 {
    let with_length = |bytes: &[u8]| [&(bytes.len() as u32).to_be_bytes(), bytes].concat();
    let message = with_length(&rand::random::<[u8; 32]>());
    let request = with_length(
        &[
            &[SIGN_REQUEST],
            &with_length(key)[..],
            &message,
            &RSA_SHA2_512.to_be_bytes(),
        ]
        .concat(),
    );
    // So that whatever follows the last signature, such as logging it, falls on neither rival.
    std::thread::sleep(std::time::Duration::from_millis(10));
    let start = Instant::now();
    let mut agent = UnixStream::connect(socket).expect("an agent");
    agent.write_all(&request).expect("an agent that listens");
    let mut length = [0; 4];
    agent.read_exact(&mut length).expect("a reply");
    let mut reply = vec![0; u32::from_be_bytes(length) as usize];
    agent.read_exact(&mut reply).expect("a whole reply");
    let milliseconds = milliseconds_between(start, Instant::now());
    assert_eq!(reply[0], SIGN_RESPONSE);
    milliseconds
}

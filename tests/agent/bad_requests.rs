//! A malformed, oversized or stalled request gets a refusal, and holds up no other.

use std::{
    io::{Read, Write},
    os::unix::net::UnixStream,
    path::Path,
    time::Duration,
};

use rand::{RngExt, SeedableRng, rngs::StdRng};
use serde_json::{Value, json};

use crate::home::Home;

const SSH_FAILURE: [u8; 1] = [5];

fn open(socket: &Path, bytes: &[u8]) -> UnixStream {
    let mut stream = UnixStream::connect(socket).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    stream.write_all(bytes).unwrap();
    stream
}

fn framed(message: &[u8]) -> Vec<u8> {
    [&(message.len() as u32).to_be_bytes(), message].concat()
}

fn next_frame(mut stream: &UnixStream) -> Vec<u8> {
    let mut length = [0; 4];
    stream.read_exact(&mut length).unwrap();
    let mut frame = vec![0; u32::from_be_bytes(length) as usize];
    stream.read_exact(&mut frame).unwrap();
    frame
}

fn error_code(stream: &UnixStream) -> Value {
    loop {
        let message: Value = ciborium::from_reader(&next_frame(stream)[..]).unwrap();
        if let Some(done) = message.get("Done") {
            return done["error"]["code"].clone();
        }
    }
}

fn command(name: &str, request: &Value) -> Vec<u8> {
    let mut message = Vec::new();
    ciborium::into_writer(&json!({ "Run": { "command": name } }), &mut message).unwrap();
    ciborium::into_writer(request, &mut message).unwrap();
    framed(&message)
}

#[test]
fn stalled_programs_are_sent_away_and_hold_up_nobody() {
    let home = Home::unlocked();
    let (commands, ssh) = (home.command_socket(), home.ssh_socket());
    let halves: [&[u8]; 3] = [b"", b"\0\0", b"\0\0\0\x09\x0d"];
    let stall = |socket: &Path| (0..30).map(|index| open(socket, halves[index % 3])).collect::<Vec<_>>();
    let (on_commands, on_ssh) = (stall(&commands), stall(&ssh));

    home.cli("list").ok();
    assert_eq!(next_frame(&open(&ssh, &framed(&[11]))), [12, 0, 0, 0, 0]);

    for stream in &on_commands {
        assert_eq!(error_code(stream), "timeout");
    }
    for mut stream in &on_ssh {
        assert_eq!(next_frame(stream), SSH_FAILURE);
        assert_eq!(stream.read(&mut [0]).unwrap(), 0);
    }
}

#[test]
fn an_oversized_request_is_refused_by_its_length() {
    let home = Home::unlocked();
    assert_eq!(
        error_code(&open(&home.command_socket(), &u32::MAX.to_be_bytes())),
        "too_large"
    );
    assert_eq!(
        next_frame(&open(&home.ssh_socket(), &(256 * 1024 + 1u32).to_be_bytes())),
        SSH_FAILURE
    );
    home.cli("list").ok();
}

#[test]
fn junk_is_refused_on_both_sockets() {
    let home = Home::unlocked();
    let (commands, ssh) = (home.command_socket(), home.ssh_socket());
    let mut random = StdRng::seed_from_u64(14);
    // Nested without end, and with lengths that nothing follows.
    let mut junk = vec![
        vec![],
        vec![0x81; 100_000],
        vec![0x5b; 9],
        vec![0x9b; 9],
        vec![13, 0xff, 0xff, 0xff, 0xff],
    ];
    junk.extend((0..200).map(|length| (0..length).map(|_| random.random()).collect()));
    for bytes in junk {
        assert_eq!(
            error_code(&open(&commands, &framed(&bytes))),
            "agent_unavailable",
            "{bytes:?}"
        );
        for kind in [13, 17, 25, 99] {
            assert_eq!(
                next_frame(&open(&ssh, &framed(&[&[kind], &bytes[..]].concat()))),
                SSH_FAILURE
            );
        }
    }
    home.cli("list").ok();
}

#[test]
fn the_socket_takes_none_of_the_windows_own_commands_and_no_relative_path() {
    let home = Home::unlocked();
    let socket = home.command_socket();
    assert!(error_code(&open(&socket, &command("list_keys", &json!({})))).is_null());
    let relative = json!({ "to": { "file": { "path": { "Unix": b"here" }, "overwrite": true } } });
    for (name, request) in [
        ("get_prompt", json!({})),
        ("answer_prompt", json!({ "requests": [1], "answer": "once" })),
        ("copy_text", json!({ "text": "x" })),
        ("unlock", json!({})),
        ("repair", json!({ "unlock": {} })),
        ("restore_anew", json!({})),
        ("get_secret", json!({ "key": 7 })),
        ("add_key_file", relative),
    ] {
        assert_eq!(
            error_code(&open(&socket, &command(name, &request))),
            "agent_unavailable",
            "{name}"
        );
    }
}

//! The peer: a KeePassXC database with the same keys, behind the same key file.

use std::{
    path::{Path, PathBuf},
    process::Command,
};

use crate::{
    entries::{Entry, entry},
    samples::interleave,
    stage::{Stage, run, run_expecting},
};

/// keepassxc-cli refuses less.
const LOWEST_KDF_MILLISECONDS: &str = "100";

pub struct Database<'a> {
    stage: &'a Stage,
    file: PathBuf,
}

impl<'a> Database<'a> {
    pub fn with_keys(stage: &'a Stage, keys: usize) -> Self {
        let entries: String = (0..keys).map(entry).map(xml).collect();
        let document = format!("<KeePassFile><Root><Group><Name>Root</Name>{entries}</Group></Root></KeePassFile>");
        let file = stage.path("keys.kdbx");
        let mut import = Command::new("keepassxc-cli");
        import
            .args(["import", "--decryption-time", LOWEST_KDF_MILLISECONDS, "--set-key-file"])
            .arg(stage.key_file());
        run(import.arg(stage.write("keys.xml", document)).arg(&file));
        Self { stage, file }
    }

    pub fn get(&self, name: &str) -> Command {
        let mut show = opening("show", &self.file, &self.stage.key_file());
        show.args(["--attributes", "Password", name]);
        show
    }

    /// Reads the secret from standard input.
    pub fn add(&self, name: &str) -> Command {
        let mut add = opening("add", &self.file, &self.stage.key_file());
        add.args(["--password-prompt", name]);
        add
    }

    /// A wrong key is refused just after the KDF, and a missing database just before it.
    pub fn kdf_milliseconds(&self, rounds: usize) -> f64 {
        let wrong_key = self.stage.write("wrong-key", [0; 48]);
        let refusal = |file: &Path| run_expecting(false, &mut opening("ls", file, &wrong_key)).milliseconds;
        let [after, before] = interleave(
            rounds,
            [&mut |_| refusal(&self.file), &mut |_| {
                refusal(&self.stage.path("missing.kdbx"))
            }],
        );
        after.median() - before.median()
    }
}

fn opening(verb: &str, file: &Path, key_file: &Path) -> Command {
    let mut command = Command::new("keepassxc-cli");
    command
        .args([verb, "--quiet", "--no-password", "--key-file"])
        .arg(key_file)
        .arg(file);
    command
}

fn xml(
    Entry {
        name,
        secret,
        tag,
        role,
        expires,
    }: Entry,
) -> String {
    let times = expires.map(|date| {
        format!(
            "<Times><Expires>True</Expires><ExpiryTime>{}T00:00:00Z</ExpiryTime></Times>",
            date.date_naive()
        )
    });
    format!(
        "<Entry><Tags>{tag};{role}</Tags>{}<String><Key>Title</Key><Value>{name}</Value></String>\
         <String><Key>Password</Key><Value ProtectInMemory=\"True\">{secret}</Value></String></Entry>",
        times.unwrap_or_default()
    )
}

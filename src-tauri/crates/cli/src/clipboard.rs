//! `get --clip`. A detached `keywright` holds the secret on the clipboard and clears it, so the command returns at once.
//! It reads the secret from its standard input, and answers with one line of JSON.

use std::{
    io::{self, BufRead, BufReader, Read, Write},
    path::Path,
    process::Stdio,
    sync::atomic::Ordering,
    thread,
    time::Duration,
};

use clap::Args;
use keywright_api::{Error, ErrorCode, Result, Secret, commands::Exposed};
use keywright_clipboard::Clipboard;

use crate::{
    agent::{self, detached},
    session::Session,
    terminal::output,
};

const TICK: Duration = Duration::from_millis(200);
const WITHOUT_CLIPBOARD: &str = "Run this on a desktop, or leave out --clip to print the secret.";

/// Asked before the secret is, so that no prompt and no line of History tells of a copy that could never be made.
pub fn require_one() -> Result<()> {
    keywright_clipboard::require_one().map_err(|error| error.with_hint(WITHOUT_CLIPBOARD))
}

#[derive(Args)]
pub struct Holder {
    /// How long the secret stays
    pub seconds: u32,
    /// How often the vault had been locked before the secret was read
    pub locks: i64,
}

impl Holder {
    /// Returns once the secret has been read back from the clipboard.
    pub fn start(self, vault: &Path, secret: &Exposed) -> Result<()> {
        let converse = || -> io::Result<String> {
            let mut command = detached::command(vault)?;
            command
                .arg("hold-clipboard")
                .args([self.seconds.to_string(), self.locks.to_string()]);
            let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
            child
                .stdin
                .take()
                .ok_or(io::ErrorKind::BrokenPipe)?
                .write_all(secret.bytes())?;
            let mut answer = String::new();
            BufReader::new(child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?).read_line(&mut answer)?;
            Ok(answer)
        };
        let answer = converse().map_err(|cause| Error::io("start", Path::new("the clipboard's holder"), &cause))?;
        let outcome: Result<()> = serde_json::from_str(&answer).unwrap_or_else(|_| {
            Err(Error::new(
                ErrorCode::Io,
                "Could not copy. The clipboard's holder ended without an answer.",
                "",
            ))
        });
        outcome.map_err(|error| error.with_hint(WITHOUT_CLIPBOARD))
    }

    /// Ends when it has cleared the secret: on time, at Lock, or when it is told to end.
    pub fn run(self, session: &Session) -> Result<()> {
        detached::leave_terminal();
        let mut text = String::new();
        io::stdin()
            .read_to_string(&mut text)
            .map_err(|cause| Error::io("read", Path::new("standard input"), &cause))?;
        let must_end = agent::on_termination()?;
        let clipboard = Clipboard::new(|| ());
        let outcome = clipboard.copy(&Secret::from(text), Some(Duration::from_secs(self.seconds.into())));
        // Whether or not anyone hears this, the secret has to be cleared.
        let _ = output::print(format!("{}\n", serde_json::json!(outcome)).as_bytes());

        let is_locked_since = || session.times_locked() != Ok(self.locks);
        while clipboard.has_secret_to_clear() && !must_end.load(Ordering::SeqCst) && !is_locked_since() {
            thread::sleep(TICK);
        }
        clipboard.clear();
        Ok(())
    }
}

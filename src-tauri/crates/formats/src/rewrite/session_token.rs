//! A session token belongs to one temporary AWS key. Beside any other, it makes every request fail.

use zeroize::Zeroizing;

use crate::text::{Edit, TextFile};
use crate::{Change, Error, Rewrite, Secret};

const NAMES: [&str; 2] = ["aws_session_token", "aws_security_token"];

/// Removes the session token from each profile that has `secret_access_key`.
pub fn remove_session_token(bytes: &[u8], secret_access_key: &Secret) -> Result<Rewrite, Error> {
    let file = TextFile::read(bytes)?;
    let mut edits = Vec::new();
    let mut in_profile = Vec::new();
    let mut has_key = false;
    let mut start = 0;
    // A last header closes the last profile.
    for (text, line) in file.text.split_inclusive(file.line_break()).chain(["["]).zip(1..) {
        let range = start..start + text.len();
        start = range.end;
        if text.trim_start().starts_with('[') {
            edits.extend(in_profile.drain(..).filter(|_| has_key));
            has_key = false;
        } else if let Some((name, value)) = text.split_once(['=', ':']) {
            let name = name.trim().to_ascii_lowercase();
            has_key |= name == "aws_secret_access_key" && value.contains(secret_access_key.expose());
            if NAMES.contains(&name.as_str()) {
                in_profile.push(Edit {
                    range,
                    text: Zeroizing::default(),
                    change: Change { name, line },
                });
            }
        }
    }
    file.rewrite(edits)
}

//! Tells what kind of file this is from its content alone.

use crate::{Error, ErrorKind, MAX_KEY_FILE, env, key, profiles, table, text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Key,
    Env,
    Csv,
    OracleConfig,
    AwsCredentials,
    /// An `age` file, which is what a backup is.
    Backup,
}

/// What OpenSSL prints above a certificate, which only looks like `NAME=value`.
const OPENSSL_CAPTIONS: [&str; 4] = ["subject", "issuer", "depth", "serial"];

/// A damaged file still gets its kind, so that the right reader can say what is wrong with it.
pub fn detect(bytes: &[u8]) -> Result<FileKind, Error> {
    if bytes.starts_with(b"age-encryption.org/") {
        return Ok(FileKind::Backup);
    }
    if key::is_binary(bytes) {
        return Ok(FileKind::Key);
    }
    let text = text::decode(bytes)?;
    let head = &text[..text.floor_char_boundary(MAX_KEY_FILE)];
    let Some(first) = head.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#')) else {
        return if key::is_key_text(head) {
            Ok(FileKind::Key)
        } else {
            Err(Error::new(
                ErrorKind::Unreadable,
                "This file is empty, or has only comments.",
                "Check that it is the right file.",
            ))
        };
    };
    if first == "-----BEGIN AGE ENCRYPTED FILE-----" {
        return Ok(FileKind::Backup);
    }
    if let Some(kind) = profiles::kind(head) {
        return Ok(kind);
    }
    if table::declared_separator(first).is_some() {
        return Ok(FileKind::Csv);
    }
    if let Some(name) = env::assigned_name(first) {
        let has_options = first.contains("=\"") && !first.ends_with('"') && key::is_key_line(first);
        let is_padding = first.trim_end_matches('=') == name;
        if !((has_options || is_padding || OPENSSL_CAPTIONS.contains(&name)) && key::is_key_text(head)) {
            return Ok(FileKind::Env);
        }
    }
    // A sheet may have keys in its cells, so a header that we know outweighs them.
    let layout = table::Layout::find(head);
    if layout.is_some_and(|layout| layout.has_header()) {
        Ok(FileKind::Csv)
    } else if key::is_key_text(head) {
        Ok(FileKind::Key)
    } else if head.lines().filter_map(env::assigned_name).count() * 2 >= head.lines().count() {
        Ok(FileKind::Env)
    } else if layout.is_some() && !first.starts_with(['{', '[', '<']) {
        Ok(FileKind::Csv)
    } else {
        Err(Error::new(
            ErrorKind::Unreadable,
            "This is not a key file, a .env file, a CSV sheet, an Oracle config or AWS credentials.",
            "Check that it is the right file. To store a single token, add it as a key instead.",
        ))
    }
}

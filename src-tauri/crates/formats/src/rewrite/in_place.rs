//! Replaces a secret in text whose syntax is not known.

use std::ops::Range;

use zeroize::Zeroizing;

use super::occurrences;
use crate::text::{Edit, TextFile};
use crate::{Change, Error, ErrorKind, Rewrite, Secret, env};

/// Replaces a distinctive secret wherever it is. Outside comments, a value that would need quotes is refused.
pub fn replace_text(bytes: &[u8], old: &Secret, new: &Secret) -> Result<Rewrite, Error> {
    let file = TextFile::read(bytes)?;
    let edits = if super::is_distinctive(old) {
        edits_in_place(&file, old, new, &[])?
    } else {
        Vec::new()
    };
    file.rewrite(edits)
}

/// For a file that is just the secret: gives it `new`, between the same white space.
pub fn replace_whole_file(bytes: &[u8], new: &Secret) -> Result<Rewrite, Error> {
    let file = TextFile::read(bytes)?;
    let start = file.text.len() - file.text.trim_start().len();
    let range = start..start + file.text.trim().len();
    let text = Zeroizing::new(new.expose().trim_end_matches(['\r', '\n']).to_owned());
    file.rewrite(vec![Edit {
        range,
        text,
        change: Change {
            name: "the whole file".to_owned(),
            line: 1,
        },
    }])
}

/// An edit for each occurrence that none of `made`, which are in order, covers.
pub(crate) fn edits_in_place(file: &TextFile, old: &Secret, new: &Secret, made: &[Edit]) -> Result<Vec<Edit>, Error> {
    let is_covered = |range: &Range<usize>| {
        let started = made.partition_point(|edit| edit.range.start < range.end);
        made[..started].last().is_some_and(|edit| range.start < edit.range.end)
    };
    let mut edits = Vec::new();
    let mut line = 1;
    let mut counted = 0;
    for range in occurrences::of_old(&file.text, old, Some(new))
        .into_iter()
        .filter(|range| !is_covered(range))
    {
        line += file.text[counted..range.start].matches(file.line_break()).count();
        counted = range.start;
        let before = file.text[..range.start]
            .rsplit(file.line_break())
            .next()
            .unwrap_or_default();
        let is_comment = is_in_comment(before);
        let replacement = occurrences::replacement(&file.text, &range, old, new);
        let text = if is_comment {
            let as_it_is = || Zeroizing::new(new.expose().to_owned());
            Some(replacement.unwrap_or_else(as_it_is)).filter(|text| !text.contains(['\r', '\n']))
        } else {
            replacement.filter(|text| env::needs_no_quotes(text))
        };
        let name = if is_comment {
            "a comment"
        } else {
            env::assigned_name(before).unwrap_or("the text")
        };
        let text = text.ok_or_else(|| does_not_fit().on_line(line))?;
        edits.push(Edit {
            range,
            text,
            change: Change {
                name: name.to_owned(),
                line,
            },
        });
    }
    Ok(edits)
}

fn is_in_comment(line_so_far: &str) -> bool {
    let is_outside_quotes = |code: &str| {
        ['"', '\'']
            .iter()
            .all(|quote| code.matches(*quote).count().is_multiple_of(2))
    };
    line_so_far.trim_start().starts_with(['#', ';'])
        || line_so_far
            .split_once(" #")
            .is_some_and(|(code, _)| is_outside_quotes(code))
}

pub(crate) fn does_not_fit() -> Error {
    Error::new(
        ErrorKind::Unsupported,
        "The secret is part of longer text here, whose meaning the characters of the other secret could change.",
        "Change this line by hand.",
    )
}

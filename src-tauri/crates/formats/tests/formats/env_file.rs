//! Each line of a `.env` file brings a secret, holds nothing, or is named.

use keywright_formats::{EnvFile, ErrorKind, MAX_ROWS};

use crate::saved_as::every_way;

#[test]
fn only_the_lines_that_bring_nothing_are_named_however_the_file_was_saved() {
    let file = "set -a\nA=\"one\nnot a stray line\"\nBARE\n\n# comment\nB='x'y\nC=\nA=last\nAAAA==\nD=op://a/b\n";
    for (way, bytes) in every_way(file) {
        let EnvFile { secrets, remarks } = EnvFile::read(&bytes).unwrap();
        let found: Vec<_> = secrets
            .iter()
            .map(|secret| (secret.line, secret.value.expose()))
            .collect();
        assert_eq!(found, [(9, "last"), (2, "one\nnot a stray line")], "{way}");
        let named: Vec<_> = remarks
            .iter()
            .filter_map(|remark| remark.split([' ', ':']).nth(1))
            .collect();
        assert_eq!(named, ["2", "4", "7", "8", "10", "11"], "{way}");
    }
}

#[test]
fn a_file_may_have_as_many_lines_as_the_limit_says_and_no_more() {
    let file = "# comment\n".to_owned() + &"A=1\n".repeat(MAX_ROWS);
    assert_eq!(EnvFile::read(file.as_bytes()).unwrap().secrets.len(), MAX_ROWS);
    assert_eq!(
        EnvFile::read((file + "B").as_bytes()).unwrap_err().kind,
        ErrorKind::TooLarge
    );
}

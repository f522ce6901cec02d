//! `.env` files that have more than plain assignments.

use keywright_tests::text;

use super::{imported, refused, remark, strings};

#[test]
fn a_line_that_assigns_nothing_is_named_and_the_others_come_in() {
    let (sandbox, report) =
        imported("use nix\nlayout python\nexport TOKEN=kept\nhunter2\nexport PATH=\"$PWD/bin\":$PATH\nPATH_add bin\n");
    assert_eq!(
        (sandbox.names(), sandbox.secret("TOKEN")),
        (vec!["TOKEN".into()], "kept".into())
    );
    let lines: Vec<_> = strings(&report["warnings"])
        .iter()
        .map(|warning| &warning[..6])
        .collect();
    assert_eq!(lines, ["Line 1", "Line 2", "Line 4", "Line 5", "Line 6"]);
    assert!(!report.to_string().contains("hunter2"));
}

#[test]
fn a_quote_that_python_dotenv_escaped_is_read_and_so_is_a_shell_s() {
    let values = [
        (r"'it\'s'", "it's"),
        (r"'ends\''", "ends'"),
        (r"'a\\b\'c' # note", r"a\b'c"),
        (r"'D:\'", r"D:\"),
    ];
    let file: String = values
        .iter()
        .enumerate()
        .map(|(index, (written, _))| format!("V{index}={written}\n"))
        .collect();
    let (sandbox, _) = imported(file);
    for (index, (written, value)) in values.into_iter().enumerate() {
        assert_eq!(sandbox.secret(&format!("V{index}")), value, "{written}");
    }
}

#[test]
fn ciphertext_and_references_are_named_and_not_stored() {
    let stand_ins = "DOTENVX=\"encrypted:BE9Y7LKANx77X1pv1HnEoil93fPa5c9r==\"\n\
                     SOPS=ENC[AES256_GCM,data:c2Vj,iv:aXY=,tag:dGFn,type:str]\nONE_PASSWORD=op://vault/item/field\n";
    let (sandbox, report) = imported(format!("{stand_ins}REAL=encrypted:no\n"));
    assert_eq!(sandbox.names(), ["REAL"]);
    let hint = refused(stand_ins)["hint"].clone();
    for (index, name) in ["DOTENVX", "SOPS", "ONE_PASSWORD"].into_iter().enumerate() {
        assert!(
            text(&report["warnings"][index]).contains(name) && text(&hint).contains(name),
            "{report}"
        );
    }
}

#[test]
fn a_value_that_other_programs_read_otherwise_gets_a_remark() {
    let cases = [
        ("BRACES", "${OTHER}", "${OTHER}", true),
        ("BARE", "$OTHER", "$OTHER", true),
        ("DOUBLED", r#""$$2y$$10$$salt""#, "$$2y$$10$$salt", true),
        ("DRIVE", r#""D:\temp\new\id.pem""#, r"D:\temp\new\id.pem", true),
        ("RELATIVE", r#""keys\test.pem""#, "keys\test.pem", true),
        ("LITERAL", "'$OTHER'", "$OTHER", false),
        ("ESCAPED", r#""\$OTHER D:\\temp""#, r"$OTHER D:\temp", false),
        ("LAST", "price$", "price$", false),
    ];
    let file: String = cases
        .iter()
        .map(|(name, written, ..)| format!("{name}={written}\n"))
        .collect();
    let (sandbox, report) = imported(file);
    for (name, _, value, has_remark) in cases {
        assert_eq!(
            (sandbox.secret(name).as_str(), !remark(&report, name).is_empty()),
            (value, has_remark),
            "{name}"
        );
    }
}

#[test]
fn a_key_in_a_script_s_variable_does_not_hide_the_other_variables() {
    let pem = "-----BEGIN PUBLIC KEY-----\nAAAA\n-----END PUBLIC KEY-----";
    let (sandbox, _) = imported(format!(
        "dotenv_if_exists\nexport VERIFIER=\"{pem}\"\nexport TOKEN=kept\n"
    ));
    assert_eq!([sandbox.secret("VERIFIER"), sandbox.secret("TOKEN")], [pem, "kept"]);
}

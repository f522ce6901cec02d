//! Sheets from consoles, browsers and password managers.

use keywright_tests::{Sandbox, text};

use super::{imported, refused, remark, strings, uses};

#[test]
fn a_key_from_the_aws_console_exports_as_a_profile() {
    let profile = "[default]\naws_access_key_id = AKIAEXAMPLEEXAMPLE01\naws_secret_access_key = its/secret+of/length\n";
    let key = "AKIAEXAMPLEEXAMPLE01,its/secret+of/length";
    for (name, sheet) in [
        (
            "deploy",
            format!("\u{feff}User Name,Access key ID,Secret access key\r\ndeploy,{key}\r\n"),
        ),
        (
            "AKIAEXAMPLEEXAMPLE01",
            format!("Access key ID,Secret access key\n{key}\n"),
        ),
        (
            "deploy",
            format!("User name,Password,Access key ID,Secret access key\ndeploy,console-word,{key}\n"),
        ),
    ] {
        let (sandbox, _) = imported(&sheet);
        assert_eq!(
            sandbox.cli(&format!("export {name} --format aws-profile")).ok(),
            profile
        );
        if sheet.contains("Password") {
            assert_eq!(sandbox.cli("get deploy --field password").ok(), "console-word\n");
        } else {
            assert_eq!(sandbox.cli("import -").stdin(profile).json()["duplicates"], 1);
        }
    }
}

#[test]
fn keepass_s_backslashes_are_undone() {
    let header = r#""Account","Login Name","Password","Web Site","Comments""#;
    let row = |name, password| format!("\r\n\"{name}\",\"me\",\"{password}\",\"\",\"\"");
    let (sandbox, _) = imported([header, &row("slash", r"a\\b\\"), &row("quote", r#"a\",\"b"#)].concat());
    assert_eq!(
        [sandbox.secret("slash"), sandbox.secret("quote")],
        [r"a\b\", r#"a","b"#]
    );
    assert!(text(&refused([header, &row("single", r"a\b")].concat())["message"]).starts_with("Line 2: "));

    for separator in [",", ", "] {
        let saved_again = "Account,Login Name,Password,Web Site,Comments\nslash,me,a\\\\b,,".replace(',', separator);
        let (sandbox, report) = imported(saved_again);
        assert!(
            sandbox.secret("slash") == r"a\\b" && remark(&report, "slash").contains("KeePass"),
            "{report}"
        );
    }
}

#[test]
fn a_cell_whose_quotes_would_be_lost_is_refused() {
    for cell in [r#""hunter\"2""#, r#""hunter"2"#] {
        let error = refused(format!("name,secret\nfine,\"a\\\"\nodd,{cell}\n"));
        assert!(
            text(&error["message"]).starts_with("Line 3: ") && !error.to_string().contains("hunter"),
            "{error}"
        );
    }
}

#[test]
fn lastpass_keeps_its_spaces_and_its_notes() {
    let (sandbox, report) = imported(
        "url,username,password,totp,extra,name,grouping,fav\nhttps://a.example,me,this&amp;that,,,Entity,,0\n\
         http://sn,,,,the licence key,Note,,0\nhttps://b.example,me, roomy ,,,Spaces,,0\n",
    );
    let secrets = ["Entity", "Note", "Spaces"].map(|name| sandbox.secret(name));
    assert_eq!(secrets, ["this&amp;that", "the licence key", " roomy "]);
    assert!(remark(&report, "Entity").contains("&amp;") && uses(&sandbox, "Note").is_empty());
}

#[test]
fn spaces_around_a_secret_are_never_dropped_in_silence() {
    let (sandbox, report) = imported("name,secret\nquoted,\" one \"\nbare, two \n");
    assert_eq!([sandbox.secret("quoted"), sandbox.secret("bare")], [" one ", "two"]);
    assert!(remark(&report, "quoted").contains("kept") && remark(&report, "bare").contains("dropped"));

    let (chrome, _) = imported("name,url,username,password,note\nsite,https://a.example,me,three ,\n");
    assert_eq!(chrome.secret("site"), "three ");
    let (typed, _) = imported("name, url, username, password\nsite, https://a.example, me, four\n");
    assert_eq!(typed.secret("site"), "four");
}

#[test]
fn a_payment_card_is_named_and_stops_nothing() {
    let (sandbox, report) = imported(
        "name,url,username,password,note,cardholdername,cardnumber,cvc,expirydate,zipcode,folder\n\
         Visa,,,,,,4111,123,11/31,,\nShop,https://shop.example,me,its-password,,,,,,,\n",
    );
    assert_eq!(
        (sandbox.names(), sandbox.secret("Shop")),
        (vec!["Shop".into()], "its-password".into())
    );
    let warnings = strings(&report["warnings"]);
    assert!(
        warnings.contains(&"The column “cardnumber” was left out."),
        "{warnings:?}"
    );
    assert!(
        warnings.contains(&"Line 2 has no secret, and was left out."),
        "{warnings:?}"
    );
}

#[test]
fn a_row_with_no_secret_stops_nothing_and_neither_does_a_reference() {
    let (sandbox, report) = imported("name,secret,expires\nplanned,,soon\nlinked,op://a/b/c,\nreal,value,\n");
    assert_eq!(
        (sandbox.names(), strings(&report["warnings"]).len()),
        (vec!["real".into()], 2)
    );
}

#[test]
fn logins_with_no_name_are_named_after_their_sites() {
    let (sandbox, report) = imported(
        "url,username,password,httpRealm,formActionOrigin,guid,timeCreated\n\
         https://mail.example,me,first,,https://mail.example,{a},1\nhttps://me:word@git.example:8443/x,me,second,,,{b},1\n",
    );
    assert_eq!(sandbox.names(), ["git.example", "mail.example"]);
    assert_eq!(sandbox.cli("get git.example --field username").ok(), "me\n");
    assert!(strings(&report["warnings"]).is_empty());
}

#[test]
fn a_day_lasts_until_its_end_in_the_user_s_zone() {
    let sandbox = Sandbox::with_vault();
    sandbox.write("input", "name,secret,expires\ntyped,one,2027-01-31\nserial,two,46418\n");
    sandbox.cli("import input").env("TZ", "PST8").ok();
    for name in ["typed", "serial"] {
        assert_eq!(
            sandbox.cli("show").arg(name).json()["expires_at"],
            "2027-02-01T07:59:59Z"
        );
    }
}

//! Oracle and AWS profiles.

use keywright_formats::Secret;
use keywright_formats::profiles::{self, AwsProfile, OracleProfile};

use crate::saved_as::every_way;

#[test]
fn oracle_profiles_inherit_the_default_however_the_file_was_saved() {
    let file = "; café\n[DEFAULT]\nuser=u1\nfingerprint = aa:bb\ntenancy=t\nRegion: r\n\
                key_file=<path to your private keyfile> # TODO\n\n\
                \x20 [WORK] # mine\n  user=u2\n  key_file=\"C:\\My keys\\k.pem\"\n  pass_phrase='a #b\n";
    let some = |text: &str| Some(text.to_owned());
    let default = OracleProfile {
        name: "DEFAULT".into(),
        user: some("u1"),
        tenancy: some("t"),
        region: some("r"),
        fingerprint: some("aa:bb"),
        ..OracleProfile::default()
    };
    let work = OracleProfile {
        name: "WORK".into(),
        user: some("u2"),
        key_file: some(r"C:\My keys\k.pem"),
        pass_phrase: Some("'a #b".into()),
        ..default.clone()
    };
    for (way, bytes) in every_way(file) {
        assert_eq!(
            profiles::read_oracle(&bytes).unwrap(),
            [default.clone(), work.clone()],
            "{way}"
        );
    }
    assert_eq!(
        profiles::read_oracle(profiles::write_oracle(&work).unwrap().expose().as_bytes()).unwrap(),
        [work]
    );
}

#[test]
fn aws_profiles_inherit_nothing_and_nested_settings_are_not_theirs() {
    let file = "[default]\naws_access_key_id = id\naws_secret_access_key = a/b+c=\ns3 =\n  region = nested\n\
                [profile temporary]\naws_session_token=t\nregion=eu-west-1\n[sso-session office]\nsso_region=x\n";
    let default = AwsProfile {
        name: "default".into(),
        access_key_id: Some("id".into()),
        secret_access_key: Some("a/b+c=".into()),
        ..AwsProfile::default()
    };
    let temporary = AwsProfile {
        name: "temporary".into(),
        region: Some("eu-west-1".into()),
        session_token: Some("t".into()),
        ..AwsProfile::default()
    };
    assert_eq!(
        profiles::read_aws(file.as_bytes()).unwrap(),
        [default.clone(), temporary]
    );
    assert!(file.starts_with(profiles::write_aws(&default).unwrap().expose()));
}

#[test]
fn no_name_or_value_can_add_a_setting() {
    for text in ["a\ncredential_process=x", "a\rb", " a", ""] {
        assert!(
            profiles::write_aws(&AwsProfile {
                name: text.into(),
                ..AwsProfile::default()
            })
            .is_err()
        );
        assert!(
            profiles::write_aws(&AwsProfile {
                name: "a".into(),
                region: Some(text.into()),
                ..AwsProfile::default()
            })
            .is_err()
        );
        assert!(profiles::set_where(b"[a]\nid=1\n", ("id", "1"), &[("id", &text.into())]).is_err());
    }
    assert!(
        profiles::write_oracle(&OracleProfile {
            name: "a] [b".into(),
            ..OracleProfile::default()
        })
        .is_err()
    );
}

#[test]
fn a_bad_line_is_named() {
    assert!(
        profiles::read_aws(b"[a]\nregion=r\n[cut")
            .unwrap_err()
            .message
            .starts_with("Line 3: ")
    );
}

#[test]
fn rotation_changes_only_the_profiles_that_use_the_key() {
    let before = "# é\n[DEFAULT]\nfingerprint = aa\nkey_file = \"old\" # mine\n[INHERITS]\nregion=r\n[OVERRIDES]\nkey_file=copy\n\
                  [OTHER]\nfingerprint=cc\nkey_file=old\n[REPEATS]\nfingerprint=AA";
    let after = "# é\n[DEFAULT]\nfingerprint = bb\nkey_file = \"new\" # mine\n[INHERITS]\nregion=r\n[OVERRIDES]\nkey_file=new\n\
                 [OTHER]\nfingerprint=cc\nkey_file=old\n[REPEATS]\nfingerprint=bb\nkey_file=new";
    let settings = [("key_file", &Secret::from("new")), ("fingerprint", &Secret::from("bb"))];
    for ((way, before), (_, after)) in every_way(before).into_iter().zip(every_way(after)) {
        let rewrite = profiles::set_where(&before, ("fingerprint", "aa"), &settings).unwrap();
        assert_eq!(*rewrite.bytes, after, "{way}");
        assert_eq!(
            rewrite.changes.iter().map(|change| change.line).collect::<Vec<_>>(),
            [3, 4, 8, 13, 13]
        );
    }
}

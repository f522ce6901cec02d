//! “Which key is this?”

use base64::{Engine, engine::general_purpose::STANDARD};
use keywright_api::ErrorCode;
use keywright_tests::{Sandbox, text};
use serde_json::json;

use crate::world::World;

const TOKEN: &str = "tok_9fQ2xLm7Rv4Zb8Kd1Ws6Yh3N";
const AWKWARD: &str = "wJ4r/XU+tn\"FE&MI K7=MDé%41NG";

/// Each match as "name by what".
fn matches(world: &World, pasted: &str) -> Vec<String> {
    let found = world.rows("identify", json!({"text": pasted}));
    found
        .iter()
        .map(|found| format!("{} by {}", text(&found["key"]["name"]), text(&found["matched_by"])))
        .collect()
}

fn surroundings(secret: &str) -> Vec<String> {
    let line = "2027-01-31T10:00:00Z INFO request 5f0c2a9e-77aa-4f10-b1de-0123456789ab served in 12ms\n";
    let log = line.repeat((1 << 19) / line.len() - 1);
    vec![
        format!("GET https://api.example.com/v1/orders?page=2&api_key={secret}&sort=asc"),
        format!("https://deploy:{secret}@git.example.com/repo.git"),
        format!("https://example.com/bot{secret}/send"),
        format!("https://example.com/?next=%2Fv1%3Fkey%3D{secret}%26a%3D1"),
        format!("X-Api-Key:{secret}"),
        format!("The key is {secret}."),
        format!("“{secret}”!"),
        format!(r#"{{"message":"first line\n{secret}\nlast line"}}"#),
        format!("Authorization: Basic {}", STANDARD.encode(format!("api:{secret}"))),
        format!("{log}token={secret}\n{log}"),
    ]
}

fn shown_once(world: &World, name: &str) -> String {
    let made = world.call(
        "create_token",
        json!({"name": name, "values": {}, "labels": {}, "show_once": true}),
    );
    let secret = world.secret(text(&made["key"]["id"]));
    world.call("release_secret", json!({"key": made["key"]["id"], "keep": false}));
    secret
}

fn pair(world: &World, name: &str, format: &str) -> String {
    world.call(
        "generate_pair",
        json!({"name": name, "spec": {"algorithm": "ed25519"}, "labels": {}}),
    );
    text(&world.call("export_key", json!({"key": name, "format": format, "to": "reply"}))["content"]).to_owned()
}

#[test]
fn a_secret_is_found_whatever_surrounds_it() {
    let world = World::new();
    world.add("token", TOKEN, json!({}));
    for pasted in surroundings(TOKEN) {
        assert_eq!(matches(&world, &pasted), ["token by secret"], "{pasted:.100}");
    }
}

#[test]
fn a_secret_that_was_shown_once_is_found_whatever_surrounds_it() {
    let world = World::new();
    let secret = shown_once(&world, "once");
    for pasted in surroundings(&secret) {
        assert_eq!(matches(&world, &pasted), ["once by secret"], "{pasted:.100}");
    }
    let same_ending = format!("kw_{}{}", "x".repeat(42), &secret[45..]);
    assert!(matches(&world, &same_ending).is_empty());
}

#[test]
fn a_secret_is_found_under_the_escapes_of_urls_json_and_html() {
    let world = World::new();
    world.add("awkward", AWKWARD, json!({}));
    for pasted in [
        format!("before{AWKWARD}after"),
        "?key=wJ4r%2FXU%2Btn%22FE%26MI%20K7%3DMD%C3%A9%2541NG&a=1".to_owned(),
        "key=wJ4r%2fXU%2btn%22FE%26MI+K7%3dMD%c3%a9%2541NG".to_owned(),
        "?next=key%3DwJ4r%252FXU%252Btn%2522FE%2526MI%2520K7%253DMD%25C3%25A9%252541NG".to_owned(),
        r#"{"key": "wJ4r\/XU\u002btn\"FE&MI K7=MD\u00e9%41NG"}"#.to_owned(),
        "<td>wJ4r/XU+tn&quot;FE&amp;MI K7=MDé%41NG</td>".to_owned(),
    ] {
        assert_eq!(matches(&world, &pasted), ["awkward by secret"], "{pasted}");
    }
}

#[test]
fn every_key_of_a_paste_is_found_and_the_surest_come_first() {
    let world = World::new();
    world.add("masked", "sk_live_0123456789abcdefWXYZ", json!({}));
    let printed = world.call(
        "generate_pair",
        json!({"name": "printed", "spec": {"algorithm": "ed25519"}, "labels": {}}),
    );
    let mut pasted = format!(
        "It ends as key=sk_live_****WXYZ.\nSigned by {}.\n",
        text(&printed["fingerprints"]["oci"])
    );
    let mut expected = Vec::new();
    for number in 10..80 {
        world.add(&format!("key {number}"), &format!("{TOKEN}{number}"), json!({}));
        pasted += &format!("KEY_{number}={TOKEN}{number}\n");
        expected.push(format!("key {number} by secret"));
    }
    expected.extend(["printed by fingerprint", "masked by redacted"].map(String::from));
    assert_eq!(matches(&world, &pasted), expected);
}

#[test]
fn short_and_common_values_are_no_evidence_unless_pasted_alone() {
    let world = World::new();
    let settings = [
        "production",
        "development",
        "true",
        "3000",
        "localhost",
        "us-east-1",
        "http://localhost:3000",
    ];
    let mut pasted = String::new();
    for (number, value) in settings.into_iter().enumerate() {
        world.add(value, value, json!({}));
        pasted += &format!("SETTING_{number}={value}\n");
    }
    let login =
        json!([{"name": "secret", "value": "xK9#mP2$vL"}, {"name": "username", "value": "a.person@example.com"}]);
    world.call("add_token", json!({"name": "login", "fields": login, "labels": {}}));
    world.add("token", TOKEN, json!({}));

    assert_eq!(
        matches(&world, &format!("{pasted}FROM=a.person@example.com\nKEY={TOKEN}")),
        ["token by secret"]
    );
    assert_eq!(matches(&world, "PASSWORD=xK9#mP2$vL;"), ["login by secret"]);
    assert_eq!(matches(&world, "production\n"), ["production by secret"]);
}

#[test]
fn private_and_public_keys_are_found_among_other_text() {
    let world = World::new();
    let in_json = json!({"private_key": pair(&world, "a", "private-pem")});
    let in_log: String = pair(&world, "b", "private-openssh")
        .lines()
        .map(|line| format!("10:00:01 [job] {line}\n"))
        .collect();
    let in_variable = STANDARD.encode(pair(&world, "c", "private-pem"));
    let in_command = pair(&world, "d", "openssh");
    pair(&world, "absent", "private-pem");
    let pasted = format!(
        "{in_json}\n{in_log}KEY={in_variable}\necho '{}' >> authorized_keys",
        in_command.trim()
    );
    assert_eq!(
        matches(&world, &pasted),
        ["a", "b", "c", "d"].map(|name| format!("{name} by public_key"))
    );
}

#[test]
fn a_private_key_inside_a_stored_file_is_found_without_the_rest_of_that_file() {
    let world = World::new();
    let pem = Sandbox::without_vault()
        .tool("openssl", "genpkey -algorithm ed25519")
        .ok();
    world.add(
        "service account",
        &json!({"type": "service_account", "private_key": pem}).to_string(),
        json!({}),
    );
    assert_eq!(matches(&world, &pem), ["service account by public_key"]);
}

#[test]
fn a_private_key_that_cannot_be_read_gets_no_all_clear() {
    let world = World::new();
    let pem = pair(&world, "pair", "private-pem");
    let encrypted = Sandbox::without_vault()
        .tool("openssl", "pkey -aes256 -passout pass:test")
        .stdin(pem)
        .ok();
    assert_eq!(
        world.refusal("identify", json!({"text": encrypted})),
        ErrorCode::InvalidInput
    );
}

#[test]
fn a_key_at_a_provider_is_found_by_its_public_id_or_by_an_ending_that_is_all_the_vault_knows() {
    let world = World::new();
    let _aws = world.connect("aws");
    let made = world.place("aws", "uploader").unwrap();
    let id = text(&made["key"]["public_id"]);
    assert_eq!(
        matches(&world, &format!("Credential={id}/20270131/us-east-1/s3")),
        ["uploader by public_id"]
    );
    assert_eq!(
        matches(&world, &format!("{id}:{}", world.secret("uploader"))),
        ["uploader by secret"]
    );

    let simulator = world.connect("openmrp");
    world.place("openmrp", "elsewhere").unwrap();
    let other = World::new();
    other.call(
        "add_account",
        json!({"name": "mrp", "provider": "openmrp", "values": simulator.account()}),
    );
    other.sync();
    let unknown = other.rows("list_unknown_keys", json!({}));
    let placements: Vec<_> = unknown.iter().map(|key| &key["placement"]).collect();
    other.call("adopt_keys", json!({"placements": placements}));
    assert_eq!(
        matches(&other, &format!("GET /?key={}&a=1", world.secret("elsewhere"))),
        ["elsewhere by redacted"]
    );
}

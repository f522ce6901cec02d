//! `keywright verify` and the three snippets of docs/verifier.md give the same answers.

mod snippet;

use keywright_tests::{Sandbox, text};
use serde_json::{Value, json};

const PAGE: &str = include_str!("../../docs/verifier.md");

fn code(language: &str) -> &'static str {
    PAGE.split_once(&format!("```{language}\n"))
        .unwrap()
        .1
        .split_once("```")
        .unwrap()
        .0
}

#[test]
fn the_command_and_each_snippet_pass_and_refuse_the_same_requests() {
    let sandbox = Sandbox::with_vault();
    sandbox.cli("role save packer orders:* stock:read").ok();
    let create = |words: &str| sandbox.cli("create").words(words).ok().trim().to_owned();
    let (packer, scanner) = (
        create("packer --role packer --expires 1y"),
        create("scanner --role scanner"),
    );
    let (office, revoked, late) = (
        create("office --role admin"),
        create("revoked --role admin"),
        create("late --role admin"),
    );
    sandbox
        .cli("edit office --allowed-ip 203.0.113.7/24 --allowed-ip 2001:db8::/32 --allowed-ip 198.51.100.1")
        .ok();
    sandbox.cli("revoke revoked --yes").ok();
    let mut file = sandbox.cli("verifier").json();
    let expired = file["keys"]
        .as_array_mut()
        .unwrap()
        .iter_mut()
        .find(|key| key["name"] == "late")
        .unwrap();
    expired["expires_at"] = json!("2020-01-01T00:00:00Z");
    sandbox.write("verifier.json", file.to_string());

    let cases = json!([
        [packer, "orders:ship", "192.0.2.1", "packer"],
        [packer, "stock:read", "::1", "packer"],
        [packer, "stock:write", "192.0.2.1", null],
        [packer, "stock:*", "192.0.2.1", null],
        [packer, "orders", "192.0.2.1", null],
        [scanner, "anything:read", "192.0.2.1", "scanner"],
        [scanner, "anything:write", "192.0.2.1", null],
        [office, "a:b", "203.0.113.200", "office"],
        [office, "a:b", "::ffff:203.0.113.200", "office"],
        [office, "a:b", "2001:db8::5", "office"],
        [office, "a:b", "198.51.100.1", "office"],
        [office, "a:b", "198.51.100.2", null],
        [revoked, "a:b", "192.0.2.1", null],
        [late, "a:b", "192.0.2.1", null],
        [format!("{packer}x"), "orders:ship", "192.0.2.1", null],
    ]);
    sandbox.write("cases.json", cases.to_string());
    let answers = |answer: &dyn Fn(&str, &str, &str) -> Value| -> Value {
        cases
            .as_array()
            .unwrap()
            .iter()
            .map(|case| answer(text(&case[0]), text(&case[1]), text(&case[2])))
            .collect()
    };
    let expected: Value = cases.as_array().unwrap().iter().map(|case| case[3].clone()).collect();

    let verify = |token: &str| {
        sandbox
            .cli("--vault none verify --verifier verifier.json --json")
            .stdin(format!("{token}\n"))
    };
    let by_command = answers(&|token, permission, ip| match verify(token)
        .words(&format!("--permission {permission} --ip {ip}"))
        .finish()
    {
        passed if passed.status.success() => passed.json()["name"].clone(),
        refused => {
            assert!(
                refused.status.code() == Some(1) && !refused.error().to_string().contains(token),
                "{refused:?}"
            );
            Value::Null
        }
    });
    assert_eq!(by_command, expected);
    verify(&packer).ok();
    verify(&office).exits(1);

    assert_eq!(code("rust"), include_str!("verifying/snippet.rs"));
    assert_eq!(
        answers(&|token, permission, ip| json!(snippet::verify(&file, token, permission, ip.parse().unwrap()))),
        expected
    );
    let in_python = "import json\nfile = json.load(open('verifier.json'))\n\
        print(json.dumps([verify(file, *case[:3]) for case in json.load(open('cases.json'))]))";
    assert_eq!(
        sandbox
            .tool("python3", "-")
            .stdin(code("python").to_owned() + in_python)
            .exits(0)
            .json(),
        expected
    );
    let in_node = "const load = async (name) => JSON.parse((await import('node:fs')).readFileSync(name));\n\
        const file = await load('verifier.json');\n\
        console.log(JSON.stringify((await load('cases.json')).map(([a, b, c]) => verify(file, a, b, c))));";
    let node = sandbox
        .tool("node", "--input-type=module")
        .stdin(code("js").to_owned() + in_node);
    assert_eq!(node.exits(0).json(), expected);
}

#[test]
fn another_kind_of_file_is_named_as_such_and_not_quoted() {
    let sandbox = Sandbox::without_vault();
    sandbox.write("other.json", r#"{"format": 1, "password": "hunter2-hunter2"}"#);
    let error = sandbox.cli("verify --verifier other.json").stdin("kw_token").error(1);
    assert!(
        error["code"] == "unreadable_file" && !error.to_string().contains("hunter2"),
        "{error}"
    );
}

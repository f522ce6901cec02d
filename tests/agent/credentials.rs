//! The credential helpers, called by botocore against moto, by real git, and as Docker calls one.

use std::{
    io::{BufRead, BufReader},
    os::unix::fs::symlink,
    process::Child,
};

use keywright_tests::{Invocation, judge, program, text};
use serde_json::{Value, json};

use crate::home::Home;

const ROLE: &str = "arn:aws:iam::123456789012:role/admin";
const PRINT_CREDENTIALS: &str = "
import botocore.session, json
print(json.dumps(botocore.session.Session().get_credentials().get_frozen_credentials()._asdict()))";
const PRINT_IDENTITY: &str = "
import botocore.session, sys
print(botocore.session.Session().create_client('sts', 'us-east-1', endpoint_url=sys.argv[1]).get_caller_identity()['Arn'])";

/// The vault has its user's key as `deploy`.
struct Moto {
    server: Child,
    account: Value,
}

impl Moto {
    fn start(home: &Home) -> Self {
        let mut server = python(home, include_str!("moto_sts.py")).start_talking();
        let first_line = BufReader::new(server.stdout.take().unwrap())
            .lines()
            .next()
            .expect("moto did not start");
        let account: Value = serde_json::from_str(&first_line.unwrap()).unwrap();
        let [id, secret, endpoint] =
            ["access_key_id", "secret_access_key", "endpoint"].map(|field| text(&account[field]));
        let profile =
            format!("[deploy]\naws_access_key_id={id}\naws_secret_access_key={secret}\nendpoint_url={endpoint}\n");
        home.cli("import -").stdin(profile).ok();
        Self { server, account }
    }

    fn endpoint(&self) -> &str {
        text(&self.account["endpoint"])
    }

    /// Has the default profile get its credentials with these options.
    fn configure(&self, home: &Home, options: &str) {
        let process = format!("{} credential aws deploy {options}", program("keywright").display());
        home.write("aws.config", format!("[default]\ncredential_process = {process}\n"));
    }

    fn botocore(&self, home: &Home, script: &str) -> Invocation {
        python(home, script)
            .arg(self.endpoint())
            .env("AWS_ENDPOINT_URL_STS", self.endpoint())
    }
}

impl Drop for Moto {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

fn python(home: &Home, script: &str) -> Invocation {
    let python = home
        .tool(judge("python"), "-c")
        .arg(script)
        .without("KEYWRIGHT_KEY_FILE");
    python
        .env("AWS_EC2_METADATA_DISABLED", "true")
        .env("AWS_CONFIG_FILE", home.path("aws.config"))
}

fn calls(home: &Home) -> Vec<Value> {
    home.read("sts.log")
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn botocore_gets_a_session_a_role_or_the_key_itself_until_lock() {
    let home = Home::unlocked();
    let moto = Moto::start(&home);
    moto.configure(&home, "");
    let session = moto.botocore(&home, PRINT_CREDENTIALS).exits(0).json();
    assert!(
        session["token"].is_string() && session["secret_key"] != moto.account["secret_access_key"],
        "{session}"
    );
    assert_eq!(
        calls(&home),
        [json!({ "Action": "GetSessionToken", "Version": "2011-06-15", "DurationSeconds": "3600" })]
    );

    moto.configure(&home, &format!("--role-arn {ROLE}"));
    assert!(
        moto.botocore(&home, PRINT_IDENTITY)
            .ok()
            .contains("assumed-role/admin/keywright")
    );
    moto.configure(&home, "--long-lived");
    assert!(moto.botocore(&home, PRINT_IDENTITY).ok().contains("user/deployer"));

    let exported = home.cli("export deploy --format env").ok();
    let variables = exported.lines().map(|line| line.split_once('=').unwrap());
    home.write("aws.config", "");
    let from_variables = variables.fold(moto.botocore(&home, PRINT_IDENTITY), |python, (name, value)| {
        python.env(name, value)
    });
    assert!(from_variables.ok().contains("user/deployer"));

    moto.configure(&home, "");
    home.cli("lock").ok();
    assert!(
        moto.botocore(&home, PRINT_CREDENTIALS)
            .exits(1)
            .stderr
            .contains("The vault is locked")
    );
}

#[test]
fn one_mfa_code_serves_for_as_long_as_its_session() {
    let home = Home::unlocked();
    let moto = Moto::start(&home);
    let get = |code: &str| {
        let options = format!(
            "--endpoint {} --role-arn {ROLE} --mfa-serial arn:aws:iam::123456789012:mfa/phone",
            moto.endpoint()
        );
        home.cli("credential aws deploy")
            .words(&options)
            .arg("--mfa-command")
            .arg(code)
    };
    assert!(text(&get("false").error(1)["message"]).contains("MFA command"));
    let first = get("echo 123456").exits(0).json();
    assert_eq!(get("false").exits(0).json(), first);
    assert_eq!(
        calls(&home)
            .iter()
            .map(|call| text(&call["TokenCode"]))
            .collect::<Vec<_>>(),
        ["123456"]
    );

    home.cli("add token").stdin("no AWS key").ok();
    let refused = home
        .cli("credential aws token --endpoint")
        .arg(moto.endpoint())
        .error(1);
    assert_eq!(refused["code"], "unsupported");
}

fn git(home: &Home, action: &str, request: &str) -> Invocation {
    let helper = format!("credential.helper=!{} credential git", program("keywright").display());
    let git = home
        .tool("git", "-c")
        .arg(helper)
        .words("credential")
        .arg(action)
        .without("KEYWRIGHT_KEY_FILE");
    git.env("GIT_TERMINAL_PROMPT", "0")
        .env("GIT_CONFIG_NOSYSTEM", "1")
        .stdin(format!("{request}\n\n"))
}

fn password_for(home: &Home, url: &str) -> Option<String> {
    let filled = git(home, "fill", &format!("url={url}")).finish().stdout;
    filled
        .lines()
        .find_map(|line| line.strip_prefix("password="))
        .map(str::to_owned)
}

#[test]
fn git_gets_a_hosts_token_for_that_host_alone_and_follows_a_rotation() {
    let home = Home::unlocked();
    home.cli("create work --use git-credential:git.example.com").ok();
    home.cli("add own --use git-credential:sam@example.com@git.example.com")
        .stdin("sam's token")
        .ok();
    let current = || home.cli("get work").ok().trim().to_owned();
    assert_eq!(password_for(&home, "https://GIT.example.com/shop.git"), Some(current()));
    assert_eq!(
        password_for(&home, "https://sam%40example.com@git.example.com/a").unwrap(),
        "sam's token"
    );
    for elsewhere in [
        "http://git.example.com",
        "https://git.example.com:8443",
        "https://git.example.com.example.net",
    ] {
        assert_eq!(password_for(&home, elsewhere), None, "{elsewhere}");
    }

    let before = current();
    assert_eq!(home.cli("rotate work --yes").json()["stage"], "done");
    assert!(current() != before && password_for(&home, "https://git.example.com") == Some(current()));
    assert_eq!(home.cli("use list work").json()[0]["state"], "current");
    home.cli("revoke work --yes").ok();
    assert_eq!(password_for(&home, "https://someone@git.example.com"), None);

    home.cli("lock").ok();
    assert_eq!(password_for(&home, "https://sam%40example.com@git.example.com"), None);
}

#[test]
fn what_git_stores_and_rejects_loses_no_secret() {
    let home = Home::unlocked();
    let tell = |action, password| {
        git(
            &home,
            action,
            &format!("url=https://sam@example.com\npassword={password}"),
        )
        .ok()
    };
    for password in ["first token", "first token", "second token"] {
        tell("approve", password);
    }
    assert_eq!(home.cli("versions example.com").json().as_array().unwrap().len(), 2);
    tell("reject", "first token");
    assert_eq!(password_for(&home, "https://example.com").unwrap(), "second token");
    tell("reject", "second token");
    assert_eq!(password_for(&home, "https://example.com"), None);
    assert_eq!(home.cli("get example.com").ok(), "second token\n");

    // A key that something else uses keeps its value.
    tell("approve", "second token");
    home.cli("use add example.com CI").ok();
    tell("approve", "third token");
    assert_eq!(password_for(&home, "https://example.com").unwrap(), "third token");
    assert_eq!(home.cli("get example.com").ok(), "second token\n");
}

#[test]
fn docker_stores_gets_lists_and_erases_through_the_link_that_it_looks_for() {
    let home = Home::unlocked();
    let link = home.path("docker-credential-keywright");
    symlink(program("keywright"), &link).unwrap();
    let helper = |action, input: &str| home.tool(&link, action).without("KEYWRIGHT_KEY_FILE").stdin(input);
    let hub = "https://index.docker.io/v1/";
    assert_eq!(
        helper("get", hub).exits(1).stdout,
        "credentials not found in native keychain\n"
    );

    for (user, secret) in [("old", "dckr_pat_first"), ("sam", "dckr_pat_second")] {
        let login = json!({ "ServerURL": hub, "Username": user, "Secret": secret });
        helper("store", &login.to_string()).ok();
        assert_eq!(helper("get", "docker.io\n").exits(0).json(), login);
    }
    assert_eq!(helper("list", "").exits(0).json(), json!({ hub: "sam" }));
    helper("erase", hub).ok();
    helper("get", hub).exits(1);
    assert_eq!(home.cli("list").json().as_array().unwrap().len(), 2);

    home.cli("lock").ok();
    assert!(helper("get", hub).exits(1).stdout.contains("locked"));
}

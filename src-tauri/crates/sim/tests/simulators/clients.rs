//! Runs curl and the Python judges against a simulator, with no ambient proxy, configuration or credential.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use keywright_sim::Simulator;
use serde_json::Value;

pub fn start(provider: &str) -> Simulator {
    Simulator::start(provider).expect("the simulator starts")
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is not text"))
}

pub fn wait_until(condition: impl Fn() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !condition() {
        assert!(Instant::now() < deadline, "the condition never held");
        std::thread::sleep(Duration::from_millis(2));
    }
}

#[derive(Debug)]
pub struct Reply {
    /// curl's exit code.
    pub exit: i32,
    pub status: u16,
    pub headers: Value,
    pub body: String,
}

impl Reply {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|_| panic!("not JSON: {self:?}"))
    }

    pub fn header(&self, name: &str) -> &str {
        text(&self.headers[name][0])
    }
}

/// `call` is a method, a space and a path. A null body sends none.
pub fn curl(simulator: &Simulator, options: &[&str], call: &str, body: Value) -> Reply {
    let (method, path) = call.split_once(' ').expect("a method and a path");
    let mut command = Command::new("curl");
    command
        .args([
            "--disable",
            "--silent",
            "--globoff",
            "--noproxy",
            "*",
            "--request",
            method,
        ])
        .args(options);
    command.args(["--write-out", "%{stderr}%{http_code} %{header_json}"]);
    if !body.is_null() {
        command.args([
            "--header",
            "content-type: application/json",
            "--data-binary",
            &body.to_string(),
        ]);
    }
    let output = command
        .arg(format!("{}{path}", simulator.endpoint()))
        .output()
        .expect("curl is installed");
    let summary = String::from_utf8_lossy(&output.stderr);
    let (status, headers) = summary.split_once(' ').expect("curl wrote its summary");
    Reply {
        exit: output.status.code().expect("curl exited"),
        status: status.parse().expect("a status"),
        headers: serde_json::from_str(headers).unwrap_or_default(),
        body: String::from_utf8_lossy(&output.stdout).into(),
    }
}

/// A program from the judges' virtual environment, with `home` as its only surroundings.
pub fn judge(program: &str, home: &Path) -> Command {
    let default = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../target/judges");
    let path = std::env::var_os("KEYWRIGHT_JUDGES")
        .map_or_else(default, PathBuf::from)
        .join("bin")
        .join(program);
    assert!(path.exists(), "{} is missing; scripts/test installs it", path.display());
    let mut command = Command::new(path);
    command
        .env_clear()
        .env("HOME", home)
        .env("LANG", "C.UTF-8")
        .env("AWS_EC2_METADATA_DISABLED", "true");
    command
}

/// Runs a script that reads the account fields on stdin, and returns the JSON that it prints.
pub fn python(simulator: &Simulator, script: &str) -> Value {
    let home = tempfile::tempdir().expect("a temporary directory");
    let mut command = judge("python", home.path());
    command
        .args(["-c", script])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().expect("python starts");
    write!(child.stdin.take().expect("a pipe"), "{}", simulator.account()).expect("python reads the account");
    printed_json(&child.wait_with_output().expect("python ends"))
}

pub fn printed_json(output: &Output) -> Value {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).expect("the program printed JSON")
}

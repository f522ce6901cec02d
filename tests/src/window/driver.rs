//! As much of a WebDriver client as the tests need.

use serde_json::{Value, json};
use ureq::Agent;

use super::{
    Desktop,
    child::{Child, free_port},
    wait::PATIENCE,
    wait_for,
};

pub(super) struct Driver {
    agent: Agent,
    url: String,
    _server: Child,
}

impl Driver {
    /// Joins the app whose web view listens at `target`.
    pub fn attach(desktop: &Desktop, target: &str) -> Self {
        let port = free_port();
        let server = format!("WebKitWebDriver --host=127.0.0.1 --port={port} --target={target}");
        let config = Agent::config_builder()
            .proxy(None)
            .http_status_as_error(false)
            .timeout_global(Some(PATIENCE));
        let mut driver = Self {
            agent: config.build().into(),
            url: format!("http://127.0.0.1:{port}/session"),
            _server: Child::spawn(&mut desktop.server(&server)),
        };
        let timeouts = json!({ "script": PATIENCE.as_millis() });
        let wanted = json!({ "capabilities": { "alwaysMatch": { "timeouts": timeouts } } });
        let session = wait_for("a WebDriver session", || driver.post("", &wanted).ok());
        driver.url = format!(
            "{}/{}",
            driver.url,
            session["sessionId"].as_str().expect("a session id")
        );
        driver
    }

    pub fn post(&self, path: &str, body: &Value) -> Result<Value, String> {
        let sent = self.agent.post(format!("{}{path}", self.url)).send_json(body);
        let mut response = sent.map_err(|error| error.to_string())?;
        let value = response
            .body_mut()
            .read_json::<Value>()
            .map_err(|error| error.to_string())?["value"]
            .take();
        if response.status().is_success() {
            Ok(value)
        } else {
            Err(value.to_string())
        }
    }

    /// `action` is `click`, `clear` or `value`.
    pub fn act_on(&self, element: &Value, action: &str, body: &Value) -> Result<Value, String> {
        let id = element["element-6066-11e4-a52e-4f735466cecf"]
            .as_str()
            .ok_or("no such element")?;
        self.post(&format!("/element/{id}/{action}"), body)
    }
}

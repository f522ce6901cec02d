//! What a user does in the page, in a user's terms. Every step waits until it can be taken.

use serde_json::{Value, json};

use super::{driver::Driver, until, wait_for};

const CLICKABLE: &str = "button, a, summary, label, [role=option], [role=menuitem], [role=row], [role=tab]";
const TYPABLE: &str = "input, textarea";

pub struct Page(Driver);

impl Page {
    pub(super) fn new(driver: Driver) -> Self {
        Self(driver)
    }

    #[track_caller]
    pub fn click(&self, name: &str) {
        self.click_among(CLICKABLE, name);
    }

    #[track_caller]
    pub fn click_option(&self, name: &str) {
        self.click_among("[role=option]", name);
    }

    /// For a control that has no text of its own.
    #[track_caller]
    pub fn click_labelled(&self, label: &str) {
        self.click_among(TYPABLE, label);
    }

    /// Replaces what the field holds.
    #[track_caller]
    pub fn fill(&self, label: &str, text: &str) {
        until(&format!("the field “{label}”"), || {
            let typed = self.find(TYPABLE, label).and_then(|field| {
                self.try_script("arguments[0].focus(); arguments[0].select()", json!([field]))?;
                self.0.act_on(&field, "value", &json!({ "text": text }))
            });
            typed.is_ok()
        });
    }

    /// Picks from a native list, by the text that it shows.
    #[track_caller]
    pub fn select(&self, label: &str, option: &str) {
        let named = "return [...arguments[0].options].find((option) => option.text.includes(arguments[1]))";
        until(&format!("“{option}” in “{label}”"), || {
            let found = self
                .find("select", label)
                .and_then(|list| self.try_script(named, json!([list, option])));
            found
                .and_then(|option| self.0.act_on(&option, "click", &json!({})))
                .is_ok()
        });
    }

    #[track_caller]
    pub fn see(&self, text: &str) {
        until(&format!("“{text}” to show"), || {
            self.text().is_ok_and(|shown| shown.contains(text))
        });
    }

    #[track_caller]
    pub fn see_no(&self, text: &str) {
        until(&format!("“{text}” to go"), || {
            self.text().is_ok_and(|shown| !shown.contains(text))
        });
    }

    /// Waits until a JavaScript expression is truthy, and returns its value.
    #[track_caller]
    pub fn expect(&self, expression: &str) -> Value {
        let script = format!("return ({expression}) || null");
        wait_for(expression, || {
            self.try_script(&script, json!([]))
                .ok()
                .filter(|value| !value.is_null())
        })
    }

    /// Runs the body of a function, and awaits what it returns.
    #[track_caller]
    pub fn script(&self, body: &str, arguments: Value) -> Value {
        self.try_script(body, arguments)
            .unwrap_or_else(|error| panic!("the script failed: {error}"))
    }

    /// Runs a command through the page's own door to the backend, for steps that a test is not about.
    #[track_caller]
    pub fn call(&self, name: &str, request: Value) -> Value {
        let invoke = "const [name, request] = arguments;
            return __TAURI_INTERNALS__.invoke('call', { name, request, task: 2 ** 40 })
                .catch((error) => Promise.reject(new Error(error.message)))";
        self.expect("window.__TAURI_INTERNALS__ !== undefined");
        self.script(invoke, json!([name, request]))
    }

    #[track_caller]
    fn click_among(&self, selector: &str, name: &str) {
        until(&format!("“{name}” to take a click"), || {
            self.find(selector, name)
                .and_then(|control| self.0.act_on(&control, "click", &json!({})))
                .is_ok()
        });
    }

    pub(super) fn text(&self) -> Result<String, String> {
        Ok(self
            .try_script("return document.body.innerText", json!([]))?
            .as_str()
            .unwrap_or_default()
            .to_owned())
    }

    fn find(&self, selector: &str, name: &str) -> Result<Value, String> {
        self.try_script(include_str!("find.js"), json!([selector, name]))
    }

    fn try_script(&self, body: &str, arguments: Value) -> Result<Value, String> {
        self.0
            .post("/execute/sync", &json!({ "script": body, "args": arguments }))
    }
}

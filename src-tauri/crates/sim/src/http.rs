//! Requests and responses as the providers' state machines see them: whole, and free of sockets.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::percent_decode_str;
use serde::de::DeserializeOwned;
use serde_json::Value;
use url::form_urlencoded;

/// `Err` ends a call early, so that `?` works on refusals.
pub(crate) type Reply<T = Response> = Result<T, Response>;

pub(crate) struct Request {
    pub method: String,
    /// The path and query exactly as sent, which is what signatures cover.
    pub target: String,
    /// Names are in lower case.
    pub headers: BTreeMap<String, String>,
    pub body: Vec<u8>,
    pub query: Vec<(String, String)>,
    segments: Vec<String>,
}

impl Request {
    pub fn new(method: String, target: String, headers: BTreeMap<String, String>, body: Vec<u8>) -> Self {
        let (path, query) = target.split_once('?').unwrap_or((&target, ""));
        let decode = |segment| percent_decode_str(segment).decode_utf8_lossy().into_owned();
        let segments = path
            .split('/')
            .filter(|segment| !segment.is_empty())
            .map(decode)
            .collect();
        let query = form_urlencoded::parse(query.as_bytes()).into_owned().collect();
        Self {
            method,
            target,
            headers,
            body,
            query,
            segments,
        }
    }

    pub fn path(&self) -> &str {
        self.target.split_once('?').map_or(&self.target, |(path, _)| path)
    }

    /// The decoded parts of the path, to match routes on.
    pub fn segments(&self) -> Vec<&str> {
        self.segments.iter().map(String::as_str).collect()
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(String::as_str)
    }

    pub fn origin(&self) -> String {
        format!("http://{}", self.header("host").unwrap_or_default())
    }

    pub fn params(&self, name: &str) -> Vec<&str> {
        self.query
            .iter()
            .filter(|(key, _)| key == name)
            .map(|(_, value)| value.as_str())
            .collect()
    }

    pub fn param(&self, name: &str) -> Option<&str> {
        self.params(name).first().copied()
    }

    /// A whole-number parameter within `range`, or `default` when absent. `None` means that it is invalid.
    pub fn number(&self, name: &str, default: usize, range: impl std::ops::RangeBounds<usize>) -> Option<usize> {
        self.param(name).map_or(Some(default), |text| {
            text.parse().ok().filter(|number| range.contains(number))
        })
    }

    /// This request's path and query with one parameter replaced, for paging links.
    pub fn target_with(&self, name: &str, value: usize) -> String {
        let mut query = form_urlencoded::Serializer::new(String::new());
        query
            .extend_pairs(self.query.iter().filter(|(key, _)| key != name))
            .append_pair(name, &value.to_string());
        format!("{}?{}", self.path(), query.finish())
    }

    /// A field of a form body.
    pub fn form(&self, name: &str) -> Option<String> {
        form_urlencoded::parse(&self.body)
            .find(|(key, _)| key == name)
            .map(|(_, value)| value.into_owned())
    }

    pub fn is_json(&self) -> bool {
        self.header("content-type")
            .is_some_and(|media_type| media_type.contains("json"))
    }

    /// The JSON body, or what is wrong with it. No body reads as an empty object.
    pub fn json<T: DeserializeOwned>(&self) -> Result<T, String> {
        serde_json::from_slice(if self.body.is_empty() { b"{}" } else { &self.body }).map_err(|error| error.to_string())
    }

    /// What follows `scheme` in the Authorization header.
    pub fn authorization(&self, scheme: &str) -> Option<&str> {
        let (given, rest) = self.header("authorization")?.split_once(' ')?;
        given.eq_ignore_ascii_case(scheme).then_some(rest.trim())
    }

    /// The `name=value` list that follows `scheme` in the Authorization header, with quotes removed.
    pub fn authorization_fields(&self, scheme: &str) -> Option<BTreeMap<&str, &str>> {
        let mut rest = self.authorization(scheme)?;
        let mut fields = BTreeMap::new();
        while let Some((name, tail)) = rest.split_once('=') {
            let (value, tail) = match tail.strip_prefix('"') {
                Some(quoted) => quoted.split_once('"')?,
                None => tail.split_once(',').unwrap_or((tail, "")),
            };
            fields.insert(name.trim_matches([',', ' ']), value.trim());
            rest = tail;
        }
        Some(fields)
    }

    pub fn basic_credentials(&self) -> Option<(String, String)> {
        let text = String::from_utf8(BASE64_STANDARD.decode(self.authorization("Basic")?).ok()?).ok()?;
        text.split_once(':')
            .map(|(user, password)| (user.into(), password.into()))
    }
}

#[derive(Clone)]
pub(crate) struct Response {
    pub status: u16,
    pub headers: BTreeMap<&'static str, String>,
    pub body: String,
}

impl Response {
    pub fn empty(status: u16) -> Self {
        Self {
            status,
            headers: BTreeMap::new(),
            body: String::new(),
        }
    }

    pub fn text(status: u16, media_type: &str, body: String) -> Self {
        Self {
            body,
            ..Self::empty(status)
        }
        .with("content-type", media_type)
    }

    pub fn json(status: u16, body: Value) -> Self {
        Self::text(status, "application/json", body.to_string())
    }

    pub fn with(mut self, header: &'static str, value: impl ToString) -> Self {
        self.headers.insert(header, value.to_string());
        self
    }

    /// The body as JSON, or null.
    pub fn parsed(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_default()
    }

    /// Replaces the JSON value at `pointer`. Returns whether there was one.
    pub fn replace(&mut self, pointer: &str, value: Value) -> bool {
        let mut body = self.parsed();
        let Some(slot) = body.pointer_mut(pointer) else {
            return false;
        };
        *slot = value;
        self.body = body.to_string();
        true
    }
}

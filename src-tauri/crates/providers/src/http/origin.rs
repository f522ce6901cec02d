//! The one server that an account's credential may go to.

use std::fmt;

use keywright_model::{Error, ErrorCode, FieldError, Result, form::Values};
use url::{Host, Position, Url};

use crate::account::ENDPOINT;

#[derive(Clone, Debug)]
pub struct Origin(Url);

impl Origin {
    pub(super) fn of_account(settings: &Values, usual: Option<&str>) -> Result<Self> {
        let endpoint = settings.text(ENDPOINT).or(usual);
        Self::parse(endpoint.ok_or_else(|| Error::at_field(ENDPOINT, "Enter the address of the server."))?)
    }

    /// Errors never repeat the text, which may have a password in it.
    pub fn parse(text: &str) -> Result<Self> {
        let refuse = |message: &str| Error::at_field(ENDPOINT, message);
        let with_scheme = if text.contains("://") {
            text.to_owned()
        } else {
            format!("https://{text}")
        };
        let url = Url::parse(&with_scheme)
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https"));
        let origin = Self(url.ok_or_else(|| refuse("Enter an address such as https://api.example.com."))?);
        let url = &origin.0;
        if !url.username().is_empty() || url.password().is_some() {
            return Err(refuse("Leave the user name and password out of the address."));
        }
        if url.scheme() == "http" && !origin.is_loopback() {
            let (host, port) = (origin.host(), url.port().unwrap_or(80));
            return Err(
                refuse("Plain HTTP would show the credential to the network.").with_hint(format!(
                    "Use https://, or open an SSH tunnel with `ssh -L 8080:localhost:{port} {host}` and enter \
                 http://127.0.0.1:8080."
                )),
            );
        }
        if &url[Position::BeforePath..] != "/" {
            let error = FieldError::new(ENDPOINT, "Give the scheme, host and port alone, with no path.");
            return Err(Error::at_fields(vec![error.suggest(origin.to_string())]));
        }
        Ok(origin)
    }

    pub fn host(&self) -> &str {
        self.0.host_str().unwrap_or_default()
    }

    pub fn is_loopback(&self) -> bool {
        match self.0.host() {
            Some(Host::Domain(name)) => name == "localhost",
            Some(Host::Ipv4(address)) => address.is_loopback(),
            Some(Host::Ipv6(address)) => address.is_loopback(),
            None => false,
        }
    }

    pub(super) fn is_https(&self) -> bool {
        self.0.scheme() == "https"
    }

    /// Refuses a path that would lead somewhere other than it reads, as one with `..` for an id would.
    pub(super) fn url(&self, path: &str) -> Result<Url> {
        let stays = |url: &Url| url.origin() == self.0.origin() && path.split('?').next() == Some(url.path());
        let astray = || Error::invalid("An id can't be used in an address.", "Check the ids that you entered.");
        self.0.join(path).ok().filter(stays).ok_or_else(astray)
    }

    /// The path and query of a link that this server sent in reply to `from`.
    pub(super) fn path_of(&self, from: &str, link: &str) -> Result<String> {
        match self.url(from)?.join(link) {
            Ok(url) if url.origin() == self.0.origin() => {
                Ok(url[Position::BeforePath..Position::AfterQuery].to_owned())
            }
            _ => Err(Error::new(
                ErrorCode::BadReply,
                format!("The link to the next page leads away from {self}, so it was not followed."),
                "Check that the account's endpoint is the address that the server knows itself by.",
            )),
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.origin().ascii_serialization())
    }
}

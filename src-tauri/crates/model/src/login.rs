//! A use that git or Docker asks its credential helper for. It is written `git-credential:[http://][USER@]HOST`, or
//! `docker-credential:USER@HOST`, and always has the current version.

use std::fmt;

use serde::{Deserialize, Serialize};
use ts_rs::TS;

const DOCKER_HUB: &str = "docker.io";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Helper {
    Git,
    Docker,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
pub struct Login {
    pub helper: Helper,
    /// The host and any port, in lower case. For git, after its scheme unless that is HTTPS.
    pub site: String,
    pub user: Option<String>,
}

impl Helper {
    pub fn prefix(self) -> &'static str {
        match self {
            Self::Git => "git-credential:",
            Self::Docker => "docker-credential:",
        }
    }
}

impl Login {
    /// `address` is a host or a URL, whose path does not count. `None` when it has no host.
    pub fn new(helper: Helper, address: &str, user: Option<&str>) -> Option<Self> {
        let (scheme, rest) = address.split_once("://").unwrap_or(("https", address));
        let host = rest.split('/').next()?.to_lowercase();
        let is_plain =
            |text: &str| !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || ".-_:[]".contains(c));
        if !is_plain(scheme) || !is_plain(&host) {
            return None;
        }
        let site = match (helper, scheme, host.as_str()) {
            (Helper::Docker, _, "index.docker.io" | "registry-1.docker.io") => DOCKER_HUB.to_owned(),
            // A token for HTTPS must not go out in clear.
            (Helper::Git, scheme, _) if scheme != "https" => format!("{scheme}://{host}"),
            _ => host.strip_suffix(":443").unwrap_or(&host).to_owned(),
        };
        Some(Self {
            helper,
            site,
            user: user.filter(|user| !user.is_empty()).map(str::to_owned),
        })
    }

    /// `None` for any other kind of place.
    pub fn at(place: &str) -> Option<Self> {
        let (helper, rest) = [Helper::Git, Helper::Docker]
            .into_iter()
            .find_map(|it| Some((it, place.strip_prefix(it.prefix())?)))?;
        let (scheme, rest) = rest.split_once("://").unwrap_or(("https", rest));
        // A user's name can be an email address.
        let (user, host) = rest.rsplit_once('@').unwrap_or(("", rest));
        // It would promise one repository, and serve the whole host.
        let has_path = host.trim_end_matches('/').contains('/');
        Self::new(helper, &format!("{scheme}://{host}"), Some(user)).filter(|_| !has_path)
    }

    /// Whether this recorded login answers a tool that asks for `wanted`.
    pub fn answers(&self, wanted: &Self) -> bool {
        let users_agree = self.user.is_none() || wanted.user.is_none() || self.user == wanted.user;
        self.helper == wanted.helper && self.site == wanted.site && users_agree
    }

    /// As the tool knows the server.
    pub fn server(&self) -> &str {
        if self.helper == Helper::Docker && self.site == DOCKER_HUB {
            "https://index.docker.io/v1/"
        } else {
            &self.site
        }
    }
}

/// As a place.
impl fmt::Display for Login {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (scheme, host) = self.site.split_at(self.site.find("://").map_or(0, |at| at + 3));
        let user = self.user.as_ref().map(|user| format!("{user}@")).unwrap_or_default();
        write!(f, "{}{scheme}{user}{host}", self.helper.prefix())
    }
}

//! Where at GitHub a key lives. Each place numbers its keys by itself, so a key's id starts with its place.

use keywright_model::{Error, Result, form::Values};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Authentication,
    Signing,
    /// `owner/name`, in lower case.
    Deploy(String),
}

impl Place {
    /// Takes `owner/name`, or a repository's address as a browser or `git remote` shows it.
    pub fn repository(field: &str, text: &str) -> Result<Self> {
        let text = text.trim_end_matches('/').trim_end_matches(".git");
        let after_host = match text.split_once("://") {
            Some((_, address)) => address.split_once('/'),
            None => text.split_once(':'),
        };
        let name = after_host.map_or(text, |(_, name)| name);
        let plain = |part: &str| {
            part.contains(|it| it != '.') && part.chars().all(|it| it.is_ascii_alphanumeric() || "-_.".contains(it))
        };
        match name.split_once('/') {
            Some((owner, repository)) if plain(owner) && plain(repository) => Ok(Self::Deploy(name.to_lowercase())),
            _ => Err(Error::at_field(field, "Enter the repository as owner/name.")),
        }
    }

    /// Where an upload goes.
    pub fn of_values(values: &Values) -> Result<Self> {
        match (values.text("kind"), values.text("repository")) {
            (Some("deploy"), repository) => Self::repository("repository", repository.unwrap_or_default()),
            (_, Some(_)) => Err(Error::at_field(
                "kind",
                "Only a deploy key has a repository. Set the kind to deploy.",
            )),
            (Some("signing"), None) => Ok(Self::Signing),
            _ => Ok(Self::Authentication),
        }
    }

    /// The place in a key's id, and the key's number there.
    pub fn of_id(id: &str) -> Result<(Self, &str)> {
        match id.rsplit_once('/').unwrap_or_default() {
            ("authentication", number) => Ok((Self::Authentication, number)),
            ("signing", number) => Ok((Self::Signing, number)),
            (place, number) => Ok((
                Self::repository("id", place.strip_prefix("deploy/").unwrap_or_default())?,
                number,
            )),
        }
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Authentication => "authentication",
            Self::Signing => "signing",
            Self::Deploy(_) => "deploy",
        }
    }

    pub fn id(&self, number: &str) -> String {
        match self {
            Self::Deploy(repository) => format!("deploy/{repository}/{number}"),
            _ => format!("{}/{number}", self.kind()),
        }
    }

    pub fn path(&self) -> String {
        match self {
            Self::Authentication => "/user/keys".to_owned(),
            Self::Signing => "/user/ssh_signing_keys".to_owned(),
            Self::Deploy(repository) => format!("/repos/{repository}/keys"),
        }
    }
}

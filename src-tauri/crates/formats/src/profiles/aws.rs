//! AWS's shared credentials file, and its config file, whose sections are `[profile NAME]`.

use super::ini;
use crate::text::TextFile;
use crate::{Error, Secret};

/// A profile that signs in another way (SSO, an assumed role) has no access key.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AwsProfile {
    pub name: String,
    pub access_key_id: Option<String>,
    pub secret_access_key: Option<Secret>,
    pub region: Option<String>,
    /// With one, the key expires within hours and is not an IAM user's.
    pub session_token: Option<Secret>,
    /// Where requests go instead of AWS.
    pub endpoint_url: Option<String>,
    /// Single services have endpoints of their own, as for a key of MinIO or another store that speaks S3.
    pub has_service_endpoints: bool,
}

pub fn read_aws(bytes: &[u8]) -> Result<Vec<AwsProfile>, Error> {
    let file = TextFile::read(bytes)?;
    let sections = ini::sections(&file)?;
    let is_profile = |name: &str| !name.starts_with("sso-session ") && !name.starts_with("services ");
    let profiles = sections
        .iter()
        .filter(|section| is_profile(section.name))
        .map(|section| AwsProfile {
            name: profile_name(section.name).to_owned(),
            access_key_id: section.get("aws_access_key_id").map(str::to_owned),
            secret_access_key: section.get("aws_secret_access_key").map(Secret::from),
            region: section.get("region").map(str::to_owned),
            session_token: section
                .get("aws_session_token")
                .or(section.get("aws_security_token"))
                .map(Secret::from),
            endpoint_url: section.get("endpoint_url").map(str::to_owned),
            // A `services` section holds nothing but endpoints.
            has_service_endpoints: section.get("services").is_some()
                || section
                    .nested
                    .iter()
                    .any(|name| name.eq_ignore_ascii_case("endpoint_url")),
        });
    Ok(profiles.collect())
}

/// AWS's tools quote a name that has spaces, as a shell would.
fn profile_name(section: &str) -> &str {
    let name = section.strip_prefix("profile ").unwrap_or(section).trim();
    let unquoted = ['"', '\'']
        .into_iter()
        .find_map(|quote| name.strip_prefix(quote)?.strip_suffix(quote));
    unquoted.unwrap_or(name)
}

/// A section of the credentials file.
pub fn write_aws(profile: &AwsProfile) -> Result<Secret, Error> {
    let settings = [
        ("aws_access_key_id", profile.access_key_id.as_deref()),
        (
            "aws_secret_access_key",
            profile.secret_access_key.as_ref().map(Secret::expose),
        ),
        ("aws_session_token", profile.session_token.as_ref().map(Secret::expose)),
        ("region", profile.region.as_deref()),
        ("endpoint_url", profile.endpoint_url.as_deref()),
    ];
    ini::write(&profile.name, " = ", &settings)
}

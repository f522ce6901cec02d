//! Which hosts are GitHub's own, and where those have their API.

/// The host of the API, for GitHub.com or a site on GHE.com, given by either of its hosts.
pub fn of_hosted_api(host: &str) -> Option<String> {
    let is_site =
        |name: &str| name == "github.com" || name.strip_suffix(".ghe.com").is_some_and(|it| !it.contains('.'));
    let site = host.strip_prefix("api.").filter(|site| is_site(site)).unwrap_or(host);
    is_site(site).then(|| format!("api.{site}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hosted_site_has_its_api_under_api() {
        for (host, api) in [
            ("github.com", "api.github.com"),
            ("api.github.com", "api.github.com"),
            ("octocorp.ghe.com", "api.octocorp.ghe.com"),
            ("api.octocorp.ghe.com", "api.octocorp.ghe.com"),
        ] {
            assert_eq!(of_hosted_api(host).as_deref(), Some(api));
        }
    }

    #[test]
    fn no_other_host_is_taken_for_githubs() {
        for host in [
            "github.example.com",
            "api.example.com",
            "octocorp.ghe.com.example",
            "notghe.com",
        ] {
            assert_eq!(of_hosted_api(host), None, "{host}");
        }
    }
}

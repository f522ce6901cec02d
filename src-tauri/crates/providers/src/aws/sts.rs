//! Temporary credentials from STS, for a key's own user or for a role.

use keywright_model::{
    Error, Result, Secret, Task,
    provider::{AccountConfig, Loan, LoanTerms},
};

use super::{form, sign::Signer, wire};
use crate::{
    account::ENDPOINT,
    http::{Client, Method, Origin, form_body},
};

const USUAL_SECONDS: u32 = 3600;

pub fn lend(mut account: AccountConfig, terms: &LoanTerms, mfa_code: Option<&Secret>, task: &Task) -> Result<Loan> {
    let (iam, home_region) = form::partition(account.settings.text("partition"));
    let region = terms.region.as_deref().unwrap_or(home_region);
    if region.is_empty() || !region.chars().all(|c| c.is_ascii_alphanumeric() || c == '-') {
        return Err(Error::at_field("region", "Give a region such as eu-west-1."));
    }
    let iam = Origin::parse(iam)?;
    // An account's own endpoint is IAM's, unless it is a server that stands in for all of AWS.
    let own = account.settings.text(ENDPOINT).map(Origin::parse).transpose()?;
    let stand_in = own.filter(|own| own.host() != iam.host() && !own.host().contains(".amazonaws.com"));
    let endpoint = terms.endpoint.clone().or(stand_in.map(|origin| origin.to_string()));
    account
        .settings
        .set(ENDPOINT, endpoint.unwrap_or_else(|| regional_endpoint(region)));

    let seconds = terms.seconds.unwrap_or(USUAL_SECONDS).to_string();
    let parameters = [
        (
            "Action",
            Some(if terms.role.is_some() {
                "AssumeRole"
            } else {
                "GetSessionToken"
            }),
        ),
        ("Version", Some("2011-06-15")),
        ("DurationSeconds", Some(seconds.as_str())),
        ("RoleArn", terms.role.as_deref()),
        ("RoleSessionName", terms.role.as_ref().map(|_| "keywright")),
        ("ExternalId", terms.external_id.as_deref()),
        ("SerialNumber", terms.mfa_device.as_deref()),
        ("TokenCode", mfa_code.map(Secret::expose)),
    ];
    let given: Vec<_> = parameters
        .into_iter()
        .filter_map(|(name, value)| Some((name, value?)))
        .collect();
    let signer = Signer {
        service: "sts",
        ..Signer::new(&account.credential, None, region)?
    };
    let reply = Client::new(&account, None, signer)?.ask(&form_body(Method::Post.to("/"), &given), task)?;
    wire::loan(&reply)
}

fn regional_endpoint(region: &str) -> String {
    format!(
        "https://sts.{region}.amazonaws.com{}",
        if region.starts_with("cn-") { ".cn" } else { "" }
    )
}

//! OCIDs, and the host of a region. An OCID names its realm, so a region that opens tomorrow needs no entry here.

use keywright_model::{Error, FieldError, Result};

use super::regions;
use crate::account::ENDPOINT;

/// The realms whose domain is `oraclecloud{number}.com`.
const NUMBERED_REALMS: [u32; 15] = [8, 9, 10, 14, 15, 20, 21, 23, 24, 26, 29, 35, 42, 51, 52];

/// The oldest OCIDs have colons for dots.
fn part(ocid: &str, index: usize) -> &str {
    ocid.split(['.', ':']).nth(index).unwrap_or_default()
}

pub fn check_ocid(field: &str, kind: &str, ocid: &str) -> Option<FieldError> {
    let plain = ocid
        .chars()
        .all(|character| character.is_ascii_alphanumeric() || ".:_-".contains(character));
    let fits = plain && ocid.starts_with("ocid") && part(ocid, 1) == kind;
    (!fits).then(|| {
        FieldError::new(
            field,
            format!("Enter the OCID of a {kind}, which starts with ocid1.{kind}."),
        )
    })
}

pub fn identity_endpoint(tenancy: &str, region: &str) -> Result<String> {
    let region = regions::identifier(region);
    if !region.contains('-')
        || !region
            .chars()
            .all(|character| character.is_ascii_alphanumeric() || character == '-')
    {
        return Err(Error::at_field(
            "region",
            "Enter a region's identifier, such as us-ashburn-1, or its short name, such as iad.",
        ));
    }
    let domain = match part(tenancy, 2)
        .strip_prefix("oc")
        .and_then(|number| number.parse().ok())
    {
        Some(1) => "oraclecloud.com".to_owned(),
        Some(2 | 3) => "oraclegovcloud.com".to_owned(),
        Some(4) => "oraclegovcloud.uk".to_owned(),
        Some(19) => "oraclecloud.eu".to_owned(),
        Some(number) if NUMBERED_REALMS.contains(&number) => format!("oraclecloud{number}.com"),
        _ => {
            let message = "This tenancy is on an appliance or in a new realm. Enter its identity service's address.";
            return Err(Error::at_field(ENDPOINT, message));
        }
    };
    Ok(format!("https://identity.{region}.oci.{domain}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tenancy_names_the_realm() {
        for (realm, region, host) in [
            ("oc1", "EU-Frankfurt-1", "identity.eu-frankfurt-1.oci.oraclecloud.com"),
            ("oc1", "phx", "identity.us-phoenix-1.oci.oraclecloud.com"),
            (
                "oc3",
                "us-gov-ashburn-1",
                "identity.us-gov-ashburn-1.oci.oraclegovcloud.com",
            ),
            ("oc8", "ap-chiyoda-1", "identity.ap-chiyoda-1.oci.oraclecloud8.com"),
            ("oc19", "eu-madrid-2", "identity.eu-madrid-2.oci.oraclecloud.eu"),
        ] {
            let endpoint = identity_endpoint(&format!("ocid1.tenancy.{realm}..aaaa"), region).unwrap();
            assert_eq!(endpoint, format!("https://{host}"));
        }
    }

    #[test]
    fn neither_a_region_nor_a_realm_can_lead_to_a_host_that_is_not_oracles() {
        assert_eq!(
            identity_endpoint("ocid1.tenancy.oc1..a", "x-1.example/")
                .unwrap_err()
                .fields[0]
                .field,
            "region"
        );
        assert_eq!(
            identity_endpoint("ocid1.tenancy.oc999..a", "us-x-1")
                .unwrap_err()
                .fields[0]
                .field,
            "endpoint"
        );
    }
}

use std::net::IpAddr;

use chrono::{DateTime, Utc};
use ipnet::IpNet;
use serde_json::Value;
use sha2::{Digest, Sha256};

/// The key's name, if it may do this from there.
pub fn verify<'a>(file: &'a Value, token: &str, permission: &str, ip: IpAddr) -> Option<&'a str> {
    let texts = |list: &'a Value| list.as_array().into_iter().flatten().filter_map(Value::as_str);
    let digest = hex::encode(Sha256::digest(token));
    let key = file["keys"].as_array()?.iter().find(|key| key["sha256"] == digest)?;
    if let Some(end) = key["expires_at"].as_str()
        && end.parse::<DateTime<Utc>>().ok()? <= Utc::now()
    {
        return None;
    }
    let ip = ip.to_canonical();
    let covers = |entry: &str| entry.parse() == Ok(ip) || entry.parse::<IpNet>().is_ok_and(|block| block.contains(&ip));
    if texts(&key["allowed_ips"]).count() > 0 && !texts(&key["allowed_ips"]).any(covers) {
        return None;
    }
    let (domain, action) = permission.split_once(':')?;
    let enough = [permission, &format!("{domain}:*"), &format!("*:{action}"), "*:*"];
    let mut held = texts(&key["roles"]).flat_map(|role| texts(&file["roles"][role]));
    held.any(|held| enough.contains(&held)).then(|| key["name"].as_str())?
}

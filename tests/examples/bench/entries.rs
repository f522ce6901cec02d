//! The keys that fill every vault and the peer's database: the same ones on each run.

use chrono::{DateTime, Duration, Utc};
use rand::{RngExt, SeedableRng, distr::Alphanumeric, rngs::StdRng};

const SERVICES: [&str; 10] = [
    "stripe", "github", "sentry", "twilio", "datadog", "postgres", "slack", "mailgun", "fastly", "segment",
];
const STAGES: [&str; 4] = ["prod", "staging", "preview", "test"];
const TEAMS: [&str; 6] = ["billing", "search", "mobile", "platform", "support", "data"];
const ROLES: [&str; 3] = ["admin", "user", "scanner"];

pub struct Entry {
    pub name: String,
    pub secret: String,
    pub tag: &'static str,
    pub role: &'static str,
    pub expires: Option<DateTime<Utc>>,
}

/// A larger vault starts with the entries of a smaller one. They come in no order of name.
pub fn entry(number: usize) -> Entry {
    let mut random = StdRng::seed_from_u64(number as u64);
    let mut pick = |words: &[&'static str]| words[random.random_range(..words.len())];
    let (service, stage, tag, role) = (pick(&SERVICES), pick(&STAGES), pick(&TEAMS), pick(&ROLES));
    let expires = random
        .random_bool(0.5)
        .then(|| Utc::now() + Duration::days(random.random_range(-30..700)));
    let secret = random.sample_iter(Alphanumeric).take(40).map(char::from).collect();
    Entry {
        name: format!("{service}-{stage}-{number}"),
        secret,
        tag,
        role,
        expires,
    }
}

pub fn sheet(rows: usize) -> String {
    let line = |Entry {
                    name,
                    secret,
                    tag,
                    role,
                    expires,
                }| {
        let expires = expires.map(|date| date.date_naive().to_string()).unwrap_or_default();
        format!("{name},{secret},{tag},{role},{expires}\n")
    };
    "name,secret,tags,roles,expires\n".to_owned() + &(0..rows).map(entry).map(line).collect::<String>()
}

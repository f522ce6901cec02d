//! OAuth2 client credentials. A token is kept for as long as its connection, and renewed when it runs out.

use std::{
    sync::{Mutex, MutexGuard},
    time::{Duration, Instant},
};

use keywright_model::{
    ErrorCode, Result, Secret, Task, locked,
    provider::{RawReply, Request},
};
use url::Url;

use super::wire;
use crate::{
    http::{Client, Complaint, Diagnosis, Dialect, Header, Limit, Method, basic, bearer, form_body, header},
    json,
};

pub const TOKEN_PATH: &str = "/auth/v2/token";
const LONGEST_LIFE_SECONDS: u64 = 3600;

/// Signs in at the token endpoint.
pub struct ClientSecret {
    pub id: String,
    pub secret: Secret,
}

/// Signs every other call.
pub struct AccessToken {
    pub issuer: Client<ClientSecret>,
    /// With the time from which a new one is due.
    token: Mutex<Option<(Secret, Instant)>>,
}

impl Client<ClientSecret> {
    pub fn new_token(&self, task: &Task) -> Result<(Secret, Instant)> {
        let request = form_body(Method::Post.to(TOKEN_PATH), &[("grant_type", "client_credentials")]);
        let body = json::parse(&self.ask(&request, task)?)?;
        let token = json::text(&body["access_token"]).ok_or_else(|| json::unreadable("it has no access token"))?;
        let seconds = body["expires_in"]
            .as_u64()
            .unwrap_or(LONGEST_LIFE_SECONDS)
            .min(LONGEST_LIFE_SECONDS);
        Ok((token.into(), Instant::now() + Duration::from_secs(seconds) * 9 / 10))
    }
}

impl Dialect for ClientSecret {
    const NAME: &'static str = "Cisco";

    fn sign(&self, _: &Request, _: &Url, _: &Task) -> Result<Vec<Header>> {
        Ok(vec![header(
            "authorization",
            format!("Basic {}", basic(&self.id, &self.secret).expose()),
        )])
    }

    fn secrets(&self) -> Vec<Secret> {
        vec![self.secret.clone(), basic(&self.id, &self.secret)]
    }

    fn complaint(&self, reply: &RawReply) -> Complaint {
        let hint = "Check the key and its secret, its expiry, and its allowed IPs.";
        let refused = Diagnosis::new(
            ErrorCode::WrongCredential,
            "Cisco did not accept the key and secret.",
            hint,
        );
        Complaint {
            diagnosis: matches!(reply.status, 400 | 401 | 403).then_some(refused),
            ..wire::complaint(reply)
        }
    }
}

impl AccessToken {
    pub fn new(issuer: Client<ClientSecret>) -> Self {
        Self {
            issuer,
            token: Mutex::default(),
        }
    }

    fn cached(&self) -> MutexGuard<'_, Option<(Secret, Instant)>> {
        locked(&self.token)
    }
}

impl Dialect for AccessToken {
    const NAME: &'static str = "Cisco";
    const LIMITS: &'static [Limit] = &[
        Limit { calls: 5, seconds: 1 },
        Limit { calls: 14, seconds: 60 },
        Limit {
            calls: 350,
            seconds: 1800,
        },
    ];

    fn sign(&self, _: &Request, _: &Url, task: &Task) -> Result<Vec<Header>> {
        let fresh = self.cached().clone().filter(|(_, due)| Instant::now() < *due);
        let token = match fresh {
            Some(token) => token,
            None => self.issuer.new_token(task)?,
        };
        Ok(vec![bearer(&self.cached().insert(token).0)])
    }

    fn secrets(&self) -> Vec<Secret> {
        self.issuer
            .dialect
            .secrets()
            .into_iter()
            .chain(self.cached().clone().map(|(token, _)| token))
            .collect()
    }

    fn complaint(&self, reply: &RawReply) -> Complaint {
        wire::complaint(reply)
    }

    /// An expired token can get a 400 as well as a 401.
    fn renew(&self, reply: &RawReply, earlier: u32) -> bool {
        let expired = reply.status == 401 || (reply.status == 400 && reply.body.contains("invalid_request"));
        if expired {
            *self.cached() = None;
        }
        expired && earlier == 0
    }
}

//! The road that every call takes: sign-in, rate limit, injected fault, the provider's own handling, and the log.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use crate::faults::{Fault, Faults, Target, garble};
use crate::http::{Request, Response};
use crate::keys::Key;
use crate::providers::Provider;
use crate::rate_limit::Limiter;
use crate::world::World;

const LOG_CAPACITY: usize = 10_000;

/// One request and the reply that was meant for it. Header names are in lower case.
#[derive(Clone, Debug)]
pub struct Exchange {
    pub method: String,
    /// With the query, exactly as sent.
    pub path: String,
    pub headers: BTreeMap<String, String>,
    pub body: String,
    /// Whether it passed authentication and asked for a change.
    pub is_change: bool,
    pub status: u16,
    pub reply_body: String,
    /// The fault that spoiled this call, if any.
    pub fault: Option<Fault>,
}

/// What to send, and when. Some faults are left for the connection to carry out.
pub(crate) struct Outcome {
    pub response: Response,
    pub wait: Duration,
    pub fault: Option<Fault>,
}

pub(crate) struct Service {
    pub provider: Box<dyn Provider>,
    pub world: World,
    pub limiter: Limiter,
    pub faults: Faults,
    pub log: VecDeque<Exchange>,
}

impl Service {
    pub fn new(provider: Box<dyn Provider>) -> Self {
        Self {
            provider,
            world: World::new(),
            limiter: Limiter::default(),
            faults: Faults::default(),
            log: [].into(),
        }
    }

    pub fn handle(&mut self, request: Request) -> Outcome {
        self.world.read_clock();
        let signed_in = self.provider.sign_in(&mut self.world, &request);
        let is_change = signed_in.is_ok() && self.provider.is_change(&request);
        let (response, fault) = match signed_in {
            Ok(caller) => self.serve(&request, &caller, is_change),
            Err(response) => (response, None),
        };
        let time = if self.provider.checks_request_time() {
            self.world.wall_clock()
        } else {
            self.world.now
        };
        let date = time.format("%a, %d %b %Y %H:%M:%S GMT");
        let response = self.provider.finish(&request, response).with("date", date);
        let delay = if let Some(Fault::Delay(delay)) = fault {
            delay
        } else {
            Duration::ZERO
        };

        if self.log.len() == LOG_CAPACITY {
            self.log.pop_front();
        }
        self.log.push_back(Exchange {
            body: String::from_utf8_lossy(&request.body).into_owned(),
            method: request.method,
            path: request.target,
            headers: request.headers,
            is_change,
            status: response.status,
            reply_body: response.body.clone(),
            fault: fault.clone(),
        });
        Outcome {
            response,
            wait: self.world.knobs.latency.saturating_add(delay),
            fault,
        }
    }

    fn serve(&mut self, request: &Request, caller: &Key, is_change: bool) -> (Response, Option<Fault>) {
        let Self {
            provider,
            world,
            limiter,
            faults,
            ..
        } = self;
        world.note_use(&caller.id);
        if let Err(wait) = limiter.admit(provider.rate_limits(), world.now) {
            return (provider.throttle(world, whole_seconds(wait)), None);
        }
        let mut act = || provider.serve(world, request, caller).unwrap_or_else(|refusal| refusal);
        let Some(fault) = faults.take(is_change) else {
            return (act(), None);
        };
        let response = match &fault {
            Fault::TooManyRequests { retry_after } => provider.throttle(world, whole_seconds(*retry_after)),
            Fault::ServerErrorBefore => provider.error(503, "The service is unavailable."),
            Fault::ServerErrorAfter => {
                act();
                provider.error(500, "An internal error occurred.")
            }
            Fault::EchoCredential => {
                let authorization = request.header("authorization").unwrap_or_default();
                provider.error(
                    400,
                    &format!("Could not process {} sent as {authorization}", caller.secret()),
                )
            }
            Fault::Redirect(url) => Response::empty(307).with("location", url),
            Fault::ForeignPagingLink(url) => {
                let mut response = act();
                if !provider.link_next_page(&mut response, url) {
                    faults.add(Target::Read, fault, 1);
                    return (response, None);
                }
                response
            }
            other => garble(other, act()),
        };
        (response, Some(fault))
    }
}

/// Rounded up, so that a client that waits this long is let in.
fn whole_seconds(wait: Duration) -> u64 {
    wait.as_secs() + u64::from(wait.subsec_nanos() > 0)
}

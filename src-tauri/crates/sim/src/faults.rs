//! Faults that a test can inject, and what each does to a call.

use std::time::Duration;

use serde_json::{Value, json};

use crate::http::Response;

/// The call that a fault waits for. Only calls that pass authentication count, so never a token request or a
/// Digest challenge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// The next call that would change something.
    Change,
    /// The next call that would not.
    Read,
    /// The nth read from now; 1 is the next.
    NthRead(usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// Acts, then closes the connection without a byte.
    DropReplyAfterActing,
    /// Acts, then waits before it replies.
    Delay(Duration),
    /// Does not act, and gives the provider's own rate-limit reply.
    TooManyRequests { retry_after: Duration },
    /// Does not act, and gives 503.
    ServerErrorBefore,
    /// Acts, and gives 500.
    ServerErrorAfter,
    /// Acts, then closes the connection halfway through the body.
    CutBody,
    /// Acts. The whole reply arrives, secret included, but is neither JSON nor XML.
    MalformedBody,
    /// Acts. A proxy's HTML page arrives instead, with status 200.
    HtmlBody,
    /// Acts. The reply comes after 9 MiB of white space.
    OversizedBody,
    /// Acts. The reply arrives, secret included, with every field renamed.
    UnknownShape,
    /// Does not act, and gives a 400 that repeats the caller's secret and Authorization header.
    EchoCredential,
    /// Does not act, and gives a 307 to this URL.
    Redirect(String),
    /// Names this URL as the next page. Waits for a listing that pages by link, which some providers never give.
    ForeignPagingLink(String),
}

struct Pending {
    on_change: bool,
    calls_to_skip: usize,
    times: usize,
    fault: Fault,
}

#[derive(Default)]
pub(crate) struct Faults(Vec<Pending>);

impl Faults {
    pub fn add(&mut self, target: Target, fault: Fault, times: usize) {
        let calls_to_skip = if let Target::NthRead(n) = target {
            n.saturating_sub(1)
        } else {
            0
        };
        self.0.push(Pending {
            on_change: target == Target::Change,
            calls_to_skip,
            times,
            fault,
        });
    }

    pub fn clear(&mut self) -> usize {
        self.0
            .drain(..)
            .fold(0, |total, pending| pending.times.saturating_add(total))
    }

    /// Counts a call, and returns the fault that is due on it.
    pub fn take(&mut self, is_change: bool) -> Option<Fault> {
        let mut due = None;
        for pending in self
            .0
            .iter_mut()
            .filter(|pending| pending.on_change == is_change && pending.times > 0)
        {
            if pending.calls_to_skip > 0 {
                pending.calls_to_skip -= 1;
            } else if due.is_none() {
                pending.times -= 1;
                due = Some(pending.fault.clone());
            }
        }
        due
    }
}

/// Applies the faults that only garble a reply's body.
pub(crate) fn garble(fault: &Fault, response: Response) -> Response {
    // A 204 could not carry the garbled body.
    let status = if response.status == 204 { 200 } else { response.status };
    let body = match fault {
        Fault::HtmlBody => {
            let page = "<!DOCTYPE html><html><head><title>Proxy</title></head><body>Sign in to continue.</body></html>";
            return Response::text(200, "text/html", page.into());
        }
        Fault::MalformedBody => format!("}}</{}<", response.body),
        Fault::UnknownShape if response.body.starts_with('<') => {
            response.body.replace('<', "<Other").replace("<Other/", "</Other")
        }
        Fault::UnknownShape => json!({ "outcome": rename_fields(response.parsed()) }).to_string(),
        Fault::CutBody | Fault::OversizedBody if response.body.is_empty() => "{}".into(),
        _ => return response,
    };
    Response {
        status,
        body,
        ..response
    }
}

fn rename_fields(value: Value) -> Value {
    match value {
        Value::Object(fields) => fields
            .into_iter()
            .map(|(name, value)| (format!("other_{name}"), rename_fields(value)))
            .collect(),
        Value::Array(items) => items.into_iter().map(rename_fields).collect(),
        value => value,
    }
}

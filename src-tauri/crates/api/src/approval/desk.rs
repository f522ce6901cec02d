//! Where requests wait for the user. However many there are, the user sees one prompt at a time.

use std::{
    collections::HashSet,
    sync::{Condvar, Mutex},
    time::Duration,
};

use chrono::{DateTime, Utc};
use keywright_model::{Error, ErrorCode, Result, locked};

use super::{
    Need,
    asker::{Asker, Scope},
};
use crate::{
    app::Call,
    commands::{Answer, Prompt},
    deadline::Deadline,
};

const PATIENCE: Duration = Duration::from_mins(1);
/// After a no, a program gets no new prompt until it has not asked for this long.
const QUIET_AFTER_NO: Duration = Duration::from_secs(5);
/// Each waiting request has a thread, so a flood must leave some for the others.
const MOST_FOR_ONE_PROGRAM: usize = 50;
const MOST_IN_ALL: usize = 200;
const LOOK_EVERY: Duration = Duration::from_millis(100);

#[derive(Default)]
pub(crate) struct Desk {
    state: Mutex<State>,
    answered: Condvar,
    /// The processes that `run` has handed over to a program.
    runs: Mutex<HashSet<(u32, u64)>>,
}

#[derive(Default)]
struct State {
    last_id: u32,
    /// Oldest first.
    waiting: Vec<Waiting>,
    refused: Vec<Refusal>,
}

struct Waiting {
    id: u32,
    scope: Scope,
    need: Need,
    ends: Deadline,
    answer: Option<Answer>,
}

struct Refusal {
    chain: Vec<String>,
    ends: Deadline,
}

pub(super) enum Outcome {
    Answered(Answer),
    Unanswered,
    /// What it waited for came about in another way.
    Needless,
}

impl Desk {
    pub(crate) fn note_run(&self, asker: &Asker) {
        locked(&self.runs).extend(asker.programs.first().map(|program| program.process));
    }

    pub(super) fn scope_of(&self, asker: &Asker) -> Scope {
        let runs = locked(&self.runs);
        Scope::new(asker, |process| runs.contains(process))
    }

    pub(super) fn wait(
        &self,
        call: Call,
        scope: &Scope,
        need: &Need,
        is_needless: impl Fn() -> Result<bool>,
    ) -> Result<Outcome> {
        let clock = call.app.clock();
        let ends = Deadline::after(PATIENCE, clock());
        let (id, is_first) = locked(&self.state).admit(scope, need, ends, clock())?;
        call.app.host().show_requests(is_first);
        call.task
            .report(format!("Waiting for you to answer in {}", call.app.host().attendant()));
        let wait = || loop {
            let answer = self.answer_after_a_while(id);
            call.task.check()?;
            // Even with a yes, since the vault may have been locked after it.
            let is_needless = is_needless()?;
            match answer {
                Some(answer) => return Ok(Outcome::Answered(answer)),
                None if is_needless => return Ok(Outcome::Needless),
                None if ends.has_passed(clock()) => return Ok(Outcome::Unanswered),
                None => {}
            }
        };
        let outcome = wait();
        locked(&self.state).waiting.retain(|waiting| waiting.id != id);
        call.app.host().show_requests(false);
        outcome
    }

    fn answer_after_a_while(&self, id: u32) -> Option<Answer> {
        let answer_in = |state: &State| state.waiting.iter().find(|waiting| waiting.id == id)?.answer;
        let waited = self
            .answered
            .wait_timeout_while(locked(&self.state), LOOK_EVERY, |state| answer_in(state).is_none());
        answer_in(&waited.ok()?.0)
    }

    pub(super) fn prompt(&self) -> Option<Prompt> {
        let state = locked(&self.state);
        let open = || state.waiting.iter().filter(|waiting| waiting.answer.is_none());
        let first = open().next()?;
        let (shown, others): (Vec<_>, Vec<_>) = open().partition(|waiting| waiting.scope == first.scope);
        let mut wishes: Vec<_> = shown.iter().map(|waiting| waiting.need.wish().to_owned()).collect();
        let mut seen = HashSet::new();
        wishes.retain(|wish| seen.insert(wish.clone()));
        let other_programs: HashSet<_> = others
            .iter()
            .map(|it| (&it.scope.chain, &it.scope.view.folder))
            .collect();
        Some(Prompt {
            asker: first.scope.view.clone(),
            wishes,
            requests: shown.iter().map(|waiting| waiting.id).collect(),
            can_last: shown.iter().all(|waiting| matches!(waiting.need, Need::Keys(_))),
            denied_at: first.ends.at,
            others: other_programs.len() as u32,
        })
    }

    pub(super) fn answer(&self, requests: &[u32], answer: Answer, now: DateTime<Utc>) {
        let State { waiting, refused, .. } = &mut *locked(&self.state);
        let is_named = |waiting: &Waiting| requests.contains(&waiting.id);
        if answer == Answer::Deny
            && let Some(named) = waiting.iter().find(|waiting| is_named(waiting))
        {
            refused.push(Refusal {
                chain: named.scope.chain.clone(),
                ends: Deadline::after(QUIET_AFTER_NO, now),
            });
        }
        for waiting in waiting.iter_mut().filter(|waiting| waiting.answer.is_none()) {
            if refused.iter().any(|refusal| refusal.holds_for(&waiting.scope, now)) {
                waiting.answer = Some(Answer::Deny);
            } else if is_named(waiting) {
                waiting.answer = Some(answer);
            }
        }
        self.answered.notify_all();
    }
}

impl Refusal {
    fn holds_for(&self, scope: &Scope, now: DateTime<Utc>) -> bool {
        self.chain == scope.chain && !self.ends.has_passed(now)
    }
}

impl State {
    /// Returns the request's id, and whether no prompt was showing before.
    fn admit(&mut self, scope: &Scope, need: &Need, ends: Deadline, now: DateTime<Utc>) -> Result<(u32, bool)> {
        self.refused.retain(|refusal| !refusal.ends.has_passed(now));
        if let Some(refusal) = self.refused.iter_mut().find(|refusal| refusal.holds_for(scope, now)) {
            refusal.ends = Deadline::after(QUIET_AFTER_NO, now);
            let message = "This program was denied a moment ago, so Keywright did not ask again.";
            return Err(Error::new(
                ErrorCode::Denied,
                message,
                "Wait five seconds, and try again.",
            ));
        }
        let of_this_program = self
            .waiting
            .iter()
            .filter(|waiting| waiting.scope.chain == scope.chain)
            .count();
        if of_this_program >= MOST_FOR_ONE_PROGRAM || self.waiting.len() >= MOST_IN_ALL {
            let message = "Too many requests are waiting for an answer.";
            return Err(Error::new(
                ErrorCode::Denied,
                message,
                "Answer them in Keywright, and try again.",
            ));
        }
        let is_first = self.waiting.iter().all(|waiting| waiting.answer.is_some());
        self.last_id = self.last_id.wrapping_add(1);
        self.waiting.push(Waiting {
            id: self.last_id,
            scope: scope.clone(),
            need: need.clone(),
            ends,
            answer: None,
        });
        Ok((self.last_id, is_first))
    }
}

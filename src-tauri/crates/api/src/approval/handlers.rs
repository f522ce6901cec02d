//! The commands with which the user answers, and with which a program waits for an unlock.

use keywright_model::{Error, ErrorCode, Result};

use super::{Need, desk::Outcome};
use crate::{
    Attendant,
    app::{Call, Context},
    commands::{Answer, AnswerPrompt, AwaitUnlock, Count, EndGrants, GetPrompt, GrantView, ListGrants, Prompt},
};

const LONGEST_GRANT_MINUTES: u32 = 12 * 60;

pub(crate) fn prompt(call: &Call, _: GetPrompt) -> Result<Option<Prompt>> {
    Ok(call.app.desk.prompt())
}

pub(crate) fn answer(call: &Call, request: AnswerPrompt) -> Result<()> {
    if matches!(request.answer, Answer::Minutes(minutes) if !(1..=LONGEST_GRANT_MINUTES).contains(&minutes)) {
        return Err(Error::invalid(
            "A grant lasts from a minute to 12 hours.",
            "Choose a time between those.",
        ));
    }
    call.app
        .desk
        .answer(&request.requests, request.answer, call.app.clock()());
    Ok(())
}

pub(crate) fn await_unlock(call: &Call, _: AwaitUnlock) -> Result<()> {
    let app = call.app;
    if app.session().is_some() {
        return Ok(());
    }
    let still_locked = |hint| Error::new(ErrorCode::VaultLocked, "The vault is locked.", hint);
    let Some(visit) = call.visit.filter(|_| app.host().attendant() == Attendant::Window) else {
        return Err(still_locked("Run `keywright unlock`."));
    };
    let scope = app.desk.scope_of(&visit.asker());
    match app.desk.wait(*call, &scope, &Need::consent("use the vault"), || {
        Ok(app.session().is_some())
    })? {
        Outcome::Needless => Ok(()),
        Outcome::Answered(_) | Outcome::Unanswered => {
            Err(still_locked("Unlock the window, or run `keywright unlock`."))
        }
    }
}

pub(crate) fn grants(cx: &Context, _: ListGrants) -> Result<Vec<GrantView>> {
    Ok(cx.session.grants.list(cx.now()))
}

pub(crate) fn end_grants(cx: &Context, request: EndGrants) -> Result<Count> {
    let count = cx.session.grants.end(request.id, cx.now());
    cx.app.host().show_requests(false);
    Ok(Count { count: count as u32 })
}

//! The window, seen from outside: how soon it is usable, how soon it answers a key, and what it uses at rest.

mod family;
mod screen;
mod session;

use std::{
    iter, thread,
    time::{Duration, Instant},
};

use self::{
    family::Family,
    screen::Picture,
    session::{Session, Subject},
};
use crate::{
    report::{Goal, Report, count, size, time},
    samples::{Samples, interleave},
    stage::{LARGE, SMALL, Stage, milliseconds_between},
};

const STARTS: usize = 15;
const ROWS_ON_SCREEN: usize = 11;

/// Every character of these changes the results. One that only echoes would be painted much sooner.
const SEARCHES: [&str; 4] = ["sen", "pro", "123", "sta"];
const BACKSPACE: u32 = 0xff08;
const TYPINGS: usize = 3;
const ANSWERED_WHEN_STILL_FOR: Duration = Duration::from_millis(250);

/// Past the work that follows a start: recovery, sync, the audit and reminders.
const SETTLING: Duration = Duration::from_secs(5);
/// Long enough to hold one round of the app's upkeep.
const REST: Duration = Duration::from_secs(30);

pub fn start(stage: &Stage, report: &mut Report) {
    let session = &Session::with_steady_caret(stage);
    let timer = |subject| {
        let usable = session.open(subject).picture;
        if let Subject::Keys(_) = subject {
            assert_has_rows(&usable);
        }
        move |_| {
            let (mut command, started) = (session.command(subject), Instant::now());
            let _family = Family::start(&mut command);
            milliseconds_between(started, session.screen.time_of(&usable))
        }
    };
    let [mut empty, mut small, mut large] =
        [Subject::EmptyWindow, Subject::Keys(SMALL), Subject::Keys(LARGE)].map(timer);
    let [empty, small, large] = interleave(STARTS, [&mut empty, &mut small, &mut large]).map(|times| times.median());
    let (beside, goal) = (
        format!("an empty window {}", time(empty)),
        Goal::TimesAtMost(small / empty, 1.5),
    );
    report.row("Start to a painted list, 10,000 keys", time(small), beside, goal);
    report.note(format!("With 100,000 keys, the start takes {}.", time(large)));
}

pub fn typing(stage: &Stage, report: &mut Report) {
    let session = Session::with_steady_caret(stage);
    let empty = time_keystrokes(&session, 0);
    for (keys, most) in [(SMALL, 50.0), (LARGE, 100.0)] {
        let times = time_keystrokes(&session, keys);
        report.row(
            &format!("Keystroke to painted results, {} keys", count(keys)),
            format!("median {}, worst {}", time(times.median()), time(times.percentile(100))),
            format!("an empty vault: median {}; a frame 16.7 ms", time(empty.median())),
            Goal::AtMost(times.percentile(95), most, "ms at p95"),
        );
    }
}

pub fn rest(stage: &Stage, report: &mut Report) {
    let session = Session::new(stage);
    // One at a time, or they would share WebKit's pages and each look smaller.
    let empty = {
        let (family, _) = session.launch(Subject::EmptyWindow);
        thread::sleep(SETTLING);
        family.megabytes()
    };
    let (family, _) = session.launch(Subject::Keys(LARGE));
    thread::sleep(SETTLING);
    let started = family.megabytes();
    for key in keystrokes() {
        session.screen.press(key);
        thread::sleep(ANSWERED_WHEN_STILL_FOR);
    }
    thread::sleep(SETTLING);
    let searched = family.megabytes();
    let use_at_rest = || {
        let before = family.processor_seconds();
        thread::sleep(REST);
        family.processor_seconds() - before
    };
    let focused = use_at_rest();
    let _in_front = session.launch(Subject::EmptyWindow);
    thread::sleep(SETTLING);
    let behind = use_at_rest();

    for (work, ours) in [
        ("Memory of all processes, 100,000 keys", started),
        ("The same after a search", searched),
    ] {
        let beside = format!("an empty window {}", size(empty));
        report.row(work, size(ours), beside, Goal::AtMost(ours - empty, 60.0, "MB more"));
    }
    for (work, used) in [
        ("Idle with the focus, 100,000 keys", focused),
        ("Idle behind another window", behind),
    ] {
        let ours = format!("{} of processor time in {} s", time(1000.0 * used), REST.as_secs());
        report.row(
            work,
            ours,
            String::new(),
            Goal::AtMost(100.0 * used / REST.as_secs_f64(), 1.0, "% of a core"),
        );
    }
}

/// Types each search and deletes it again. X names a Latin-1 character by its code.
fn keystrokes() -> impl Iterator<Item = u32> {
    SEARCHES.into_iter().flat_map(|search| {
        search
            .chars()
            .map(u32::from)
            .chain(iter::repeat_n(BACKSPACE, search.len()))
    })
}

fn time_keystrokes(session: &Session, keys: usize) -> Samples {
    let (screen, open) = (&session.screen, session.open(Subject::Keys(keys)));
    let mut before = open.picture;
    let time_one = |key| {
        let pressed = screen.press(key);
        let (results, painted) = screen.settled(open.list, ANSWERED_WHEN_STILL_FOR);
        assert!(results != before, "a keystroke changed nothing");
        if keys > 0 {
            assert_has_rows(&results);
            assert!(
                results.lower_half() != before.lower_half(),
                "a keystroke left the results as they were"
            );
        }
        before = results;
        milliseconds_between(pressed, painted)
    };
    Samples((0..TYPINGS).flat_map(|_| keystrokes()).map(time_one).collect())
}

#[track_caller]
fn assert_has_rows(picture: &Picture) {
    assert!(
        picture.rules() >= ROWS_ON_SCREEN,
        "the window shows {} lines, and so no full list",
        picture.rules()
    );
}

//! Shows a long command's progress on a terminal, and lets Ctrl-C cancel it.

use std::{
    collections::HashMap,
    io::{self, IsTerminal},
    process,
    sync::{Arc, Mutex, Once},
    time::Duration,
};

use chrono::Local;
use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};
use keywright_api::{AccountId, Progress, Task, locked};

use super::output::harmless;

/// What a shell reports for a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

static RUNNING: Mutex<Option<Task>> = Mutex::new(None);

pub fn watch<T>(work: impl FnOnce(&Task) -> T) -> T {
    static HANDLER: Once = Once::new();
    // It fails where the shell has switched Ctrl-C off, as for a background job, and then off it stays.
    HANDLER.call_once(|| {
        let _ = ctrlc::try_set_handler(interrupt);
    });

    show(|task| {
        *locked(&RUNNING) = Some(task.clone());
        let outcome = work(task);
        *locked(&RUNNING) = None;
        outcome
    })
}

/// Leaves Ctrl-C to end the program.
pub fn show<T>(work: impl FnOnce(&Task) -> T) -> T {
    let bars = Arc::new(Mutex::new(io::stderr().is_terminal().then(Bars::default)));
    let shown = Arc::clone(&bars);
    let task = Task::new(move |progress| {
        if let Some(bars) = locked(&shown).as_mut() {
            bars.show(&progress);
        }
    });
    let outcome = work(&task);
    *locked(&bars) = None;
    outcome
}

/// The first Ctrl-C lets the command stop at a safe point. The second leaves at once, and the journal takes over.
fn interrupt() {
    match &*locked(&RUNNING) {
        Some(task) if !task.is_cancelled() => task.cancel(),
        _ => process::exit(INTERRUPTED),
    }
}

/// One line for each account that is being worked on.
#[derive(Default)]
struct Bars {
    screen: MultiProgress,
    lines: HashMap<Option<AccountId>, ProgressBar>,
}

impl Bars {
    fn show(&mut self, progress: &Progress) {
        if progress.finished {
            self.lines.remove(&progress.account);
            return;
        }
        let bar = self.lines.entry(progress.account.clone()).or_insert_with(|| {
            let bar = self
                .screen
                .add(ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear));
            bar.enable_steady_tick(Duration::from_millis(100));
            bar
        });
        let template = match progress.steps {
            Some((done, total)) => {
                bar.set_length(total.into());
                bar.set_position(done.into());
                "{spinner} {bar:24} {pos}/{len} {wide_msg}"
            }
            None => "{spinner} {wide_msg}",
        };
        bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner()));
        let until = progress
            .waiting_until
            .map(|time| time.with_timezone(&Local).format(" (until %H:%M:%S)"));
        bar.set_message(harmless(&progress.message) + &until.map(|until| until.to_string()).unwrap_or_default());
    }
}

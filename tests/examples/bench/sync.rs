//! Syncing many slow accounts at once, beside the slowest of them alone.

use std::time::Duration;

use keywright_sim::{PROVIDERS, Simulator};

use crate::{
    report::{Goal, Report, time},
    samples::interleave,
    stage::{Stage, run},
};

const ACCOUNTS: usize = 20;
const LATENCY: Duration = Duration::from_millis(200);
const ROUNDS: usize = 5;

pub fn measure(stage: &Stage, report: &mut Report) {
    let vault = stage.new_vault("accounts");
    let open_account = |(number, provider): (usize, &&str)| {
        let (name, simulator) = (
            format!("{provider}-{number}"),
            Simulator::start(provider).expect("a simulator"),
        );
        simulator.seed_demo();
        simulator.set_latency(LATENCY);
        let mut add = stage.keywright(&vault, &["account", "add", &name, "--provider", provider]);
        run(add.stdin(stage.input(&simulator.account().to_string())));
        (name, simulator)
    };
    let accounts: Vec<_> = PROVIDERS
        .iter()
        .cycle()
        .take(ACCOUNTS)
        .enumerate()
        .map(open_account)
        .collect();
    // `sync` fails if any account does.
    let sync = |arguments: &[&str]| run(stage.keywright(&vault, &["sync"]).args(arguments)).milliseconds;

    let first = sync(&[]);
    let each = accounts.iter().map(|(name, _)| (sync(&["--account", name]), name));
    let (_, slowest) = each.max_by(|one, other| one.0.total_cmp(&other.0)).expect("an account");
    let [all, alone] = interleave(ROUNDS, [&mut |_| sync(&[]), &mut |_| sync(&["--account", slowest])]);
    let (all, alone) = (all.median(), alone.median());
    let beside = format!("the slowest alone {}", time(alone));
    report.row(
        "Sync of 20 accounts, 200 ms a reply",
        time(all),
        beside,
        Goal::TimesAtMost(all / alone, 1.5),
    );
    report.note(format!(
        "The first sync of the 20 accounts, which records every key, took {}.",
        time(first)
    ));
}

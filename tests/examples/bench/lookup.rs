//! `get` and `add` from the command line: beside keepassxc-cli, and in a vault ten times the size.

use std::{path::Path, process::Command};

use crate::{
    entries::{Entry, entry},
    keepass::Database,
    report::{Goal, Report, size, time},
    samples::{Samples, interleave},
    stage::{LARGE, SMALL, Stage, run},
};

const ROUNDS: usize = 21;

pub fn measure(stage: &Stage, report: &mut Report) {
    let (small, large, peer) = (
        stage.vault_of(SMALL),
        stage.vault_of(LARGE),
        Database::with_keys(stage, SMALL),
    );
    let ours = |vault: &Path, verb, name: &str| stage.keywright(vault, &[verb, name]);
    let (stored, new) = (|round| entry(round * SMALL / ROUNDS), |round| entry(LARGE + round));
    let get = |Entry { name, secret, .. }, command: &dyn Fn(&str) -> Command| {
        let got = run(&mut command(&name));
        assert_eq!(got.output, secret);
        got.milliseconds
    };
    let add = |Entry { name, secret, .. }, command: &dyn Fn(&str) -> Command| {
        run(command(&name).stdin(stage.input(&(secret + "\n")))).milliseconds
    };

    let gets = interleave(
        ROUNDS,
        [
            &mut |round| get(stored(round), &|name| peer.get(name)),
            &mut |round| get(stored(round), &|name| ours(&small, "get", name)),
            &mut |round| get(stored(round), &|name| ours(&large, "get", name)),
        ],
    );
    let adds = interleave(
        ROUNDS,
        [
            &mut |round| add(new(round), &|name| peer.add(name)),
            &mut |round| add(new(round), &|name| ours(&small, "add", name)),
            &mut |round| add(new(round), &|name| ours(&large, "add", name)),
        ],
    );
    // What was added must be there.
    get(new(0), &|name| peer.get(name));
    get(new(0), &|name| ours(&small, "get", name));
    get(new(0), &|name| ours(&large, "get", name));

    let kdf = peer.kdf_milliseconds(ROUNDS);
    compare(report, "get", &gets, kdf);
    // Saving draws a new seed, and so derives the key a second time.
    compare(report, "add", &adds, 2.0 * kdf);

    let peak = |command| stage.run_weighed(&command, &new(ROUNDS).secret).1;
    let [at_small, at_large] =
        [small, large].map(|vault| peak(ours(&vault, "add", "weighed")).max(peak(ours(&vault, "get", "weighed"))));
    let beside = format!(
        "{} at 10,000; keepassxc-cli {} at 10,000",
        size(at_small),
        size(peak(peer.add("weighed")))
    );
    report.row(
        "Peak memory of either, 100,000 keys",
        size(at_large),
        beside,
        Goal::AtMost(at_large, 30.0, "MB"),
    );
}

fn compare(report: &mut Report, verb: &str, samples: &[Samples; 3], kdf: f64) {
    let [peer, small, large] = samples.each_ref().map(Samples::median);
    let (faster, growth) = (
        Goal::TimesFaster(peer / small, 20.0),
        Goal::TimesAtMost(large / small, 1.5),
    );
    report.row(
        &format!("`{verb}`, 10,000 keys"),
        time(small),
        format!("keepassxc-cli {}", time(peer)),
        faster,
    );
    report.row(
        &format!("`{verb}`, 100,000 keys"),
        time(large),
        format!("{} at 10,000", time(small)),
        growth,
    );
    report.note(format!(
        "The KDF is {} of keepassxc-cli's `{verb}`, or {:.0}%. With that taken off, Keywright is {:.1}× faster.",
        time(kdf),
        100.0 * kdf / peer,
        (peer - kdf) / small
    ));
}

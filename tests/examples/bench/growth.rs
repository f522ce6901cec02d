//! Work on a whole account, on all the uses of one key or on a whole bin, and on ten times as much.

use keywright_sim::Simulator;
use serde_json::Value;

use crate::{
    entries,
    import::LINEAR,
    report::{Goal, Report, time},
    samples::interleave,
    stage::{Stage, run},
};

const SIZES: [usize; 2] = [3_000, 30_000];
const ROUNDS: usize = 3;
const FORGET: &[&str] = &["forget"];
const RESTORE: &[&str] = &["bin", "restore"];

pub fn measure(stage: &Stage, report: &mut Report) {
    let mut compare = |work, [mut small, mut large]: [Timer; 2]| {
        let [small, large] = interleave(ROUNDS, [&mut small, &mut large]).map(|times| times.median());
        report.row(
            work,
            time(large),
            format!("{} for 3,000", time(small)),
            Goal::TimesAtMost(large / small, LINEAR),
        );
    };
    compare(
        "A repeated sync of 30,000 keys",
        SIZES.map(|keys| repeated_sync(stage, keys)),
    );
    compare(
        "Import of one secret with 30,000 URLs",
        SIZES.map(|urls| import_of_one_secret(stage, urls)),
    );
    compare(
        "Forgetting 30,000 keys",
        SIZES.map(|keys| to_the_bin_and_back(stage, keys, FORGET)),
    );
    compare(
        "Restoring 30,000 keys from the bin",
        SIZES.map(|keys| to_the_bin_and_back(stage, keys, RESTORE)),
    );
}

/// Does the work once more, and returns how many milliseconds that took.
type Timer<'a> = Box<dyn FnMut(usize) -> f64 + 'a>;

fn repeated_sync(stage: &Stage, keys: usize) -> Timer<'_> {
    let vault = stage.new_vault(&format!("growing-{keys}"));
    let simulator = Simulator::start("openmrp").expect("a simulator");
    (0..keys).for_each(|number| drop(simulator.plant(&format!("key {number}"))));
    let mut add = stage.keywright(&vault, &["account", "add", "large", "--provider", "openmrp"]);
    run(add.stdin(stage.input(&simulator.account().to_string())));
    run(&mut stage.keywright(&vault, &["sync"]));
    Box::new(move |_| {
        let _running = &simulator;
        run(&mut stage.keywright(&vault, &["sync"])).milliseconds
    })
}

fn import_of_one_secret(stage: &Stage, urls: usize) -> Timer<'_> {
    let lines = (0..urls).map(|number| format!("shared,one-secret-for-every-site,https://{number}.example\n"));
    let sheet = stage.write(
        &format!("urls-{urls}.csv"),
        "name,secret,url\n".to_owned() + &lines.collect::<String>(),
    );
    Box::new(move |_| {
        let run = run(stage
            .keywright(&stage.new_vault("imported"), &["--json", "import"])
            .arg(&sheet));
        assert_eq!(
            serde_json::from_str::<Value>(&run.output).expect("a report")["duplicates"],
            urls - 1
        );
        run.milliseconds
    })
}

fn to_the_bin_and_back<'a>(stage: &'a Stage, keys: usize, timed: &'a [&str]) -> Timer<'a> {
    let vault = stage.new_vault(&format!("growing-{keys}"));
    run(stage
        .keywright(&vault, &["import"])
        .arg(stage.write("keys.csv", entries::sheet(keys))));
    let names: Vec<_> = (0..keys).map(|number| entries::entry(number).name).collect();
    Box::new(move |_| {
        let [there, back] = [FORGET, RESTORE].map(|verb| run(stage.keywright(&vault, verb).args(&names)).milliseconds);
        if timed == FORGET { there } else { back }
    })
}

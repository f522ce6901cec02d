//! Work on a whole account or a whole bin, and on ten times as much.

use keywright_sim::Simulator;

use crate::{
    entries,
    import::LINEAR,
    report::{Goal, Report, time},
    stage::{Stage, run},
};

const SIZES: [usize; 2] = [3_000, 30_000];

pub fn measure(stage: &Stage, report: &mut Report) {
    let mut compare = |work, [small, large]: [f64; 2]| {
        report.row(work, time(large), format!("{} for 3,000", time(small)), Goal::TimesAtMost(large / small, LINEAR));
    };
    compare("A repeated sync of 30,000 keys", SIZES.map(|keys| repeated_sync(stage, keys)));
    compare("Restoring 30,000 keys from the bin", SIZES.map(|keys| restore_from_bin(stage, keys)));
}

fn repeated_sync(stage: &Stage, keys: usize) -> f64 {
    let (vault, simulator) = (stage.new_vault("growing"), Simulator::start("openmrp").expect("a simulator"));
    (0..keys).for_each(|number| drop(simulator.plant(&format!("key {number}"))));
    let mut add = stage.keywright(&vault, &["account", "add", "large", "--provider", "openmrp"]);
    run(add.stdin(stage.input(&simulator.account().to_string())));
    run(&mut stage.keywright(&vault, &["sync"]));
    run(&mut stage.keywright(&vault, &["sync"])).milliseconds
}

fn restore_from_bin(stage: &Stage, keys: usize) -> f64 {
    let vault = stage.new_vault("growing");
    run(stage.keywright(&vault, &["import"]).arg(stage.write("keys.csv", entries::sheet(keys))));
    let names: Vec<_> = (0..keys).map(|number| entries::entry(number).name).collect();
    run(stage.keywright(&vault, &["forget"]).args(&names));
    run(stage.keywright(&vault, &["bin", "restore"]).args(&names)).milliseconds
}

//! Making an RSA pair, beside `openssl genpkey`.

use std::process::Command;

use crate::{
    report::{Goal, Report, time},
    samples::{Samples, interleave},
    stage::{Stage, run},
};

/// Bits, rounds and the goal. The time to find a prime varies widely, so the cheaper size gets more rounds.
const SIZES: [(u32, usize, f64); 2] = [(2048, 100, 2.0), (4096, 60, 1.5)];

pub fn measure(stage: &Stage, report: &mut Report) {
    let vault = stage.new_vault("pairs");
    for (bits, rounds, least) in SIZES {
        let mut generate = |round| {
            let arguments = ["generate", &format!("pair-{bits}-{round}"), "--bits", &bits.to_string()];
            run(&mut stage.keywright(&vault, &arguments)).milliseconds
        };
        let mut genpkey = |_| {
            let arguments = [
                "genpkey",
                "-quiet",
                "-algorithm",
                "RSA",
                "-pkeyopt",
                &format!("rsa_keygen_bits:{bits}"),
            ];
            run(Command::new("openssl").args(arguments)).milliseconds
        };
        let [ours, peer] = interleave(rounds, [&mut generate, &mut genpkey]);
        let spread = |samples: &Samples| format!("{} ± {}", time(samples.mean()), time(samples.standard_error()));
        let (work, goal) = (
            format!("RSA {bits}, mean of {rounds}"),
            Goal::TimesFaster(peer.mean() / ours.mean(), least),
        );
        report.row(&work, spread(&ours), format!("openssl {}", spread(&peer)), goal);
    }
}

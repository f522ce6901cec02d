//! Importing a sheet, and one ten times as long.

use serde_json::Value;

use crate::{
    entries,
    report::{Goal, Report, size, time},
    samples::interleave,
    stage::{LARGE, SMALL, Stage},
};

const ROUNDS: usize = 3;
/// Ten times the rows, with room for the indexes growing deeper. A quadratic step would show as 100.
pub const LINEAR: f64 = 15.0;

pub fn measure(stage: &Stage, report: &mut Report) {
    let import = |rows, peak: &mut f64| {
        let mut command = stage.keywright(&stage.new_vault("imported"), &["--json", "import"]);
        let (run, megabytes) = stage.run_weighed(command.arg(stage.write("keys.csv", entries::sheet(rows))), "");
        assert_eq!(
            serde_json::from_str::<Value>(&run.output).expect("a report")["new_keys"],
            rows
        );
        *peak = peak.max(megabytes);
        run.milliseconds
    };
    let (mut small_peak, mut large_peak) = (0.0, 0.0);
    let times = interleave(
        ROUNDS,
        [&mut |_| import(SMALL, &mut small_peak), &mut |_| {
            import(LARGE, &mut large_peak)
        }],
    );
    let mut compare = |work, small: f64, large: f64, unit: fn(f64) -> String| {
        report.row(
            work,
            unit(large),
            format!("{} for 10,000", unit(small)),
            Goal::TimesAtMost(large / small, LINEAR),
        );
    };
    compare("Import of 100,000 rows", times[0].median(), times[1].median(), time);
    compare("Peak memory of that import", small_peak, large_peak, size);
}

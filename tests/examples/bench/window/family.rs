//! A program with all the processes that it started, and what they use between them.

use std::{
    ops::Range,
    process::{Child, Command, Stdio},
};

use keywright_tests::window::{
    processes::{descendants, is_running, status},
    until,
};
use rustix::process::{Pid, Signal, kill_process};

use crate::{report::field, stage::megabytes};

/// Positions in what `status` returns.
const USER_AND_SYSTEM: Range<usize> = 11..13;

/// What /proc counts in, whatever the kernel's own rate.
const TICKS_A_SECOND: f64 = 100.0;

pub struct Family(Child);

impl Family {
    pub fn start(command: &mut Command) -> Self {
        Self(
            command
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .expect("a built program"),
        )
    }

    /// Proportional set size, which counts a page that they share once.
    pub fn megabytes(&self) -> f64 {
        let pss = |id| field(format!("/proc/{id}/smaps_rollup"), "Pss:").expect("the memory of our own child");
        self.members().into_iter().map(|id| megabytes(&pss(id))).sum()
    }

    pub fn processor_seconds(&self) -> f64 {
        let times = self
            .members()
            .into_iter()
            .filter_map(status)
            .flat_map(|status| status[USER_AND_SYSTEM].to_vec());
        times
            .map(|ticks| ticks.parse::<f64>().expect("clock ticks"))
            .sum::<f64>()
            / TICKS_A_SECOND
    }

    fn members(&self) -> Vec<u32> {
        [vec![self.0.id()], descendants(self.0.id())].concat()
    }
}

impl Drop for Family {
    /// Waits for all of them, so that none is still tidying up during the next measurement.
    fn drop(&mut self) {
        let members = self.members();
        let _ = kill_process(Pid::from_child(&self.0), Signal::TERM);
        let _ = self.0.wait();
        until("the web view to end", || !members.iter().any(|id| is_running(*id)));
    }
}

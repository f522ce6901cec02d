//! The processes that a program has started, as /proc shows them.

use std::fs;

// Positions in what `status` returns.
const STATE: usize = 0;
const PARENT: usize = 1;

/// Those that are running.
pub fn descendants(ancestor: u32) -> Vec<u32> {
    let entries = fs::read_dir("/proc").expect("/proc").flatten();
    let all = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
    all.filter(|id| descends(*id, ancestor) && is_running(*id)).collect()
}

pub fn is_running(id: u32) -> bool {
    status(id).is_some_and(|status| status[STATE] != "Z")
}

/// The fields of /proc/ID/stat that follow the name.
pub fn status(id: u32) -> Option<Vec<String>> {
    let line = fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
    Some(line.rsplit_once(')')?.1.split_whitespace().map(str::to_owned).collect())
}

fn descends(id: u32, ancestor: u32) -> bool {
    let parent = status(id).and_then(|status| status[PARENT].parse().ok());
    parent.is_some_and(|parent| parent == ancestor || descends(parent, ancestor))
}

//! From `/proc`. `sysinfo` lists every process to find one, which takes longer than the signature that waits for it.

use std::{
    ffi::{OsStr, OsString},
    fs::{self, File},
    io::{BufRead, BufReader},
    os::unix::ffi::OsStrExt,
    path::PathBuf,
};

use super::Process;

// The fields of `stat`, counted from the one after the name.
const PARENT: usize = 1;
const SESSION: usize = 3;
const START_TIME: usize = 19;

pub(super) fn process(id: u32) -> Option<Process> {
    let stat = pieces(id, "stat")?.next()?;
    let stat = String::from_utf8_lossy(&stat);
    // The name can hold parentheses and spaces.
    let (name, fields) = stat.split_once('(')?.1.rsplit_once(") ")?;
    let field = |index| fields.split(' ').nth(index);
    let other_process = |index| field(index)?.parse().ok().filter(|id| *id != 0);
    Some(Process {
        id,
        started: field(START_TIME)?.parse().ok()?,
        parent: other_process(PARENT),
        session: other_process(SESSION),
        name: name.to_owned(),
        program: fs::read_link(format!("/proc/{id}/exe")).ok(),
    })
}

pub(super) fn folder(id: u32) -> Option<PathBuf> {
    fs::read_link(format!("/proc/{id}/cwd")).ok()
}

pub(super) fn arguments(id: u32) -> Vec<OsString> {
    let words = pieces(id, "cmdline").into_iter().flatten().skip(1);
    words.map(|word| OsStr::from_bytes(&word).to_owned()).collect()
}

/// These files tell no size, so `fs::read` would take them in many small reads.
fn pieces(id: u32, name: &str) -> Option<impl Iterator<Item = Vec<u8>>> {
    let file = File::open(format!("/proc/{id}/{name}")).ok()?;
    Some(BufReader::new(file).split(0).map_while(Result::ok))
}

//! From `/proc`. `sysinfo` lists every process to find one, which takes longer than the signature that waits for it.

use std::{
    ffi::OsStr,
    fs::{self, File},
    io::{BufRead, BufReader},
    os::unix::ffi::OsStrExt,
};

use super::Process;

// The fields of `stat`, counted from the one after the name.
const PARENT: usize = 1;
const SESSION: usize = 3;
const START_TIME: usize = 19;

pub(super) fn process(id: u32) -> Option<Process> {
    let path = |name| format!("/proc/{id}/{name}");
    let stat = fs::read(path("stat")).ok()?;
    let stat = String::from_utf8_lossy(&stat);
    // The name can hold parentheses and spaces.
    let (name, fields) = stat.split_once('(')?.1.rsplit_once(") ")?;
    let field = |index| fields.split(' ').nth(index);
    let other_process = |index| field(index)?.parse().ok().filter(|id| *id != 0);
    let words = File::open(path("cmdline")).map(|file| BufReader::new(file).split(0).map_while(Result::ok));
    let arguments = words.into_iter().flatten().skip(1);
    Some(Process {
        id,
        started: field(START_TIME)?.parse().ok()?,
        parent: other_process(PARENT),
        session: other_process(SESSION),
        name: name.to_owned(),
        program: fs::read_link(path("exe")).ok(),
        folder: fs::read_link(path("cwd")).ok(),
        arguments: arguments.map(|word| OsStr::from_bytes(&word).to_owned()).collect(),
    })
}

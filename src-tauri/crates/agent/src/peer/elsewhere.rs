//! On macOS and Windows.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
};

use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System, UpdateKind::Always};

use super::Process;

pub(super) fn process(id: u32) -> Option<Process> {
    read(id, ProcessRefreshKind::nothing().with_exe(Always), |process| Process {
        id,
        started: process.start_time(),
        parent: process.parent().map(Pid::as_u32),
        session: process.session_id().map(Pid::as_u32),
        name: process.name().to_string_lossy().into_owned(),
        program: process.exe().map(Path::to_owned),
    })
}

pub(super) fn folder(id: u32) -> Option<PathBuf> {
    let wanted = ProcessRefreshKind::nothing().with_cwd(Always);
    read(id, wanted, |process| process.cwd().map(Path::to_owned))?
}

pub(super) fn arguments(id: u32) -> Vec<OsString> {
    let wanted = ProcessRefreshKind::nothing().with_cmd(Always);
    read(id, wanted, |process| process.cmd().iter().skip(1).cloned().collect()).unwrap_or_default()
}

fn read<T>(id: u32, wanted: ProcessRefreshKind, take: impl FnOnce(&sysinfo::Process) -> T) -> Option<T> {
    let (pid, mut system) = (Pid::from_u32(id), System::new());
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, wanted.without_tasks());
    system.process(pid).map(take)
}

//! On macOS and Windows.

use std::path::Path;

use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System, UpdateKind};

use super::Process;

pub(super) fn process(id: u32) -> Option<Process> {
    let (pid, mut system) = (Pid::from_u32(id), System::new());
    let wanted = ProcessRefreshKind::nothing()
        .without_tasks()
        .with_exe(UpdateKind::Always)
        .with_cwd(UpdateKind::Always)
        .with_cmd(UpdateKind::Always);
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, wanted);
    let process = system.process(pid)?;
    Some(Process {
        id,
        started: process.start_time(),
        parent: process.parent().map(Pid::as_u32),
        session: process.session_id().map(Pid::as_u32),
        name: process.name().to_string_lossy().into_owned(),
        program: process.exe().map(Path::to_owned),
        folder: process.cwd().map(Path::to_owned),
        arguments: process.cmd().iter().skip(1).cloned().collect(),
    })
}

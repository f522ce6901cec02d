//! Who has connected, by the socket's peer credentials and that process's parents.

use interprocess::local_socket::{tokio::Stream, traits::StreamCommon};
use keywright_api::{Asker, Program};
use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System, UpdateKind};

/// Ids are used again, so a chain of parents can have a loop.
const MOST_PARENTS: usize = 64;

/// `None` for another user, whom the folder's mode should have kept out already.
pub(crate) async fn identify(stream: &Stream) -> Option<Asker> {
    let credentials = stream.peer_creds().ok()?;
    #[cfg(unix)]
    if credentials.euid()? != rustix::process::geteuid().as_raw() {
        return None;
    }
    let pid = credentials.pid().and_then(|pid| usize::try_from(pid).ok()).map(Pid::from);
    tokio::task::spawn_blocking(move || describe(pid)).await.ok()
}

fn describe(mut next: Option<Pid>) -> Asker {
    let mut system = System::new();
    let mut asker = Asker::default();
    while let Some(pid) = next.filter(|_| asker.programs.len() < MOST_PARENTS) {
        let is_peer = asker.programs.is_empty();
        let wanted = ProcessRefreshKind::nothing().without_tasks().with_exe(UpdateKind::Always);
        let wanted = if is_peer { wanted.with_cwd(UpdateKind::Always) } else { wanted };
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, wanted);
        let Some(process) = system.process(pid) else { break };
        let told = |path: Option<&std::path::Path>| {
            path.map(|path| path.display().to_string()).filter(|path| !path.is_empty())
        };
        if is_peer {
            asker.folder = told(process.cwd());
        }
        asker.programs.push(Program {
            process: (pid.as_u32(), process.start_time()),
            name: process.name().to_string_lossy().into_owned(),
            path: told(process.exe()),
        });
        next = process.parent();
    }
    asker
}

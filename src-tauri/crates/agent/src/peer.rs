//! Who has connected, by the socket's peer credentials and that process's parents.

use std::path::Path;

use interprocess::local_socket::{tokio::Stream, traits::StreamCommon};
use keywright_api::{Asker, Program};
use sysinfo::{Pid, Process, ProcessRefreshKind, ProcessesToUpdate, System, UpdateKind};

/// Ids are used again, so a chain of parents can have a loop.
const MOST_PARENTS: usize = 64;
const SHELLS: [&str; 4] = ["sh", "dash", "bash", "zsh"];
const INTERPRETERS: [&str; 8] = ["python", "node", "deno", "bun", "ruby", "perl", "php", "pwsh"];

/// `None` for another user, whom the folder's mode should have kept out already.
pub(crate) async fn identify(stream: &Stream) -> Option<Asker> {
    let credentials = stream.peer_creds().ok()?;
    #[cfg(unix)]
    if credentials.euid()? != rustix::process::geteuid().as_raw() {
        return None;
    }
    let pid = credentials
        .pid()
        .and_then(|pid| usize::try_from(pid).ok())
        .map(Pid::from);
    tokio::task::spawn_blocking(move || describe(pid)).await.ok()
}

fn describe(mut next: Option<Pid>) -> Asker {
    let mut system = System::new();
    let mut asker = Asker::default();
    while let Some(pid) = next.filter(|_| asker.programs.len() < MOST_PARENTS) {
        let always = UpdateKind::Always;
        let wanted = ProcessRefreshKind::nothing()
            .without_tasks()
            .with_exe(always)
            .with_cwd(always)
            .with_cmd(always);
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, wanted);
        let Some(process) = system.process(pid) else { break };
        if asker.programs.is_empty() {
            asker.folder = told(process.cwd());
        }
        asker.programs.push(Program {
            process: (pid.as_u32(), process.start_time()),
            name: process.name().to_string_lossy().into_owned(),
            path: told(process.exe()),
            script: script_of(process),
            is_one_line: SHELLS.iter().any(|shell| process.name() == *shell)
                && process.cmd().get(1).is_some_and(|it| it == "-c"),
            session: process.session_id().map(Pid::as_u32),
        });
        next = process.parent();
    }
    asker
}

/// Only an argument that names a file is taken, since any other could be a secret.
fn script_of(process: &Process) -> Option<String> {
    let program = process.exe()?.file_name()?.to_str()?;
    SHELLS
        .iter()
        .chain(&INTERPRETERS)
        .find(|name| program.starts_with(*name))?;
    let argument = process
        .cmd()
        .iter()
        .skip(1)
        .find(|argument| !argument.as_encoded_bytes().starts_with(b"-"))?;
    process
        .cwd()?
        .join(argument)
        .is_file()
        .then(|| argument.to_string_lossy().into_owned())
}

fn told(path: Option<&Path>) -> Option<String> {
    path.map(|path| path.display().to_string())
        .filter(|path| !path.is_empty())
}

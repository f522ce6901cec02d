//! Who has connected, by the socket's peer credentials and that process's parents.

#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(not(target_os = "linux"), path = "elsewhere.rs")]
mod system;

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
};

use interprocess::local_socket::{tokio::Stream, traits::StreamCommon};
use keywright_api::{Asker, Program};

/// Ids are used again, so a chain of parents can have a loop.
const MOST_PARENTS: usize = 64;
const SHELLS: [&str; 4] = ["sh", "dash", "bash", "zsh"];
const INTERPRETERS: [&str; 8] = ["python", "node", "deno", "bun", "ruby", "perl", "php", "pwsh"];

struct Process {
    id: u32,
    /// In any unit. It tells a process from an earlier one with its id.
    started: u64,
    parent: Option<u32>,
    session: Option<u32>,
    name: String,
    program: Option<PathBuf>,
    folder: Option<PathBuf>,
    /// Without the program's own name.
    arguments: Vec<OsString>,
}

/// `None` for another user, whom the folder's mode should have kept out already.
pub(crate) async fn identify(stream: &Stream) -> Option<Asker> {
    let credentials = stream.peer_creds().ok()?;
    #[cfg(unix)]
    if credentials.euid()? != rustix::process::geteuid().as_raw() {
        return None;
    }
    let id = credentials.pid().and_then(|id| u32::try_from(i64::from(id)).ok());
    tokio::task::spawn_blocking(move || describe(id)).await.ok()
}

fn describe(id: Option<u32>) -> Asker {
    let first = id.and_then(system::process);
    let folder = first.as_ref().and_then(|process| told(process.folder.as_deref()));
    let chain = std::iter::successors(first, |process| system::process(process.parent?));
    Asker {
        folder,
        programs: chain.take(MOST_PARENTS).map(as_program).collect(),
        ..Asker::default()
    }
}

fn as_program(process: Process) -> Program {
    Program {
        process: (process.id, process.started),
        path: told(process.program.as_deref()),
        script: script_of(&process),
        is_one_line: SHELLS.contains(&process.name.as_str()) && process.arguments.first().is_some_and(|it| it == "-c"),
        session: process.session,
        name: process.name,
    }
}

/// Only an argument that names a file is taken, since any other could be a secret.
fn script_of(process: &Process) -> Option<String> {
    let program = process.program.as_ref()?.file_name()?.to_str()?;
    SHELLS
        .iter()
        .chain(&INTERPRETERS)
        .find(|name| program.starts_with(*name))?;
    let is_option = |argument: &OsString| argument.as_encoded_bytes().starts_with(b"-");
    let argument = process.arguments.iter().find(|argument| !is_option(argument))?;
    let is_file = process.folder.as_ref()?.join(argument).is_file();
    is_file.then(|| argument.to_string_lossy().into_owned())
}

fn told(path: Option<&Path>) -> Option<String> {
    path.map(|path| path.display().to_string())
        .filter(|path| !path.is_empty())
}

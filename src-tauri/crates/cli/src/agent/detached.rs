//! Starting the agent, or another `keywright`, in the background.

use std::{
    env, io,
    path::{self, Path},
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use keywright_agent::{Address, Client};
use keywright_api::{Error, ErrorCode, Result, Task, commands::GetStatus};

const PATIENCE: Duration = Duration::from_secs(10);

/// The vault's agent, which is started if there is none.
pub fn reach(directory: &Path) -> Result<Client> {
    let address = Address::of(directory)?;
    let started = Instant::now();
    let mut child: Option<Child> = None;
    while started.elapsed() < PATIENCE {
        // One that is just ending accepts a connection, and then drops it.
        if let Some(client) = Client::connect(&address).filter(|it| it.run(GetStatus {}, &Task::default()).is_ok()) {
            return Ok(client);
        }
        match child.as_mut().map(Child::try_wait) {
            Some(Ok(None)) => thread::sleep(Duration::from_millis(5)),
            _ => {
                address.require_usable()?;
                child = Some(spawn(directory)?);
            }
        }
    }
    let hint = "Run `keywright agent` to see why.";
    Err(Error::new(
        ErrorCode::AgentUnavailable,
        "The agent did not start, or does not answer.",
        hint,
    ))
}

fn spawn(directory: &Path) -> Result<Child> {
    let started = command(directory).and_then(|mut command| command.args(["agent", "--detached"]).spawn());
    started.map_err(|cause| Error::io("start", Path::new("the agent"), &cause).with_code(ErrorCode::AgentUnavailable))
}

/// This program on the same vault, to be left running, with nothing that opens the vault.
pub fn command(directory: &Path) -> io::Result<Command> {
    let directory = path::absolute(directory)?;
    let mut command = Command::new(env::current_exe()?);
    command.arg("--vault").arg(&directory);
    command
        .env_remove("KEYWRIGHT_KEY_FILE")
        .env_remove("KEYWRIGHT_PASSPHRASE_FILE");
    // It must keep no folder in use, and no pipe of its starter's open.
    command.current_dir(directory.ancestors().last().unwrap_or(&directory));
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    #[cfg(unix)]
    close_fds::set_fds_cloexec_threadsafe(3, &[]);
    #[cfg(windows)]
    {
        const DETACHED_PROCESS: u32 = 8;
        std::os::windows::process::CommandExt::creation_flags(&mut command, DETACHED_PROCESS);
    }
    Ok(command)
}

/// So that it outlives the terminal, and hears no Ctrl-C from there.
pub fn leave_terminal() {
    #[cfg(unix)]
    let _ = rustix::process::setsid();
}

//! Staying as a program's parent: its output is masked, its files end with it, and it gets our signals and gives us its status.

use std::{
    io::{self, Write},
    process::{Child, Command, ExitCode, ExitStatus, Stdio},
    thread,
};

use super::{mask::Secrets, secret_files::SecretFiles};

pub fn run(mut command: Command, files: Option<SecretFiles>, hidden: Option<Secrets>) -> io::Result<ExitCode> {
    if hidden.is_some() {
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
    }
    // Before the program starts, so that no signal ends us and leaves its files behind.
    let signals = system::catch_signals()?;
    let mut child = command.spawn()?;
    drop(command);
    let status = thread::scope(|scope| {
        if let (Some(hidden), Some(output), Some(errors)) = (&hidden, child.stdout.take(), child.stderr.take()) {
            // A reader that has left ends the copy, which closes the pipe as it would have been.
            scope.spawn(move || hidden.copy(output, io::stdout()));
            scope.spawn(move || hidden.copy(errors, io::stderr()));
        }
        let status = system::wait(&mut child, signals);
        drop(files);
        status
    })?;
    let _ = io::stdout().flush();
    system::end_as(status)
}

#[cfg(unix)]
mod system {
    use std::os::unix::process::ExitStatusExt;

    use rustix::process::{Pid, Signal, kill_process};
    use signal_hook::{
        consts::{SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2},
        iterator::{SignalsInfo, exfiltrator::WithRawSiginfo},
        low_level::emulate_default_handler,
    };

    use super::{Child, ExitCode, ExitStatus, io, thread};

    type Signals = SignalsInfo<WithRawSiginfo>;

    /// Linux's `SI_KERNEL`, which marks the Ctrl-C that a terminal has sent to the program too.
    const FROM_TERMINAL: i32 = 0x80;

    pub fn catch_signals() -> io::Result<Signals> {
        Signals::new([SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2])
    }

    pub fn wait(child: &mut Child, mut signals: Signals) -> io::Result<ExitStatus> {
        let status = loop {
            if let Some(status) = child.try_wait()? {
                break status;
            }
            for caught in signals.wait().filter(|caught| caught.si_signo != SIGCHLD) {
                let has_heard = matches!(caught.si_signo, SIGINT | SIGQUIT) && caught.si_code == FROM_TERMINAL;
                if let Some(signal) = Signal::from_named_raw(caught.si_signo).filter(|_| !has_heard) {
                    let _ = kill_process(Pid::from_child(child), signal);
                }
            }
        };
        Ok(end_at_next_signal(signals, status))
    }

    /// What the program has left running may keep its output open.
    fn end_at_next_signal(mut signals: Signals, status: ExitStatus) -> ExitStatus {
        signals.pending().for_each(drop);
        thread::spawn(move || {
            signals
                .forever()
                .try_for_each(|caught| emulate_default_handler(caught.si_signo))
        });
        status
    }

    pub fn end_as(status: ExitStatus) -> io::Result<ExitCode> {
        if let Some(signal) = status.signal() {
            let _ = emulate_default_handler(signal);
        }
        let as_a_shell_says = status.signal().map(|signal| 128 + signal);
        Ok(status
            .code()
            .or(as_a_shell_says)
            .and_then(|code| u8::try_from(code).ok())
            .map_or(ExitCode::FAILURE, ExitCode::from))
    }
}

#[cfg(not(unix))]
mod system {
    use super::{Child, ExitCode, ExitStatus, io};

    /// Ctrl-C reaches the program too, and is for it to answer.
    pub fn catch_signals() -> io::Result<()> {
        let _ = ctrlc::set_handler(|| ());
        Ok(())
    }

    pub fn wait(child: &mut Child, (): ()) -> io::Result<ExitStatus> {
        child.wait()
    }

    pub fn end_as(status: ExitStatus) -> io::Result<ExitCode> {
        std::process::exit(status.code().unwrap_or(1))
    }
}

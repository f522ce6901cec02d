//! A process that a test started, and that ends with the test.

use std::{
    io::{BufRead, BufReader, Write},
    net::TcpListener,
    process::{self, Command, ExitStatus, Stdio},
    thread,
    time::Duration,
};

use rustix::process::{Pid, Signal, kill_process};

pub(super) struct Child(process::Child);

impl Child {
    pub fn spawn(command: &mut Command) -> Self {
        let program = command.get_program().to_owned();
        Self(
            command
                .spawn()
                .unwrap_or_else(|error| panic!("{program:?}: {error}. scripts/test installs it.")),
        )
    }

    /// For a server that picks its own address and prints it when it is ready.
    pub fn announcing(command: &mut Command) -> (Self, String) {
        let mut child = Self::spawn(command.stdout(Stdio::piped()));
        let line = child
            .0
            .stdout
            .as_mut()
            .and_then(|output| BufReader::new(output).lines().next()?.ok());
        (
            child,
            line.unwrap_or_else(|| panic!("{command:?} ended before it was ready")),
        )
    }

    pub fn fed(command: &mut Command, input: &str) -> Self {
        let mut child = Self::spawn(command.stdin(Stdio::piped()));
        child
            .0
            .stdin
            .take()
            .expect("a pipe")
            .write_all(input.as_bytes())
            .expect("a process that reads its input");
        child
    }

    pub fn id(&self) -> u32 {
        self.0.id()
    }

    pub fn ended(&mut self) -> Option<ExitStatus> {
        self.0.try_wait().expect("our own child")
    }

    pub fn terminate(&mut self) {
        if self.ended().is_none() {
            let _ = kill_process(Pid::from_child(&self.0), Signal::TERM);
        }
    }
}

impl Drop for Child {
    /// Asks first, so that a server removes its sockets.
    fn drop(&mut self) {
        self.terminate();
        for _ in 0..200 {
            if self.ended().is_some() {
                return;
            }
            thread::sleep(Duration::from_millis(10));
        }
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// For a server that can't pick its own.
pub(super) fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0")
        .and_then(|listener| listener.local_addr())
        .expect("a free port")
        .port()
}

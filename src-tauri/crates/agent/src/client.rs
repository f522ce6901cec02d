//! The command line's end of the command socket.

use std::{
    cell::RefCell,
    env,
    io::{self, Read, Write},
    time::Duration,
};

use interprocess::local_socket::{Stream, traits::Stream as _};
use keywright_api::{
    Error, ErrorCode, KeyId, Result, Task,
    socket::{NewSecret, Served, decode, encode},
};

use crate::{
    Address,
    address::Socket,
    messages::{FromAgent, ToAgent, frame},
};

/// An agent that works says so several times a second.
const SILENCE: Duration = Duration::from_secs(30);

pub struct Client {
    stream: Stream,
    new_secrets: RefCell<Vec<NewSecret>>,
}

impl Client {
    /// `None` when no agent listens.
    pub fn connect(address: &Address) -> Option<Self> {
        Self::connect_with_patience(address, SILENCE)
    }

    /// For a program that must not stand still with an agent that has been stopped.
    pub fn connect_with_patience(address: &Address, silence: Duration) -> Option<Self> {
        address.require_private().ok()?;
        let stream = Stream::connect(address.name(Socket::Commands).ok()?).ok()?;
        // A named pipe has no such limits.
        let _ = (
            stream.set_recv_timeout(Some(silence)),
            stream.set_send_timeout(Some(silence)),
        );
        Some(Self {
            stream,
            new_secrets: RefCell::default(),
        })
    }

    pub fn run<C: Served>(&self, request: C, task: &Task) -> Result<C::Reply> {
        let folder = env::current_dir().ok().map(|folder| folder.display().to_string());
        self.send(
            &ToAgent::Run {
                command: C::NAME.to_owned(),
                folder,
                tz: env::var("TZ").ok(),
            },
            &encode(&request)?,
        )?;
        let mut has_cancelled = false;
        loop {
            let frame = self.receive().map_err(|cause| lost(&cause))?;
            let mut body = &frame[..];
            match decode(&mut body)? {
                FromAgent::Working => {}
                FromAgent::Progress(progress) => task.pass_on(progress),
                FromAgent::Done { error, new_secrets } => {
                    self.new_secrets.borrow_mut().extend(new_secrets);
                    return error.map_or_else(|| decode(body), Err);
                }
            }
            if task.is_cancelled() && !has_cancelled {
                has_cancelled = true;
                self.send(&ToAgent::Cancel, &[])?;
            }
        }
    }

    /// Those that this connection's commands have made, until they are released.
    pub fn new_secrets(&self) -> Vec<NewSecret> {
        self.new_secrets.borrow().clone()
    }

    pub fn release(&self, key: &KeyId) -> Result<()> {
        self.new_secrets.borrow_mut().retain(|new| new.key.key.id != *key);
        self.send(&ToAgent::Release { key: key.clone() }, &[])
    }

    fn send(&self, message: &ToAgent, body: &[u8]) -> Result<()> {
        let head = encode(message)?;
        frame(&[&head, body])
            .and_then(|frame| (&self.stream).write_all(&frame))
            .map_err(|cause| lost(&cause))
    }

    fn receive(&self) -> io::Result<Vec<u8>> {
        let mut length = [0; 4];
        (&self.stream).read_exact(&mut length)?;
        let mut frame = vec![0; u32::from_be_bytes(length) as usize];
        (&self.stream).read_exact(&mut frame)?;
        Ok(frame)
    }
}

fn lost(cause: &io::Error) -> Error {
    let what = match cause.kind() {
        io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => "does not answer",
        _ => "has ended",
    };
    Error::new(
        ErrorCode::AgentUnavailable,
        format!("The agent {what}, so it is not known whether this was done."),
        "Run `keywright unlock`, then look at `keywright history` and `keywright operations`.",
    )
}

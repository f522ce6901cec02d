//! One program on one socket. Both sockets frame a message the same way, and neither lets a program stall in one.

use std::{
    future::pending,
    io,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize},
    },
    time::Duration,
};

use interprocess::local_socket::tokio::Stream;
use keywright_api::Keywright;
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    sync::watch,
    time::timeout,
};

use crate::messages::frame;

/// For a connection's first message, and for the rest of any message that has begun.
const PATIENCE: Duration = Duration::from_secs(10);

/// What all of an agent's connections share.
pub(crate) struct Shared {
    pub core: Arc<Keywright>,
    pub connections: AtomicUsize,
    pub has_been_reached: AtomicBool,
    pub commands_running: AtomicUsize,
}

pub(crate) struct Connection {
    stream: BufReader<Stream>,
    is_stopping: watch::Receiver<bool>,
    has_spoken: bool,
}

pub(crate) enum NoMessage {
    /// The program has left, or the agent is stopping.
    Closed,
    Oversized,
    Stalled,
}

/// What can cut a running command short.
pub(crate) enum Interruption {
    Closed,
    NextMessage,
}

impl Connection {
    pub fn new(stream: Stream, is_stopping: watch::Receiver<bool>) -> Self {
        Self {
            stream: BufReader::new(stream),
            is_stopping,
            has_spoken: false,
        }
    }

    /// A program that has spoken may then be silent for as long as it likes: its user may be thinking.
    pub async fn receive(&mut self, limit: u32) -> Result<Vec<u8>, NoMessage> {
        let begun = if self.has_spoken {
            Ok(self.interruption().await)
        } else {
            timeout(PATIENCE, self.interruption()).await
        };
        if let Interruption::Closed = begun.map_err(|_| NoMessage::Stalled)? {
            return Err(NoMessage::Closed);
        }
        self.has_spoken = true;
        timeout(PATIENCE, self.read_frame(limit))
            .await
            .map_err(|_| NoMessage::Stalled)?
    }

    async fn read_frame(&mut self, limit: u32) -> Result<Vec<u8>, NoMessage> {
        let length = self.stream.read_u32().await.map_err(|_| NoMessage::Closed)?;
        if length > limit {
            return Err(NoMessage::Oversized);
        }
        // It grows with what arrives, and not with what was announced.
        let mut message = Vec::new();
        let read = (&mut self.stream).take(length.into()).read_to_end(&mut message).await;
        if read.is_ok_and(|read| read == length as usize) {
            Ok(message)
        } else {
            Err(NoMessage::Closed)
        }
    }

    /// Takes nothing from the stream, so it can be given up at any time.
    pub async fn interruption(&mut self) -> Interruption {
        tokio::select! {
            biased;
            _ = self.is_stopping.wait_for(|is_stopping| *is_stopping) => Interruption::Closed,
            buffered = self.stream.fill_buf() => match buffered {
                Ok([_, ..]) => Interruption::NextMessage,
                _ => Interruption::Closed,
            },
        }
    }

    /// Never ends if the program sends its next message instead.
    pub async fn closed(&mut self) {
        if let Interruption::NextMessage = self.interruption().await {
            pending().await
        }
    }

    pub async fn send(&mut self, parts: &[&[u8]]) -> io::Result<()> {
        timeout(PATIENCE, self.stream.get_mut().write_all(&frame(parts)?)).await?
    }
}

//! The agent: the process that holds the open vault for others. This is its two sockets, one for the command line and
//! one for SSH, and the client of the first. What may be done over them is decided in `api`.

mod address;
mod client;
mod commands;
mod connection;
mod messages;
mod peer;
mod server;
mod ssh;

pub use address::Address;
pub use client::Client;
pub use server::Agent;

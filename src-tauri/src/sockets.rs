//! The window as its vault's agent. While another program is that, it waits for its turn.

use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use keywright_agent::{Address, Agent, Client};
use keywright_api::{Keywright, Task, commands::GetStatus};

use crate::mutex::locked;

pub struct Sockets {
    /// `None` once the window is closing, or where it can't listen at all.
    address: Mutex<Option<Address>>,
    agent: Mutex<Option<Agent>>,
}

impl Sockets {
    pub fn new(address: Option<Address>) -> Self {
        Self {
            address: Mutex::new(address),
            agent: Mutex::default(),
        }
    }

    /// Returns whether another agent has opened or shut the vault since this was last called.
    pub fn listen_if_free(&self, core: &Arc<Keywright>) -> bool {
        let taken = {
            let (address, mut agent) = (locked(&self.address), locked(&self.agent));
            if let (Some(address), None) = (&*address, &*agent) {
                *agent = Agent::start(core.clone(), address).ok().flatten();
            }
            address.clone().filter(|_| agent.is_none())
        };
        let other = taken
            .as_ref()
            .and_then(|address| Client::connect_with_patience(address, Duration::from_secs(2)));
        core.note_other_agent(other.and_then(|agent| agent.run(GetStatus {}, &Task::default()).ok()))
    }

    pub fn is_at_work(&self) -> bool {
        locked(&self.agent).as_ref().is_some_and(Agent::is_at_work)
    }

    /// Cancels the commands that are running, and waits for them.
    pub fn close(&self) {
        *locked(&self.address) = None;
        let agent = locked(&self.agent).take();
        drop(agent);
    }
}

//! The window as its vault's agent. While another program is that, it waits for its turn.

use std::sync::{Arc, Mutex};

use keywright_agent::{Address, Agent};
use keywright_api::Keywright;

use crate::mutex::locked;

pub struct Sockets {
    /// `None` once the window is closing, or where it can't listen at all.
    address: Mutex<Option<Address>>,
    agent: Mutex<Option<Agent>>,
}

impl Sockets {
    pub fn new(address: Option<Address>) -> Self {
        Self { address: Mutex::new(address), agent: Mutex::default() }
    }

    pub fn listen_if_free(&self, core: &Arc<Keywright>) {
        let address = locked(&self.address);
        let mut agent = locked(&self.agent);
        if let (Some(address), None) = (&*address, &*agent) {
            *agent = Agent::start(core.clone(), address).ok().flatten();
        }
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

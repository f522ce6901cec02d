//! The open vault: in this process, or in the agent.

use std::sync::Arc;

use keywright_agent::Client;
use keywright_api::{
    Error, KeptOpen, Keywright, Result, Task,
    commands::{Exposed, GetSecret, NewKey, ReleaseSecret},
    socket::Served,
};

pub enum Opened {
    Here {
        app: Arc<Keywright>,
        vault: KeptOpen,
        by_keyring: bool,
    },
    InAgent(Client),
}

impl Opened {
    pub fn run<C: Served>(&self, request: C, task: &Task) -> Result<C::Reply> {
        match self {
            Self::Here { app, .. } => app.run(request, task),
            Self::InAgent(agent) => agent.run(request, task),
        }
    }

    /// The values of a key that this run has made, so it works after a Lock too.
    pub fn new_secret(&self, new: &NewKey) -> Result<Vec<Exposed>> {
        match self {
            Self::Here { app, vault, .. } => {
                let read = |(index, field): (usize, &String)| {
                    let field = (index > 0).then(|| field.clone());
                    app.get_new_secret(
                        vault,
                        GetSecret {
                            key: new.key.id.to_string(),
                            field,
                            ..GetSecret::default()
                        },
                    )?
                    .into_content()
                };
                new.fields.iter().enumerate().map(read).collect()
            }
            Self::InAgent(agent) => {
                let sent = agent
                    .new_secrets()
                    .into_iter()
                    .find(|sent| sent.key.key.id == new.key.id);
                sent.map(|sent| sent.values)
                    .ok_or_else(|| Error::internal("a secret was not delivered"))
            }
        }
    }

    /// The new keys whose secrets the vault does not have.
    pub fn held_secrets(&self) -> Vec<NewKey> {
        match self {
            Self::Here { app, .. } => app.held_secrets(),
            Self::InAgent(agent) => agent
                .new_secrets()
                .into_iter()
                .map(|sent| sent.key)
                .filter(|key| !key.kept)
                .collect(),
        }
    }

    pub fn release(&self, request: ReleaseSecret) -> Result<()> {
        match self {
            Self::Here { app, vault, .. } => app.release_new_secret(vault, request),
            Self::InAgent(agent) => {
                let key = request.key.clone();
                if request.keep {
                    agent.run(request, &Task::default())?;
                }
                agent.release(&key)
            }
        }
    }
}

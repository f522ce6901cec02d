//! Generating key pairs, ahead of time where the window gives notice.

use std::{
    sync::{
        Mutex,
        mpsc::{self, Receiver, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

use keywright_formats::{KeySpec, PrivateKey};
use keywright_model::{Action, Draft, Error, Key, Origin, Result, Task, locked, wiping_stack};
use keywright_store::Store;

type Underway = Receiver<Result<PrivateKey>>;

/// At most one pair of each kind, each handed out once. They go with the session at Lock.
#[derive(Default)]
pub struct SparePair(Mutex<Vec<(KeySpec, Underway)>>);

fn start(spec: KeySpec) -> Underway {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || wiping_stack(|| drop(sender.send(PrivateKey::generate(spec).map_err(Error::from)))));
    receiver
}

impl SparePair {
    pub fn prepare(&self, spec: KeySpec) {
        let mut spares = locked(&self.0);
        if spares.iter().all(|(spare, _)| *spare != spec) {
            spares.push((spec, start(spec)));
        }
    }

    pub(crate) fn make(&self, task: &Task, spec: KeySpec) -> Result<PrivateKey> {
        let spare = locked(&self.0).extract_if(.., |(spare, _)| *spare == spec).next();
        let underway = spare.map_or_else(|| start(spec), |(_, underway)| underway);
        task.report("Generating the key pair");
        loop {
            match underway.recv_timeout(Duration::from_millis(50)) {
                Ok(generated) => return generated,
                Err(RecvTimeoutError::Timeout) => task.check()?,
                Err(RecvTimeoutError::Disconnected) => return Err(Error::internal("key generation stopped")),
            }
        }
    }
}

pub fn generate(store: Store, spares: &SparePair, task: &Task, spec: KeySpec, draft: &Draft) -> Result<Key> {
    store.read(|db| db.require_free_name(&draft.name, &draft.id))?;
    let private = spares.make(task, spec)?;
    let public = private.public_key();
    store.write(|db| {
        let key = db.add_pair(draft, Origin::Generated, &public, Some(&private))?;
        db.log(Action::Create, &key, format!("{} pair generated", public.describe()))?;
        Ok(key)
    })
}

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

use super::{Draft, names, view};
use crate::{
    Error, Result,
    app::{Context, locked},
    commands::{Action, GeneratePair, KeyView, Origin, PairSpec, PairType, PreparePair},
    history,
    process::wiping_stack,
};

type Underway = Receiver<Result<PrivateKey>>;

/// At most one pair of each kind, each handed out once. They go with the session at Lock.
#[derive(Default)]
pub(crate) struct SparePair(Mutex<Vec<(KeySpec, Underway)>>);

fn checked(spec: &PairSpec) -> Result<KeySpec> {
    match (spec.algorithm, spec.bits) {
        (PairType::Ed25519, None) => Ok(KeySpec::Ed25519),
        (PairType::Ed25519, Some(_)) => Err(Error::at_field("bits", "Ed25519 keys have one size. Leave this out.")),
        (PairType::Rsa, None) => Ok(KeySpec::Rsa(2048)),
        (PairType::Rsa, Some(bits @ (2048 | 3072 | 4096))) => Ok(KeySpec::Rsa(bits)),
        (PairType::Rsa, Some(_)) => Err(Error::at_field("bits", "Choose 2048, 3072 or 4096.")),
    }
}

fn start(spec: KeySpec) -> Underway {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || wiping_stack(|| drop(sender.send(PrivateKey::generate(spec).map_err(Error::from)))));
    receiver
}

pub(crate) fn prepare(cx: &Context, request: PreparePair) -> Result<()> {
    let spec = checked(&request.spec)?;
    let mut spares = locked(&cx.session.spare_pair.0);
    if spares.iter().all(|(spare, _)| *spare != spec) {
        spares.push((spec, start(spec)));
    }
    Ok(())
}

pub(crate) fn make(cx: &Context, spec: KeySpec) -> Result<PrivateKey> {
    let spare = locked(&cx.session.spare_pair.0).extract_if(.., |(spare, _)| *spare == spec).next();
    let underway = spare.map_or_else(|| start(spec), |(_, underway)| underway);
    cx.task.report("Generating the key pair");
    loop {
        match underway.recv_timeout(Duration::from_millis(50)) {
            Ok(generated) => return generated,
            Err(RecvTimeoutError::Timeout) => cx.task.check()?,
            Err(RecvTimeoutError::Disconnected) => return Err(Error::internal("key generation stopped")),
        }
    }
}

pub(crate) fn generate(cx: &Context, request: GeneratePair) -> Result<KeyView> {
    let (spec, draft) = (checked(&request.spec)?, Draft::new(&request.name, request.labels)?);
    cx.read(|db| names::require_free(db, &draft.name, &draft.id))?;
    let private = make(cx, spec)?;
    let public = private.public_key();
    cx.write(|db| {
        let key = draft.save_pair(db, Origin::Generated, &public, Some(&private))?;
        history::record(db, Action::Create, &key, format!("{} pair generated", public.describe()))?;
        view::of(db, key)
    })
}

//! One change that meets one mishap, and the promises that must hold from then on.

use std::os::unix::process::ExitStatusExt;

use keywright_api::{
    Keywright,
    commands::{
        Audit, EditAccount, ExportKey, FindingKind, KeyKind, KeyView, ListOperations, ListRotations, OpenOperation,
        Output, Remedy, RevealReply, Status, TickUse,
    },
    form::Values,
};
use keywright_sim::{Fault, SimKey, Simulator, Target};
use keywright_tests::{Finished, Recipe, Sandbox, recipe};

use crate::in_process::{Vault, content};

const SIGABRT: i32 = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    /// A create or an upload.
    Make,
    StartRotation,
    /// A rotation by the provider's own call.
    Reissue {
        overlap: bool,
    },
    FinishRotation,
    Revoke,
}

#[derive(Debug, PartialEq)]
pub enum Mishap {
    /// The process dies at this step of the journal.
    KilledAt(&'static str),
    Provider(Fault),
}

pub struct Case<'a> {
    change: Change,
    mishap: &'a Mishap,
    recipe: Recipe,
    vault: Keywright,
    sandbox: Sandbox,
    remote: Simulator,
    /// The provider's keys before the change.
    before: Vec<SimKey>,
    /// The secret or public key of the key that is being replaced or revoked.
    old: Option<String>,
    /// The first key that the change was seen to make.
    made: Option<SimKey>,
}

impl Change {
    fn makes_a_key(self) -> bool {
        !matches!(self, Self::FinishRotation | Self::Revoke)
    }
}

impl<'a> Case<'a> {
    pub fn prepare(provider: &str, change: Change, mishap: &'a Mishap) -> Self {
        let (sandbox, recipe) = (Sandbox::with_vault(), recipe(provider));
        // Open from here on, as a window would be.
        let vault = sandbox.open();
        let remote = sandbox.connect("work", provider);
        recipe.prepare(&sandbox, "ci");
        let mut case = Self {
            change,
            mishap,
            recipe,
            vault,
            sandbox,
            remote,
            before: vec![],
            old: None,
            made: None,
        };
        if change != Change::Make {
            case.sandbox.cli(&case.words(Change::Make)).ok();
            case.old = case
                .vault
                .keys()
                .iter()
                .find(|key| key.name == "ci")
                .and_then(|key| case.proof(key));
            assert!(case.old_key_works());
        }
        if change == Change::FinishRotation {
            case.sandbox.cli(&case.words(Change::StartRotation)).ok();
            let rotation = case.vault.must(ListRotations {}).remove(0);
            for check in rotation.checklist {
                case.vault.must(TickUse {
                    rotation: rotation.id.clone(),
                    place: check.place,
                    done: true,
                });
            }
        }
        case.before = case.remote.keys();
        case
    }

    pub fn run(mut self) {
        let finished = self.meet_the_mishap();
        self.check_the_provider("the mishap");
        if finished.status.success() {
            self.check_it_is_done("it reported success");
        }

        self.sandbox.cli("sync").ok();
        self.check_the_provider("recovery");
        self.check_the_vault("recovery", finished.status.code());

        let repeated = self.sandbox.cli(&self.words(self.change)).finish();
        assert!(matches!(repeated.status.code(), Some(0 | 1 | 3)), "{repeated:?}");
        self.check_the_provider("repeating the command");
        self.check_the_vault("repeating the command", None);

        self.take_the_remedies();
        self.check_it_is_done("the remedies were taken");
        assert!(self.vault.must(ListOperations {}).is_empty());
        self.vault.assert_healthy();
    }

    fn words(&self, change: Change) -> String {
        match change {
            Change::Make => self.recipe.words("ci", "work") + " --yes",
            Change::StartRotation => "rotate ci --method successor --pause --yes".into(),
            Change::Reissue { .. } => "rotate ci --method reissue --pause --yes".into(),
            Change::FinishRotation => "rotate ci --finish --yes".into(),
            Change::Revoke => "revoke ci --yes".into(),
        }
    }

    fn meet_the_mishap(&self) -> Finished {
        let command = self.sandbox.cli(&self.words(self.change));
        let fault = match self.mishap {
            Mishap::Provider(fault) => fault,
            Mishap::KilledAt(step) => {
                let killed = command.env("KEYWRIGHT_CRASH_AT", step).finish();
                assert_eq!(killed.status.signal(), Some(SIGABRT), "{killed:?}");
                return killed;
            }
        };
        let set_timeout = |seconds| {
            let values = Values::default().with("timeout_seconds", seconds);
            self.vault.must(EditAccount {
                account: "work".into(),
                name: None,
                values,
            });
        };
        if matches!(fault, Fault::Delay(_)) {
            set_timeout("2");
        }
        self.remote.inject(Target::Change, fault.clone());
        let finished = command.finish();
        assert_eq!(self.remote.clear_faults(), 0, "the fault was never met: {finished:?}");
        // A plain failure says that nothing happened, which only a 429 proves.
        let was_refused = matches!(fault, Fault::TooManyRequests { .. }) && self.remote.keys() == self.before;
        let code = finished.status.code();
        assert!(
            matches!(code, Some(0 | 3)) || (code == Some(1) && was_refused),
            "{finished:?}"
        );
        set_timeout("");
        finished
    }

    /// No second key, and no key killed unasked.
    fn check_the_provider(&mut self, after: &str) {
        let mut new = self.new_keys();
        assert!(
            new.len() <= usize::from(self.change.makes_a_key()),
            "a second key after {after}: {new:?}"
        );
        if let Some(made) = &self.made {
            assert!(
                new.iter().any(|key| is_same(key, made)),
                "the new key was killed or replaced after {after}"
            );
        }
        self.made = new.pop();
        assert!(
            self.made.iter().all(|key| key.live),
            "the new key is dead after {after}"
        );

        if matches!(self.change, Change::StartRotation | Change::Reissue { overlap: true }) {
            assert!(self.old_key_works(), "the old key died after {after}");
        }
        if self.change == Change::FinishRotation {
            assert!(
                self.remote.authenticates(&self.recipe.proof(&self.sandbox, "ci")),
                "an outage after {after}"
            );
        }
    }

    /// Each secret that arrived is kept, each that did not is shown with a remedy, and no status lies.
    fn check_the_vault(&self, after: &str, exit_code: Option<i32>) {
        let (keys, operations) = (self.vault.keys(), self.vault.must(ListOperations {}));
        let proofs: Vec<_> = keys.iter().filter_map(|key| Some((key, self.proof(key)?))).collect();
        assert!(
            self.old.iter().all(|old| proofs.iter().any(|(_, kept)| kept == old)),
            "the old secret is lost"
        );
        for (key, proof) in proofs.iter().filter(|(key, _)| !key.placements.is_empty()) {
            let works = self.remote.authenticates(proof);
            assert_eq!(
                key.status == Status::Active,
                works,
                "{} is {:?} after {after}",
                key.name,
                key.status
            );
        }
        assert!(
            operations.iter().all(|operation| !operation.remedies.is_empty()),
            "{operations:?}"
        );

        let Some(made) = &self.made else { return };
        let placed = |key: &KeyView| {
            key.placements
                .iter()
                .any(|at| at.remote_id.iter().any(|id| id.contains(&made.id)))
        };
        if proofs
            .iter()
            .any(|(key, proof)| placed(key) && made.secret.iter().all(|secret| secret == proof))
        {
            return;
        }
        assert!(made.secret.is_some(), "an uploaded key has no placement after {after}");
        assert_ne!(
            exit_code,
            Some(0),
            "it reported success, and the secret is not in the vault"
        );
        let findings = self.vault.must(Audit::default()).findings;
        assert!(
            findings.iter().any(|it| it.kind == FindingKind::UnknownOutcome),
            "a silent loss after {after}"
        );
        assert!(
            operations.iter().any(|it| it.remedies.contains(&Remedy::PasteSecret)),
            "{after}: {operations:?}"
        );

        let secret = made.secret.as_deref().unwrap_or_default();
        if self.reached_the_journal(secret) {
            let mut replies = operations.iter().filter_map(|operation| self.saved_reply(operation));
            assert!(
                replies.any(|reply| reply.contains(secret)),
                "a secret that arrived is lost after {after}"
            );
        }
    }

    fn reached_the_journal(&self, secret: &str) -> bool {
        match self.mishap {
            Mishap::KilledAt(step) => *step != "answered",
            Mishap::Provider(Fault::MalformedBody | Fault::UnknownShape) => true,
            Mishap::Provider(Fault::CutBody) => self.remote.requests().iter().any(|exchange| {
                exchange.fault.is_some() && exchange.reply_body[..exchange.reply_body.len() / 2].contains(secret)
            }),
            Mishap::Provider(_) => false,
        }
    }

    /// Does what the open operations offer, as a user would, and gives the command once more.
    fn take_the_remedies(&self) {
        let operations = self.vault.must(ListOperations {});
        for operation in &operations {
            let remedy = if operation.remedies.contains(&Remedy::Replace) {
                "replace"
            } else {
                "dismiss"
            };
            self.sandbox
                .cli(&format!("operations {remedy} {} --yes", operation.id))
                .ok();
        }
        if !operations.is_empty() {
            self.sandbox.cli(&self.words(self.change)).finish();
        }
    }

    fn check_it_is_done(&self, when: &str) {
        if self.change.makes_a_key() {
            let proof = self.recipe.proof(&self.sandbox, "ci");
            assert!(
                self.remote.authenticates(&proof) && self.old != Some(proof),
                "no new key works, though {when}"
            );
            assert_eq!(self.new_keys().iter().filter(|key| key.live).count(), 1, "{when}");
        } else {
            assert!(!self.old_key_works(), "the old key works, though {when}");
            assert!(
                self.vault.must(ListRotations {}).is_empty(),
                "the rotation goes on, though {when}"
            );
        }
    }

    fn new_keys(&self) -> Vec<SimKey> {
        self.remote
            .keys()
            .into_iter()
            .filter(|key| !self.before.iter().any(|old| is_same(key, old)))
            .collect()
    }

    fn old_key_works(&self) -> bool {
        self.old.as_ref().is_some_and(|old| self.remote.authenticates(old))
    }

    /// What the provider knows a key by. A pair counts only if its private half opens.
    fn proof(&self, key: &KeyView) -> Option<String> {
        let secret = self.vault.secret(key.id.as_str()).ok()?;
        let public = || {
            content(self.vault.must(ExportKey {
                key: key.id.to_string(),
                ..ExportKey::default()
            }))
        };
        Some(if key.kind == KeyKind::Token { secret } else { public() })
    }

    fn saved_reply(&self, operation: &OpenOperation) -> Option<String> {
        let request = RevealReply {
            operation: operation.id.clone(),
            to: Output::Reply,
        };
        operation
            .remedies
            .contains(&Remedy::RevealReply)
            .then(|| content(self.vault.must(request)))
    }
}

/// A reissue can give a key a new secret under its old id.
fn is_same(one: &SimKey, other: &SimKey) -> bool {
    (&one.id, &one.secret) == (&other.id, &other.secret)
}

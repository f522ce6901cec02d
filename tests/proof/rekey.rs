//! A re-key that comes while a provider's reply is on its way.

use std::{fs::File, time::Duration};

use keywright_sim::{Fault, Simulator, Target};
use keywright_tests::{Finished, Sandbox, recipe, wait_until};

use crate::in_process::Vault;

fn secrets(simulator: &Simulator) -> Vec<String> {
    simulator.keys().into_iter().filter_map(|key| key.secret).collect()
}

#[test]
fn no_new_secret_is_lost_to_another_programs_rekey() {
    let create = recipe("cisco").words("second", "work");
    for words in [
        &create,
        "rotate ci --pause --yes",
        "rotate ci --method reissue --pause --yes",
    ] {
        let sandbox = Sandbox::with_vault();
        let cisco = sandbox.connect("work", "cisco");
        sandbox.cli(&recipe("cisco").words("ci", "work")).ok();
        let before = secrets(&cisco);
        let new_secret = || secrets(&cisco).into_iter().find(|secret| !before.contains(secret));

        cisco.inject(Target::Change, Fault::Delay(Duration::from_secs(3)));
        let changing = sandbox.cli(words).start();
        wait_until("the provider has acted", || new_secret().is_some());
        sandbox.cli("rekey").ok();
        let finished = Finished::from(changing);

        let vault = sandbox.open();
        let is_stored = vault
            .keys()
            .iter()
            .any(|key| vault.secret(key.id.as_str()).ok() == new_secret());
        assert!(is_stored, "{words}: {finished:?}");
        vault.assert_healthy();
    }
}

#[test]
fn a_rekey_gives_up_on_a_change_that_goes_on_but_not_on_one_that_nobody_is_making() {
    let sandbox = Sandbox::with_vault();
    let cisco = sandbox.connect("work", "cisco");
    cisco.inject(Target::Change, Fault::DropReplyAfterActing);
    sandbox.cli(&recipe("cisco").words("ci", "work")).error(3);

    // As the program that awaits the reply holds it.
    let claim = File::open(sandbox.files("vault/locks").remove(0).0).unwrap();
    claim.lock().unwrap();
    assert_eq!(sandbox.cli("rekey").error(1)["code"], "vault_busy");
    claim.unlock().unwrap();
    sandbox.cli("rekey").ok();
}

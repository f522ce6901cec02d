//! A vault file that is cut off or corrupt gives the right secret or a clear error, and never a wrong secret.

use std::{fs, ops::Range};

use keywright_api::{
    ErrorCode, Keywright, Options,
    commands::{Doctor, ListKeys, Unlock},
};
use keywright_tests::{Sandbox, text};
use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::in_process::{Vault, database};

const NAMES: [&str; 4] = ["alpha", "bravo", "charlie", "delta"];
const PAGE: usize = 4096;

fn secret_of(name: &str) -> String {
    format!("the one and only secret of {name}")
}

fn filled() -> (Sandbox, Vec<u8>) {
    let sandbox = Sandbox::with_vault();
    NAMES.iter().for_each(|name| sandbox.add(name, &secret_of(name)));
    let file = fs::read(sandbox.path("vault/vault.db")).unwrap();
    (sandbox, file)
}

/// Puts `file` in the vault's place and asks for every secret. Returns how many were given.
fn secrets_given(sandbox: &Sandbox, file: &[u8], damage: &str) -> usize {
    fs::remove_dir_all(sandbox.path("vault")).unwrap();
    fs::create_dir(sandbox.path("vault")).unwrap();
    sandbox.write("vault/vault.db", file);

    let vault = Keywright::new(Options::new(sandbox.path("vault"), Vec::new()));
    let unlock = Unlock { passphrase: None, key_file: Some(sandbox.path("vault.key")), without_keyring: true };
    if let Err(error) = vault.attempt(unlock) {
        assert!(!matches!(error.code, ErrorCode::Internal | ErrorCode::NoVault), "{damage}: {error}");
        assert!(fs::read(sandbox.path("vault/vault.db")).unwrap() == file, "{damage}: the file was changed");
        return 0;
    }
    let _ = vault.attempt(ListKeys::default());
    let given = NAMES.iter().filter(|name| match vault.secret(name) {
        Ok(secret) => {
            assert_eq!(secret, secret_of(name), "{damage}");
            true
        }
        Err(error) => {
            assert_ne!(error.code, ErrorCode::Internal, "{damage}: {error}");
            false
        }
    });
    let given = given.count();
    if given < NAMES.len() {
        assert!(!vault.attempt(Doctor {}).is_ok_and(|report| report.healthy), "{damage}: the doctor saw nothing");
    }
    given
}

#[test]
fn a_cut_off_file_is_called_damaged_and_never_replaced() {
    let (sandbox, file) = filled();
    assert_eq!(secrets_given(&sandbox, &file, "none"), NAMES.len());
    for length in (0..file.len()).step_by(PAGE - 500) {
        secrets_given(&sandbox, &file[..length], &format!("cut at {length}"));
    }
    for length in [0, 50, file.len() / 2] {
        assert_eq!(secrets_given(&sandbox, &file[..length], "cut"), 0);
        assert_eq!(sandbox.cli("get alpha").error(1)["code"], "vault_damaged");
        sandbox.cli("init").error(1);
        assert!(fs::read(sandbox.path("vault/vault.db")).unwrap() == file[..length]);
    }
}

/// Random bits of the bytes in use, and then the index of names, where one bit can point a name at another's row.
#[test]
fn a_flipped_bit_never_gives_a_wrong_secret() {
    let (sandbox, file) = filled();
    let in_use = |range: Range<usize>| range.filter(|&at| file[at] != 0).collect::<Vec<_>>();
    let find_index = "SELECT rootpage FROM sqlite_schema WHERE name = 'keys_by_name'";
    let index: u32 = database(&sandbox).query_row(find_index, [], |row| row.get(0)).unwrap();
    let index = in_use((index as usize - 1) * PAGE..index as usize * PAGE);

    let (anywhere, mut random) = (in_use(0..file.len()), StdRng::seed_from_u64(6));
    let mut flips: Vec<_> =
        (0..300).map(|_| (anywhere[random.random_range(0..anywhere.len())], random.random_range(0..8))).collect();
    flips.extend(index.iter().flat_map(|&at| [(at, 0), (at, 1)]));

    let noticed = flips.iter().filter(|&&(at, bit)| {
        let mut flipped = file.clone();
        flipped[at] ^= 1 << bit;
        secrets_given(&sandbox, &flipped, &format!("bit {bit} of byte {at}")) < NAMES.len()
    });
    let noticed = noticed.count();
    println!("{} flips: {noticed} gave an error, and the rest the right secrets", flips.len());
    assert!(noticed > 0);
}

#[test]
fn one_damaged_record_hides_no_other() {
    for damage in [
        "UPDATE sealed SET envelope = substr(envelope, 1, length(envelope) - 1) WHERE record = ?",
        "DELETE FROM sealed WHERE record = ?",
        "UPDATE keys SET fields = 'not JSON', created_at = 'no date' WHERE id = ?",
    ] {
        let (sandbox, _) = filled();
        let id = text(&sandbox.cli("show bravo").json()["id"]).to_owned();
        assert!(database(&sandbox).execute(damage, [&id]).unwrap() > 0);

        assert_eq!(sandbox.cli("get bravo").error(1)["code"], "vault_damaged", "{damage}");
        let listed = sandbox.names();
        for name in ["alpha", "charlie", "delta"] {
            assert!(listed.contains(&name.to_owned()), "{damage}");
            assert_eq!(sandbox.secret(name), secret_of(name), "{damage}");
        }
        let report = sandbox.cli("doctor").exits(1).stdout;
        assert!((report.contains("bravo") || report.contains(&id)) && !report.contains("alpha"), "{damage}: {report}");

        sandbox.cli("inventory").ok();
    }
}

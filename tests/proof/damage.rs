//! A vault file that is cut off or corrupt gives the right secret or a clear error, and never a wrong secret.

use std::fs;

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
    // No page is free after this, so damage anywhere is damage to something.
    database(&sandbox).execute_batch("VACUUM").unwrap();
    let file = fs::read(sandbox.path("vault/vault-1.db")).unwrap();
    (sandbox, file)
}

/// Counted from 0.
fn page_of(sandbox: &Sandbox, table_or_index: &str) -> usize {
    let query = "SELECT rootpage FROM sqlite_schema WHERE name = ?";
    database(sandbox)
        .query_row(query, [table_or_index], |row| row.get::<_, u32>(0))
        .unwrap() as usize
        - 1
}

/// Puts `file` in the vault's place and asks for every secret. Returns how many were given.
fn secrets_given(sandbox: &Sandbox, file: &[u8], damage: &str) -> usize {
    for side_file in ["vault/vault-1.db-wal", "vault/vault-1.db-shm"] {
        let _ = fs::remove_file(sandbox.path(side_file));
    }
    sandbox.write("vault/vault-1.db", file);

    let vault = Keywright::new(Options::new(sandbox.path("vault"), Vec::new()));
    let unlock = Unlock {
        passphrase: None,
        key_file: Some(sandbox.path("vault.key")),
        without_keyring: true,
    };
    if let Err(error) = vault.attempt(unlock) {
        assert!(
            !matches!(error.code, ErrorCode::Internal | ErrorCode::NoVault),
            "{damage}: {error}"
        );
        assert!(
            fs::read(sandbox.path("vault/vault-1.db")).unwrap() == file,
            "{damage}: the file was changed"
        );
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
        assert!(
            !vault.attempt(Doctor {}).is_ok_and(|report| report.healthy),
            "{damage}: the doctor saw nothing"
        );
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
        assert!(fs::read(sandbox.path("vault/vault-1.db")).unwrap() == file[..length]);
    }
}

/// Random bits, and then bits all over the index of names, where one could point a name at another's row.
#[test]
fn a_flipped_bit_never_gives_a_wrong_secret() {
    let (sandbox, file) = filled();
    let index = page_of(&sandbox, "keys_by_name");
    let mut random = StdRng::seed_from_u64(6);
    let mut flips: Vec<_> = (0..300)
        .map(|_| (random.random_range(0..file.len()), random.random_range(0..8)))
        .collect();
    flips.extend((index * PAGE..(index + 1) * PAGE).step_by(31).map(|at| (at, at % 8)));

    let noticed = flips.iter().filter(|&&(at, bit)| {
        let mut flipped = file.clone();
        flipped[at] ^= 1 << bit;
        secrets_given(&sandbox, &flipped, &format!("bit {bit} of byte {at}")) < NAMES.len()
    });
    let noticed = noticed.count();
    println!(
        "{} flips: {noticed} gave an error, and the rest the right secrets",
        flips.len()
    );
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
        assert!(
            (report.contains("bravo") || report.contains(&id)) && !report.contains("alpha"),
            "{damage}: {report}"
        );

        sandbox.cli("inventory").ok();
    }
}

#[test]
fn the_doctor_notices_a_changed_byte_in_any_page_and_sqlcipher_adds_nothing_to_the_error() {
    let (sandbox, file) = filled();
    for page in 0..file.len() / PAGE {
        let mut changed = file.clone();
        changed[page * PAGE + 2000] ^= 1;
        sandbox.write("vault/vault-1.db", changed);
        assert_eq!(sandbox.cli("doctor").error(1)["code"], "vault_damaged", "page {page}");
    }
}

#[test]
fn swapped_pages_never_give_a_wrong_secret() {
    let (sandbox, file) = filled();
    let pages = file.len() / PAGE;
    let needed = ["keys", "keys_by_name", "sealed"].map(|name| page_of(&sandbox, name));
    for (one, other) in needed
        .into_iter()
        .flat_map(|one| (0..pages).map(move |other| (one, other)))
    {
        let mut swapped: Vec<_> = file.chunks(PAGE).collect();
        swapped.swap(one, other);
        let given = secrets_given(&sandbox, &swapped.concat(), &format!("pages {one} and {other}"));
        assert_eq!(
            given,
            if one == other { NAMES.len() } else { 0 },
            "pages {one} and {other}"
        );
    }
}

/// Without the key, a record can only be moved as ciphertext.
#[test]
fn ciphertext_moved_within_a_page_or_from_another_vault_gives_no_secret() {
    let (sandbox, file) = filled();
    let start = page_of(&sandbox, "keys") * PAGE;
    let mut rotated = file.clone();
    rotated[start + 3000..start + 4016].rotate_left(256);
    assert_eq!(secrets_given(&sandbox, &rotated, "records swapped"), 0);

    let (_other, foreign) = filled();
    let mut grafted = file.clone();
    grafted[start..start + PAGE].copy_from_slice(&foreign[start..start + PAGE]);
    assert_eq!(secrets_given(&sandbox, &grafted, "another vault's page"), 0);
    assert_eq!(secrets_given(&sandbox, &foreign, "another vault's file"), 0);
}

/// SQLite itself takes the zeros that SQLCipher gives it for the last page of a long value.
#[test]
fn a_bad_page_inside_a_long_value_is_an_error_and_not_another_value() {
    let (sandbox, _) = filled();
    let pages_before = fs::metadata(sandbox.path("vault/vault-1.db")).unwrap().len() as usize / PAGE;
    database(&sandbox)
        .execute("UPDATE history SET detail = ? WHERE id = 1", ["x".repeat(6000)])
        .unwrap();
    let mut file = fs::read(sandbox.path("vault/vault-1.db")).unwrap();
    assert!(file.len() / PAGE > pages_before);
    *file.last_mut().unwrap() ^= 1;
    sandbox.write("vault/vault-1.db", file);
    assert_eq!(sandbox.cli("history").error(1)["code"], "vault_damaged");
    assert_eq!(sandbox.secret("alpha"), secret_of("alpha"));
}

#[test]
fn the_spare_stands_in_for_a_damaged_header_and_has_every_change_of_a_slot() {
    let (sandbox, _) = filled();
    sandbox.cli("key-file new.key").ok();
    let get = || sandbox.cli("get alpha").env("KEYWRIGHT_KEY_FILE", "new.key");
    let header = fs::read(sandbox.path("vault/vault.header")).unwrap();
    for at in (0..header.len()).step_by(23) {
        let mut changed = header.clone();
        changed[at] ^= 1;
        sandbox.write("vault/vault.header", changed);
        assert_eq!(sandbox.cli("get alpha").error(1)["code"], "wrong_key_file", "byte {at}");
        assert_eq!(get().ok().trim(), secret_of("alpha"), "byte {at}");
        assert!(
            fs::read(sandbox.path("vault/vault.header")).unwrap() == header,
            "byte {at}"
        );
    }

    fs::remove_file(sandbox.path("vault/vault.header")).unwrap();
    get().ok();
    for name in ["vault/vault.header", "vault/vault.header.spare"] {
        sandbox.write(name, "");
    }
    assert_eq!(get().error(1)["code"], "vault_damaged");
    for name in ["vault/vault.header", "vault/vault.header.spare", "vault/vault.db"] {
        fs::remove_file(sandbox.path(name)).unwrap();
    }
    assert_eq!(get().error(1)["code"], "vault_damaged");
    assert_eq!(sandbox.cli("init").error(1)["code"], "vault_exists");
}

//! Format 1 had no clocks, but its history counts the same changes. The wording that is read here is frozen with it.

use std::collections::HashMap;

use keywright_model::{Account, Action, Clocks, Event, Key, KeyId, Part, Role, Rotation, Standing, Status, Ticks};

use super::{edited_parts, is_role_event};

/// The keys must have their lines already.
pub fn count_changes(
    history: &[Event],
    keys: &[&Key],
    accounts: &[Account],
    roles: &[Role],
    rotations: &[Rotation],
) -> Clocks {
    let mut clocks = Clocks::new();
    let lines: HashMap<_, _> = keys.iter().map(|key| (&key.id, key.line())).collect();
    for event in history {
        if let Some(id) = &event.key {
            count_key_event(&mut clocks, event, id, lines.get(id).copied());
        }
        count_account_event(&mut clocks, event, accounts);
        if is_role_event(event) {
            count_role_event(&mut clocks, event, roles);
        }
    }
    let mut oldest_first = keys.to_vec();
    oldest_first.sort_by_key(|key| key.lineage.version);
    for key in oldest_first {
        let id = key.id.as_str();
        // The record has the last word: the history may have come from another vault.
        if ticks(&clocks, id, Part::Bin).set != key.forgotten_at.is_some() {
            tick(&mut clocks, id, Part::Bin, key.forgotten_at.is_some());
        }
        if key.lineage.standing == Standing::Earlier && rotations.iter().all(|rotation| rotation.old != key.id) {
            tick(&mut clocks, id, Part::Replaced, true);
        }
        // Between equal counts any other state wins over this one, which only a later change can have brought about.
        if key.life.state == Status::Retired {
            tick(&mut clocks, id, Part::State, false);
        }
        // A successor's clock goes on from its predecessor's.
        let inherited = key
            .lineage
            .predecessor
            .as_ref()
            .map_or(0, |old| ticks(&clocks, old.as_str(), Part::Tags).count);
        for _ in 0..inherited {
            tick(&mut clocks, id, Part::Tags, false);
        }
    }
    clocks
}

/// With no `line`, the key has been deleted.
fn count_key_event(clocks: &mut Clocks, event: &Event, key: &KeyId, line: Option<&KeyId>) {
    let id = key.as_str();
    match event.action {
        Action::Forget => tick(clocks, id, Part::Bin, true),
        Action::Restore if event.detail == "Restored from the bin" => tick(clocks, id, Part::Bin, false),
        Action::Revoke if line.is_none() && event.detail.starts_with("Revoked here") => {
            tick(clocks, id, Part::Revoked, true);
        }
        Action::Destroy if line.is_none() => {
            let deleted_at = Ticks {
                set: true,
                ..ticks(clocks, id, Part::Bin)
            };
            clocks
                .entry(id.to_owned())
                .or_default()
                .insert(Part::DeletedHere, deleted_at);
        }
        _ => {}
    }
    for part in edited_parts(event) {
        let record = if part == Part::Name { line.unwrap_or(key) } else { key };
        tick(clocks, record.as_str(), part, false);
    }
}

fn count_account_event(clocks: &mut Clocks, event: &Event, accounts: &[Account]) {
    let (name, parts): (&str, &[Part]) = match (event.action, event.detail.as_str()) {
        (Action::Account, "Account edited") => (&event.name, &[Part::Name, Part::Settings]),
        (Action::Account, "Account edited, with a new credential") => {
            (&event.name, &[Part::Name, Part::Settings, Part::Credential])
        }
        (Action::Rotate, detail) => (
            detail.strip_prefix("Now signs in to ").unwrap_or_default(),
            &[Part::Credential],
        ),
        _ => return,
    };
    if let Some(account) = accounts.iter().find(|account| account.name == name) {
        for part in parts {
            tick(clocks, account.id.as_str(), *part, false);
        }
    }
}

/// The event does not say whose role it was. One that is there no more is taken for the local issuer's.
fn count_role_event(clocks: &mut Clocks, event: &Event, roles: &[Role]) {
    let found = roles.iter().find(|role| role.name == event.name);
    let removed = Role {
        name: event.name.clone(),
        provider: None,
        permissions: Vec::new(),
    };
    match found {
        Some(role) => tick(clocks, &role.clock_name(), Part::Whole, false),
        None => tick(clocks, &removed.clock_name(), Part::Removed, true),
    }
}

fn ticks(clocks: &Clocks, record: &str, part: Part) -> Ticks {
    clocks
        .get(record)
        .and_then(|parts| parts.get(&part))
        .copied()
        .unwrap_or_default()
}

fn tick(clocks: &mut Clocks, record: &str, part: Part, set: bool) {
    let ticks = clocks.entry(record.to_owned()).or_default().entry(part).or_default();
    *ticks = ticks.next(set);
}

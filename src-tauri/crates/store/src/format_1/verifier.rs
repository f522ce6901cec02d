//! Format 1 did not keep what a verifier file held, but its history tells.

use std::collections::{BTreeMap, HashMap};

use keywright_model::{Action, Event, ExportedKey, Key, Limits, Part, Role, VerifierExport};

use super::{edited_parts, is_role_event};

pub fn last_verifier_export(history: &[Event], keys: &[&Key], roles: &[Role]) -> Option<VerifierExport> {
    let is_export = |event: &Event| event.action == Action::Export && event.key.is_none() && event.name == "Verifier";
    let (before, since) = history.split_at(history.iter().rposition(is_export)?);
    let records: HashMap<_, _> = keys.iter().map(|key| (&key.id, *key)).collect();

    let mut exported = BTreeMap::new();
    for event in before {
        let Some(id) = &event.key else { continue };
        if event.action == Action::Create && event.detail.starts_with("Issued here") {
            let limits = records.get(id).map(|key| Limits::of(key));
            exported.insert(
                id.clone(),
                ExportedKey {
                    name: event.name.clone(),
                    limits,
                },
            );
        } else if matches!(event.action, Action::Revoke | Action::Destroy) {
            exported.remove(id);
        }
    }
    let local_roles = roles.iter().filter(|role| role.provider.is_none());
    let mut roles: BTreeMap<_, _> = local_roles
        .map(|role| (role.name.clone(), role.permissions.clone()))
        .collect();
    for event in since {
        let has_new_limits = edited_parts(event)
            .iter()
            .any(|part| !matches!(part, Part::Name | Part::Tags));
        if let Some(entry) = event
            .key
            .as_ref()
            .filter(|_| has_new_limits)
            .and_then(|id| exported.get_mut(id))
        {
            entry.limits = None;
        }
        if is_role_event(event) {
            roles.remove(&event.name);
        }
    }
    let number = history.iter().filter(|event| is_export(event)).count() as u32;
    Some(VerifierExport {
        number,
        is_restored: false,
        keys: exported,
        roles,
    })
}

//! The pure part of sync: from the placements here and a complete listing, the steps that make them agree.

use std::collections::{HashMap, HashSet};

use chrono::{DateTime, SecondsFormat, Utc};
use keywright_model::{
    KeyId, Placement,
    provider::{RemoteKey, RemoteState},
};

use super::Difference;

pub(super) struct Listed {
    pub remote: RemoteKey,
    /// The key of the vault that it was recognised as.
    pub owner: Option<KeyId>,
}

pub(super) enum Step<'a> {
    Add(Listed),
    Update {
        placement: &'a Placement,
        listed: Listed,
        differences: Vec<Difference>,
    },
    MarkGone(&'a Placement),
    /// An unknown key that is dead needs nobody's attention.
    Drop(&'a Placement),
}

pub(super) fn plan(here: &[Placement], listing: Vec<Listed>, now: DateTime<Utc>) -> Vec<Step<'_>> {
    let mut unseen: HashMap<&str, &Placement> = here
        .iter()
        .filter_map(|placement| Some((placement.remote_id()?, placement)))
        .collect();
    let mut steps = Vec::new();
    let mut seen = HashSet::new();
    // A key can be listed twice when pages shift under the listing.
    for listed in listing
        .into_iter()
        .filter(|listed| seen.insert(listed.remote.id.clone()))
    {
        let is_dead =
            listed.remote.state == RemoteState::Revoked || listed.remote.revokes_at.is_some_and(|date| date <= now);
        match unseen.remove(listed.remote.id.as_str()) {
            None if is_dead && listed.owner.is_none() => {}
            None => steps.push(Step::Add(listed)),
            Some(placement) if is_dead && placement.key.is_none() => steps.push(Step::Drop(placement)),
            Some(placement) => steps.extend(update(placement, listed)),
        }
    }
    for placement in here
        .iter()
        .filter(|placement| placement.remote_id().is_some_and(|id| unseen.contains_key(id)))
    {
        if placement.key.is_none() {
            steps.push(Step::Drop(placement));
        } else if !placement.life().status(now).has_ended() {
            steps.push(Step::MarkGone(placement));
        }
    }
    steps
}

fn update(placement: &Placement, listed: Listed) -> Option<Step<'_>> {
    let before = placement.remote.as_ref()?;
    let after = before.updated(listed.remote.clone());
    let newly_recognised = placement.key.is_none() && listed.owner.is_some();
    if after == *before && placement.ended.is_none() && !newly_recognised {
        return None;
    }
    let state_before = if placement.ended.is_some() {
        "gone".to_owned()
    } else {
        state_name(before.state)
    };
    let list = |items: &Option<Vec<String>>| {
        items.as_ref().map(|items| {
            if items.is_empty() {
                "none".to_owned()
            } else {
                sorted(items)
            }
        })
    };
    let date = |date: Option<DateTime<Utc>>| {
        Some(date.map_or("never".to_owned(), |date| {
            date.to_rfc3339_opts(SecondsFormat::AutoSi, true)
        }))
    };
    let compared = [
        ("state", Some(state_before), Some(state_name(after.state))),
        ("name", before.name.clone(), after.name),
        ("roles", list(&before.roles), list(&after.roles)),
        ("allowed IPs", list(&before.allowed_ips), list(&after.allowed_ips)),
        ("expiry", date(before.expires_at), date(after.expires_at)),
    ];
    // What was not told before has not changed; it has only become known.
    let differences = compared.into_iter().filter_map(|(field, before, after)| {
        Some(Difference {
            field: field.to_owned(),
            before: before?,
            after: after?,
        })
        .filter(|pair| pair.before != pair.after)
    });
    Some(Step::Update {
        placement,
        differences: differences.collect(),
        listed,
    })
}

fn state_name(state: RemoteState) -> String {
    serde_plain::to_string(&state).unwrap_or_default()
}

fn sorted(items: &[String]) -> String {
    let mut items = items.to_vec();
    items.sort();
    items.join(", ")
}

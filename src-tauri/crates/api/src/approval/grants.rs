//! What the user has allowed. It is in memory only, and goes with the session at Lock.

use std::{
    collections::{HashMap, HashSet},
    sync::Mutex,
    time::Duration,
};

use chrono::{DateTime, Utc};
use keywright_model::locked;

use super::{asker::Scope, need::WantedKeys};
use crate::{commands::GrantView, deadline::Deadline};

#[derive(Default)]
pub(crate) struct Grants(Mutex<Allowed>);

#[derive(Default)]
struct Allowed {
    last_id: u32,
    grants: Vec<Grant>,
    /// By visit.
    consents: HashMap<u64, HashSet<String>>,
}

struct Grant {
    id: u32,
    scope: Scope,
    allowed: WantedKeys,
    ends: Deadline,
}

impl Grants {
    pub(super) fn cover(&self, scope: &Scope, wanted: &WantedKeys, now: DateTime<Utc>) -> bool {
        let allowed = locked(&self.0);
        let applies = |grant: &&Grant| {
            grant.scope == *scope && grant.allowed.is_same_use_as(wanted) && !grant.ends.has_passed(now)
        };
        let granted = allowed
            .grants
            .iter()
            .filter(applies)
            .flat_map(|grant| &grant.allowed.keys);
        let lines: HashSet<_> = granted.map(|key| &key.line).collect();
        wanted.keys.iter().all(|key| lines.contains(&key.line))
    }

    pub(super) fn add(&self, scope: Scope, wanted: &WantedKeys, minutes: u32, now: DateTime<Utc>) {
        let mut allowed = locked(&self.0);
        let is_replaced = |grant: &Grant| {
            grant.scope == scope && grant.allowed.is_same_use_as(wanted) && grant.allowed.keys == wanted.keys
        };
        allowed
            .grants
            .retain(|grant| !is_replaced(grant) && !grant.ends.has_passed(now));
        allowed.last_id += 1;
        let ends = Deadline::after(Duration::from_mins(minutes.into()), now);
        let grant = Grant {
            id: allowed.last_id,
            scope,
            allowed: wanted.clone(),
            ends,
        };
        allowed.grants.push(grant);
    }

    pub(super) fn list(&self, now: DateTime<Utc>) -> Vec<GrantView> {
        let view = |grant: &Grant| GrantView {
            id: grant.id,
            asker: grant.scope.view.clone(),
            access: grant.allowed.access,
            keys: grant.allowed.keys.iter().map(|key| key.name.clone()).collect(),
            until: grant.ends.at,
        };
        locked(&self.0)
            .grants
            .iter()
            .filter(|grant| !grant.ends.has_passed(now))
            .map(view)
            .collect()
    }

    /// Returns how many were still in force.
    pub(crate) fn end(&self, id: Option<u32>, now: DateTime<Utc>) -> usize {
        let mut allowed = locked(&self.0);
        let ended = allowed
            .grants
            .extract_if(.., |grant| id.is_none_or(|id| id == grant.id));
        ended.filter(|grant| !grant.ends.has_passed(now)).count()
    }

    pub(super) fn has_consent(&self, visit: u64, wish: &str) -> bool {
        locked(&self.0)
            .consents
            .get(&visit)
            .is_some_and(|wishes| wishes.contains(wish))
    }

    pub(super) fn add_consent(&self, visit: u64, wish: &str) {
        locked(&self.0)
            .consents
            .entry(visit)
            .or_default()
            .insert(wish.to_owned());
    }

    pub(crate) fn forget_consents(&self, visit: u64) {
        locked(&self.0).consents.remove(&visit);
    }
}

//! What a key needs beyond its own call: an access list, and roles in projects. Every step is safe to repeat.

use keywright_model::{ErrorCode, Result, Task, form::Values, provider::RemoteKey};
use serde_json::json;

use super::{
    MongoDb,
    form::{self, ACCESS_LIST, GLOBAL_ACCESS_LIST, PROJECT_ROLES},
    wire,
};
use crate::http::{Method, encode, unless, with_json};

impl MongoDb {
    /// Global keys share one list.
    pub(super) fn access_list_path(&self, id: &str) -> String {
        let owner = if self.is_global() {
            format!("{}/admin", self.api)
        } else {
            self.key_path(id)
        };
        format!("{owner}/accessList")
    }

    pub(super) fn access_list(&self, id: &str, task: &Task) -> Result<Vec<String>> {
        self.all(&self.access_list_path(id), task, wire::address)
    }

    /// Returns whether `values` asked for anything.
    pub(super) fn grant(&self, key: &RemoteKey, values: &Values, is_new: bool, task: &Task) -> Result<bool> {
        let asks = |field| values.get(field).is_some_and(|value| !is_new || !value.is_empty());
        // The limit comes first, so that a failure never leaves more rights open to any address.
        if asks(ACCESS_LIST) {
            self.set_access_list(&key.id, values.list(ACCESS_LIST), task)?;
        }
        if !values.list(GLOBAL_ACCESS_LIST).is_empty() {
            self.extend_global_access_list(values.list(GLOBAL_ACCESS_LIST), task)?;
        }
        if asks(PROJECT_ROLES) {
            self.set_project_roles(key, values, task)?;
        }
        Ok([ACCESS_LIST, GLOBAL_ACCESS_LIST, PROJECT_ROLES].into_iter().any(asks))
    }

    fn set_access_list(&self, id: &str, wanted: &[String], task: &Task) -> Result<()> {
        let (path, present) = (self.access_list_path(id), self.access_list(id, task)?);
        let entry = |address: &str| json!({ if address.contains('/') { "cidrBlock" } else { "ipAddress" }: address });
        let additions: Vec<_> = missing(wanted, &present).map(entry).collect();
        if !additions.is_empty() {
            self.client
                .ask(&with_json(Method::Post.to(&path), additions.into()), task)?;
        }
        for address in missing(&present, wanted) {
            self.remove(format!("{path}/{}", encode(address)), task)?;
        }
        Ok(())
    }

    fn set_project_roles(&self, key: &RemoteKey, values: &Values, task: &Task) -> Result<()> {
        let (present, wanted) = (form::project_roles(&key.settings), form::project_roles(values));
        let path = |project| format!("{}/groups/{}/apiKeys/{}", self.api, encode(project), encode(&key.id));
        for (project, roles) in wanted
            .iter()
            .filter(|(project, roles)| present.get(*project) != Some(roles))
        {
            self.client.ask(
                &with_json(Method::Patch.to(path(project)), json!({ "roles": roles })),
                task,
            )?;
        }
        for project in present.keys().filter(|project| !wanted.contains_key(*project)) {
            self.remove(path(project), task)?;
        }
        Ok(())
    }

    pub(super) fn remove(&self, path: String, task: &Task) -> Result<()> {
        unless(ErrorCode::NotFound, self.client.ask(&Method::Delete.to(path), task))?;
        Ok(())
    }
}

/// The addresses that `list` lacks.
pub(super) fn missing<'a>(addresses: &'a [String], list: &'a [String]) -> impl Iterator<Item = &'a str> {
    let listed = |address: &str| {
        list.iter()
            .any(|entry| wire::without_full_mask(entry).eq_ignore_ascii_case(address))
    };
    addresses
        .iter()
        .map(|address| wire::without_full_mask(address))
        .filter(move |address| !listed(address))
}

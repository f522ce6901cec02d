//! Adding to the one access list of all global keys, so that the additions take effect together.
//!
//! Ops Manager takes one entry a call, and a list binds from its first entry on, which need not be this computer's.
//! So an empty list first gets an entry that lets every address in, as it did before, and loses it last.

use keywright_model::{Result, Task};
use serde_json::json;

use super::{MongoDb, access::missing, wire};
use crate::{
    http::{Method, encode, with_json},
    json::Fields,
};

const ADDED: &str = "Added by Keywright";
/// An interrupted attempt's entry is found again by this.
const TEMPORARY: &str = "Temporary, while Keywright fills this list";

struct Entry {
    id: Option<String>,
    address: String,
    is_temporary: bool,
}

impl Entry {
    fn read(mut fields: Fields) -> Result<Self> {
        let id = fields.text("id");
        let is_temporary = fields.text("description").as_deref() == Some(TEMPORARY);
        Ok(Self {
            id,
            is_temporary,
            address: wire::address(fields)?,
        })
    }
}

impl MongoDb {
    /// Safe to repeat.
    pub(super) fn extend_global_access_list(&self, wanted: &[String], task: &Task) -> Result<()> {
        let path = self.access_list_path("");
        let mut entries = self.all(&path, task, Entry::read)?;
        if entries.is_empty() && wanted.len() > 1 {
            let everyone = self.every_address(wanted);
            let description = if wanted.iter().any(|address| address == everyone) {
                ADDED
            } else {
                TEMPORARY
            };
            self.add_entry(everyone, description, task)?;
            entries = self.all(&path, task, Entry::read)?;
        }
        let present: Vec<_> = entries.iter().map(|entry| entry.address.clone()).collect();
        for address in missing(wanted, &present) {
            self.add_entry(address, ADDED, task)?;
        }
        for id in entries
            .iter()
            .filter(|entry| entry.is_temporary)
            .filter_map(|entry| entry.id.as_ref())
        {
            self.remove(format!("{path}/{}", encode(id)), task)?;
        }
        Ok(())
    }

    /// In the family that this computer most likely calls from.
    fn every_address(&self, wanted: &[String]) -> &'static str {
        let is_ipv6 =
            self.client.origin().host().starts_with('[') || wanted.iter().all(|address| address.contains(':'));
        if is_ipv6 { "::/0" } else { "0.0.0.0/0" }
    }

    fn add_entry(&self, address: &str, description: &str, task: &Task) -> Result<()> {
        let full_mask = if address.contains(':') { 128 } else { 32 };
        let block = if address.contains('/') {
            address.to_owned()
        } else {
            format!("{address}/{full_mask}")
        };
        let entry = json!({ "cidrBlock": block, "description": description });
        self.client
            .ask(&with_json(Method::Post.to(self.access_list_path("")), entry), task)?;
        Ok(())
    }
}

//! The addresses that may use a key: one list for all global keys, and one for each organization key.

use ipnet::IpNet;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{list, not_found, read_body, refusal};
use crate::http::{Reply, Request, Response};
use crate::keys::{Time, admits_caller, network, timestamp};
use crate::random;
use crate::world::World;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Entry {
    ip_address: Option<String>,
    cidr_block: Option<String>,
    description: Option<String>,
}

impl Entry {
    fn block(&self) -> Reply<IpNet> {
        let block = match (&self.ip_address, &self.cidr_block) {
            (Some(address), None) if !address.contains('/') => network(address),
            (None, Some(block)) => network(block),
            _ => None,
        };
        block.ok_or_else(|| {
            refusal(
                400,
                "INVALID_IP_ADDRESS_OR_CIDR_NOTATION",
                "Give one address or one CIDR block.",
            )
        })
    }
}

#[derive(Default)]
pub(super) struct GlobalList(Vec<GlobalEntry>);

struct GlobalEntry {
    id: String,
    block: String,
    description: String,
    created: Time,
}

impl GlobalEntry {
    fn describe(&self) -> Value {
        json!({
            "id": self.id, "cidrBlock": self.block, "description": self.description, "type": "GLOBAL_ROLE",
            "created": timestamp(self.created), "updated": timestamp(self.created),
        })
    }
}

impl GlobalList {
    pub fn admits_caller(&self) -> bool {
        admits_caller(&self.0.iter().map(|entry| entry.block.clone()).collect::<Vec<_>>())
    }

    pub fn serve(&mut self, world: &World, request: &Request, rest: &[&str]) -> Reply {
        let position = |id: &str| self.0.iter().position(|entry| entry.id == id).ok_or_else(not_found);
        match (request.method.as_str(), rest) {
            ("GET", []) => list(world, request, self.0.iter().map(GlobalEntry::describe).collect()),
            ("GET", [id]) => Ok(Response::json(200, self.0[position(id)?].describe())),
            ("POST", []) => {
                let entry: Entry = read_body(request)?;
                let (block, description) = (entry.block()?.to_string(), entry.description.unwrap_or_default());
                if self.0.iter().any(|other| other.block == block) {
                    return Err(refusal(
                        409,
                        "DUPLICATE_GLOBAL_ACCESS_LIST_ENTRY",
                        "The block is on the list already.",
                    ));
                }
                let entry = GlobalEntry {
                    id: random::hex(24),
                    block,
                    description,
                    created: world.now,
                };
                Ok(Response::json(200, self.0.push_mut(entry).describe()))
            }
            ("DELETE", [id]) => {
                let index = position(id)?;
                self.0.remove(index);
                Ok(Response::empty(204))
            }
            _ => Err(not_found()),
        }
    }
}

/// Serves an organization key's own list, given as `blocks`, and leaves any change in it.
pub(super) fn serve_for_key(world: &World, request: &Request, blocks: &mut Vec<String>, rest: &[&str]) -> Reply {
    let position = |entry: &str| {
        blocks
            .iter()
            .position(|block| network(block) == network(entry))
            .ok_or_else(not_found)
    };
    match (request.method.as_str(), rest) {
        ("GET", []) => {}
        ("GET", [entry]) => return Ok(Response::json(200, describe(&blocks[position(entry)?]))),
        ("POST", []) => {
            let added = read_body::<Vec<Entry>>(request)?
                .iter()
                .map(Entry::block)
                .collect::<Reply<Vec<_>>>()?;
            for block in added.iter().map(IpNet::to_string) {
                if !blocks.contains(&block) {
                    blocks.push(block);
                }
            }
        }
        ("DELETE", [entry]) => {
            let index = position(entry)?;
            blocks.remove(index);
            return Ok(Response::empty(204));
        }
        _ => return Err(not_found()),
    }
    list(world, request, blocks.iter().map(|block| describe(block)).collect())
}

fn describe(block: &str) -> Value {
    let single = network(block).filter(|block| block.prefix_len() == block.max_prefix_len());
    json!({ "cidrBlock": block, "ipAddress": single.map(|block| block.addr()), "count": 0, "links": [] })
}

//! The calls on keys themselves, global or in an organization, and their roles in a project.

use serde::Deserialize;
use serde_json::{Value, json};

use super::{access_lists, list, not_found, read_body, refusal};
use crate::http::{Reply, Request, Response};
use crate::keys::Key;
use crate::random;
use crate::world::World;

/// The owner of global keys, which their links show as an organization.
pub(super) const GLOBAL: &str = "null";

pub(super) const GLOBAL_ROLES: &[&str] = &[
    "GLOBAL_OWNER",
    "GLOBAL_READ_ONLY",
    "GLOBAL_AUTOMATION_ADMIN",
    "GLOBAL_BACKUP_ADMIN",
    "GLOBAL_MONITORING_ADMIN",
    "GLOBAL_USER_ADMIN",
];
const ORGANIZATION_ROLES: &[&str] = &[
    "ORG_OWNER",
    "ORG_MEMBER",
    "ORG_GROUP_CREATOR",
    "ORG_BILLING_ADMIN",
    "ORG_BILLING_READ_ONLY",
    "ORG_READ_ONLY",
];
const PROJECT_ROLES: &[&str] = &[
    "GROUP_OWNER",
    "GROUP_READ_ONLY",
    "GROUP_AUTOMATION_ADMIN",
    "GROUP_BACKUP_ADMIN",
    "GROUP_MONITORING_ADMIN",
    "GROUP_USER_ADMIN",
    "GROUP_CLUSTER_MANAGER",
    "GROUP_DATA_ACCESS_ADMIN",
    "GROUP_DATA_ACCESS_READ_ONLY",
    "GROUP_DATA_ACCESS_READ_WRITE",
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Body {
    desc: Option<String>,
    roles: Option<Vec<String>>,
}

impl Body {
    fn checked(self, known_roles: &[&str]) -> Reply<Self> {
        if self
            .desc
            .as_ref()
            .is_some_and(|desc| !(1..=250).contains(&desc.chars().count()))
        {
            Err(refusal(400, "INVALID_ATTRIBUTE", "desc must have 1 to 250 characters."))
        } else if self.roles.as_ref().is_some_and(Vec::is_empty) || (self.desc.is_none() && self.roles.is_none()) {
            Err(missing("roles"))
        } else if let Some(role) = self
            .roles
            .iter()
            .flatten()
            .find(|role| !known_roles.contains(&role.as_str()))
        {
            Err(refusal(
                400,
                "INVALID_ENUM_VALUE",
                &format!("An invalid enumeration value {role} was specified."),
            ))
        } else {
            Ok(self)
        }
    }
}

pub(super) fn issue<'w>(world: &'w mut World, owner: &str, desc: &str) -> &'w mut Key {
    let (public_id, secret) = (Some(random::from(random::LOWER, 8)), Some(random::uuid()));
    world.add(Key {
        id: random::hex(24),
        name: desc.into(),
        public_id,
        secret,
        owner: owner.into(),
        ..Key::default()
    })
}

/// Serves what follows `apiKeys` in the path.
pub(super) fn serve(world: &mut World, request: &Request, owner: &str, rest: &[&str]) -> Reply {
    let body = || {
        read_body::<Body>(request)?.checked(if owner == GLOBAL {
            GLOBAL_ROLES
        } else {
            ORGANIZATION_ROLES
        })
    };
    match (request.method.as_str(), rest) {
        ("GET", []) => list(
            world,
            request,
            world.owned_by(owner).iter().map(|key| describe(key, request)).collect(),
        ),
        ("POST", []) => {
            let body = body()?;
            let (desc, roles) = (
                body.desc.ok_or_else(|| missing("desc"))?,
                body.roles.ok_or_else(|| missing("roles"))?,
            );
            let key = issue(world, owner, &desc);
            key.roles = roles;
            let mut described = describe(key, request);
            described["privateKey"] = json!(key.secret);
            Ok(Response::json(200, described))
        }
        ("GET", [id]) => Ok(Response::json(200, describe(find(world, owner, id)?, request))),
        ("PATCH", [id]) => Ok(update(find(world, owner, id)?, request, body()?, None)),
        ("DELETE", [id]) => {
            find(world, owner, id)?;
            world.remove(id);
            Ok(Response::empty(204))
        }
        (_, [id, "accessList", rest @ ..]) if owner != GLOBAL => {
            let mut blocks = find(world, owner, id)?.allowed_ips.clone();
            let response = access_lists::serve_for_key(world, request, &mut blocks, rest)?;
            find(world, owner, id)?.allowed_ips = blocks;
            Ok(response)
        }
        _ => Err(not_found()),
    }
}

/// Serves what follows a project's `apiKeys` in the path.
pub(super) fn serve_project(world: &mut World, request: &Request, owner: &str, project: &str, rest: &[&str]) -> Reply {
    let is_here = |role: &String| project_of(role) == Some(project);
    match (request.method.as_str(), rest) {
        ("GET", []) => {
            let keys = world.listed().filter(|key| key.roles.iter().any(is_here));
            list(world, request, keys.map(|key| describe(key, request)).collect())
        }
        ("PATCH", [id]) => {
            let body = read_body::<Body>(request)?.checked(PROJECT_ROLES)?;
            Ok(update(find(world, owner, id)?, request, body, Some(project)))
        }
        // Atlas also assigns a key with a list of role sets.
        ("POST", [id]) => {
            let roles = read_body::<Vec<Body>>(request)?
                .into_iter()
                .filter_map(|body| body.roles)
                .flatten()
                .collect();
            let body = Body {
                desc: None,
                roles: Some(roles),
            }
            .checked(PROJECT_ROLES)?;
            update(find(world, owner, id)?, request, body, Some(project));
            Ok(Response::empty(204))
        }
        ("DELETE", [id]) => {
            find(world, owner, id)?.roles.retain(|role| !is_here(role));
            Ok(Response::empty(204))
        }
        _ => Err(not_found()),
    }
}

/// New roles replace those at the same level only: in this project, or outside any.
fn update(key: &mut Key, request: &Request, body: Body, project: Option<&str>) -> Response {
    if let Some(desc) = body.desc {
        key.name = desc;
    }
    if let Some(roles) = body.roles {
        key.roles.retain(|role| project_of(role) != project);
        key.roles.extend(
            roles
                .iter()
                .map(|role| project.map_or_else(|| role.clone(), |id| format!("{role}@{id}"))),
        );
    }
    Response::json(200, describe(key, request))
}

fn project_of(role: &str) -> Option<&str> {
    role.split_once('@').map(|(_, project)| project)
}

fn find<'w>(world: &'w mut World, owner: &str, id: &str) -> Reply<&'w mut Key> {
    let unknown = || refusal(400, "API_KEY_NOT_FOUND", &format!("No API key with ID {id} exists."));
    world.owned_key_mut(owner, id).ok_or_else(unknown)
}

fn missing(attribute: &str) -> Response {
    refusal(
        400,
        "MISSING_ATTRIBUTE",
        &format!("The required attribute {attribute} was not specified."),
    )
}

fn describe(key: &Key, request: &Request) -> Value {
    let role = |role: &String| match role.split_once('@') {
        Some((name, project)) => json!({ "groupId": project, "roleName": name }),
        None if key.owner == GLOBAL => json!({ "roleName": role }),
        None => json!({ "orgId": key.owner, "roleName": role }),
    };
    let base = request.segments()[..3].join("/");
    let link = format!("{}/{base}/orgs/{}/apiKeys/{}", request.origin(), key.owner, key.id);
    json!({
        "desc": key.name,
        "id": key.id,
        "links": [{ "href": link, "rel": "self" }],
        "privateKey": format!("********-****-****-{}", key.secret_tail(12)),
        "publicKey": key.public_id,
        "roles": key.roles.iter().map(role).collect::<Value>(),
    })
}

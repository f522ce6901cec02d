//! Finding the right key.

use serde_json::{Value, json};

use crate::world::{World, each};

fn names(world: &World, request: Value) -> Vec<String> {
    each(&world.call("list_keys", request)["keys"], "name")
        .into_iter()
        .map(str::to_owned)
        .collect()
}

fn found(world: &World, search: &str) -> Vec<String> {
    names(world, json!({"search": search}))
}

#[test]
fn an_exact_name_comes_first_in_every_order_and_is_listed_once() {
    let world = World::new();
    world.add(
        "an api",
        "1",
        json!({"roles": ["a"], "expires": "2020-01-01", "tags": ["live"]}),
    );
    world.add(
        "API",
        "2",
        json!({"roles": ["m"], "expires": "2990-01-01", "tags": ["live"]}),
    );
    world.add(
        "api",
        "3",
        json!({"roles": ["n"], "expires": "2991-01-01", "tags": ["live"]}),
    );
    world.add(
        "api-old",
        "4",
        json!({"roles": ["z"], "expires": "2999-01-01", "tags": ["live"]}),
    );
    for sort in ["name", "role", "status", "expiry", "created"] {
        for descending in [false, true] {
            for (search, first) in [
                ("api", "api"),
                ("API ", "API"),
                ("\"api\"", "api"),
                ("tag:live api", "api"),
            ] {
                let page = |offset: usize, limit: usize| json!({"search": search, "sort": sort, "descending": descending, "offset": offset, "limit": limit});
                let all = names(&world, page(0, 9));
                assert_eq!((all[0].as_str(), all.len()), (first, 4), "{search} by {sort}");
                assert_eq!(
                    [page(0, 1), page(1, 2), page(3, 2)]
                        .map(|page| names(&world, page))
                        .concat(),
                    all
                );
                assert_eq!(world.call("list_keys", page(1, 1))["total"], 4);
            }
        }
    }
    assert!(found(&world, "tag:other api").is_empty());
    assert!(names(&world, json!({"search": "api", "kind": "key_pair"})).is_empty());
}

#[test]
fn a_name_that_looks_like_a_filter_is_found_by_typing_it() {
    let world = World::new();
    world.add("role:deploy", "1", json!({}));
    world.add("deployer", "2", json!({"roles": ["deploy"]}));
    assert_eq!(found(&world, "role:deploy"), ["role:deploy", "deployer"]);
}

#[test]
fn a_tag_filter_takes_the_whole_tag() {
    let world = World::new();
    world.add("staging", "1", json!({"tags": ["non-prod"], "roles": ["prod"]}));
    world.add("europe", "2", json!({"tags": ["prod-eu"]}));
    assert!(found(&world, "tag:prod").is_empty());
    world.add("live", "3", json!({"tags": ["billing", "Prod"]}));
    assert_eq!(found(&world, "tag:prod"), ["live"]);
    assert_eq!(found(&world, "tag:non-prod"), ["staging"]);
}

#[test]
fn a_role_or_an_account_that_is_named_in_full_finds_no_other() {
    let world = World::new();
    world.add("boss", "1", json!({"roles": ["Owner"]}));
    world.add("guest", "2", json!({"roles": ["non-owner"]}));
    assert_eq!(found(&world, "role:owner"), ["boss"]);
    assert_eq!(found(&world, "role:own"), ["boss", "guest"]);
    // Other keys must not slide into the place of those that were just forgotten.
    world.call("forget_keys", json!({"keys": ["boss"]}));
    assert!(found(&world, "role:owner").is_empty());

    let _simulators = ["prod", "non-prod"].map(|account| {
        let simulator = keywright_sim::Simulator::start("openmrp").unwrap();
        world.call("add_account", json!({"name": account, "provider": "openmrp", "values": simulator.account()}));
        let key = json!({"name": format!("key at {account}"), "account": account, "values": {}, "labels": {"roles": ["admin"]}, "show_once": false});
        world.call("create_token", key);
        simulator
    });
    assert_eq!(found(&world, "account:prod \"key at\""), ["key at prod"]);
    assert_eq!(
        found(&world, "account:pro \"key at\""),
        ["key at non-prod", "key at prod"]
    );
}

#[test]
fn a_search_among_given_keys_tells_which_of_them_it_shows() {
    let world = World::new();
    let [billing, mail] = ["billing", "mail"].map(|name| world.add(name, name, json!({}))["id"].clone());
    world.add("bill", "another", json!({}));
    assert_eq!(
        names(&world, json!({"search": "bill", "among": [billing, mail]})),
        ["billing"]
    );
}

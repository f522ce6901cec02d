//! The list's orders. Each is put together from stretches of an index, so SQLite sorts nothing and stops at a page's end.

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{life, shelf::Shelf};

/// By name, a search puts the keys whose name starts with its text first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum KeySort {
    #[default]
    Name,
    Role,
    Status,
    Expiry,
    Created,
}

/// `search` starts with the name.
const BY_NAME: &[&str] = &["search"];
const STATUSES: [&str; 9] = [
    "active", "disabled", "expired", "gone", "pending", "queued", "retired", "revoked", "unknown",
];

pub(crate) struct Order {
    sections: Vec<Section>,
    descending: bool,
}

/// Keys that stand together in the list.
struct Section {
    /// SQL conditions. Each picks a stretch of an index that is in the order of `columns`, and SQLite merges them.
    stretches: Vec<String>,
    columns: &'static [&'static str],
}

impl Order {
    /// Keys with no role, or no expiry, come last in either direction.
    pub fn of(sort: KeySort, descending: bool) -> Self {
        let sections = match sort {
            KeySort::Name => vec![Section::of("TRUE", BY_NAME)],
            KeySort::Role => vec![
                Section::of("roles != '[]'", &["roles COLLATE NOCASE", "search"]),
                Section::of("roles COLLATE NOCASE = '[]'", BY_NAME),
            ],
            KeySort::Status if descending => STATUSES.into_iter().rev().map(Section::with_status).collect(),
            KeySort::Status => STATUSES.into_iter().map(Section::with_status).collect(),
            KeySort::Expiry => vec![
                Section::of("expires_at IS NOT NULL", &["expires_at", "search"]),
                Section::of("expires_at IS NULL", BY_NAME),
            ],
            KeySort::Created => vec![Section::of("TRUE", &["created_at", "rowid"])],
        };
        Self { sections, descending }
    }

    /// By name, with those first that start with the text bound to `parameter`.
    pub fn starting_with(parameter: &str) -> Self {
        let range = format!("BETWEEN {parameter} AND {parameter} || char(0x10ffff)");
        let sections = vec![
            Section::of(&format!("search {range}"), BY_NAME),
            Section::of(&format!("search NOT {range}"), BY_NAME),
        ];
        Self {
            sections,
            descending: false,
        }
    }

    /// A query for the row ids of the keys on these shelves that pass `filter`. It lacks only its LIMIT.
    pub fn select(&self, shelves: &[Shelf], filter: &str) -> String {
        let direction = if self.descending { "DESC" } else { "ASC" };
        let sections: Vec<_> = self
            .sections
            .iter()
            .map(|section| section.select(shelves, filter, direction))
            .collect();
        sections.join(" UNION ALL ")
    }
}

impl Section {
    fn of(stretch: &str, columns: &'static [&'static str]) -> Self {
        Self {
            stretches: vec![stretch.to_owned()],
            columns,
        }
    }

    /// A status is the stored state, unless a date has overtaken that.
    fn with_status(status: &str) -> Self {
        // Few keys have either, and they have an index of their own.
        const HAS_START_OR_GRACE: &str = "(valid_from IS NOT NULL OR revokes_at IS NOT NULL)";
        let (overtaken, narrowed): (&[&str], _) = match status {
            "expired" => (&["active", "pending"], "TRUE"),
            "revoked" => (&["active", "pending"], HAS_START_OR_GRACE),
            "pending" => (&["active"], HAS_START_OR_GRACE),
            _ => (&[], "TRUE"),
        };
        let has_status = format!("{} = '{status}'", life::status_in_sql(life::IS_PASSED_REMINDER));
        let mut stretches = vec![match status {
            "active" | "pending" => format!("state = '{status}' AND {has_status}"),
            _ => format!("state = '{status}'"),
        }];
        stretches.extend(
            overtaken
                .iter()
                .map(|state| format!("state = '{state}' AND {narrowed} AND {has_status}")),
        );
        Self {
            stretches,
            columns: BY_NAME,
        }
    }

    fn select(&self, shelves: &[Shelf], filter: &str, direction: &str) -> String {
        let columns = self.columns.join(", ");
        let mut parts = Vec::new();
        for shelf in shelves {
            let shelf = Shelf::any_of(&[*shelf]);
            for stretch in &self.stretches {
                parts.push(format!(
                    "SELECT rowid AS key_row, {columns} FROM keys WHERE {shelf} AND {stretch} AND {filter}"
                ));
            }
        }
        let order: Vec<_> = self
            .columns
            .iter()
            .map(|column| format!("{column} {direction}"))
            .collect();
        // Without a limit, SQLite may drop a subquery's order.
        format!(
            "SELECT key_row FROM ({} ORDER BY {} LIMIT -1)",
            parts.join(" UNION ALL "),
            order.join(", ")
        )
    }
}

#[cfg(test)]
mod tests {
    use rusqlite::Connection;

    use super::*;

    fn plan(query: &str) -> Vec<String> {
        let sql = Connection::open_in_memory().unwrap();
        sql.execute_batch(include_str!("vault/migrations/1.sql")).unwrap();
        sql.execute_batch(include_str!("vault/migrations/2.sql")).unwrap();
        let mut query = sql.prepare(&format!("EXPLAIN QUERY PLAN {query}")).unwrap();
        query
            .raw_query()
            .mapped(|step| step.get("detail"))
            .collect::<Result<_, _>>()
            .unwrap()
    }

    #[test]
    fn every_order_comes_from_an_index_with_nothing_sorted() {
        let mut orders = vec![(Order::starting_with("'a'"), "COVERING INDEX keys_by_search")];
        for (sort, index) in [
            (KeySort::Name, "COVERING INDEX keys_by_search"),
            (KeySort::Role, "COVERING INDEX keys_by_role"),
            (
                KeySort::Status,
                "COVERING INDEX keys_by_state|COVERING INDEX keys_with_start_or_grace",
            ),
            (KeySort::Expiry, "COVERING INDEX keys_by_expiry"),
            (KeySort::Created, "INDEX keys_by_creation"),
        ] {
            orders.extend([false, true].map(|descending| (Order::of(sort, descending), index)));
        }
        for (order, indexes) in orders {
            for shelves in [&[Shelf::List][..], &[Shelf::List, Shelf::Past], &[Shelf::Bin]] {
                for filter in ["TRUE", "kind = 'token' AND instr(search, 'a')"] {
                    let plan = plan(&format!("{} LIMIT 100", order.select(shelves, filter)));
                    assert!(!plan.iter().any(|step| step.contains("B-TREE")), "{plan:#?}");
                    let on_keys: Vec<_> = plan.iter().filter(|step| step.contains(" keys ")).collect();
                    let is_indexed = |step: &&String| {
                        indexes
                            .split('|')
                            .any(|index| step.starts_with("SEARCH") && step.contains(index))
                    };
                    assert!(!on_keys.is_empty() && on_keys.iter().all(is_indexed), "{plan:#?}");
                }
            }
        }
    }

    #[test]
    fn matches_are_counted_in_the_index_that_their_page_came_from() {
        let plan = plan("SELECT count(*) FROM keys WHERE shelf IN ('list') AND instr(search, 'a')");
        assert_eq!(plan, ["SEARCH keys USING COVERING INDEX keys_by_search (shelf=?)"]);
    }
}

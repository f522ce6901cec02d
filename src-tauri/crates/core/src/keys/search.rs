//! The list: search words and filters turned into SQL, one page at a time. The user's text is only ever a bound value.

use chrono::Duration;
use keywright_formats::dates;
use rusqlite::{Row, ToSql, named_params};

use super::{Key, Life, names, view};
use crate::{
    AccountId, Error, Result,
    app::Context,
    commands::{CountKeys, KeyCounts, KeyPage, KeySort, ListKeys},
    vault::Db,
};

const MOST_TERMS: usize = 32;

#[derive(Default)]
struct Query {
    conditions: Vec<String>,
    values: Vec<(String, Box<dyn ToSql>)>,
    /// The search without its filters.
    words: Vec<String>,
}

impl Query {
    fn bind(&mut self, value: impl ToSql + 'static) -> String {
        let name = format!(":v{}", self.values.len());
        self.values.push((name.clone(), Box::new(value)));
        name
    }

    fn placed_at(&mut self, accounts: Vec<AccountId>) -> String {
        let accounts: Vec<_> = accounts.into_iter().map(|account| self.bind(account)).collect();
        format!(
            "rowid IN (SELECT keys.rowid FROM placements JOIN keys ON keys.id = key WHERE account IN ({}))",
            accounts.join(", ")
        )
    }

    fn add_term(&mut self, cx: &Context, db: &Db, term: &str) -> Result<()> {
        let condition = match term.split_once(':') {
            // A filter that is still being typed.
            Some(("provider" | "account" | "role" | "tag" | "status" | "expires", "")) => return Ok(()),
            Some(("provider", "local" | "keywright")) => "origin = 'issued'".to_owned(),
            Some(("provider", wanted)) => {
                let providers = cx.app.options.providers.iter().map(|provider| provider.description());
                let named =
                    providers.filter(|provider| provider.id == wanted || provider.name.to_lowercase().contains(wanted));
                let ids: Vec<_> = named.map(|provider| provider.id.as_str()).collect();
                self.placed_at(accounts(db, |_, provider| ids.contains(&provider))?)
            }
            Some(("account", wanted)) => self.placed_at(accounts(db, |name, _| name.contains(wanted))?),
            Some((list @ ("role" | "tag"), wanted)) => {
                let wanted = self.bind(wanted.to_owned());
                // `search` goes first because its index answers for most rows.
                format!("instr(search, {wanted}) AND instr(fold({list}s), {wanted})")
            }
            Some(("status", wanted)) => format!("instr({}, {}) = 1", Life::STATUS, self.bind(wanted.to_owned())),
            Some(("expires", "never")) => "expires_at IS NULL".to_owned(),
            Some(("expires", "past")) => "expires_at <= :now".to_owned(),
            Some(("expires", when)) => {
                let days = when.trim_start_matches('<').trim_end_matches('d').parse::<u16>().ok();
                let until = days.map(|days| db.now + Duration::days(days.into())).or_else(|| dates::parse(when).ok());
                let unreadable = || {
                    Error::at_field(
                        "search",
                        "After expires: write a number of days such as 30d, a date, never or past.",
                    )
                };
                format!("expires_at > :now AND expires_at <= {}", self.bind(until.ok_or_else(unreadable)?))
            }
            _ => {
                self.words.push(term.to_owned());
                let in_text = format!("instr(search, {})", self.bind(term.to_owned()));
                match accounts(db, |name, _| name.contains(term))? {
                    named if named.is_empty() => in_text,
                    named => format!("({in_text} OR {})", self.placed_at(named)),
                }
            }
        };
        self.conditions.push(condition);
        Ok(())
    }

    fn matching(&self) -> String {
        format!("FROM keys WHERE {}", self.conditions.join(" AND "))
    }

    /// The row ids of a page. Names that start with the words come first. This runs at every keystroke, so each of the two
    /// groups comes in the index's order and stops at the page's end, and SQLite sorts nothing.
    fn ranked_page(&mut self, db: &Db, request: &ListKeys) -> Result<Vec<(i64,)>> {
        let words = self.bind(self.words.join(" "));
        let (matching, range) = (self.matching(), self.range(request));
        let group = |between| {
            let in_group = format!("search {between} {words} AND {words} || char(0x10ffff)");
            // Without a limit, SQLite may drop a subquery's order.
            format!("SELECT * FROM (SELECT rowid {matching} AND {in_group} ORDER BY search LIMIT -1)")
        };
        self.run(db, &format!("{} UNION ALL {} {range}", group("BETWEEN"), group("NOT BETWEEN")))
    }

    fn sorted_page(&mut self, db: &Db, request: &ListKeys) -> Result<Vec<(i64,)>> {
        let direction = if request.descending { "DESC" } else { "ASC" };
        let order = match request.sort {
            KeySort::Name => format!("search {direction}"),
            KeySort::Role => format!("roles = '[]', roles COLLATE NOCASE {direction}, search"),
            KeySort::Status => format!("{} {direction}, search", Life::STATUS),
            KeySort::Expiry => format!("expires_at {direction} NULLS LAST, search"),
            KeySort::Created => format!("created_at {direction}, rowid {direction}"),
        };
        let range = self.range(request);
        self.run(db, &format!("SELECT rowid {} ORDER BY {order} {range}", self.matching()))
    }

    fn range(&mut self, request: &ListKeys) -> String {
        format!("LIMIT {} OFFSET {}", self.bind(request.limit.map_or(-1, i64::from)), self.bind(request.offset))
    }

    fn run<T>(&self, db: &Db, statement: &str) -> Result<Vec<T>>
    where
        T: for<'a> TryFrom<&'a Row<'a>, Error = rusqlite::Error>,
    {
        let mut statement = db.sql.prepare_cached(statement)?;
        let values = self.values.iter().map(|(name, value)| (name.as_str(), &**value));
        for (name, value) in values.chain(named_params! {":now": db.now}.iter().copied()) {
            if let Some(position) = statement.parameter_index(name)? {
                statement.raw_bind_parameter(position, value)?;
            }
        }
        Ok(statement.raw_query().mapped(|row| row.try_into()).collect::<Result<_, _>>()?)
    }
}

/// The accounts that pass a test of their lower-case name and their provider.
fn accounts(db: &Db, passes: impl Fn(&str, &str) -> bool) -> Result<Vec<AccountId>> {
    let all =
        db.rows("SELECT id, name, provider FROM accounts", [], |row| <(AccountId, String, String)>::try_from(row))?;
    Ok(all
        .into_iter()
        .filter(|(_, name, provider)| passes(&name.to_lowercase(), provider))
        .map(|(id, ..)| id)
        .collect())
}

/// Splits at spaces outside double quotes.
fn terms(search: &str) -> Vec<String> {
    let mut quoted = false;
    let is_gap = |c: char| {
        quoted ^= c == '"';
        !quoted && c.is_whitespace()
    };
    let search = names::normalise(search).to_lowercase();
    search.split(is_gap).map(|term| term.replace('"', "")).filter(|term| !term.is_empty()).take(MOST_TERMS).collect()
}

pub(crate) fn list(cx: &Context, request: ListKeys) -> Result<KeyPage> {
    cx.read(|db| {
        let mut query = Query::default();
        let scope = match (request.bin, request.sort) {
            (true, _) => "forgotten_at IS NOT NULL",
            (false, KeySort::Name) => "forgotten_at IS NULL",
            // The plus keeps SQLite off the index: these sorts read every row, which is faster in the table's order.
            (false, _) => "+forgotten_at IS NULL",
        };
        query.conditions.push(scope.to_owned());
        if let Some(kind) = request.kind {
            let kind = query.bind(kind);
            query.conditions.push(format!("kind = {kind}"));
        }
        if let Some(account) = request.account.clone() {
            let placed = query.placed_at(vec![account]);
            query.conditions.push(placed);
        }
        terms(&request.search).iter().try_for_each(|term| query.add_term(cx, db, term))?;

        let page = if matches!(request.sort, KeySort::Name) && !request.descending && !query.words.is_empty() {
            query.ranked_page(db, &request)?
        } else {
            query.sorted_page(db, &request)?
        };
        let is_all = request.offset == 0 && request.limit.is_none_or(|limit| page.len() < limit as usize);
        let (total,) = if is_all {
            (page.len() as u32,)
        } else {
            query.run(db, &format!("SELECT count(*) {}", query.matching()))?.pop().unwrap_or_default()
        };
        let mut keys = Vec::with_capacity(page.len());
        for (rowid,) in page {
            Key::each(db, "WHERE rowid = ?", [rowid], |key| view::of(db, key).map(|shown| keys.push(shown)))?;
        }
        Ok(KeyPage { total, keys })
    })
}

pub(crate) fn count(cx: &Context, _: CountKeys) -> Result<KeyCounts> {
    cx.read(|db| {
        let of_kind = |kind| db.count("SELECT count(*) FROM keys WHERE forgotten_at IS NULL AND kind = ?", [kind]);
        let bin = db.count("SELECT count(*) FROM keys WHERE forgotten_at > ''", [])?;
        Ok(KeyCounts { tokens: of_kind("token")?, key_pairs: of_kind("key_pair")?, bin })
    })
}

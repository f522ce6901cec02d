//! Copying one database's tables into another, row by row, so that the two may have different keys or none.

use keywright_model::{Error, ErrorCode, Result};
use rusqlite::{Connection, Params, params_from_iter, types::ToSqlOutput};

use super::{
    errors::{damaged, from_sql},
    file,
};

/// Row ids count up from 1, so no table reaches this.
const LAST_ROW_ID: i64 = 1 << 32;

/// What a database has besides its rows.
pub(super) struct Layout {
    tables: Vec<Table>,
    /// The statements that make the indexes and triggers. They run last, so that no trigger sees the copying.
    others: Vec<String>,
}

struct Table {
    name: String,
    definition: String,
    /// Quoted, and joined by commas. Lists are in the order of the row ids, so those are copied too.
    columns: String,
    /// The primary key's columns, for a table without row ids.
    order: Option<Vec<String>>,
}

impl Layout {
    pub fn of(source: &Connection) -> Result<Self> {
        let mut layout = Self {
            tables: Vec::new(),
            others: Vec::new(),
        };
        let query = "SELECT type, name, sql FROM sqlite_schema WHERE name NOT LIKE 'sqlite_%' ORDER BY rowid";
        for entry in source
            .prepare(query)
            .map_err(from_sql)?
            .query_map([], |row| <(String, String, String)>::try_from(row))
            .map_err(from_sql)?
        {
            let (kind, name, definition) = entry.map_err(from_sql)?;
            if kind == "table" {
                layout.tables.push(Table::of(source, name, definition)?);
            } else {
                layout.others.push(definition);
            }
        }
        Ok(layout)
    }

    /// Copies every row, or fails.
    pub fn copy(&self, source: &Connection, target: &Connection) -> Result<()> {
        for table in &self.tables {
            target.execute_batch(&table.definition).map_err(from_sql)?;
            table.copy_rows(source, target, "", [], |_| Ok(()))?;
            // The source may count by an index, so this also notices rows that its table has lost.
            if table.count(source)? != table.count(target)? {
                return Err(damaged(format!("the rows of {} do not add up", table.name)));
            }
        }
        self.finish(target)
    }

    /// Copies the rows that can still be read. Returns the names of the tables that had others.
    pub fn salvage(&self, source: &Damaged, target: &Connection) -> Result<Vec<String>> {
        let mut incomplete = Vec::new();
        for table in &self.tables {
            target.execute_batch(&table.definition).map_err(from_sql)?;
            let is_whole = match &table.order {
                None => table.salvage_by_row_id(source, target)?,
                Some(order) => table.salvage_from_both_ends(source, target, order)?,
            };
            if !is_whole {
                incomplete.push(table.name.clone());
            }
        }
        self.finish(target)?;
        Ok(incomplete)
    }

    fn finish(&self, target: &Connection) -> Result<()> {
        for statement in &self.others {
            target.execute_batch(statement).map_err(from_sql)?;
        }
        Ok(())
    }
}

/// A database with bad pages. A connection is of no use once it has met one, so each attempt makes its own.
pub(super) struct Damaged<'a> {
    pub connect: &'a dyn Fn() -> Result<Connection>,
    pub is_encrypted: bool,
}

impl Table {
    fn of(source: &Connection, name: String, definition: String) -> Result<Self> {
        let quoted = |query: &str| -> Result<Vec<String>> {
            let mut statement = source.prepare(query).map_err(from_sql)?;
            let names = statement
                .query_map([&name], |row| Ok(format!("\"{}\"", row.get::<_, String>(0)?)))
                .map_err(from_sql)?;
            names.collect::<Result<_, _>>().map_err(from_sql)
        };
        let mut columns = quoted("SELECT name FROM pragma_table_info(?)")?;
        let lacks_row_ids: bool = source
            .query_row("SELECT wr FROM pragma_table_list(?)", [&name], |row| row.get(0))
            .map_err(from_sql)?;
        let mut order = None;
        if lacks_row_ids {
            order = Some(quoted(
                "SELECT name FROM pragma_table_info(?) WHERE pk > 0 ORDER BY pk",
            )?);
        } else {
            columns.insert(0, "rowid".to_owned());
        }
        Ok(Self {
            name,
            definition,
            columns: columns.join(", "),
            order,
        })
    }

    fn count(&self, sql: &Connection) -> Result<i64> {
        sql.query_row(&format!("SELECT count(*) FROM \"{}\"", self.name), [], |row| row.get(0))
            .map_err(from_sql)
    }

    /// `accept` sees each row once it has been read, and before it is written.
    fn copy_rows(
        &self,
        source: &Connection,
        target: &Connection,
        clause: &str,
        values: impl Params,
        mut accept: impl FnMut(&rusqlite::Row) -> Result<()>,
    ) -> Result<()> {
        let Self { name, columns, .. } = self;
        let mut select = source
            .prepare(&format!("SELECT {columns} FROM \"{name}\" NOT INDEXED {clause}"))
            .map_err(from_sql)?;
        let width = select.column_count();
        let marks = vec!["?"; width].join(", ");
        let mut insert = target
            .prepare(&format!(
                "INSERT OR IGNORE INTO \"{name}\" ({columns}) VALUES ({marks})"
            ))
            .map_err(from_sql)?;
        let mut rows = select.query(values).map_err(from_sql)?;
        while let Some(row) = rows.next().map_err(from_sql)? {
            accept(row)?;
            let cells = (0..width).map(|column| row.get_ref(column).map(ToSqlOutput::Borrowed));
            insert
                .execute(params_from_iter(
                    cells.collect::<Result<Vec<_>, _>>().map_err(from_sql)?,
                ))
                .map_err(from_sql)?;
        }
        Ok(())
    }

    /// Copies rows until the first bad page. Returns whether it came to the end instead.
    fn copy_until_damage(
        &self,
        source: &Damaged,
        target: &Connection,
        clause: &str,
        mut note: impl FnMut(&rusqlite::Row) -> Result<()>,
    ) -> Result<bool> {
        let sql = (source.connect)()?;
        let require_sound = || {
            if source.is_encrypted {
                file::require_unaltered(&sql)
            } else {
                Ok(())
            }
        };
        let copied = self.copy_rows(&sql, target, clause, [], |row| require_sound().and_then(|()| note(row)));
        match require_sound().and(copied) {
            Ok(()) => Ok(true),
            Err(error) if is_damage(&error) => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// After a bad page, looks for the next row that reads, in steps that grow so that a lost table ends the search.
    fn salvage_by_row_id(&self, source: &Damaged, target: &Connection) -> Result<bool> {
        let mut last_copied = 0;
        let mut skipped = 0;
        let mut is_whole = true;
        while skipped < LAST_ROW_ID {
            let clause = format!("WHERE rowid > {} ORDER BY rowid", last_copied + skipped);
            let has_ended = self.copy_until_damage(source, target, &clause, |row| {
                let row_id = row.get(0).map_err(from_sql)?;
                if row_id <= last_copied || row_id > LAST_ROW_ID {
                    return Err(damaged("its rows are out of order"));
                }
                last_copied = row_id;
                skipped = 0;
                Ok(())
            })?;
            if has_ended {
                break;
            }
            is_whole = false;
            skipped += 1 + skipped / 16;
        }
        Ok(is_whole)
    }

    fn salvage_from_both_ends(&self, source: &Damaged, target: &Connection, order: &[String]) -> Result<bool> {
        let forwards = format!("ORDER BY {}", order.join(", "));
        if self.copy_until_damage(source, target, &forwards, |_| Ok(()))? {
            return Ok(true);
        }
        let backwards = format!("ORDER BY {} DESC", order.join(" DESC, "));
        self.copy_until_damage(source, target, &backwards, |_| Ok(()))?;
        Ok(false)
    }
}

/// A row that breaks a constraint of its own table is damaged too.
pub(super) fn is_damage(error: &Error) -> bool {
    matches!(error.code, ErrorCode::VaultDamaged | ErrorCode::Conflict)
}

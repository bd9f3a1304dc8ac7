//! Working tables. A loop's new rows are a range of row numbers.

use super::Sqlite;
use crate::codegen::dialect::{Index, TableSpec, Tables};
use crate::codegen::text::{column, columns, list};
use crate::rowstore::indexes::{Appetite, extended};

impl Tables for Sqlite {
    fn table(&self, name: &str) -> String {
        name.to_owned()
    }

    fn appetite(&self) -> Appetite {
        Appetite { always: true, widest: 2000 }
    }

    fn keys_first(&self) -> bool {
        true
    }

    fn create_table(&self, spec: &TableSpec) -> String {
        let TableSpec { name, table, stored, .. } = spec;
        let mut parts = Vec::new();
        // Row numbers mark deltas and name nulls, so none may be used twice.
        if spec.shrinks {
            parts.push("id INTEGER PRIMARY KEY AUTOINCREMENT".to_owned());
        } else if table.numbered {
            parts.push("id INTEGER PRIMARY KEY".to_owned());
        }
        parts.extend(spec.key.is_empty().then(|| "unit DEFAULT 0".to_owned()));
        parts.extend((0..*stored).map(column));
        parts.extend(
            spec.computed.iter().zip(*stored..).map(|(value, index)| format!("{} AS ({value})", column(index))),
        );
        let key = if spec.key.is_empty() { "unit".to_owned() } else { columns(spec.key.iter().copied()) };
        // The driver counts rows with a hook that sees only tables with row numbers.
        let has_rowid = !table.keyed || table.tracked || table.numbered || self.0.max_facts.is_some();
        parts.extend(table.keyed.then(|| format!("{} ({key})", if has_rowid { "UNIQUE" } else { "PRIMARY KEY" })));
        format!("CREATE TEMP TABLE {name} ({}){};", list(parts), if has_rowid { "" } else { " WITHOUT ROWID" })
    }

    fn create_key(&self, _: &TableSpec) -> Option<String> {
        None
    }

    fn create_index(&self, index: &Index) -> Option<String> {
        let numbers: Vec<String> = index.columns.iter().map(|column| (column + 1).to_string()).collect();
        let covering = columns(extended(index.columns, index.covered.iter().copied()));
        Some(format!("CREATE INDEX temp.{0}__{1} ON {0} ({covering});", index.table, numbers.join("_")))
    }

    fn analyze(&self, _: &[&str]) -> Option<String> {
        None
    }

    fn create_answers(&self, table: &str, columns: &[String]) -> String {
        format!("CREATE TEMP TABLE {table} ({});", list(columns.iter().map(|column| format!("{column} TEXT"))))
    }

    fn insert_new(&self, table: &str, columns: &str, query: &str) -> String {
        format!("INSERT OR IGNORE INTO {table} ({columns})\n{query}")
    }

    /// The rows that it then compares lie together.
    fn by_first_column(&self) -> &'static str {
        "\nORDER BY 1 DESC"
    }

    fn joined(&self, text: &str) -> String {
        format!("group_concat({text}, '')")
    }
}

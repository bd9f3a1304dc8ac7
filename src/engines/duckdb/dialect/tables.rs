//! Working tables. The engine joins by hashing, so they have no indexes but for a key that must be kept.

use super::{Duckdb, Representation};
use crate::codegen::dialect::{Dialect, Index, TableSpec, Tables};
use crate::codegen::text::{column, columns, list, wrapped};
use crate::rowstore::indexes::Appetite;

impl Tables for Duckdb {
    /// A bare name finds a temporary table first.
    fn table(&self, name: &str) -> String {
        name.to_owned()
    }

    fn appetite(&self) -> Appetite {
        Appetite { always: false, widest: 0 }
    }

    fn keys_first(&self) -> bool {
        false
    }

    fn create_table(&self, spec: &TableSpec) -> String {
        let value = |index: usize| format!("{} {}", column(index), Representation::of(&self.0).column_type());
        let mut parts = Vec::new();
        parts.extend(spec.table.numbered.then(|| self.fill("id BIGINT DEFAULT nextval('dpm_rows')", &[])));
        parts.extend(spec.table.tracked.then(|| "came TINYINT DEFAULT 0".to_owned()));
        parts.extend(spec.key.is_empty().then(|| "unit INTEGER DEFAULT 0".to_owned()));
        parts.extend((0..spec.stored).map(value));
        parts.extend(
            spec.computed.iter().zip(spec.stored..).map(|(formula, index)| format!("{} AS ({formula})", value(index))),
        );
        format!("CREATE TEMP TABLE {} ({});", spec.name, wrapped(&parts, ", "))
    }

    fn create_key(&self, spec: &TableSpec) -> Option<String> {
        let key = if spec.key.is_empty() { "unit".to_owned() } else { columns(spec.key.iter().copied()) };
        Some(format!("CREATE UNIQUE INDEX {0}__key ON {0} ({key});", spec.name))
    }

    fn create_index(&self, _: &Index) -> Option<String> {
        None
    }

    fn analyze(&self, _: &[&str]) -> Option<String> {
        None
    }

    fn create_answers(&self, table: &str, columns: &[String]) -> String {
        format!("CREATE TEMP TABLE {table} ({});", list(columns.iter().map(|column| format!("{column} VARCHAR"))))
    }

    fn insert_new(&self, table: &str, columns: &str, query: &str) -> String {
        format!("INSERT OR IGNORE INTO {table} ({columns})\n{query}")
    }

    fn joined(&self, text: &str) -> String {
        format!("string_agg({text}, '')")
    }
}

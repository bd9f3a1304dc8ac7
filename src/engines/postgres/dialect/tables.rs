//! Working tables. A column `came` tells a loop's new rows from its old ones.

use super::Postgres;
use crate::codegen::dialect::{Dialect, Index, TableSpec, Tables};
use crate::codegen::text::{column, columns, list, wrapped};
use crate::rowstore::indexes::Appetite;

/// An index entry holds 2,704 bytes: this many values, none longer than the 300 bytes beyond which it is boxed.
const WIDEST_INDEX: usize = 8;

impl Postgres {
    pub(super) fn key(&self, spec: &TableSpec) -> String {
        match spec.key.len() {
            0 => "unit".to_owned(),
            1..=WIDEST_INDEX => columns(spec.key.iter().copied()),
            _ => self.values.fingerprint(&spec.key.iter().copied().map(column).collect::<Vec<_>>()),
        }
    }
}

impl Tables for Postgres {
    fn table(&self, name: &str) -> String {
        format!("pg_temp.{name}")
    }

    fn appetite(&self) -> Appetite {
        Appetite { always: false, widest: WIDEST_INDEX }
    }

    fn keys_first(&self) -> bool {
        self.settings.max_facts.is_some()
    }

    fn create_table(&self, spec: &TableSpec) -> String {
        let value = |index: usize| format!("{} {}", column(index), self.values.column_type());
        let computed = |(expression, index): (&String, usize)| {
            format!("{} GENERATED ALWAYS AS ({expression}) STORED", value(index))
        };
        let mut parts = Vec::new();
        parts.extend(spec.table.numbered.then(|| self.fill("id bigint DEFAULT nextval('pg_temp.dpm_rows')", &[])));
        parts.extend(spec.table.tracked.then(|| "came bigint DEFAULT 0".to_owned()));
        parts.extend(spec.key.is_empty().then(|| "unit int DEFAULT 0".to_owned()));
        parts.extend((0..spec.stored).map(value));
        parts.extend(spec.computed.iter().zip(spec.stored..).map(computed));
        format!("CREATE TEMP TABLE {} ({});", spec.name, wrapped(&parts, ", "))
    }

    fn create_key(&self, spec: &TableSpec) -> Option<String> {
        let (key, name, table) = (self.key(spec), spec.name, self.table(spec.name));
        let by_round = spec.table.tracked.then(|| format!(" CREATE INDEX {name}__came ON {table} (came);"));
        Some(format!("CREATE UNIQUE INDEX {name}__key ON {table} ({key});{}", by_round.unwrap_or_default()))
    }

    fn create_index(&self, index: &Index) -> Option<String> {
        Some(format!("CREATE INDEX ON {} ({});", self.table(index.table), columns(index.columns.iter().copied())))
    }

    fn analyze(&self, tables: &[&str]) -> Option<String> {
        let tables: Vec<String> = tables.iter().map(|table| self.table(table)).collect();
        (!tables.is_empty()).then(|| format!("ANALYZE {};", wrapped(&tables, ", ")))
    }

    fn create_answers(&self, table: &str, columns: &[String]) -> String {
        format!("CREATE TEMP TABLE {table} ({});", list(columns.iter().map(|column| format!("{column} text"))))
    }

    fn insert_new(&self, table: &str, columns: &str, query: &str) -> String {
        format!("INSERT INTO {table} ({columns})\n{query}\nON CONFLICT DO NOTHING")
    }

    fn hashes_repeats(&self) -> bool {
        true
    }

    fn joined(&self, text: &str) -> String {
        format!("string_agg({text}, '')")
    }
}

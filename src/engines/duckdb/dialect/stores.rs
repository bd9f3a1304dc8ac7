//! A store is a schema. Only one process can write to a file, so nothing is locked or waited for.

use super::super::catalog::over_relations;
use super::super::sql;
use super::{Duckdb, string};
use crate::catalog::STORE_MARK;
use crate::codegen::dialect::Stores;
use crate::codegen::text::identifier;

impl Stores for Duckdb {
    fn store_object(&self, store: &str, object: &str) -> String {
        format!("{}.{}", identifier(store), identifier(object))
    }

    fn create_store(&self, store: &str) -> Option<String> {
        Some(format!("CREATE SCHEMA {};", identifier(store)))
    }

    fn exported(&self, text: &str) -> String {
        format!("CAST({text} AS VARCHAR)")
    }

    /// An export keeps no comment, so the mark is the alias of the table.
    fn create_store_view(&self, name: &str, query: &str) -> String {
        format!("CREATE VIEW {name} AS\n{query} AS \"{STORE_MARK}\";")
    }

    fn store_objects(&self, store: &str) -> String {
        over_relations(sql!("store_objects"), &[("store", &string(store)), ("mark", &string(STORE_MARK))])
    }

    fn hold_store(&self, _: &str, _: bool) -> Option<String> {
        None
    }

    fn overlook_store(&self, _: &str) -> Option<String> {
        None
    }

    fn refill(&self, table: &str, query: &str) -> String {
        format!("DELETE FROM {table};\nINSERT INTO {table} {query};")
    }

    fn seize(&self, _: &[String]) -> Option<String> {
        None
    }
}

//! A store is a schema.

use super::super::sql;
use super::{Postgres, anonymous, string};
use crate::catalog::STORE_MARK;
use crate::codegen::dialect::Stores;
use crate::codegen::text::{fill, identifier};

impl Stores for Postgres {
    fn store_object(&self, store: &str, object: &str) -> String {
        format!("{}.{}", identifier(store), identifier(object))
    }

    fn create_store(&self, store: &str) -> Option<String> {
        Some(format!("CREATE SCHEMA {0};\nCOMMENT ON SCHEMA {0} IS '{STORE_MARK}';", identifier(store)))
    }

    fn exported(&self, text: &str) -> String {
        format!("CAST({text} AS text) COLLATE \"default\"")
    }

    fn create_store_view(&self, name: &str, query: &str) -> String {
        format!("CREATE VIEW {name} AS\n{query};\nCOMMENT ON VIEW {name} IS '{STORE_MARK}';")
    }

    fn store_objects(&self, store: &str) -> String {
        fill(sql!("store_objects"), &[("store", &string(store)), ("mark", &string(STORE_MARK))])
    }

    /// `LOCK` takes no snapshot, so the one that follows sees what the wait was for.
    fn hold_store(&self, manifest: &str, writes: bool) -> Option<String> {
        Some(format!("LOCK TABLE {manifest} IN {} MODE", if writes { "SHARE ROW EXCLUSIVE" } else { "ACCESS SHARE" }))
    }

    fn overlook_store(&self, store: &str) -> Option<String> {
        Some(fill(sql!("overlook"), &[("store", &string(store))]))
    }

    /// If a policy would hide rows from the `DELETE`, it fails instead.
    fn refill(&self, table: &str, query: &str) -> String {
        format!("SET LOCAL row_security = off;\nDELETE FROM {table};\nINSERT INTO {table} {query};")
    }

    fn seize(&self, objects: &[String]) -> Option<String> {
        Some(anonymous(&fill(sql!("seize"), &[("objects", &objects.join(", "))])))
    }
}

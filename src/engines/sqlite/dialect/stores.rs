//! A store is the tables and views of the main database whose names start with its own.

use super::super::sql;
use super::Sqlite;
use crate::catalog::STORE_MARK;
use crate::codegen::dialect::{Stores, Values};
use crate::codegen::text::{fill, identifier};

pub fn object_name(store: &str, object: &str) -> String {
    format!("{store}_{object}")
}

impl Stores for Sqlite {
    fn store_object(&self, store: &str, object: &str) -> String {
        format!("main.{}", identifier(&object_name(store, object)))
    }

    fn create_store(&self, _: &str) -> Option<String> {
        None
    }

    fn exported(&self, text: &str) -> String {
        self.text(text)
    }

    /// A view that names its own database cannot be read once the file is attached under another name.
    fn create_store_view(&self, name: &str, query: &str) -> String {
        format!("CREATE VIEW {name} AS /* {STORE_MARK} */\n{};", query.replace("\nFROM main.", "\nFROM "))
    }

    fn store_objects(&self, store: &str) -> String {
        fill(sql!("store_objects"), &[("store", &self.string(store)), ("mark", &self.string(STORE_MARK))])
    }

    /// A transaction holds the whole file.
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

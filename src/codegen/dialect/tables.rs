//! Working tables, their indexes, and the statements that fill them.

use crate::rowstore::Table;
use crate::rowstore::indexes::Appetite;

pub struct TableSpec<'a> {
    pub name: &'a str,
    pub table: Table,
    /// The columns that inserts fill.
    pub stored: usize,
    /// The expressions of the columns after them.
    pub computed: Vec<String>,
    /// No two rows agree in these columns. A key of no columns is the column `unit`.
    pub key: Vec<usize>,
    /// A merge deletes rows from it.
    pub shrinks: bool,
}

pub struct Index<'a> {
    pub table: &'a str,
    pub columns: &'a [usize],
    /// Columns that it may carry too, so that the table need not be read.
    pub covered: Vec<usize>,
}

pub trait Tables {
    /// How to name one of our temporary tables where a user's table must not be hit instead.
    fn table(&self, name: &str) -> String;
    fn appetite(&self) -> Appetite;
    /// Whether a table has its unique index from the start, rather than from the start of its loop.
    fn keys_first(&self) -> bool;
    fn create_table(&self, spec: &TableSpec) -> String;
    /// Adds the key, unless `create_table` did.
    fn create_key(&self, spec: &TableSpec) -> Option<String>;
    fn create_index(&self, index: &Index) -> Option<String>;
    fn analyze(&self, tables: &[&str]) -> Option<String>;
    fn create_answers(&self, table: &str, columns: &[String]) -> String;
    /// Inserts the rows of `query` that the table's unique index admits.
    fn insert_new(&self, table: &str, columns: &str, query: &str) -> String;
    /// An aggregate that puts the texts of its rows end to end.
    fn joined(&self, text: &str) -> String;

    /// What has a recursive query take its rows in the order of their first column, if that is quicker.
    fn by_first_column(&self) -> &'static str {
        ""
    }

    /// Whether a row that is found again costs far less in a `DISTINCT` than in `insert_new`.
    fn hashes_repeats(&self) -> bool {
        false
    }
}

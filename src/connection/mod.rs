//! What the driver needs of a database connection.

pub mod monitor;

use std::ops::Range;
use std::path::Path;

use crate::catalog::keys::Structure;
use crate::catalog::{Catalog, Column, Size, Table};
use crate::codegen::dialect::Dialect;
use crate::data::Plain;
use crate::error::Result;

/// Rows of a data file on their way to a table, cell after cell.
#[derive(Default)]
pub struct Batch {
    pub text: String,
    pub cells: Vec<Cell>,
    /// Beside those, for an engine that `reads_files`: a file, and how many rows it has.
    pub file: Option<(Plain, u64)>,
}

pub enum Cell {
    /// A constant, as a range of the batch's text.
    Text(Range<usize>),
    /// The number that stands for a constant.
    Number(i64),
    /// The name of a labelled null, as a range of the batch's text.
    Null(Range<usize>),
}

/// The cells of one row. Most rows fit without an allocation.
pub type Row<T> = smallvec::SmallVec<[T; 8]>;
pub type RowVisitor<'a> = &'a mut dyn FnMut(&[Option<&str>]) -> Result<()>;

/// A connection with an open transaction. Dropping it rolls back.
pub trait Engine {
    /// Rolls back, and begins a transaction that has no snapshot yet.
    fn restart(&mut self) -> Result<()>;
    fn execute(&mut self, sql: &str) -> Result<()>;
    /// Executes what reports nothing. It need not wait for that, and then fails at a later call.
    fn submit(&mut self, sql: &str) -> Result<()> {
        self.execute(sql)
    }
    /// Waits for all that was submitted.
    fn settle(&mut self) -> Result<()> {
        Ok(())
    }
    /// Streams rows whose cells are all text or NULL.
    fn query(&mut self, sql: &str, visit: RowVisitor) -> Result<()>;
    /// The visible tables and views. Only those whose names are `wanted` come with their columns.
    fn catalog(&mut self, wanted: &dyn Fn(&str) -> bool) -> Result<Catalog>;
    /// The keys and foreign keys of all tables, and the tables that are only parts of something else.
    fn structure(&mut self) -> Result<Structure>;
    /// Checks a query without running it, and gives its columns if the engine tells them.
    fn columns(&mut self, select: &str) -> Result<Option<Vec<Column>>>;
    /// Makes a Parquet file readable as a table. `None` if the engine cannot.
    fn parquet(&mut self, _: &Path) -> Option<Result<Table>> {
        None
    }
    /// Whether it can read a plain file of CSV by itself.
    fn reads_files(&self) -> bool {
        false
    }
    fn load(
        &mut self,
        dialect: &dyn Dialect,
        table: &str,
        width: usize,
        batches: &mut dyn Iterator<Item = Result<Batch>>,
    ) -> Result<()>;
    /// From now on, stop a statement at once when the rows it inserts pass the limit.
    fn count_rows(&mut self) -> Result<()>;
    /// Stops the running statement, from another thread.
    fn canceller(&self) -> Box<dyn Fn() + Send>;

    /// The size of the table with this SQL name, as far as it costs next to nothing.
    fn size(&mut self, table: &str) -> Result<Size> {
        const MOST_COUNTED: u64 = 20_000;
        let count =
            self.rows(&format!("SELECT count(*) FROM (SELECT 1 FROM {table} LIMIT {MOST_COUNTED}) AS counted"))?;
        let at_least = count.concat().concat().parse().unwrap_or(0);
        Ok(Size { at_least, may_be_more: at_least == MOST_COUNTED })
    }

    /// NULL is empty here.
    fn rows(&mut self, sql: &str) -> Result<Vec<Vec<String>>> {
        let mut rows = Vec::new();
        self.query(sql, &mut |row| {
            rows.push(row.iter().map(|cell| cell.unwrap_or_default().to_owned()).collect());
            Ok(())
        })?;
        Ok(rows)
    }
}

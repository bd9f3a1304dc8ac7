//! What the driver needs of a database connection.

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::catalog::{Catalog, Column};
use crate::codegen::dialect::Dialect;
use crate::engines::postgres::conninfo;
use crate::error::Result;
use crate::options::Target;

/// Where the data is.
#[derive(Clone, Default)]
pub struct Database(pub(super) Location);

#[derive(Clone, Default)]
pub(super) enum Location {
    #[default]
    Embedded,
    File(PathBuf),
    Server(String),
}

impl Database {
    /// An empty SQLite inside this process.
    pub fn embedded() -> Self {
        Self(Location::Embedded)
    }

    /// A SQLite file, which must exist. It is opened read-only.
    pub fn sqlite(path: impl AsRef<Path>) -> Self {
        Self(Location::File(path.as_ref().to_owned()))
    }

    /// A Postgres server, named as libpq would: by a URL or `key=value` pairs, completed by the `PG*` variables.
    pub fn postgres(connection: &str) -> Self {
        Self(Location::Server(connection.to_owned()))
    }

    /// What `--db` means by `text`.
    pub(crate) fn named(text: &Path) -> Self {
        match text.to_str().filter(|name| !text.exists() && conninfo::is_connection_string(name)) {
            Some(connection) => Self::postgres(connection),
            None => Self::sqlite(text),
        }
    }

    pub(crate) fn target(&self) -> Target {
        if matches!(self.0, Location::Server(_)) { Target::Postgres } else { Target::Sqlite }
    }
}

/// Shows no connection string, since one can hold a password.
impl std::fmt::Debug for Database {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.0 {
            Location::Embedded => f.write_str("Database::embedded()"),
            Location::File(path) => write!(f, "Database::sqlite({path:?})"),
            Location::Server(_) => f.write_str("Database::postgres(..)"),
        }
    }
}

/// Rows of a data file on their way to a table, cell after cell.
#[derive(Default)]
pub struct Batch {
    pub text: String,
    pub cells: Vec<Cell>,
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
pub type RowVisitor<'a> = &'a mut dyn FnMut(&[&str]) -> Result<()>;

/// A connection with an open transaction. Dropping it rolls back.
pub trait Engine {
    /// Rolls back, and begins a transaction that has no snapshot yet.
    fn restart(&mut self) -> Result<()>;
    fn execute(&mut self, sql: &str) -> Result<()>;
    /// Streams rows whose columns are all text.
    fn query(&mut self, sql: &str, visit: RowVisitor) -> Result<()>;
    /// The visible tables and views. Only those whose names are `wanted` come with their columns.
    fn catalog(&mut self, wanted: &dyn Fn(&str) -> bool) -> Result<Catalog>;
    /// Checks a query without running it, and gives its columns if the engine tells them.
    fn columns(&mut self, select: &str) -> Result<Option<Vec<Column>>>;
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

    fn rows(&mut self, sql: &str) -> Result<Vec<Vec<String>>> {
        let mut rows = Vec::new();
        self.query(sql, &mut |row| {
            rows.push(row.iter().map(|&cell| cell.to_owned()).collect());
            Ok(())
        })?;
        Ok(rows)
    }
}

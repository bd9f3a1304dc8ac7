//! The name of a database, and the way to it.

use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

use super::{Backend, DRIVEN, duckdb, postgres, sqlite};
use crate::codegen::Order;
use crate::connection::Engine;
use crate::connection::monitor::Monitor;
use crate::error::Result;
use crate::options::{Target, spelling};

/// Where the data is.
#[derive(Clone)]
pub struct Database {
    backend: &'static Backend,
    /// A path or a connection string. `None` for an empty database.
    place: Option<OsString>,
}

impl Database {
    /// An empty SQLite inside this process.
    pub fn embedded() -> Self {
        Self { backend: &sqlite::BACKEND, place: None }
    }

    /// A SQLite file, which must exist. It is opened read-only.
    pub fn sqlite(path: impl AsRef<Path>) -> Self {
        Self { backend: &sqlite::BACKEND, place: Some(path.as_ref().into()) }
    }

    /// A Postgres server, named as libpq would: by a URL or `key=value` pairs, completed by the `PG*` variables.
    pub fn postgres(connection: &str) -> Self {
        Self { backend: &postgres::BACKEND, place: Some(connection.into()) }
    }

    /// A DuckDB file, which must exist, or with `None` an empty DuckDB. It is reached through the `duckdb` shell.
    pub fn duckdb(path: Option<&Path>) -> Self {
        Self { backend: &duckdb::BACKEND, place: path.map(Into::into) }
    }

    /// What `--db` means by `text`. What no engine claims is a SQLite file.
    pub(crate) fn named(text: &Path) -> Self {
        let claimed = DRIVEN.into_iter().find(|backend| (backend.claims)(text));
        Self { backend: claimed.unwrap_or(&sqlite::BACKEND), place: Some(text.into()) }
    }

    pub(crate) fn target(&self) -> Target {
        self.backend.target
    }

    pub(crate) fn order(&self) -> Order<'static> {
        self.backend.order()
    }

    pub(crate) fn is_embedded(&self) -> bool {
        self.place.is_none()
    }

    pub(crate) fn open(&self, writable: bool, monitor: Arc<Monitor>) -> Result<Box<dyn Engine>> {
        (self.backend.open)(self.place.as_deref(), writable, monitor)
    }
}

impl Default for Database {
    fn default() -> Self {
        Self::embedded()
    }
}

/// Shows no connection string, since one can hold a password.
impl std::fmt::Debug for Database {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match (&self.place, self.target()) {
            (path, Target::Duckdb) => write!(f, "Database::duckdb({path:?})"),
            (None, _) => f.write_str("Database::embedded()"),
            (Some(path), Target::Sqlite) => write!(f, "Database::sqlite({path:?})"),
            (Some(_), target) => write!(f, "Database::{}(..)", spelling(target)),
        }
    }
}

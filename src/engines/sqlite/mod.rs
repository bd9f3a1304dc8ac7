//! SQLite 3.40. The SQL that does not depend on the rules is in `sql/sqlite`.

mod catalog;
mod collations;
mod dialect;
mod file;
mod session;
mod shell;
mod tokens;

use std::path::Path;

use super::Backend;
use crate::options::Target;
use crate::tokens::Grammar;

pub(super) const BACKEND: Backend = Backend {
    target: Target::Sqlite,
    grammar: Grammar::Sqlite,
    dialect: dialect::new,
    numbers_all: false,
    // It gets every name that no other engine claims.
    claims: |_| false,
    open: |place, writable, monitor| Ok(Box::new(session::Sqlite::open(place.map(Path::new), writable, monitor)?)),
};

macro_rules! sql {
    ($name:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/sql/sqlite/", $name, ".sql"))
    };
}
use sql;

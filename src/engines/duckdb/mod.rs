//! DuckDB 2.0, through its shell. The SQL that does not depend on the rules is in `sql/duckdb`.

mod catalog;
mod dialect;
mod session;
mod shell;
mod transfer;
mod warden;

use std::io::Read;
use std::path::Path;

use super::Backend;
use crate::options::Target;
use crate::tokens::Grammar;

pub(super) const BACKEND: Backend = Backend {
    target: Target::Duckdb,
    grammar: Grammar::Duckdb,
    dialect: dialect::new,
    numbers_all: true,
    claims: is_database,
    open: |place, writable, monitor| Ok(Box::new(session::Duckdb::open(place.map(Path::new), writable, monitor)?)),
};

/// Its mark follows a checksum of eight bytes.
fn is_database(path: &Path) -> bool {
    let mut start = [0; 12];
    path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start.ends_with(b"DUCK")
}

macro_rules! sql {
    ($name:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/sql/duckdb/", $name, ".sql"))
    };
}
use sql;

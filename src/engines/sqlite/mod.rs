//! SQLite 3.40. The SQL that does not depend on the rules is in `sql/sqlite`.

mod catalog;
mod collations;
pub mod dialect;
mod file;
pub mod session;
mod shell;
mod tokens;

macro_rules! sql {
    ($name:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/sql/sqlite/", $name, ".sql"))
    };
}
use sql;

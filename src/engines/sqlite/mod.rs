//! SQLite 3.40. The SQL that does not depend on the rules is in `sql/sqlite`.

mod catalog;
pub mod dialect;
pub mod session;
mod sources;

macro_rules! sql {
    ($name:literal) => {
        include_str!(concat!("../../../sql/sqlite/", $name, ".sql"))
    };
}
use sql;

//! Postgres 15. The SQL that does not depend on the rules is in `sql/postgres`.

mod catalog;
mod connect;
pub mod conninfo;
mod copy;
pub mod dialect;
pub mod session;

macro_rules! sql {
    ($name:literal) => {
        include_str!(concat!("../../../sql/postgres/", $name, ".sql"))
    };
}
use sql;

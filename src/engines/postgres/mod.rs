//! Postgres 15. The SQL that does not depend on the rules is in `sql/postgres`.

mod algorithms;
mod catalog;
mod certificate;
mod client;
mod connect;
pub mod conninfo;
mod copy;
pub mod dialect;
mod failure;
mod gate;
pub mod session;
mod settings;
mod socket;
mod stream;
mod tls;

macro_rules! sql {
    ($name:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/sql/postgres/", $name, ".sql"))
    };
}
use sql;

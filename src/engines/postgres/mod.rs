//! Postgres 15. The SQL that does not depend on the rules is in `sql/postgres`.

mod algorithms;
mod catalog;
mod certificate;
mod client;
mod connect;
mod conninfo;
mod copy;
mod dialect;
mod failure;
mod gate;
mod session;
mod settings;
mod socket;
mod stream;
mod tls;

use super::Backend;
use crate::options::Target;
use crate::tokens::Grammar;

pub(super) const BACKEND: Backend = Backend {
    target: Target::Postgres,
    grammar: Grammar::Postgres,
    dialect: dialect::new,
    numbers_all: false,
    claims: |name| !name.exists() && name.to_str().is_some_and(conninfo::is_connection_string),
    open: |place, _, monitor| {
        Ok(Box::new(session::Postgres::open(&place.unwrap_or_default().to_string_lossy(), monitor)?))
    },
};

macro_rules! sql {
    ($name:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/sql/postgres/", $name, ".sql"))
    };
}
use sql;

//! One folder for each engine: its dialect, its connection and its catalog queries.

pub mod postgres;
pub mod sqlite;

use crate::codegen::Order;
use crate::options::Target;

/// The order for a plain script for `target`.
pub fn order(target: Target) -> Order<'static> {
    let (grammar, dialect): (_, crate::codegen::dialect::MakeDialect) = match target {
        Target::Sqlite => (crate::tokens::Grammar::Sqlite, sqlite::dialect::new),
        Target::Postgres => (crate::tokens::Grammar::Postgres, postgres::dialect::new),
    };
    Order { target, grammar, dialect, watched: false, store: None }
}

//! One folder for each engine: its dialect, its connection and its catalog queries.

pub mod postgres;
pub mod sqlite;

use crate::codegen::dialect::MakeDialect;
use crate::options::Target;

pub fn dialect(target: Target) -> MakeDialect {
    match target {
        Target::Sqlite => sqlite::dialect::new,
        Target::Postgres => postgres::dialect::new,
    }
}

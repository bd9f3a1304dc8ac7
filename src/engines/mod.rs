//! One folder for each engine: its dialect, its connection and its catalog queries.

mod database;
mod duckdb;
mod postgres;
mod sqlite;

use std::ffi::OsStr;
use std::path::Path;
use std::sync::Arc;

pub use self::database::Database;
use crate::codegen::dialect::MakeDialect;
use crate::codegen::{Order, Output};
use crate::connection::Engine;
use crate::connection::monitor::Monitor;
use crate::error::Result;
use crate::options::Target;
use crate::tokens::Grammar;

/// Connects to a place, or to an empty database, and begins a transaction. The flag says whether it may write.
type Open = fn(Option<&OsStr>, bool, Arc<Monitor>) -> Result<Box<dyn Engine>>;

/// All that the rest of the crate knows of an engine.
struct Backend {
    grammar: Grammar,
    dialect: MakeDialect,
    /// As `Order` has it.
    numbers_all: bool,
    /// Whether this value of `--db` is plainly meant for it.
    claims: fn(&Path) -> bool,
    open: Open,
}

fn backend(target: Target) -> Backend {
    match target {
        Target::Sqlite => sqlite::BACKEND,
        Target::Postgres => postgres::BACKEND,
        Target::Duckdb => duckdb::BACKEND,
    }
}

/// The order for a plain script for `target`.
pub fn order(target: Target) -> Order<'static> {
    let Backend { grammar, dialect, numbers_all, .. } = backend(target);
    Order {
        target,
        grammar,
        dialect,
        watched: false,
        output: Output::Answers,
        numbers_all,
        numbers_files: false,
        numbers: None,
    }
}

//! One folder for each engine: its dialect, its connection and its catalog queries.

mod database;
mod duckdb;
mod postgres;
mod spark;
mod sqlite;

use std::ffi::OsStr;
use std::path::Path;
use std::sync::Arc;

pub use self::database::Database;
use crate::codegen::dialect::MakeDialect;
use crate::codegen::{self, Order, Output};
use crate::compile::Compiled;
use crate::connection::Engine;
use crate::connection::monitor::Monitor;
use crate::diagnostic::Diagnostic;
use crate::error::Result;
use crate::options::Target;
use crate::program::tables::TableName;
use crate::rewrite::Purpose;
use crate::tokens::Grammar;

/// Connects to a place, or to an empty database, and begins a transaction. The flag says whether it may write.
type Open = fn(Option<&OsStr>, bool, Arc<Monitor>) -> Result<Box<dyn Engine>>;

/// All that the rest of the crate knows of an engine that has a driver.
struct Backend {
    target: Target,
    grammar: Grammar,
    dialect: MakeDialect,
    /// As `Order` has it.
    numbers_all: bool,
    /// Whether this value of `--db` is plainly meant for it.
    claims: fn(&Path) -> bool,
    open: Open,
}

const DRIVEN: [&Backend; 3] = [&sqlite::BACKEND, &postgres::BACKEND, &duckdb::BACKEND];

impl Backend {
    fn order(&self) -> Order<'static> {
        let &Self { target, grammar, dialect, numbers_all, .. } = self;
        let output = Output::Answers;
        Order { target, grammar, dialect, watched: false, output, numbers_all, numbers_files: false, numbers: None }
    }
}

/// Says that Spark has no `feature`, and what to do instead.
pub fn not_for_spark(feature: &str) -> Diagnostic {
    Diagnostic::error("spark", format!("there is no {feature} for Spark"))
        .help("compile a script and have Spark run it: dpm2sql compile rules.dlp --target spark -o rules.sql && spark-sql -f rules.sql")
}

/// The order for a plain script for `target`, which is wanted for a `feature` that Spark lacks.
pub fn order(target: Target, feature: &str) -> Result<Order<'static>, Diagnostic> {
    DRIVEN
        .into_iter()
        .find(|backend| backend.target == target)
        .map(Backend::order)
        .ok_or_else(|| not_for_spark(feature))
}

/// What the rules are rewritten for in a script that answers queries.
pub fn purpose(target: Target) -> Purpose {
    if target == Target::Spark { Purpose::AnswerInBulk } else { Purpose::Answer }
}

pub fn script(compiled: &Compiled, target: Target, output: Output) -> Result<String> {
    match (order(target, "store"), output) {
        (Ok(order), _) => Ok(codegen::generate(compiled, Order { output, ..order })?.text()),
        (Err(refusal), Output::Store(_)) => Err(refusal.into()),
        (Err(_), _) => spark::script(compiled, output.publication()),
    }
}

pub fn published_name(target: Target, publication: &str, query: &str) -> TableName {
    match DRIVEN.into_iter().find(|backend| backend.target == target) {
        Some(backend) => backend.order().plain_dialect().published_name(publication, query),
        None => spark::published_name(publication, query),
    }
}

//! Runs a generated script over a connection. It holds no chase logic: all of that is in the SQL.

pub mod answers;
mod connect;
mod conninfo;
mod dictionary;
pub mod engine;
mod execute;
mod load;
pub mod monitor;
mod postgres;
mod sqlite;

use std::sync::Arc;

use self::engine::{Database, Engine, Location};
pub use self::execute::{Execution, Violation};
use self::monitor::{Monitor, Progress};
use crate::catalog::namesakes::Namesakes;
use crate::catalog::select;
use crate::codegen::dialect::{Dialect, Settings, dialect};
use crate::codegen::text::table_name;
use crate::compile::Request;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};
use crate::inputs::{Inputs, Source};
use crate::options::{Options, Target};
use crate::program::Program;
use crate::program::logic::PredId;

/// Who follows a run.
pub trait Observer: Sync {
    /// Whether the script should report its progress.
    fn is_watching(&self) -> bool;
    /// There is a connection, and from now on a statement to cancel.
    fn connected(&self);
    fn progress(&self, progress: &Progress);
    /// The script has run, and results are about to come.
    fn finished(&self);
    fn warn(&self, warning: Diagnostic);
}

/// A connection in a transaction that sees one snapshot of the data.
pub struct Link<'a> {
    pub engine: &'a mut dyn Engine,
    pub target: Target,
    /// For SQL that is no part of a script.
    pub dialect: Box<dyn Dialect>,
    pub monitor: &'a Monitor,
    pub observer: &'a dyn Observer,
    is_embedded: bool,
}

/// Connects and does `work`, within the limits of `options`. What it does not commit is rolled back.
pub fn connect<T>(
    database: &Database,
    writable: bool,
    options: &Options,
    observer: &dyn Observer,
    work: impl FnOnce(&mut Link) -> Result<T>,
) -> Result<T> {
    let monitor = Arc::new(Monitor::new(options));
    let mut engine: Box<dyn Engine> = match &database.0 {
        Location::Embedded => Box::new(sqlite::Sqlite::open(None, writable, Arc::clone(&monitor))?),
        Location::File(path) => Box::new(sqlite::Sqlite::open(Some(path), writable, Arc::clone(&monitor))?),
        Location::Server(connection) => {
            Box::new(postgres::Postgres::open(connection, options.timeout, Arc::clone(&monitor))?)
        }
    };
    observer.connected();
    let (cancel, target, is_embedded) =
        (engine.canceller(), database.target(), matches!(database.0, Location::Embedded));
    let mut link = Link {
        engine: &mut *engine,
        target,
        dialect: dialect(target, Settings::default()),
        monitor: &monitor,
        observer,
        is_embedded,
    };
    let result = monitor.watch(cancel, |progress| observer.progress(progress), || work(&mut link));
    observer.finished();
    result
}

impl Link<'_> {
    /// Matches the `needed` predicates with the tables of the database, and has it check the `@source` queries.
    pub fn tables(&mut self, program: &Program, needed: &dyn Fn(PredId) -> bool) -> Result<Inputs> {
        let namesakes = Namesakes::new(program, |predicate| predicate.selects.is_empty());
        let catalog = self.engine.catalog(&|name| namesakes.named(name).iter().any(|&id| needed(id)))?;
        let inputs = Inputs::from_database(program, needed, Some(&catalog))?;
        for predicate in program.predicate_ids().filter(|&id| needed(id)).map(|id| program.predicate(id)) {
            for query in &predicate.selects {
                let blame = |error: Error| {
                    let error = error.map(|problem| problem.label(query.place.clone(), "in this query"));
                    if self.is_embedded {
                        error.map(|problem| problem.help("name the database with --db"))
                    } else {
                        error
                    }
                };
                let width = self.engine.width(&select::text(query, self.target)?).map_err(blame)?;
                if width != predicate.arity {
                    return Err(select::wrong_width(query, width, predicate).into());
                }
            }
        }
        Ok(inputs)
    }

    /// The tables and the data files of a run. Passes the warnings about them to the observer.
    pub fn inputs(&mut self, request: &Request) -> Result<Inputs> {
        let mut inputs = self.tables(request.program, &|id| request.needs(id))?;
        let mut warnings = Vec::new();
        let files = crate::data::open(request.program, |id| request.needs(id), request.options, &mut warnings);
        warnings.into_iter().for_each(|warning| self.observer.warn(warning));
        for (id, mut file) in files? {
            // A merge need not rewrite what holds no null.
            if !request.program.equalities.is_empty() {
                file.look_for_empty_cells()?;
            }
            inputs.by_predicate[id.0].files.push(file);
        }
        request.warnings(&inputs).into_iter().for_each(|warning| self.observer.warn(warning));
        self.drop_empty(&mut inputs)?;
        Ok(inputs)
    }

    /// Forgets the tables and files that have no row, so that the rules over them are dropped.
    fn drop_empty(&mut self, inputs: &mut Inputs) -> Result<()> {
        for input in &mut inputs.by_predicate {
            input.files.retain(|file| !file.is_empty);
            if let [Source::Table(table)] = &input.sources[..]
                && !table.is_view
                && self.engine.rows(&format!("SELECT 'row' FROM {} LIMIT 1", table_name(table)))?.is_empty()
            {
                input.sources.clear();
            }
        }
        Ok(())
    }
}

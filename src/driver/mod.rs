//! Runs a generated script over a connection. It holds no chase logic: all of that is in the SQL.

pub mod answers;
mod dictionary;
mod execute;
mod left_out;
mod load;
mod single;
mod snapshot;
mod tables;
mod violations;

use std::sync::Arc;

pub use self::execute::Execution;
pub use self::violations::Violation;
use crate::codegen::Order;
pub use crate::codegen::Output;
use crate::codegen::dialect::{Dialect, Stage};
use crate::codegen::objects::Object;
use crate::connection::Engine;
use crate::connection::monitor::{Monitor, Progress};
use crate::diagnostic::Diagnostic;
use crate::engines::Database;
use crate::error::{Error, Result};
use crate::options::{Options, Target};

/// Who follows a run.
pub trait Observer: Sync {
    /// Whether the script should report its progress.
    fn is_watching(&self) -> bool;
    /// From now on there is something to cancel.
    fn connecting(&self);
    fn progress(&self, progress: &Progress);
    /// The script has run, and results are about to come.
    fn finished(&self);
    fn warn(&self, warning: Diagnostic);
    /// Fails if warnings are denied and there has been one. Called before an answer is given or a change is committed.
    fn check_warnings(&self) -> Result<()>;
}

/// A connection in a transaction that sees one snapshot of the data.
pub struct Link<'a> {
    pub engine: &'a mut dyn Engine,
    pub target: Target,
    /// For SQL that is no part of a script.
    pub dialect: Box<dyn Dialect>,
    pub monitor: &'a Monitor,
    pub observer: &'a dyn Observer,
    order: Order<'static>,
    is_embedded: bool,
    /// What must run last in a transaction, before it is started again.
    last_statement: Option<String>,
    /// What a transaction that is started again must run first.
    first_statements: Vec<String>,
    is_pinned: bool,
}

impl Link<'_> {
    pub fn order(&self) -> Order<'static> {
        self.order
    }

    /// Runs statements of the generator's that are no part of a script.
    pub fn send(&mut self, sql: &str) -> Result<()> {
        self.monitor.check()?;
        self.engine.execute(&self.dialect.standalone(&Stage::Setup.of(sql)))
    }

    /// From here on nothing stops the run, so no message can wrongly say that the database is unchanged.
    pub fn commit(&mut self, made: &[Object]) -> Result<()> {
        self.observer.check_warnings()?;
        self.monitor.check()?;
        self.monitor.disarm();
        let mut statements = self.dialect.commit(made).into_iter();
        statements.next().map_or(Ok(()), |commit| self.engine.execute(&commit))?;
        // The work is done whether or not the clean-up succeeds.
        _ = statements.try_for_each(|statement| self.engine.execute(&statement));
        Ok(())
    }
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
    observer.connecting();
    let mut engine = database.open(writable, Arc::clone(&monitor)).map_err(|error: Error| monitor.explain(error))?;
    let (cancel, target, is_embedded) = (engine.canceller(), database.target(), database.is_embedded());
    let mut link = Link {
        engine: &mut *engine,
        target,
        order: database.order(),
        dialect: database.order().plain_dialect(),
        monitor: &monitor,
        observer,
        is_embedded,
        last_statement: None,
        first_statements: Vec::new(),
        is_pinned: false,
    };
    let result = monitor.watch(cancel, |progress| observer.progress(progress), || work(&mut link));
    observer.finished();
    result
}

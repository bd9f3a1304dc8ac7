//! Compiling and running, as the library offers them.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::compile::Request;
use crate::connection::monitor::Progress;
use crate::diagnostic::Diagnostic;
use crate::driver::answers::{Heading, Sink};
use crate::driver::{self, Observer};
use crate::engines::Database;
use crate::error::{Error, Result};
use crate::inputs::Inputs;
use crate::options::{Options, Target};
use crate::program::Program;
use crate::rewrite::Purpose;
use crate::{emit, engines};

/// A script for `sqlite3` or `psql`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Script {
    /// The same bytes for the same program and options.
    pub sql: String,
    /// Among them, one for each query that has no guarantee of completeness.
    pub warnings: Vec<Diagnostic>,
}

/// What a run found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Results {
    /// In the order of the program.
    pub queries: Vec<Answers>,
    /// Among them, why each query that is not complete may not be.
    pub warnings: Vec<Diagnostic>,
}

/// The certain answers to one query.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answers {
    /// Its label, or else `q1`, `q2`, ... by position.
    pub name: String,
    /// The answer variables.
    pub columns: Vec<String>,
    /// Distinct rows. A Boolean query has one empty row if it is true.
    pub rows: Vec<Vec<String>>,
    /// Whether no answer can be missing. Every row is an answer either way.
    pub complete: bool,
}

impl Program {
    /// Compiles to a script that reads whichever source tables exist when it runs.
    pub fn compile(&self, target: Target, options: &Options) -> Result<Script> {
        let request = Request::new(self, options, Purpose::Answer)?;
        let script = emit::script(
            &request,
            &Inputs::from_database(self, |id| request.needs(id), None)?,
            engines::order(target),
        )?;
        if options.deny_warnings {
            deny(&script.warnings)?;
        }
        Ok(script)
    }

    /// Answers the queries over `database`, which is left as it was.
    pub fn run(&self, database: &Database, options: &Options) -> Result<Results> {
        let request = Request::new(self, options, Purpose::Answer)?;
        let warnings = Warnings { given: Mutex::default(), are_denied: options.deny_warnings };
        let mut results = Results::default();
        driver::connect(database, false, options, &warnings, |link| {
            let inputs = link.inputs(&request)?;
            warnings.check_warnings()?;
            link.answer(&request, &inputs, &mut results)
        })?;
        warnings.check_warnings()?;
        Ok(Results { warnings: warnings.given.into_inner().unwrap_or_else(PoisonError::into_inner), ..results })
    }
}

/// Fails with `warnings`, if there are any.
fn deny(warnings: &[Diagnostic]) -> Result<()> {
    if warnings.is_empty() {
        return Ok(());
    }
    Error::check([warnings, &[Diagnostic::denied(warnings.len())]].concat())
}

struct Warnings {
    given: Mutex<Vec<Diagnostic>>,
    are_denied: bool,
}

impl Warnings {
    fn given(&self) -> MutexGuard<'_, Vec<Diagnostic>> {
        self.given.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for Warnings {
    fn is_watching(&self) -> bool {
        false
    }

    fn connecting(&self) {}

    fn progress(&self, _: &Progress) {}

    fn finished(&self) {}

    fn warn(&self, warning: Diagnostic) {
        self.given().push(warning);
    }

    fn check_warnings(&self) -> Result<()> {
        if self.are_denied { deny(&self.given()) } else { Ok(()) }
    }
}

impl Sink for Results {
    fn start(&mut self, heading: &Heading) -> Result<()> {
        let (name, columns) = (heading.name.to_owned(), heading.columns.clone());
        self.queries.push(Answers { name, columns, rows: Vec::new(), complete: heading.basis.is_some() });
        Ok(())
    }

    fn row(&mut self, row: &[&str]) -> Result<()> {
        if let Some(answers) = self.queries.last_mut() {
            answers.rows.push(row.iter().map(|&value| value.to_owned()).collect());
        }
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        Ok(())
    }
}

//! The commands, as the library offers them.

mod results;

use std::borrow::Cow;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub use self::results::{Answers, Explanation, Publication, Results, Script};
use crate::catalog::ddl;
use crate::codegen::Output;
use crate::compile::Request;
use crate::connection::monitor::Progress;
use crate::diagnostic::Diagnostic;
use crate::driver::{self, Link, Observer};
use crate::engines::Database;
use crate::error::{Error, ErrorKind, Result};
use crate::inputs::Inputs;
use crate::options::{Options, Target};
use crate::program::Program;
use crate::proof::{self, render};
use crate::rewrite::Purpose;
use crate::{data, emit, engines, publish, starter};

impl Program {
    /// Compiles to a script that reads whichever source tables exist when it runs.
    pub fn compile(&self, target: Target, options: &Options) -> Result<Script> {
        self.script(target, options, |request, inputs| emit::script(request, &inputs, target, Output::Answers))
    }

    /// Compiles to a script that publishes the answers under `name`. A column is text unless the rules tell its type.
    pub fn compile_publication(&self, target: Target, name: &str, options: &Options) -> Result<Script> {
        self.script(target, options, |request, inputs| emit::publication(request, &inputs, target, name))
    }

    fn script(
        &self,
        target: Target,
        options: &Options,
        write: impl FnOnce(&Request, Inputs) -> Result<Script>,
    ) -> Result<Script> {
        let program = match self.predicates.iter().any(|predicate| !predicate.streamed.is_empty()) {
            true => Cow::Owned(Self::of(None, &self.texts().clone().written_out(), &options.parameters)?),
            false => self.with_parameters(&options.parameters)?,
        };
        let request = Request::new(&program, options, engines::purpose(target))?;
        let script = write(&request, Inputs::from_database(&program, |id| request.needs(id), None)?)?;
        if options.deny_warnings {
            deny(&script.warnings)?;
        }
        Ok(script)
    }

    /// With the values of its parameters, and the graphs among the data files.
    fn for_run(&self, options: &Options) -> Result<Cow<'_, Self>> {
        let graphs = data::graphs(options)?;
        if graphs.is_empty() {
            return self.with_parameters(&options.parameters);
        }
        let texts = self.texts().clone().with_data(&graphs, options.encoding.as_deref())?;
        Self::of(None, &texts, &options.parameters).map(Cow::Owned)
    }

    /// Answers the queries over `database`, which is left as it was.
    pub fn run(&self, database: &Database, options: &Options) -> Result<Results> {
        self.for_run(options)?.answer(database, options)
    }

    /// Lists every violation: the results have a query for each constraint and each equality rule.
    pub fn check(&self, database: &Database, options: &Options) -> Result<Results> {
        let program = self.for_run(options)?.listing_violations();
        program.answer(database, &Options { no_check: true, ..options.clone() })
    }

    fn answer(&self, database: &Database, options: &Options) -> Result<Results> {
        let mut request = Request::new(self, options, Purpose::Answer)?;
        request.counts_unknowns = true;
        let mut results = Results::default();
        let ((), warnings) = connect(database, false, options, |link| {
            let inputs = link.inputs(&request)?;
            link.observer.check_warnings()?;
            link.answer(&request, &inputs, &mut results)
        })?;
        Ok(Results { warnings, ..results })
    }

    /// Keeps the answers to each query in a table of `database`: `name_query` in SQLite, and otherwise `name.query`.
    pub fn publish(&self, database: &Database, name: &str, options: &Options) -> Result<Publication> {
        let program = self.for_run(options)?;
        let request = Request::new(&program, options, Purpose::Answer)?;
        let (tables, warnings) = connect(database, true, options, |link| publish::publish(link, request, name))?;
        Ok(Publication { tables, warnings })
    }

    /// Proves that `row` is an answer to `query`, or shows why it is none. A violation is an error, with its proof.
    pub fn explain(&self, database: &Database, query: &str, row: &[&str], options: &Options) -> Result<Explanation> {
        let program = self.for_run(options)?;
        let options = Options { queries: vec![query.to_owned()], ..options.clone() };
        let request = Request::new(&program, &options, Purpose::Prove)?;
        let row: Vec<String> = row.iter().map(|&value| value.to_owned()).collect();
        let (explanation, warnings) = connect(database, false, &options, |link| {
            let inputs = link.inputs(&request)?;
            proof::explain(link, request, &inputs, Some(&row))
        })?;
        let (is_answer, text) = match explanation {
            proof::Explanation::Answer(proof) => (true, render::texts(&[proof], &program)),
            proof::Explanation::NoAnswer(why_not, _) => (false, why_not.text(&program)),
            proof::Explanation::Violations(proofs) => {
                let error = Diagnostic::error("violation", "the data violates a constraint");
                return Err(Error::new(ErrorKind::Violation, vec![error.note(render::texts(&proofs, &program))]));
            }
        };
        Ok(Explanation { is_answer, text, warnings })
    }
}

impl Database {
    /// The rule file that `dpm2sql init` prints: a rule for each table, and one query.
    pub fn starter_rules(&self, options: &Options) -> Result<String> {
        Ok(connect(self, false, options, starter::of_database)?.0)
    }
}

impl Target {
    /// The same for the tables that the DDL file at `schema` creates.
    pub fn starter_rules(self, schema: impl AsRef<Path>) -> Result<String> {
        let schema =
            ddl::open(schema.as_ref(), None, engines::order(self, "reading of DDL")?.grammar, &mut Vec::new())?;
        starter::rules(&schema.catalog(), &schema.structure())
    }
}

/// Gives the result of `work` with its warnings.
fn connect<T>(
    database: &Database,
    writable: bool,
    options: &Options,
    work: impl FnOnce(&mut Link) -> Result<T>,
) -> Result<(T, Vec<Diagnostic>)> {
    let warnings = Warnings { given: Mutex::default(), are_denied: options.deny_warnings };
    let result = driver::connect(database, writable, options, &warnings, work)?;
    warnings.check_warnings()?;
    Ok((result, warnings.given.into_inner().unwrap_or_else(PoisonError::into_inner)))
}

/// Fails with `warnings`, if there are any.
fn deny(warnings: &[Diagnostic]) -> Result<()> {
    let warnings: Vec<Diagnostic> = warnings.iter().filter(|warning| !warning.is_note()).cloned().collect();
    if warnings.is_empty() {
        return Ok(());
    }
    Error::check([&warnings[..], &[Diagnostic::denied(warnings.len())]].concat())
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

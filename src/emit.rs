//! What `compile` writes: a script, one statement, or a stage of the compiler.

use clap::ValueEnum;

use crate::api::Script;
use crate::codegen::Output;
use crate::codegen::single::{self, Reader};
use crate::compile::{Compiled, Request};
use crate::diagnostic::Diagnostic;
use crate::engines;
use crate::error::{Error, Result};
use crate::inputs::{Inputs, Source};
use crate::options::Target;
use crate::program::Predicate;
use crate::publish::{Destination, guess_warning};
use crate::source::some_of;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Emit {
    /// A script for the engine's shell
    #[default]
    Script,
    /// One query as one SELECT that creates nothing: for a view, a dbt model or a replica
    Select,
    /// The rules after all passes
    Rules,
    /// The strata and loops, as for any engine
    Plan,
}

/// What `write` makes of the compiled rules, with the warnings about them.
pub fn text(request: &Request, inputs: &Inputs, write: impl FnOnce(&Compiled) -> Result<String>) -> Result<Script> {
    let compiled = request.compile(inputs)?;
    let warnings = [request.warnings(inputs), compiled.gaps()?].concat();
    Ok(Script { sql: write(&compiled)?, warnings })
}

pub fn script(request: &Request, inputs: &Inputs, target: Target, output: Output) -> Result<Script> {
    text(request, inputs, |compiled| engines::script(compiled, target, output))
}

pub fn publication(request: &Request, inputs: &Inputs, target: Target, name: &str) -> Result<Script> {
    let publication = Destination::new(request, target, name)?.publication(request, inputs);
    let mut script = script(request, inputs, target, Output::Publication(&publication))?;
    script.warnings.extend(guess_warning(&publication, target));
    Ok(script)
}

pub fn select(request: &Request, mut inputs: Inputs, target: Target) -> Result<Script> {
    let order = engines::order(target, "query as one SELECT")?;
    let queries: Vec<String> =
        request.goals.iter().filter(|goal| goal.is_query()).map(|goal| goal.name.clone()).collect();
    if queries.len() != 1 {
        let help = if queries.is_empty() {
            "add one".to_owned()
        } else {
            format!("name one with --query: {}", some_of(&queries))
        };
        return Err(Diagnostic::error("no-query", "one SELECT answers exactly one query").help(help).into());
    }
    let guess = guess_tables(request, &mut inputs)?;
    let (_, statements) = single::generate(request, &inputs, order, Reader::User)?;
    let sql = statements.answers.into_iter().map(|(_, sql)| sql + "\n").collect();
    Ok(Script { sql, warnings: [request.warnings(&inputs), guess, statements.warnings].concat() })
}

/// A statement cannot ask whether a table exists. Without a catalog it reads one for each predicate that has
/// nothing else, and none for the others.
fn guess_tables(request: &Request, inputs: &mut Inputs) -> Result<Vec<Diagnostic>> {
    const REMEDY: &str = "give a catalog with --db or --schema";
    let program = request.program;
    let defined = Inputs::none(program).defined(program);
    let (mut unread, mut errors, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    for (id, input) in program.predicate_ids().zip(&mut inputs.by_predicate) {
        let predicate: &Predicate = program.predicate(id);
        match &input.sources[..] {
            [Source::Named(_)] if defined[id.0] => {
                input.sources.clear();
                unread.push(format!("`{}`", predicate.shown()));
            }
            [Source::Named(rivals)] if !rivals.are_none() => {
                let error =
                    Diagnostic::error("ambiguous", format!("it is not clear what feeds `{}`", predicate.signature()));
                errors.push(error.label(predicate.place.clone(), "another predicate has this name").help(REMEDY));
            }
            _ => {}
        }
    }
    Error::check(errors)?;
    if !unread.is_empty() {
        let message = format!("the statement reads no table for {}, even if there is one", some_of(&unread));
        warnings.push(Diagnostic::warning("no-catalog", message).note("these have rules or facts").help(REMEDY));
    }
    Ok(warnings)
}

//! The matches of a violated constraint or equality rule, as an error.

use super::Link;
use super::dictionary::{Dictionary, spell};
use crate::codegen::text::list;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind, Result};
use crate::program::Program;
use crate::program::logic::{PredId, distinct};
use crate::program::print::{Printer, constant};
use crate::rewrite::Check;
use crate::source::one_line;

pub struct Violation<'a> {
    pub check: &'a Check,
    /// Some matches of its body, as portable values.
    pub rows: Vec<Vec<String>>,
}

impl Link<'_> {
    /// Runs the query of each check, and gives those that have a match.
    pub(super) fn violations<'a, 'q>(
        &mut self,
        queries: impl Iterator<Item = (&'a Check, &'q String)>,
    ) -> Result<Vec<Violation<'a>>> {
        let mut violations = Vec::new();
        for (check, query) in queries {
            let mut rows = self.engine.rows(query)?;
            rows.iter_mut().for_each(|row| row.truncate(check.vars.len()));
            rows.sort();
            rows.dedup();
            violations.extend((!rows.is_empty()).then_some(Violation { check, rows }));
        }
        Ok(violations)
    }
}

/// Fails with the violations, if there are any.
pub fn report(violations: &[Violation], program: &Program, dictionary: Option<&Dictionary>) -> Result<()> {
    let errors: Vec<Diagnostic> = violations.iter().map(|violation| describe(violation, program, dictionary)).collect();
    if errors.is_empty() { Ok(()) } else { Err(Error::new(ErrorKind::Violation, errors)) }
}

fn describe(Violation { check, rows }: &Violation, program: &Program, dictionary: Option<&Dictionary>) -> Diagnostic {
    let clause = program.clause(check.clause);
    let message = match &check.name {
        Some(name) => format!("the constraint `{}` is violated", one_line(name)),
        None => format!("the equality rule {} equates two different constants", clause.title()),
    };
    let mut error = Diagnostic::error("violation", message).label(clause.place.clone(), "");
    let name = |id: PredId| program.predicate(id).shown().to_owned();
    for row in rows {
        let nulls = distinct(row.iter().filter(|value| value.starts_with('_')));
        let mut values = clause.names.clone();
        for (var, value) in check.vars.iter().zip(row) {
            let null = nulls.iter().position(|null| *null == value).map(|index| format!("_:n{}", index + 1));
            values[var.0] = null.unwrap_or_else(|| constant(spell(dictionary, &value[1..])));
        }
        let printer = Printer::with_values(&name, values).with_braces(program);
        let facts = check.body.atoms.iter().map(|atom| printer.atom(atom)).chain(printer.filters(&check.body));
        let facts = Some(list(facts)).filter(|facts| !facts.is_empty()).unwrap_or("the statement itself".to_owned());
        let sides =
            check.sides.iter().map(|(left, right)| format!("{} = {} ", printer.term(left), printer.term(right)));
        error = error.note(format!("{}by {facts}", sides.collect::<String>()));
    }
    error.help("`dpm2sql explain` shows where these facts come from; --no-check skips the check")
}

//! Answers where the database allows no temporary table, as on a replica: each query is then one `SELECT`.

use super::answers::{Heading, Sink};
use super::{Link, violations};
use crate::analysis::guarantee::Basis;
use crate::codegen::doubts;
use crate::codegen::single::{self, Reader};
use crate::compile::Request;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};
use crate::inputs::{File, Inputs};

const WHY: &str = "this connection can make no temporary table, so each query must be one SELECT";

impl Link<'_> {
    pub(super) fn is_read_only(&mut self) -> Result<bool> {
        let Some(query) = self.dialect.selects().and_then(|selects| selects.is_read_only()) else { return Ok(false) };
        Ok(!self.engine.rows(query)?.is_empty())
    }

    pub(super) fn answer_singly(&mut self, request: &Request, inputs: &Inputs, sink: &mut dyn Sink) -> Result<()> {
        refuse_what_needs_tables(request, inputs)?;
        let explain =
            |error: Error| error.map(|problem| if problem.code() == "select" { problem.note(WHY) } else { problem });
        let (compiled, statements) =
            single::generate(request, inputs, self.order(), Reader::Driver).map_err(explain)?;
        statements.warnings.into_iter().for_each(|warning| self.observer.warn(warning.note(WHY)));
        for piece in self.dialect.tuning().iter().chain(&statements.settings) {
            self.engine.execute(&self.dialect.standalone(piece))?;
        }
        let mut doubted = Vec::new();
        for (clause, doubt, query) in &statements.doubts {
            if !doubted.contains(&(clause, doubt))
                && let Some(row) = self.engine.rows(query)?.first()
            {
                self.observer.warn(doubts::warning(compiled.program.clause(*clause), *doubt, &row[0]));
                doubted.push((clause, doubt));
            }
        }
        let found =
            self.violations(statements.violations.iter().map(|(index, query)| (&compiled.checks[*index], query)))?;
        self.check_snapshot()?;
        violations::report(&found, compiled.program, None)?;
        let mut settled = Vec::new();
        for (index, query) in statements.answers.iter().filter(|(index, _)| compiled.goals[*index].omission.is_some()) {
            settled.extend(self.is_true(&compiled.goals[*index], query)?.then_some(compiled.goals[*index].relation));
        }
        let gaps = compiled.gaps_of(std::iter::empty(), |goal| settled.contains(&goal.relation))?;
        gaps.into_iter().for_each(|gap| self.observer.warn(gap));
        self.observer.finished();
        self.observer.check_warnings()?;
        for (index, query) in &statements.answers {
            let goal = &compiled.goals[*index];
            // No row can be left pending.
            let basis = match goal.omission {
                None => Some(goal.assessment.guarantee.clone().unwrap_or(Basis::Ended)),
                Some(_) => settled.contains(&goal.relation).then_some(Basis::True),
            };
            let heading = Heading { goal: &goal.goal, basis, resumptions: 0, undecided: None, undecided_rows: None };
            let left_out = self.stream(query, None, true, &heading, sink)?;
            left_out.notes(compiled.program).into_iter().for_each(|note| self.observer.warn(note));
        }
        Ok(())
    }
}

fn refuse_what_needs_tables(request: &Request, inputs: &Inputs) -> Result<()> {
    let mut files = inputs.by_predicate.iter().flat_map(|input| &input.files).peekable();
    let has_files = files.peek().is_some();
    let is_named = files.all(|file| matches!(file, File::Triples(it) if !it.is_data));
    let flags = [
        (has_files, if is_named { "a large graph" } else { "--data" }),
        (request.options.max_facts.is_some(), "--max-facts"),
    ];
    let refusal = |flag: &str| Diagnostic::error("select", format!("{flag} needs temporary tables")).note(WHY);
    Error::check(flags.into_iter().filter(|(is_given, _)| *is_given).map(|(_, flag)| refusal(flag)).collect())
}

//! Tells of the rows that are no answers because a table or a file has an unknown in them.

use super::{Execution, Link};
use crate::codegen::text::{column, list};
use crate::diagnostic::Diagnostic;
use crate::error::Result;
use crate::program::{Goal, Program, Unknown};
use crate::source::{count, some_of};

/// For each answer column, how many rows were left out for an unknown in it.
pub struct LeftOut<'a> {
    goal: &'a Goal,
    counts: Vec<u64>,
}

impl<'a> LeftOut<'a> {
    pub fn new(goal: &'a Goal) -> Self {
        Self { goal, counts: vec![0; goal.answer_columns().len()] }
    }

    /// Whether `row` is to be left out.
    pub fn takes(&mut self, row: &[Option<&str>]) -> bool {
        let mut is_taken = false;
        for ((cell, column), count) in row.iter().zip(self.goal.answer_columns()).zip(&mut self.counts) {
            if cell.is_none() && column.unknown != Unknown::Kept {
                *count += 1;
                is_taken = true;
            }
        }
        is_taken
    }

    pub fn notes(&self, program: &Program) -> Vec<Diagnostic> {
        let mut notes = Vec::new();
        for (column, &rows) in self.goal.answer_columns().iter().zip(&self.counts).filter(|(_, rows)| **rows > 0) {
            let (Unknown::Counted(sources), Some(var)) = (&column.unknown, column.term.var()) else { continue };
            let (query, name, clause) = (&self.goal.name, &column.name, program.clause(self.goal.clause));
            let message = format!("`{query}` leaves out {} in which `{name}` is unknown", count(rows, "row"));
            let note = Diagnostic::remark("left-out", message).label(
                clause.places_of(var).last().unwrap_or_else(|| clause.place.clone()),
                format!("from a NULL in {}", some_of(sources)),
            );
            notes.push(
                note.help(format!(
                    "write `{name}?` to keep them, or add `{name} is not null` to leave them out quietly"
                )),
            );
        }
        notes
    }
}

impl Link<'_> {
    /// The same for answers that are in tables, and do not pass through the driver.
    pub fn count_left_out(&mut self, execution: &Execution) -> Result<()> {
        for answers in &execution.script.answers {
            let mut left_out = LeftOut::new(&execution.compiled.goals[answers.goal].goal);
            if left_out.goal.answer_columns().iter().any(|column| matches!(column.unknown, Unknown::Counted(_))) {
                let counts =
                    (0..left_out.counts.len()).map(|at| format!("CAST(count(*) - count({}) AS text)", column(at)));
                let row = self.engine.rows(&format!("SELECT {} FROM ({}) AS answers", list(counts), answers.query))?;
                left_out.counts = row.concat().iter().map(|count| count.parse().unwrap_or_default()).collect();
                left_out.notes(execution.compiled.program).into_iter().for_each(|note| self.observer.warn(note));
            }
        }
        Ok(())
    }
}

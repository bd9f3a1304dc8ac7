//! Runs queries and streams their answers.

use super::dictionary::{Dictionary, spell};
use super::{Execution, Link};
use crate::analysis::guarantee::Basis;
use crate::codegen::Answers;
use crate::compile::{CompiledGoal, Request};
use crate::connection::Row;
use crate::error::Result;
use crate::inputs::Inputs;

/// A result of at most this many rows is sorted. A larger one streams in the engine's order.
const MOST_SORTED_ROWS: usize = 10_000;

pub struct Heading<'a> {
    pub name: &'a str,
    /// A Boolean query has none, and one row if it is true.
    pub columns: Vec<String>,
    /// Why the answers are complete, if they are known to be.
    pub basis: Option<Basis>,
    pub resumptions: u32,
}

pub trait Sink {
    fn start(&mut self, heading: &Heading) -> Result<()>;
    fn row(&mut self, row: &[&str]) -> Result<()>;
    fn end(&mut self) -> Result<()>;
}

impl Link<'_> {
    pub fn answer(&mut self, request: &Request, inputs: &Inputs, sink: &mut dyn Sink) -> Result<()> {
        if self.is_read_only()? {
            return self.answer_singly(request, inputs, sink);
        }
        let compiled = request.compile(inputs)?;
        let execution = self.execute(&compiled, None)?;
        execution.check()?;
        let mut bases = Vec::new();
        for answers in &execution.script.answers {
            bases.push((compiled.goals[answers.goal].relation, self.basis(&execution, answers)?));
        }
        let is_settled = |goal: &CompiledGoal| bases.iter().any(|(id, basis)| *id == goal.relation && basis.is_some());
        compiled
            .gaps(|goal| execution.is_open(goal) && !is_settled(goal))?
            .into_iter()
            .for_each(|gap| self.observer.warn(gap));
        self.observer.check_warnings()?;
        for (answers, &(_, basis)) in execution.script.answers.iter().zip(&bases) {
            let CompiledGoal { goal, assessment, .. } = &compiled.goals[answers.goal];
            let heading =
                Heading { name: &goal.name, columns: goal.columns(), basis, resumptions: assessment.resumptions };
            self.stream(&answers.query, execution.dictionary.as_ref(), answers.reads_sources, &heading, sink)?;
        }
        Ok(())
    }

    /// Why the answers are complete, if they are known to be.
    fn basis(&mut self, execution: &Execution, answers: &Answers) -> Result<Option<Basis>> {
        let goal = &execution.compiled.goals[answers.goal];
        if let Ok(basis) = goal.assessment.guarantee {
            return Ok(Some(basis));
        }
        if !execution.is_open(goal) {
            return Ok(Some(Basis::Ended));
        }
        let is_true = goal.goal.columns().is_empty() && self.engine.rows(&answers.query)? == [["true"]];
        Ok(is_true.then_some(Basis::True))
    }

    /// Nothing is passed on until the query has given many rows or ended, since it may yet fail.
    pub(super) fn stream(
        &mut self,
        query: &str,
        dictionary: Option<&Dictionary>,
        reads_sources: bool,
        heading: &Heading,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let mut held: Option<Vec<Vec<String>>> = Some(Vec::new());
        let release = |rows: Vec<Vec<String>>, sink: &mut dyn Sink| {
            sink.start(heading)?;
            rows.iter().try_for_each(|row| sink.row(&row.iter().map(String::as_str).collect::<Vec<_>>()))
        };
        self.engine.query(query, &mut |row| {
            if heading.columns.is_empty() && row != ["true"] {
                return Ok(());
            }
            let row: Row<&str> = row[..heading.columns.len()].iter().map(|value| spell(dictionary, value)).collect();
            let Some(rows) = &mut held else { return sink.row(&row) };
            rows.push(row.into_iter().map(str::to_owned).collect());
            held.take_if(|rows| rows.len() > MOST_SORTED_ROWS).map_or(Ok(()), |rows| release(rows, sink))
        })?;
        if reads_sources {
            self.check_snapshot()?;
        }
        if let Some(mut rows) = held {
            rows.sort_unstable();
            release(rows, sink)?;
        }
        sink.end()
    }
}

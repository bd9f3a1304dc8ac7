//! Runs queries and streams their answers.

use super::dictionary::{Dictionary, Queue, spell};
use super::left_out::LeftOut;
use super::{Execution, Link, Output};
use crate::analysis::guarantee::Basis;
use crate::codegen::Answers;
use crate::compile::{CompiledGoal, Request};
use crate::connection::Row;
use crate::error::Result;
use crate::inputs::Inputs;
use crate::program::Goal;

/// A result of at most this many rows is sorted. A larger one streams in the engine's order.
const MOST_SORTED_ROWS: usize = 10_000;

pub struct Heading<'a> {
    /// A Boolean query has no column, and one row if it is true.
    pub goal: &'a Goal,
    /// Why the answers are complete, if they are known to be.
    pub basis: Option<Basis>,
    pub resumptions: u32,
    /// If they are not, but have an upper bound: how many rows may be missing.
    pub undecided: Option<u64>,
    /// Those rows, if they are asked for. An unknown is `None`.
    pub undecided_rows: Option<Vec<Vec<Option<String>>>>,
}

pub trait Sink {
    fn start(&mut self, heading: &Heading) -> Result<()>;
    /// An unknown is `None`.
    fn row(&mut self, row: &[Option<&str>]) -> Result<()>;
    fn end(&mut self, heading: &Heading) -> Result<()>;
}

impl Link<'_> {
    pub fn answer(&mut self, request: &Request, inputs: &Inputs, sink: &mut dyn Sink) -> Result<()> {
        if self.is_read_only()? {
            return self.answer_singly(request, inputs, sink);
        }
        let compiled = request.compile(inputs)?;
        let execution = self.execute(&compiled, Output::Answers)?;
        execution.check()?;
        let bases = self.bases(&execution)?;
        self.observer.check_warnings()?;
        for (answers, basis) in execution.script.answers.iter().zip(bases) {
            let CompiledGoal { goal, assessment, omission, .. } = &compiled.goals[answers.goal];
            let ending = execution.ending(&compiled.goals[answers.goal]).filter(|_| assessment.guarantee.is_err());
            let undecided =
                ending.filter(|_| basis.is_none() && omission.is_none()).and_then(|ending| ending.undecided);
            let (width, dictionary) = (goal.answer_columns().len(), execution.dictionary.as_ref());
            let listed = answers.undecided.as_ref().filter(|_| undecided.is_some());
            let undecided_rows = listed.map(|query| self.undecided(query, width, dictionary)).transpose()?;
            let resumptions = ending.map_or(assessment.resumptions, |ending| ending.resumptions);
            let heading = Heading { goal, basis, resumptions, undecided, undecided_rows };
            let left_out = self.stream(&answers.query, dictionary, answers.reads_sources, &heading, sink)?;
            left_out.notes(compiled.program).into_iter().for_each(|note| self.observer.warn(note));
        }
        Ok(())
    }

    /// For each query, why its answers are complete. Warns of each goal that may not be.
    pub fn bases(&mut self, execution: &Execution) -> Result<Vec<Option<Basis>>> {
        let compiled = execution.compiled;
        let mut bases = Vec::new();
        for answers in &execution.script.answers {
            bases.push((compiled.goals[answers.goal].relation, self.basis(execution, answers)?));
        }
        let is_settled = |goal: &CompiledGoal| bases.iter().any(|(id, basis)| *id == goal.relation && basis.is_some());
        execution.gaps(is_settled)?.into_iter().for_each(|gap| self.observer.warn(gap));
        Ok(bases.into_iter().map(|(_, basis)| basis).collect())
    }

    /// Why the answers are complete, if they are known to be.
    fn basis(&mut self, execution: &Execution, answers: &Answers) -> Result<Option<Basis>> {
        let goal = &execution.compiled.goals[answers.goal];
        let is_whole = goal.omission.is_none();
        if let (Ok(basis), true) = (&goal.assessment.guarantee, is_whole) {
            return Ok(Some(*basis));
        }
        if is_whole && !execution.is_cut_short(goal) {
            return Ok(Some(Basis::Ended));
        }
        let is_true = self.is_true(goal, &answers.query)?;
        Ok(is_true.then_some(Basis::True).or((is_whole && !execution.is_open(goal)).then_some(Basis::BoundsMeet)))
    }

    /// Whether it is a Boolean query, and holds.
    pub(super) fn is_true(&mut self, goal: &CompiledGoal, query: &str) -> Result<bool> {
        Ok(goal.goal.columns().is_empty() && self.engine.rows(query)? == [["true"]])
    }

    /// Sorted. There are no more of them than the limit on growth allows.
    fn undecided(
        &mut self,
        query: &str,
        width: usize,
        dictionary: Option<&Dictionary>,
    ) -> Result<Vec<Vec<Option<String>>>> {
        let mut rows: Vec<Vec<Option<String>>> = Vec::new();
        self.engine.query(query, &mut |row| {
            rows.push(row[..width].iter().map(|cell| cell.map(|value| spell(dictionary, value).to_owned())).collect());
            Ok(())
        })?;
        rows.sort_unstable();
        Ok(rows)
    }

    /// Nothing is passed on until the query has given many rows or ended, since it may yet fail.
    pub(super) fn stream<'g>(
        &mut self,
        query: &str,
        dictionary: Option<&Dictionary>,
        reads_sources: bool,
        heading: &Heading<'g>,
        sink: &mut dyn Sink,
    ) -> Result<LeftOut<'g>> {
        let (width, mut left_out) = (heading.goal.answer_columns().len(), LeftOut::new(heading.goal));
        let mut held: Option<Vec<Vec<Option<String>>>> = Some(Vec::new());
        let release = |rows: Vec<Vec<Option<String>>>, sink: &mut dyn Sink| {
            sink.start(heading)?;
            rows.iter().try_for_each(|row| sink.row(&row.iter().map(Option::as_deref).collect::<Vec<_>>()))
        };
        let mut queue = dictionary.filter(|_| width > 0).map(|dictionary| Queue::new(dictionary, width));
        self.engine.query(query, &mut |row| {
            if width == 0 && row != [Some("true")] || row.contains(&None) && left_out.takes(row) {
                return Ok(());
            }
            if let Some(queue) = queue.as_mut().filter(|_| held.is_none())
                && queue.takes(&row[..width])
            {
                return if queue.is_full() { queue.flush(&mut |row| sink.row(row)) } else { Ok(()) };
            }
            let row: Row<Option<&str>> =
                row[..width].iter().map(|cell| cell.map(|value| spell(dictionary, value))).collect();
            let Some(rows) = &mut held else { return sink.row(&row) };
            rows.push(row.into_iter().map(|cell| cell.map(str::to_owned)).collect());
            held.take_if(|rows| rows.len() > MOST_SORTED_ROWS).map_or(Ok(()), |rows| release(rows, sink))
        })?;
        queue.map_or(Ok(()), |mut queue| queue.flush(&mut |row| sink.row(row)))?;
        if reads_sources {
            self.check_snapshot()?;
        }
        if let Some(mut rows) = held {
            rows.sort_unstable();
            release(rows, sink)?;
        }
        sink.end(heading).map(|()| left_out)
    }
}

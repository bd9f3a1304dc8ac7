//! Runs queries and streams their answers.

use super::Link;
use super::engine::Row;
use crate::analysis::guarantee::Basis;
use crate::compile::Request;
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
        let compiled = request.compile(inputs)?;
        let execution = self.execute(&compiled, None)?;
        execution.check()?;
        compiled.gaps(|goal| execution.is_open(goal))?.into_iter().for_each(|gap| self.observer.warn(gap));
        self.observer.check_warnings()?;
        for answers in &execution.script.answers {
            let goal = &compiled.goals[answers.goal];
            let basis =
                goal.assessment.guarantee.as_ref().ok().copied().or((!execution.is_open(goal)).then_some(Basis::Ended));
            let heading = Heading {
                name: &goal.goal.name,
                columns: goal.goal.columns(),
                basis,
                resumptions: goal.assessment.resumptions,
            };
            // Nothing is printed until the query has given rows or ended, since it may yet fail.
            let mut held: Option<Vec<Vec<String>>> = Some(Vec::new());
            let release = |rows: Vec<Vec<String>>, sink: &mut dyn Sink| {
                sink.start(&heading)?;
                rows.iter().try_for_each(|row| sink.row(&row.iter().map(String::as_str).collect::<Vec<_>>()))
            };
            self.engine.query(&answers.query, &mut |row| {
                if heading.columns.is_empty() && row != ["true"] {
                    return Ok(());
                }
                let row: Row<&str> = row[..heading.columns.len()].iter().map(|value| execution.spell(value)).collect();
                let Some(rows) = &mut held else { return sink.row(&row) };
                rows.push(row.into_iter().map(str::to_owned).collect());
                held.take_if(|rows| rows.len() > MOST_SORTED_ROWS).map_or(Ok(()), |rows| release(rows, sink))
            })?;
            if let Some(mut rows) = held {
                rows.sort_unstable();
                release(rows, sink)?;
            }
            sink.end()?;
        }
        Ok(())
    }
}

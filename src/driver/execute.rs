//! Executes the parts of a script, and reads what it found.

use std::collections::BTreeMap;

use super::dictionary::Dictionary;
use super::{Link, Violation, load, violations};
use crate::codegen::{self, Order, Output, Part, Script, doubts};
use crate::compile::{Compiled, CompiledGoal, Ending};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};
use crate::program::logic::PredId;
use crate::rewrite::watches::Subject;

/// A script that has run. Its tables are still there.
pub struct Execution<'a> {
    pub compiled: &'a Compiled<'a>,
    pub script: Script,
    /// If there are any, the script was stopped before the answers.
    pub violations: Vec<Violation<'a>>,
    pub(super) dictionary: Option<Dictionary>,
    /// The generators that have rows pending.
    pending: Vec<PredId>,
    /// Of each watched relation that a loop has bounded.
    endings: BTreeMap<PredId, Ending>,
}

impl Link<'_> {
    pub fn execute<'a>(&mut self, compiled: &'a Compiled<'a>, output: Output) -> Result<Execution<'a>> {
        let watched = self.observer.is_watching() || compiled.options.max_facts.is_some();
        let (order, has_files) =
            (self.order(), compiled.inputs.by_predicate.iter().any(|input| !input.files.is_empty()));
        let pays =
            (self.is_embedded || compiled.inputs.has_only_small_files()) && compiled.profile.only_answers && has_files;
        let mut dictionary = pays.then(|| Dictionary::new(compiled, order.numbers_all)).flatten();
        let numbers = dictionary.as_ref().filter(|_| order.numbers_all).map(Dictionary::numbers);
        let script = codegen::generate(
            compiled,
            Order { watched, output, numbers_files: dictionary.is_some(), numbers: numbers.as_ref(), ..order },
        )?;
        self.monitor.update(|progress: &mut super::Progress| progress.passes.clone_from(&compiled.set.applied));
        let loads: Vec<PredId> =
            script.parts.iter().filter_map(|part| if let Part::Load(id) = part { Some(*id) } else { None }).collect();
        let violations = std::thread::scope(|scope| {
            let (sender, receiver) = std::sync::mpsc::sync_channel(load::BATCHES_AHEAD);
            let (loads, dictionary, observer) = (&loads, dictionary.as_mut(), self.observer);
            let passes_files = dictionary.is_none() && self.engine.reads_files();
            scope.spawn(move || load::read(compiled, loads, dictionary, passes_files, observer, &sender));
            self.parts(compiled, &script, &receiver)
        })?;
        let mut pending = Vec::new();
        if let Some(query) = script.findings.pending.as_ref().filter(|_| violations.is_empty()) {
            pending.extend(self.engine.rows(query)?.iter().filter_map(|row| row[0].parse().ok()).map(PredId));
        }
        let endings = self.endings(&script)?;
        self.check_snapshot()?;
        self.monitor.check()?;
        self.observer.finished();
        Ok(Execution { compiled, script, violations, dictionary, pending, endings })
    }

    /// Drops the tables of `execution`, so that another script can run on the same snapshot.
    pub fn forget(&mut self, execution: &Execution) -> Result<()> {
        self.engine.execute(&execution.script.dialect.forget(&execution.script.made))
    }

    fn parts<'a>(
        &mut self,
        compiled: &'a Compiled,
        script: &Script,
        rows: &std::sync::mpsc::Receiver<load::Message>,
    ) -> Result<Vec<Violation<'a>>> {
        let monitor = self.monitor;
        for part in &script.parts {
            monitor.check()?;
            match part {
                Part::Shell(_) => {}
                Part::Sql(piece) if !script.dialect.settings().watched => {
                    self.engine.submit(&script.dialect.standalone(piece))?
                }
                Part::Sql(piece) => {
                    monitor.update(|_| {});
                    self.engine.execute(&script.dialect.standalone(piece))?;
                }
                Part::Stratum(number) => {
                    monitor.update(|progress| {
                        (progress.stratum, progress.strata, progress.round) = (number + 1, script.strata, 0)
                    });
                    if *number == 0 {
                        self.engine.count_rows()?;
                    }
                }
                Part::Load(relation) => {
                    let (table, width) = (script.names.of(*relation), compiled.set.relation(*relation).arity);
                    let mut batches = load::next_relation(rows).map(|batch| {
                        let batch = monitor.check().and(batch)?;
                        monitor.update(|progress| {
                            progress.loaded +=
                                (batch.cells.len() / width.max(1)) as u64 + batch.file.as_ref().map_or(0, |file| file.1)
                        });
                        Ok(batch)
                    });
                    if width > 0 {
                        self.engine.load(&*script.dialect, table, width, &mut batches)?;
                    } else if batches.try_fold(false, |any, batch| batch.map(|batch| any || !batch.cells.is_empty()))? {
                        self.engine
                            .execute(&format!("INSERT INTO {} (unit) VALUES (0)", script.dialect.table(table)))?;
                    }
                }
                Part::Reads => self.check_reads(compiled, script)?,
                Part::Misfits => self.check_types(script)?,
                Part::Checks => {
                    self.warn_of_doubts(compiled, script)?;
                    let violations = self.violations(compiled.checks.iter().zip(&script.findings.violations))?;
                    if !violations.is_empty() {
                        return Ok(violations);
                    }
                }
            }
        }
        self.engine.settle().map(|()| Vec::new())
    }

    fn endings(&mut self, script: &Script) -> Result<BTreeMap<PredId, Ending>> {
        let Some(query) = &script.findings.endings else { return Ok(BTreeMap::new()) };
        let ending = |row: &Vec<String>| {
            let (resumptions, depth, undecided) = (row[1].parse().ok()?, row[2].parse().ok()?, row[3].parse().ok());
            Some((PredId(row[0].parse().ok()?), Ending { resumptions, depth, undecided }))
        };
        Ok(self.engine.rows(query)?.iter().filter_map(ending).collect())
    }

    /// Fails if what is negated or aggregated is not exact.
    fn check_reads(&mut self, compiled: &Compiled, script: &Script) -> Result<()> {
        let open = self.endings(script)?.into_iter().filter(|(_, ending)| ending.undecided != Some(0));
        let mut refused = Vec::new();
        let refusal = |(id, ending): (PredId, Ending)| {
            let relation = compiled.set.relation(id);
            let Subject::Read(number) = relation.watch.as_ref()?.subject else { return None };
            (!refused.contains(&number)).then(|| refused.push(number))?;
            Some(ending.explain(compiled.reads[number].refusal(compiled.program)?, relation.arity > 0))
        };
        Error::check(open.filter_map(refusal).collect())
    }

    fn check_types(&mut self, script: &Script) -> Result<()> {
        let mut errors = Vec::new();
        for query in &script.findings.misfits {
            let error =
                |message: String| Diagnostic::error("publish", message).help("choose another type, as in `?(X::text)`");
            errors.extend(self.engine.rows(query)?.concat().into_iter().map(error));
        }
        Error::check(errors)
    }

    fn warn_of_doubts(&mut self, compiled: &Compiled, script: &Script) -> Result<()> {
        let Some((query, doubts)) = &script.findings.doubts else { return Ok(()) };
        for row in self.engine.rows(query)? {
            if let Some(&(clause, doubt)) = row[0].parse().ok().and_then(|number: usize| doubts.get(number)) {
                self.observer.warn(doubts::warning(compiled.program.clause(clause), doubt, &row[1]));
            }
        }
        Ok(())
    }
}

impl Execution<'_> {
    /// Whether the goal has no guarantee, and its chase did not end by itself.
    pub fn is_cut_short(&self, goal: &CompiledGoal) -> bool {
        goal.generators.iter().any(|generator| self.pending.contains(generator))
    }

    /// Whether it may be incomplete, since its bounds did not meet either.
    pub fn is_open(&self, goal: &CompiledGoal) -> bool {
        self.is_cut_short(goal) && self.ending(goal).is_none_or(|ending| ending.undecided != Some(0))
    }

    pub fn ending(&self, goal: &CompiledGoal) -> Option<Ending> {
        self.endings.get(&goal.watch?).copied()
    }

    /// The warnings about the open goals that are not `settled` otherwise. Fails instead if completeness is required.
    pub fn gaps(&self, is_settled: impl Fn(&CompiledGoal) -> bool) -> Result<Vec<Diagnostic>> {
        let open = self.compiled.goals.iter().filter(|goal| self.is_open(goal));
        self.compiled.gaps_of(open.map(|goal| (goal, self.ending(goal))), is_settled)
    }

    /// Fails with the violations, if there are any.
    pub fn check(&self) -> Result<()> {
        violations::report(&self.violations, self.compiled.program, self.dictionary.as_ref())
    }
}

//! The passes over a rule set, each with what it needs and what it keeps true.
//!
//! Every pass keeps the rows of the roots, and the numbers of all relations. A relation of a predicate never gets a
//! row that does not follow, but after a demand pass it may lack rows that nobody asks for.

use super::batches::{self, Batch};
use super::rules::RuleSet;
use super::simplify::{self, Stage};
use super::{Task, early, lookups, recursion, shape, strata};
use crate::diagnostic::Diagnostic;
use crate::graph::Components;
use crate::options::Magic;
use crate::program::ClauseId;

#[derive(Clone, Copy, Debug)]
pub enum Pass {
    /// Needs nothing. Only removes rules and atoms, and leaves no rule that reads an empty relation.
    Sweep,
    /// Needs rules without guards. Keeps the rows of every relation.
    LinearizeTransitivity,
    /// Needs rules without guards. Keeps the rules around a generator, and one rule for each source.
    SimplifyBeforeMagic,
    /// Needs swept rules without guards. Adds only optional guards, and keeps negated relations whole.
    Demand,
    /// The same, but also guards negated relations where strata allow it, and may run goals in separate batches.
    DemandEagerly,
    /// Needs the guards just as a demand pass left them. The only pass that makes guards deciding.
    FactorTailRecursion,
    /// Needs the final batches, and comes before the passes that look at strata. Changes no rule.
    StopEarly,
    /// Needs each guard in first place. Leaves no deciding guard on a rule that reads a source.
    AimLookups,
    /// The same, but a load whose guard it helps to derive reads its whole source instead.
    AimLookupsOutsideLoops,
    /// Needs lookups to be aimed. Every step is exact, so it holds for both kinds of guard.
    Simplify,
    /// Needs nothing. Exact, and leaves loads and guards alone.
    NarrowAtoms,
    /// Comes last, since it moves guards. Exact, and leaves no body longer than an engine plans well.
    SplitLongBodies,
}

/// A rule set on its way through the passes.
pub struct Work<'a> {
    pub task: &'a Task<'a>,
    pub set: RuleSet,
    /// Each root is in one of them.
    pub batches: Vec<Batch>,
}

impl Work<'_> {
    pub fn apply(&mut self, pass: Pass) -> Result<(), Diagnostic> {
        match pass {
            Pass::Sweep => simplify::sweep(&mut self.set),
            Pass::LinearizeTransitivity => recursion::linearize_transitivity(&mut self.set),
            Pass::SimplifyBeforeMagic => simplify::simplify(&mut self.set, Stage::BeforeMagic),
            Pass::Demand => self.demand(false),
            Pass::DemandEagerly => self.demand_eagerly(),
            Pass::FactorTailRecursion => recursion::factor_tail_recursion(&mut self.set),
            Pass::StopEarly => early::propose(&mut self.set, &self.batches, self.task.floor),
            Pass::AimLookups | Pass::AimLookupsOutsideLoops => {
                let strata = self.strata()?;
                lookups::aim(&mut self.set, &strata, matches!(pass, Pass::AimLookups));
            }
            Pass::Simplify => simplify::simplify(&mut self.set, Stage::Final),
            Pass::NarrowAtoms => {
                let strata = self.strata()?;
                shape::narrow_atoms(&mut self.set, &strata);
            }
            Pass::SplitLongBodies => {
                shape::split_long_bodies(&mut self.set).map_err(|clause: Option<ClauseId>| self.too_wide(clause))?;
            }
        }
        Ok(())
    }

    fn demand(&mut self, lists_negated: bool) {
        if self.task.options.magic != Magic::Off {
            batches::demand(&mut self.set, &self.batches, self.task.options, lists_negated);
            simplify::sweep(&mut self.set);
        }
    }

    fn demand_eagerly(&mut self) {
        // Merges would have to span the batches.
        if self.task.options.magic != Magic::Off && self.set.equal.is_none() {
            self.batches = self.batches[0].split(self.task.floor);
        }
        if self.set.has_negation() {
            let unguarded = self.set.clone();
            self.demand(true);
            if strata::stratify(&self.set).is_ok() {
                return;
            }
            self.set = unguarded;
        }
        self.demand(false);
    }

    pub fn strata(&self) -> Result<Components, Diagnostic> {
        strata::stratify(&self.set).map_err(|clause: Option<ClauseId>| self.negation_on_cycle(clause))
    }

    /// Cycles through the rules alone have been refused before.
    fn negation_on_cycle(&self, clause: Option<ClauseId>) -> Diagnostic {
        const MOST_LABELS: usize = 3;
        let error = Diagnostic::error("negation", "this negation is on a cycle through an equality rule");
        let mut error = self.blame(clause, error);
        for equality in self.task.equalities.iter().take(MOST_LABELS) {
            error = error.label(self.task.program.clause(equality.clause).place.clone(), "this can merge nulls");
        }
        error.note(
            "the cycle: an equality rule reads what the negation derives, \
             and its merges can add to the negated predicate",
        )
    }

    fn too_wide(&self, clause: Option<ClauseId>) -> Diagnostic {
        let message = format!("this body needs more than {} variables at once", shape::WIDEST_PARTIAL);
        self.blame(clause, Diagnostic::error("limit", message).help("split it into several rules"))
    }

    fn blame(&self, clause: Option<ClauseId>, error: Diagnostic) -> Diagnostic {
        match clause {
            Some(clause) => error.label(self.task.program.clause(clause).place.clone(), ""),
            None => error,
        }
    }
}

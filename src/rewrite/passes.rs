//! The passes over a rule set, each with what it needs and what it keeps true.
//!
//! Every pass keeps the rows of the roots, and the numbers of all relations. A relation of a predicate never gets a
//! row that does not follow, but after a demand pass it may lack rows that nobody asks for.

use super::batches::{self, Batch};
use super::rules::RuleSet;
use super::simplify::{self, Stage};
use super::strata::Knot;
use super::{Task, brood, early, equivalence, growth, lookups, pools, recursion, shape, staging, strata, subtotals};
use crate::diagnostic::Diagnostic;
use crate::graph::Components;
use crate::options::Magic;
use crate::program::ClauseId;
use crate::program::logic::PredId;

#[derive(Clone, Copy, Debug)]
pub enum Pass {
    /// Needs nothing. Only removes rules and atoms, and leaves no rule that reads an empty relation.
    Sweep,
    /// Needs rules without guards. Keeps the rows of every relation.
    LinearizeEquivalences,
    /// The same.
    LinearizeTransitivity,
    /// Needs rules without guards. Keeps the rules around a generator, and one rule for each source.
    SimplifyBeforeMagic,
    /// Needs swept rules without guards. Adds only optional guards, and keeps negated relations whole.
    Demand,
    /// The same, and keeps aggregates whole too.
    DemandOutsideAggregates,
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
    /// Needs lookups to be aimed. Keeps each fold, but not its terms.
    TakeSubtotals,
    /// Needs lookups to be aimed. Every step is exact, so it holds for both kinds of guard.
    Simplify,
    /// Needs nothing. Exact, and leaves loads and guards alone.
    NarrowAtoms,
    /// Comes after all that read guards, since it moves them. Exact.
    StagePartialJoins,
    /// The same, and leaves no body longer than an engine plans well.
    SplitLongBodies,
    /// Needs the rules that will run, unpooled. Changes none.
    MeasureBroods,
    /// Comes last, since no other pass knows of pools. Exact for the roots, but leaves other relations without rules.
    Pool,
}

/// A rule set on its way through the passes.
pub struct Work<'a> {
    pub task: &'a Task<'a>,
    pub set: RuleSet,
    /// Each root is in one of them.
    pub batches: Vec<Batch>,
    pub is_huge: bool,
}

/// The folds and the growing relations.
fn unfinished(set: &RuleSet) -> Vec<PredId> {
    let folds = set.ids().filter(|&id| set.relation(id).fold().is_some());
    folds.chain(growth::growing(set).into_iter().map(|(id, _)| id)).collect()
}

impl Work<'_> {
    pub fn apply(&mut self, pass: Pass) -> Result<(), Diagnostic> {
        match pass {
            Pass::Sweep => simplify::sweep(&mut self.set),
            Pass::LinearizeEquivalences => equivalence::linearize(&mut self.set),
            Pass::LinearizeTransitivity => recursion::linearize_transitivity(&mut self.set),
            Pass::SimplifyBeforeMagic => simplify::simplify(&mut self.set, Stage::BeforeMagic),
            Pass::Demand => self.demand(false),
            Pass::DemandOutsideAggregates => {
                let folds: Vec<PredId> = self.set.ids().filter(|&id| self.set.relation(id).fold().is_some()).collect();
                self.demand_but(folds, false);
            }
            Pass::TakeSubtotals => subtotals::take(&mut self.set),
            Pass::DemandEagerly => self.demand_eagerly(),
            Pass::FactorTailRecursion => recursion::factor_tail_recursion(&mut self.set),
            Pass::StopEarly => early::propose(&mut self.set, &self.batches, self.task.floor),
            Pass::AimLookups | Pass::AimLookupsOutsideLoops => {
                let strata = self.strata()?;
                let may_loop = matches!(pass, Pass::AimLookups) && !self.task.profile.is_in_bulk;
                lookups::aim(&mut self.set, &strata, may_loop);
            }
            Pass::Simplify => simplify::simplify(&mut self.set, Stage::Final),
            Pass::NarrowAtoms => {
                let strata = self.strata()?;
                shape::narrow_atoms(&mut self.set, &strata);
            }
            Pass::StagePartialJoins => {
                let strata = self.strata()?;
                staging::stage(&mut self.set, &strata);
            }
            Pass::MeasureBroods => self.is_huge = brood::is_huge(&self.set),
            Pass::Pool => {
                let strata = self.strata()?;
                pools::pool(&mut self.set, &strata, self.task);
            }
            Pass::SplitLongBodies => {
                shape::split_long_bodies(&mut self.set).map_err(|clause: Option<ClauseId>| self.too_wide(clause))?;
            }
        }
        Ok(())
    }

    fn demand(&mut self, lists_negated: bool) {
        self.demand_but(Vec::new(), lists_negated);
    }

    /// What a demand catches in its recursion is derived `whole` too, and after a few tries, all that computes.
    fn demand_but(&mut self, mut whole: Vec<PredId>, lists_negated: bool) {
        const MOST_TRIES: usize = 3;
        if self.task.options.magic == Magic::Off {
            return;
        }
        // A loop with bounds may take in any demand.
        if !self.set.watched().is_empty() {
            whole.extend(unfinished(&self.set));
        }
        let unguarded = self.set.computes().then(|| self.set.clone());
        for tries in 1..=MOST_TRIES + 1 {
            batches::demand(&mut self.set, &self.batches, self.task, lists_negated, &whole);
            simplify::sweep(&mut self.set);
            let Some(unguarded) = unguarded.as_ref().filter(|_| tries <= MOST_TRIES) else { return };
            let caught = growth::caught_by_demands(&self.set);
            if caught.is_empty() {
                return;
            }
            self.set = unguarded.clone();
            whole.extend(caught.into_iter().filter(|id| id.0 < unguarded.relations.len()));
            if tries == MOST_TRIES {
                whole.extend(unfinished(unguarded));
            }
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
        strata::stratify(&self.set).map_err(|knot: Knot| self.on_cycle(knot))
    }

    /// A summary could make a cycle compute for ever, although the rules do not.
    pub fn check_watches(&self, strata: &Components) -> Result<(), Diagnostic> {
        let (watched, growing) = (self.set.watched(), std::cell::LazyCell::new(|| growth::growing(&self.set)));
        match watched.iter().find_map(|watch| growing.iter().find(|(id, _)| strata.together(id.0, watch.0))) {
            Some(&(_, clause)) => Err(self.blame(Some(clause), Diagnostic::error("limit", "this cycle has no bounds"))),
            None => Ok(()),
        }
    }

    /// Cycles through the rules alone have been refused before.
    fn on_cycle(&self, knot: Knot) -> Diagnostic {
        const MOST_LABELS: usize = 3;
        let (what, read, clause) = match knot {
            Knot::Negation(clause) => ("negation", "the negated predicate", clause),
            Knot::Fold(clause) => ("aggregate", "what it ranges over", clause),
        };
        let error = Diagnostic::error(what, format!("this {what} is on a cycle through an equality rule"));
        let mut error = self.blame(clause, error);
        for equality in self.task.equalities.iter().take(MOST_LABELS) {
            error = error.label(self.task.program.clause(equality.clause).place.clone(), "this can merge nulls");
        }
        let error = error.note(format!(
            "the cycle: an equality rule reads what the {what} derives, and its merges can add to {read}"
        ));
        match knot {
            Knot::Negation(_) => error,
            Knot::Fold(_) => {
                error.help("check it with a constraint instead, or keep its groups to constants with `is not null`")
            }
        }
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

//! How much of a run a stored chase has already done.
//!
//! A run from a store is assessed just as a fresh one. Its rows all follow from the input, so a whole run on top of
//! them is always right, and what is decided here only saves work. A store does not say which rules were blocking when
//! it was made. That depended on all rules, and on which tables were known to be empty. So this counts on nothing
//! but an upper bound: the more rules block, the less a resumption achieves.

use std::cell::LazyCell;

use rustc_hash::FxHashMap;

use super::Request;
use super::task::Needed;
use crate::analysis::exact;
use crate::analysis::flow::Attacks;
use crate::analysis::guarantee::{Assessment, Assessor, Basis};
use crate::analysis::needs::Cone;
use crate::diagnostic::Diagnostic;
use crate::error::Result;
use crate::options::Selection;
use crate::program::logic::{PredId, Test, distinct};
use crate::program::{Equality, GIVEN, Goal, Rule};
use crate::rewrite::Task;

#[derive(Clone, Copy, Debug)]
pub struct HeadStart {
    pub resumptions: u32,
    pub finished: bool,
}

/// What is known of the store that the inputs come from.
#[derive(Default)]
pub struct StoredChase {
    /// The inputs do come from a store.
    pub is_read: bool,
    /// `None` if the run has input that the store has not seen.
    pub head_start: Option<HeadStart>,
    /// If nulls may yet merge: for each stored predicate, whether each column holds one.
    pub null_columns: FxHashMap<PredId, Vec<bool>>,
    /// It has facts, and nothing tells which of them have variables.
    pub hides_unknowns: bool,
}

impl StoredChase {
    /// The predicates that may share the variable of a fact with an equality rule, beyond those known to.
    pub fn suspects(&self) -> Vec<PredId> {
        let suspects = self.null_columns.keys().filter(|id: &&PredId| self.null_columns[*id].contains(&true));
        if self.hides_unknowns { suspects.copied().collect() } else { Vec::new() }
    }
}

/// The default is that of a fresh run.
#[derive(Clone, Copy, Default)]
pub struct Credit {
    /// The resumptions that count as made.
    pub resumptions: u32,
    /// The store has every answer and violation, so no rule need run.
    pub suffices: bool,
    /// No merge is left that a goal could see, so equality rules need only be checked.
    pub has_merged: bool,
}

impl Credit {
    /// For each piece, whether it must still run. Once the merges are made, what they read is whole, and a null that
    /// was invented there again would hide a pair of constants from the check.
    pub fn pieces_left(self, whole: &Assessor) -> Vec<bool> {
        let merged = self.has_merged.then(|| whole.below_equalities());
        let is_done = |piece: usize| self.suffices || merged.as_ref().is_some_and(|cone: &Cone| cone.has_rule(piece));
        (0..whole.flow.rules.len()).map(|piece: usize| !is_done(piece)).collect()
    }
}

impl Request<'_> {
    /// `blocking` tells of each live piece, by its number, whether it blocks in this run.
    pub(super) fn credit(&self, whole: &Assessor, blocking: &[(usize, bool)], needed: &Needed) -> Credit {
        let Some(start) = self.stored.head_start else { return Credit::default() };
        let enough = Credit { resumptions: start.resumptions, suffices: true, has_merged: true };
        if start.finished {
            return enough;
        }
        let by_rank = self.assessor_by_rank(whole);
        let upper = by_rank.as_ref().unwrap_or(whole);
        // Not every store was chased with levels.
        let needs_levels = |needed: &Assessment| matches!(needed.guarantee, Ok(Basis::Dyadic));
        let is_met = |needed: &Assessment| {
            needed.guarantee.is_ok() && !needs_levels(needed) && needed.resumptions <= start.resumptions
        };
        let blocks_alike = blocking.iter().all(|&(piece, blocks): &(usize, bool)| upper.blocking[piece] == blocks);
        let all = needed.all();
        if blocks_alike && all[needed.stored_reads..].iter().all(is_met) || self.needs_under(upper).iter().all(is_met) {
            return enough;
        }
        // Going on from a store fires its pending rows, which is one resumption.
        let resumptions = if blocks_alike && !all.iter().any(needs_levels) { start.resumptions + 1 } else { 0 };
        Credit { resumptions, suffices: false, has_merged: upper.bounded_equality().is_none() }
    }

    /// A store does not tell invented nulls from the unknowns of its input, so `given` must not be asked to.
    pub(super) fn check_given(&self, whole: &Assessor, task: &Task) -> Result<()> {
        let rules = task.rules.iter().map(|(_, rule, _): &(usize, &Rule, bool)| (rule.clause, &rule.body));
        let equalities = task.equalities.iter().map(|equality: &Equality| (equality.clause, &equality.body));
        let goals = self.goals.iter().map(|goal: &Goal| (goal.clause, &goal.body));
        let invented = LazyCell::new(|| Attacks::new(whole.flow, whole.flow.existentials()));
        for (clause, body) in rules.chain(equalities).chain(goals) {
            let asked = body.tests.iter().filter(|test: &&Test| matches!(test, Test::Given(_))).flat_map(Test::vars);
            for var in asked {
                if invented.on_all(whole.flow, &distinct(whole.flow.positions_of(var, &body.atoms))).is_some() {
                    let error = Diagnostic::error("store", "a store does not tell which of its nulls were invented")
                        .label(
                            self.program.clause(clause).place.clone(),
                            format!("so `{GIVEN}` cannot be tested here"),
                        );
                    return Err(error.help("run without --from").into());
                }
            }
        }
        Ok(())
    }

    /// A fact with a variable makes ranks decide what blocks above it. If such facts are hidden, any rule may be.
    fn assessor_by_rank<'b>(&self, whole: &Assessor<'b>) -> Option<Assessor<'b>> {
        let may_differ = self.stored.hides_unknowns
            && !self.program.equalities.is_empty()
            && self.options.selection == Selection::Exists;
        may_differ.then(|| Assessor::new(whole.flow, Selection::Rank).suspecting(self.stored.suspects()))
    }

    /// What the goals, the checks of equality rules the negations and the aggregates need under `assessor`.
    fn needs_under(&self, assessor: &Assessor) -> Vec<Assessment> {
        let goals = self.goals.iter().map(|goal: &Goal| assessor.assess_goal(goal));
        let checks = self.checked_equalities().iter().map(|equality: &Equality| assessor.assess_equality(equality));
        // Those of the rules were complete when the store was made.
        let negations =
            exact::negations(assessor, self.goals.iter().map(|goal: &Goal| (goal.clause, &goal.body)), false);
        let is_asked = |&(piece, rule): &(usize, &Rule)| self.needed.has_rule(piece) && self.program.is_local(rule);
        let listed = exact::aggregates(assessor, self.pieces.iter().enumerate().filter(is_asked).map(|(_, rule)| rule));
        goals.chain(checks).chain(negations.into_iter().chain(listed).map(|read| read.needed)).collect()
    }
}

//! Chooses the blocking rules, and which goals get bounds. Not all rules can be laid out with them, so there is a way back.

use super::task::Study;
use super::{Compiled, Request};
use crate::analysis::aggregates::Aggregates;
use crate::analysis::flow::Flow;
use crate::analysis::guarantee::Assessor;
use crate::analysis::negation;
use crate::error::{Error, Result};
use crate::inputs::Inputs;
use crate::program::Goal;
use crate::rewrite::Profile;

/// What gets bounds if it has no guarantee. Without them a goal gets a fixed number of resumptions, and a read is refused.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Watching {
    Nothing,
    Reads,
    All,
}

impl<'a> Request<'a> {
    pub(super) fn compile_with(&self, profile: &'static Profile, inputs: &'a Inputs) -> Result<Compiled<'a>> {
        let (program, selection) = (self.program, self.options.selection);
        let flow = Flow::new(program, &self.pieces);
        let whole = Assessor::new(&flow, selection).suspecting(self.stored.suspects());
        let for_rules = negation::check(&flow, self.rule_bodies());
        let for_goals = negation::check(&flow, self.goals.iter().map(|goal: &Goal| (goal.clause, &goal.body)));
        let aggregates = Aggregates::new(&whole, |piece: usize| self.needed.has_rule(piece) && self.is_due(piece));
        Error::check([for_rules, for_goals, aggregates.errors.clone()].concat())?;

        let (numbers, live) = self.live_pieces(inputs);
        let live_flow = Flow::new(program, &live);
        let plain = Assessor::new(&live_flow, selection).suspecting(self.stored.suspects());
        let study = Study { request: self, profile, inputs, whole: &whole, aggregates: &aggregates, numbers: &numbers };
        let plain = study.assess(&plain, &whole);
        if !profile.has_bounds || plain.has_guarantees() && self.options.resumptions.is_none() {
            return study.compile(&plain, Watching::Nothing);
        }
        // A store does not say which rules were blocking, so they must be those of its selection function.
        let wider = (!profile.stores_chase).then(|| plain.assessor.widened_for(|it| study.assess(it, it).all()));
        let (wider, whole_wider) = (wider.flatten(), std::cell::LazyCell::new(|| whole.widened()));
        let widened = wider.as_ref().map(|wider| study.assess(wider, whole_wider.as_ref().unwrap_or(&whole)));
        let best = widened.as_ref().unwrap_or(&plain);
        let compiled = study.compile(best, Watching::All).or_else(|_| study.compile(best, Watching::Reads));
        compiled.or_else(|_| study.compile(&plain, Watching::Nothing))
    }
}

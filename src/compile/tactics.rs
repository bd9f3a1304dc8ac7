//! Chooses the blocking rules, and which goals get bounds. Not all rules can be laid out with them, so there is a way back.

use super::task::{Needed, Study};
use super::{Compiled, Request};
use crate::analysis::aggregates::Aggregates;
use crate::analysis::flow::Flow;
use crate::analysis::guarantee::{Assessor, Basis};
use crate::analysis::negation;
use crate::error::{Error, Result};
use crate::inputs::Inputs;
use crate::options::{MAX_RESUMPTIONS, Selection};
use crate::program::Goal;
use crate::rewrite::Profile;
use crate::rewrite::watches::{Depth, Reach};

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
        let omissions = self.omissions(inputs)?;

        let (numbers, live) = self.live_pieces(inputs);
        let live_flow = Flow::new(program, &live);
        let plain = Assessor::new(&live_flow, selection).suspecting(self.stored.suspects());
        let study = Study { request: self, profile, inputs, whole: &whole, aggregates: &aggregates, numbers: &numbers };
        let plain = study.assess(&plain, &whole);
        let compiled = self.choose(&study, &plain)?;
        let is_free = selection == Selection::Exists && self.options.resumptions.is_none() && !self.stored.is_read;
        let compiled =
            (compiled.is_huge && is_free).then(|| bounds_first(&study, &plain)).flatten().unwrap_or(compiled);
        Ok(self.mark(&omissions, compiled))
    }

    fn choose(&self, study: &Study<'a, '_>, plain: &Needed) -> Result<Compiled<'a>> {
        if !study.profile.has_bounds || plain.has_guarantees() && self.options.resumptions.is_none() {
            return study.compile(plain, Watching::Nothing);
        }
        // A store does not say which rules were blocking, so they must be those of its selection function.
        let widen = || plain.assessor.widened_for(|it| study.assess(it, it).all());
        let wider = (!study.profile.stores_chase).then(widen).flatten();
        let widened = wider.as_ref().map(|it| study.assess(it, study.whole.widened().as_ref().unwrap_or(study.whole)));
        let best = widened.as_ref().unwrap_or(plain);
        let compiled = study.compile(best, Watching::All).or_else(|_| study.compile(best, Watching::Reads));
        compiled.or_else(|_| study.compile(plain, Watching::Nothing))
    }
}

/// Has every existential rule block, so that the chase goes only as deep as the bounds differ. `None` if that would cost
/// a guarantee. A goal whose chase is finite keeps it, since each resumption adds a generation of nulls.
fn bounds_first<'a>(study: &Study<'a, '_>, plain: &Needed) -> Option<Compiled<'a>> {
    let (assessor, generations) = (Assessor::new(plain.assessor.flow, Selection::None), plain.assessor.generations());
    let mut needed = study.assess(&assessor, &assessor);
    let loses_read = needed.reads.iter().any(|read| read.needed.guarantee.is_err());
    if loses_read || needed.goals.len() > plain.goals.len() {
        return None;
    }
    let merges = !study.request.program.equalities.is_empty();
    for (new, old) in needed.goals.iter_mut().zip(&plain.goals) {
        let (resumptions, reach) = match (&new.needed.guarantee, &old.needed.guarantee) {
            (Ok(_), _) => (new.needed.resumptions, Reach::Sufficient),
            (_, Ok(Basis::Unblocked)) if !merges => (generations, Reach::Sufficient),
            (_, Ok(_)) => return None,
            (_, Err(_)) => (old.needed.depth() + generations, Reach::Limited),
        };
        new.shortcut = Some(Depth { resumptions, reach });
        if old.needed.guarantee.is_ok() || new.needed.guarantee.is_err() {
            new.needed = old.needed.clone();
        }
    }
    let mut compiled = study.compile(&needed, Watching::All).ok().filter(|_| generations <= MAX_RESUMPTIONS)?;
    compiled.set.note("bounds-first");
    Some(compiled)
}

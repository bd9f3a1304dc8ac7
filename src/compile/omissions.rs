//! Applies what was dropped from an ontology to the goals of a request.

use super::{Compiled, Request};
use crate::analysis::omissions::Omissions;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};
use crate::inputs::Inputs;

impl<'a> Request<'a> {
    /// Fails if a negation or an aggregate reads what may lack facts.
    pub(super) fn omissions(&self, inputs: &Inputs) -> Result<Omissions<'a>> {
        let program = self.program;
        let omissions = Omissions::new(program, |id| inputs.may_have_rows(program, id));
        let needed = self.pieces.iter().enumerate().filter(|(index, _)| self.needed.has_rule(*index)).map(|(_, it)| it);
        Error::check(omissions.refusals(program, self.negations().into_iter(), needed)).map(|()| omissions)
    }

    pub(super) fn mark(&self, omissions: &Omissions, mut compiled: Compiled<'a>) -> Compiled<'a> {
        let is_checked = !self.options.no_check || self.program.lists_violations;
        for goal in compiled.goals.iter_mut().filter(|it| it.goal.is_query()) {
            goal.omission = omissions.gap(&goal.goal, is_checked && !self.program.lists_violations);
        }
        let stored = omissions.lack(self.program.stored_ids()).filter(|_| self.profile.stores_chase);
        let all = [("facts of the store", stored), ("violations", omissions.unseen_violation().filter(|_| is_checked))];
        let reworded = |(what, reason): (&str, Option<Diagnostic>)| {
            reason.map(|it| it.clone().reworded(format!("{what} may be missing: {}", it.message())))
        };
        compiled.omissions = all.into_iter().filter_map(reworded).collect();
        compiled
    }
}

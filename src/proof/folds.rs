//! The steps for aggregates: a value rests on its contributions, and each of those on a match of its rule.
//!
//! On a cycle, a premise can be a value that was improved later. It is shown as it was then, so no proof is circular.

use super::build::{Bindings, Builder, Note, Row, broken, ground};
use super::{Reason, Step};
use crate::error::Result;
use crate::program::logic::{Atom, PredId};
use crate::program::{Aggregation, Predicate};
use crate::rewrite::rules::{PlainRule, Role};

impl<'a> Builder<'a, '_> {
    /// The predicate whose aggregate the relation `id` folds.
    fn owner(&self, id: PredId) -> Option<(&'a Predicate, &'a Aggregation)> {
        let predicate = self.compiled.program.predicate(self.compiled.set.relation(id).fold()?.predicate?);
        Some((predicate, predicate.aggregation.as_ref()?))
    }

    /// A row of a predicate that has an aggregate, as the row of its fold. Any other stays as it is.
    pub(super) fn folded(&self, (id, mut values): Row) -> Row {
        let (program, set) = (self.compiled.program, &self.compiled.set);
        let aggregation = program.predicates.get(id.0).and_then(|predicate| predicate.aggregation.as_ref());
        let is_own = |&other: &PredId| set.relation(other).fold().is_some_and(|fold| fold.predicate == Some(id));
        let Some((column, fold)) = aggregation.and_then(|it| Some((it.column, set.ids().find(is_own)?))) else {
            return (id, values);
        };
        values[column..].rotate_left(1);
        (fold, values)
    }

    pub(super) fn fold(&mut self, (id, values): &Row, total: usize, terms: &[String]) -> Result<Step> {
        let set = &self.compiled.set;
        let (predicate, aggregation) = self.owner(*id).ok_or_else(broken)?;
        let read = |id: PredId| {
            set.rules.iter().find(|rule| rule.head.predicate == id).map(|rule| rule.body.atoms[0].predicate)
        };
        let below = read(*id).ok_or_else(broken)?;
        // The best term of a match is one of the terms.
        let below = if set.relation(below).fold().is_some() { read(below).ok_or_else(broken)? } else { below };
        let (mut premises, mut total) = (Vec::new(), total);
        let rows = terms.chunks_exact(set.relation(below).arity);
        let hidden = total - rows.len();
        for row in rows.map(|values| (below, values.to_vec())) {
            let note = self.note(&row)?.ok_or_else(broken)?;
            // A total of nothing is 0.
            if matches!(&note, Note::Derived(rule, _) if rule.clause.is_none() && rule.body.atoms.is_empty()) {
                total -= 1;
            } else {
                premises.push(self.premise(row, Some(note)));
            }
        }
        let mut values = values.clone();
        values[aggregation.column..].rotate_right(1);
        let text = predicate.atom(values.iter().map(|value| self.show(value)).collect::<Vec<_>>());
        let conditions = Vec::from_iter((hidden > 0).then(|| format!("and {hidden} more")));
        Ok(Step {
            premises,
            conditions,
            ..Step::new(
                predicate.name.clone(),
                values,
                text,
                Reason::Aggregate(aggregation.clause, aggregation.function, total),
            )
        })
    }

    /// One contribution, which `rule` has derived as `row`.
    pub(super) fn term(&mut self, (id, values): &Row, rule: &'a PlainRule, bindings: Bindings) -> Result<Step> {
        let (program, set) = (self.compiled.program, &self.compiled.set);
        let (Role::Terms(first), Some(value)) = (set.role(*id), values.last()) else { return Err(broken()) };
        let clause = rule.clause.unwrap_or(*first);
        let text = format!("contributes {}", self.show(value));
        let step = Step::new("+".to_owned(), vec![value.clone()], text, Reason::Contribution(clause));
        if rule.clause.is_none() {
            let is_stored = |atom: &&Atom| set.relation(atom.predicate).predicate.is_some();
            let stored = rule.body.atoms.iter().find(is_stored).ok_or_else(broken)?;
            return Ok(Step { premises: vec![self.premise(ground(stored, &bindings), None)], ..step });
        }
        let bindings = self.gather(rule, bindings)?;
        // Each aggregate of an answer list has a rule of its own.
        let is_own = |head: PredId| !program.predicate(head).is_local || set.relation(*id).predicate == Some(head);
        let written =
            program.rules.iter().find(|it| it.clause == clause && is_own(it.head[0].predicate)).ok_or_else(broken)?;
        Ok(self.rest_on(step, clause, &written.body, &bindings))
    }
}

//! The recursion that only `--max-rounds` is sure to end, and that which must not wait for a demand.

use super::rules::{PlainRule, Role, RuleSet};
use crate::analysis::endless::{self, Derivation};
use crate::program::ClauseId;
use crate::program::logic::{Aggregate, PredId};

/// A relation of each cycle that computes new values from its own, with the rule that does.
pub fn growing(set: &RuleSet) -> Vec<(PredId, ClauseId)> {
    if !set.computes() {
        return Vec::new();
    }
    let summed = |rule: &PlainRule| {
        let is_sum = set.relation(rule.head.predicate).fold().is_some_and(|fold| fold.function == Aggregate::Sum);
        is_sum.then(|| rule.head.terms.len() - 1)
    };
    let rules: Vec<Derivation> =
        set.rules.iter().map(|rule| Derivation { head: &rule.head, body: &rule.body, summed: summed(rule) }).collect();
    let mut found: Vec<&PlainRule> =
        endless::growing(set.relations.len(), &rules).into_iter().map(|(index, _)| &set.rules[index]).collect();
    found.sort_by_key(|rule| rule.body.computed.is_empty());
    found.into_iter().filter_map(|rule| Some((rule.head.predicate, rule.clause?))).chain(through_merges(set)).collect()
}

fn through_merges(set: &RuleSet) -> Option<(PredId, ClauseId)> {
    let (equal, merging) = (set.equal?, set.merging());
    set.ids().find(|&id| merging[id.0] && set.relation(id).generator().is_some())?;
    let computes = |rule: &&PlainRule| merging[rule.head.predicate.0] && endless::new_value(&rule.body).is_some();
    Some((equal, set.rules.iter().find(computes)?.clause?))
}

/// The folds and the growing relations that are recursive through a demand. A fold would then be read before it is
/// final, and a growing loop would spend its rounds on the demand.
pub fn caught_by_demands(set: &RuleSet) -> Vec<PredId> {
    let recursion = set.dependencies(true).components();
    let has_demand = |id: &PredId| {
        recursion.members[recursion.of[id.0]].iter().any(|&member| matches!(set.role(PredId(member)), Role::Demand))
    };
    let folds = set.ids().filter(|&id| set.relation(id).fold().is_some());
    folds.chain(growing(set).into_iter().map(|(id, _)| id)).filter(has_demand).collect()
}

//! Groups relations into the strata that are evaluated together, in order.

use std::collections::BTreeMap;

use super::rules::RuleSet;
use crate::graph::{Components, Graph};
use crate::program::ClauseId;

/// Besides recursion, two things tie relations together. A merge rewrites every relation that the equality
/// rules depend on and that can hold a null. A resumption restarts all blocking generators of a batch,
/// except across a negation, whose lower side must finish first.
///
/// Fails with a clause whose negation lies on a cycle.
pub fn stratify(set: &RuleSet) -> Result<Components, Option<ClauseId>> {
    let mut edges: Vec<(usize, usize)> = set.dependencies(true).edges().map(|(head, body)| (body, head)).collect();
    if let Some(equal) = set.equal {
        let rewritten = set.rewritten();
        edges.extend(set.ids().filter(|id| rewritten[id.0]).map(|id| (equal.0, id.0)));
    }
    let components = Graph::new(set.relations.len(), &edges).components();

    let by_head = set.by_head();
    let mut layers = vec![0; components.members.len()];
    for (index, members) in components.members.iter().enumerate() {
        for rule in members.iter().flat_map(|&member| by_head.successors(member)).map(|&rule| &set.rules[rule]) {
            for (at, atom) in rule.body.all_atoms().enumerate() {
                let (below, is_negated) = (components.of[atom.predicate.0], at >= rule.body.atoms.len());
                if is_negated && below == index {
                    return Err(rule.clause);
                }
                layers[index] = layers[index].max(layers[below] + usize::from(is_negated));
            }
        }
    }

    let mut groups = BTreeMap::<_, Vec<usize>>::new();
    for id in set.blocked().into_keys() {
        if let Some(generator) = set.relation(id).generator().filter(|generator| generator.resumptions > 0) {
            groups.entry((generator.batch, layers[components.of[id.0]])).or_default().push(id.0);
        }
    }
    if groups.is_empty() {
        return Ok(components);
    }
    edges.extend(
        groups
            .values()
            .flatten()
            .copied()
            .zip(groups.values().flat_map(|group| group[1..].iter().chain(&group[..1])).copied()),
    );
    let mut merged = Graph::new(set.relations.len(), &edges).components();
    merged.members.iter_mut().for_each(|members| members.sort_by_key(|&member| components.of[member]));
    Ok(merged)
}

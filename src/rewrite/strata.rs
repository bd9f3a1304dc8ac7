//! Groups relations into the strata that are evaluated together, in order.

use std::collections::BTreeMap;

use super::rules::{Generator, PlainRule, Role, RuleSet};
use super::watches;
use crate::graph::{Components, Graph};
use crate::program::ClauseId;
use crate::program::logic::{Atom, PredId};

/// From a relation to one that must not be derived before it.
type Edge = (usize, usize);

/// A rule that would read a relation before that is complete.
#[derive(Clone, Copy)]
pub enum Knot {
    Negation(Option<ClauseId>),
    Fold(Option<ClauseId>),
}

/// Besides recursion, four things tie relations together. A merge rewrites every relation that the equality
/// rules depend on and that can hold a null. A resumption restarts all blocking generators of a batch,
/// except across a negation or a fold, whose lower side must finish first. A loop that may stop early derives what it tests.
/// And a watched relation is derived in one loop with all the blocking generators that feed it.
pub fn stratify(set: &RuleSet) -> Result<Components, Knot> {
    let mut edges: Vec<Edge> = set.dependencies(true).edges().map(|(head, body): Edge| (body, head)).collect();
    let mut merges: Vec<Edge> = Vec::new();
    if let Some(equal) = set.equal {
        let rewritten = set.rewritten();
        merges.extend(set.ids().filter(|id: &PredId| rewritten[id.0]).map(|id: PredId| (equal.0, id.0)));
    }
    edges.extend(watch_ties(set, &merges).into_iter().chain(merges));
    let recursion = Graph::new(set.relations.len(), &edges).components();
    let layers = layers(set, &recursion)?;
    if let Some(rule) = early_fold(set, &recursion) {
        return Err(Knot::Fold(rule.clause));
    }

    let mut groups = BTreeMap::<_, Vec<usize>>::new();
    for (id, generator) in resuming(set) {
        groups.entry((generator.batch, layers[recursion.of[id.0]])).or_default().push(id.0);
    }
    if groups.is_empty() {
        return Ok(recursion);
    }
    for group in groups.values() {
        edges.extend(group.iter().copied().zip(group.iter().copied().cycle().skip(1)));
    }
    for stop in &set.early_stops {
        let mut loops = groups.iter().filter(|((batch, _), _)| *batch == stop.batch);
        if let (Some((_, group)), None) = (loops.next(), loops.next()) {
            tie_tests(set, &mut edges, PredId(group[0]), &stop.rules(set).collect::<Vec<_>>());
        }
    }
    let mut strata = Graph::new(set.relations.len(), &edges).components();
    for members in &mut strata.members {
        members.sort_by_key(|&member: &usize| recursion.of[member]);
    }
    Ok(strata)
}

/// Each step on a way from a blocking generator to a watched relation, backwards.
fn watch_ties(set: &RuleSet, merges: &[Edge]) -> Vec<Edge> {
    let watched = set.watched();
    if watched.is_empty() {
        return Vec::new();
    }
    let mut feeders = watches::feeders(set);
    feeders.extend(merges.iter().map(|&(equal, rewritten)| (rewritten, equal)));
    feeders.extend(set.equal.iter().flat_map(|equal| set.entangled.iter().map(|other| (equal.0, other.0))));
    let graph = Graph::new(set.relations.len(), &feeders);
    let below_watch = graph.reach(watched.iter().map(|id| id.0));
    let above_generator = graph.reversed().reach(set.blocked().keys().map(|id| id.0));
    feeders.retain(|&(reader, read)| below_watch[reader] && above_generator[read]);
    feeders
}

/// The rule of a fold that is in a loop with more than the user's own cycle.
fn early_fold<'a>(set: &'a RuleSet, strata: &Components) -> Option<&'a PlainRule> {
    let is_foreign = |&member: &usize| match set.role(PredId(member)) {
        Role::Generator(generator) => generator.blocking,
        role => matches!(role, Role::Equal | Role::Demand),
    };
    set.rules.iter().find(|rule: &&PlainRule| {
        let head = rule.head.predicate;
        let Some(fold) = set.relation(head).fold().filter(|_| strata.has_company(head.0)) else { return false };
        !fold.is_recursive || strata.members[strata.of[head.0]].iter().any(is_foreign)
    })
}

/// For each component, the most negations and folds on a path into it.
pub fn layers(set: &RuleSet, components: &Components) -> Result<Vec<usize>, Knot> {
    let by_head = set.by_head();
    let mut layers = vec![0; components.members.len()];
    for (index, members) in components.members.iter().enumerate() {
        for rule in members.iter().flat_map(|&member| by_head.successors(member)).map(|&rule| &set.rules[rule]) {
            for (at, atom) in rule.body.all_atoms().enumerate() {
                let (below, is_negated) = (components.of[atom.predicate.0], at >= rule.body.atoms.len());
                if is_negated && below == index {
                    return Err(Knot::Negation(rule.clause));
                }
                layers[index] = layers[index].max(layers[below] + usize::from(is_negated));
            }
        }
        layers[index] += usize::from(members.iter().any(|&member| set.relation(PredId(member)).fold().is_some()));
    }
    Ok(layers)
}

/// The generators that a resumption restarts.
fn resuming(set: &RuleSet) -> impl Iterator<Item = (PredId, &Generator)> {
    let generators = set.blocked().into_keys().filter_map(|id: PredId| Some((id, set.relation(id).generator()?)));
    generators.filter(|(_, generator): &(PredId, &Generator)| generator.resumptions > 0)
}

/// Has what the `tests` read derived in or before the loop of `generator`, if they can then be tested there.
fn tie_tests(set: &RuleSet, edges: &mut Vec<Edge>, generator: PredId, tests: &[&PlainRule]) {
    let untied = edges.len();
    let read = tests.iter().flat_map(|rule: &&PlainRule| rule.body.all_atoms());
    edges.extend(read.map(|atom: &Atom| (atom.predicate.0, generator.0)));
    if !can_test(set, &Graph::new(set.relations.len(), edges).components(), generator, tests) {
        edges.truncate(untied);
    }
}

/// Whether the loop of `generator` can tell that the bodies of `tests` have a match, and stop with nothing else undone.
pub fn can_test(set: &RuleSet, strata: &Components, generator: PredId, tests: &[&PlainRule]) -> bool {
    let stratum = strata.of[generator.0];
    let of = |atom: &Atom| strata.of[atom.predicate.0];
    let negates_own = |rule: &PlainRule| rule.body.negated.iter().any(|atom: &Atom| of(atom) == of(&rule.head));
    let is_ready = |rule: &&PlainRule| {
        rule.body.atoms.iter().all(|atom: &Atom| of(atom) <= stratum)
            && rule.body.negated.iter().all(|atom: &Atom| of(atom) < stratum)
    };
    set.equal.is_none_or(|equal: PredId| strata.of[equal.0] != stratum)
        && !set.rules.iter().any(negates_own)
        && early_fold(set, strata).is_none()
        && tests.iter().all(is_ready)
}

/// A generator of the loop in which `batch` resumes, if there is just one such loop.
pub fn sole_loop(set: &RuleSet, strata: &Components, batch: usize) -> Option<PredId> {
    let mut generators = resuming(set).filter(|(_, generator): &(PredId, &Generator)| generator.batch == batch);
    let (first, _) = generators.next()?;
    generators.all(|(other, _): (PredId, &Generator)| strata.together(first.0, other.0)).then_some(first)
}

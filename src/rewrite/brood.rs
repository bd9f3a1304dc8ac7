//! Tells from the rules whether one row can start a chase that is finite but huge.

use super::rules::{PlainRule, RuleSet};
use crate::graph::Graph;
use crate::program::logic::{PredId, Var};

/// With this many nulls for one row, it pays to try bounds first.
const HUGE: u64 = 20_000;

/// Whether the rules that do not block may breed so many nulls from one.
pub fn is_huge(set: &RuleSet) -> bool {
    let is_free = |id: &PredId| set.relation(*id).generator().is_some_and(|generator| !generator.blocking);
    let generators: Vec<PredId> = set.ids().filter(is_free).collect();
    if generators.len() < HUGE.ilog2() as usize {
        return false;
    }
    let readers = set.by_body();
    let children = |&parent: &PredId| fed_by(set, &readers, parent).into_iter().map(move |child| (child.0, parent.0));
    let parents = Graph::new(set.relations.len(), &generators.iter().flat_map(children).collect::<Vec<_>>());
    // Children come first.
    let mut broods = vec![1_u64; set.relations.len()];
    for member in parents.components().members.concat() {
        for &parent in parents.successors(member) {
            broods[parent] = broods[parent].saturating_add(broods[member]);
        }
    }
    broods.into_iter().any(|brood| brood >= HUGE)
}

/// The generators that do not block, and whose frontier can get a null of `parent` without any other between.
fn fed_by(set: &RuleSet, readers: &Graph, parent: PredId) -> Vec<PredId> {
    let own = set.relation(parent).key()..set.relation(parent).arity;
    let mut holding: rustc_hash::FxHashSet<(PredId, usize)> = own.map(|column| (parent, column)).collect();
    let (mut stack, mut children) = (vec![parent], Vec::new());
    while let Some(changed) = stack.pop() {
        for rule in readers.successors(changed.0).iter().map(|&index| &set.rules[index]) {
            let head = rule.head.predicate;
            for (column, var) in rule.head.columns() {
                if holds(rule, var, |at| holding.contains(&at)) && holding.insert((head, column)) {
                    stack.push(head);
                    let is_free = set.relation(head).generator().is_some_and(|generator| !generator.blocking);
                    children.extend((is_free && !children.contains(&head)).then_some(head));
                }
            }
        }
    }
    children
}

fn holds(rule: &PlainRule, var: Var, is_holding: impl Fn((PredId, usize)) -> bool) -> bool {
    let atoms = rule.body.atoms.iter().flat_map(|atom| atom.columns().map(move |at| (atom.predicate, at)));
    let mut places = atoms.filter(|&(_, (_, other))| other == var).map(|(id, (column, _))| (id, column)).peekable();
    !rule.body.screens(var) && places.peek().is_some() && places.all(is_holding)
}

//! Which predicates and rules a body depends on.

use crate::graph::Graph;
use crate::program::logic::{Atom, PredId};
use crate::program::{Program, Rule};

/// The nodes are the predicates, then the rules. Edges lead from what is derived to what it is derived from.
pub struct Needs {
    predicates: usize,
    pub graph: Graph,
}

/// A set of predicates and rules that is closed under what they depend on.
pub struct Cone {
    predicates: usize,
    members: Vec<bool>,
}

impl Needs {
    /// Unless it goes `through_negation`, it stops at what must be complete first: a negation or an aggregate.
    pub fn new(program: &Program, rules: &[Rule], through_negation: bool) -> Self {
        let predicates = program.predicates.len();
        let mut edges = Vec::new();
        let passes = |head: &&Atom| through_negation || program.predicate(head.predicate).aggregation.is_none();
        for (index, rule) in rules.iter().enumerate() {
            let read = rule.body.atoms.iter().chain(rule.body.negated.iter().filter(|_| through_negation));
            edges.extend(rule.head.iter().filter(passes).map(|atom| (atom.predicate.0, predicates + index)));
            edges.extend(read.map(|atom| (predicates + index, atom.predicate.0)));
        }
        Self { predicates, graph: Graph::new(predicates + rules.len(), &edges) }
    }

    pub fn cone(&self, roots: impl IntoIterator<Item = PredId>) -> Cone {
        Cone { predicates: self.predicates, members: self.graph.reach(roots.into_iter().map(|root| root.0)) }
    }

    /// For each predicate, whether it depends on one of `rules`.
    pub fn dependants(&self, rules: impl IntoIterator<Item = usize>) -> Vec<bool> {
        self.graph.reversed().reach(rules.into_iter().map(|rule| self.predicates + rule))
    }
}

impl Cone {
    pub fn has(&self, predicate: PredId) -> bool {
        self.members[predicate.0]
    }

    pub fn has_rule(&self, rule: usize) -> bool {
        self.members[self.predicates + rule]
    }
}

pub fn predicates<'a>(atoms: impl IntoIterator<Item = &'a Atom>) -> impl Iterator<Item = PredId> {
    atoms.into_iter().map(|atom| atom.predicate)
}

/// What must be chased whole, since its nulls may merge: the predicates that equality rules read,
/// and those that can share an unknown with them through a fact.
pub fn equality_roots(program: &Program) -> Vec<PredId> {
    if program.equalities.is_empty() {
        return Vec::new();
    }
    let read = program.equalities.iter().flat_map(|equality| predicates(&equality.body.atoms));
    read.chain(columns_of_unknowns(program).into_iter().map(|(id, _): (PredId, usize)| id)).collect()
}

/// The columns in which a fact has a variable, or had one when it went into a store.
pub fn columns_of_unknowns(program: &Program) -> Vec<(PredId, usize)> {
    let mut columns = program.stored_unknowns.clone();
    for id in program.predicate_ids() {
        let predicate = program.predicate(id);
        columns.extend(
            (0..predicate.arity)
                .filter(|&column: &usize| predicate.has_unknown(column))
                .map(|column: usize| (id, column)),
        );
    }
    columns
}

/// Splits off the rules that can never fire, given which predicates have stored rows.
pub fn live_rules(program: &Program, rules: &[Rule], stored: impl Fn(PredId) -> bool) -> Vec<bool> {
    let reads = rules
        .iter()
        .enumerate()
        .flat_map(|(index, rule)| predicates(&rule.body.atoms).map(move |read| (read.0, index)));
    let readers = Graph::new(program.predicates.len(), &reads.collect::<Vec<_>>());
    let mut missing: Vec<usize> = rules.iter().map(|rule| rule.body.atoms.len()).collect();
    let unconditional = rules.iter().filter(|rule| rule.body.atoms.is_empty()).flat_map(|rule| predicates(&rule.head));
    let mut stack: Vec<PredId> = program.predicate_ids().filter(|&id| stored(id)).chain(unconditional).collect();
    let mut filled = vec![false; program.predicates.len()];
    while let Some(predicate) = stack.pop() {
        if std::mem::replace(&mut filled[predicate.0], true) {
            continue;
        }
        for &rule in readers.successors(predicate.0) {
            missing[rule] -= 1;
            if missing[rule] == 0 {
                stack.extend(predicates(&rules[rule].head));
            }
        }
    }
    missing.into_iter().map(|missing| missing == 0).collect()
}

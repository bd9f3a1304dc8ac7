//! Finds the cycles that compute new values from their own, and so may not end.
//!
//! A value can grow only along a cycle of positions that leads through a function or a sum. A variable that is also
//! read from outside the recursion has finitely many values, so no such cycle leads through it.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::needs::{Needs, equality_roots};
use crate::diagnostic::Diagnostic;
use crate::graph::Graph;
use crate::program::logic::{Atom, Body, PredId, Var};
use crate::program::{ClauseId, Program, Rule};

/// A rule, for one atom of its head.
pub struct Derivation<'a> {
    pub head: &'a Atom,
    pub body: &'a Body,
    /// The column of the head whose values are added up.
    pub summed: Option<usize>,
}

#[derive(PartialEq, Eq, Hash)]
enum Node {
    Position(PredId, usize),
    Variable(usize, Var),
}

/// The numbers of the `rules` that make a new value on a cycle, each with the variable for it.
pub fn growing(predicates: usize, rules: &[Derivation]) -> Vec<(usize, Var)> {
    if rules.iter().all(|rule| rule.body.computed.is_empty() && rule.summed.is_none()) {
        return Vec::new();
    }
    let reads =
        rules.iter().flat_map(|rule| rule.body.atoms.iter().map(|atom| (atom.predicate.0, rule.head.predicate.0)));
    let recursion = Graph::new(predicates, &reads.collect::<Vec<_>>()).components();
    let mut nodes = IndexSet::<Node, FxBuildHasher>::default();
    let mut node = |node: Node| nodes.insert_full(node).0;
    let (mut edges, mut growths) = (Vec::new(), Vec::new());
    for (index, Derivation { head, body, summed }) in rules.iter().enumerate() {
        let is_inside = |atom: &&Atom| recursion.together(atom.predicate.0, head.predicate.0);
        let is_open = |var: Var| body.atoms.iter().all(|atom| is_inside(&atom) || !atom.has(var));
        for atom in body.atoms.iter().filter(is_inside) {
            for (column, var) in atom.columns().filter(|&(_, var)| is_open(var)) {
                edges.push((node(Node::Position(atom.predicate, column)), node(Node::Variable(index, var))));
            }
        }
        for computation in &body.computed {
            let Some(result) = computation.result.var().filter(|&var| !body.reads(var)) else { continue };
            for input in computation.inputs() {
                let edge = (node(Node::Variable(index, input)), node(Node::Variable(index, result)));
                edges.push(edge);
                growths.extend((!computation.function.only_chooses()).then_some((edge, index, result)));
            }
        }
        for (column, var) in head.columns() {
            let edge = (node(Node::Variable(index, var)), node(Node::Position(head.predicate, column)));
            edges.push(edge);
            growths.extend((*summed == Some(column)).then_some((edge, index, var)));
        }
    }
    let cycles = Graph::new(nodes.len(), &edges).components();
    growths.retain(|&((from, to), ..)| cycles.together(from, to));
    growths.dedup_by_key(|(_, index, _)| *index);
    growths.into_iter().map(|(_, index, var)| (index, var)).collect()
}

/// A cycle of a program that may not end.
pub struct Endless {
    /// The goals that depend on one of these wait for it. Without any, all goals do.
    pub heads: Vec<PredId>,
    pub witness: Diagnostic,
}

pub fn cycles(program: &Program) -> Vec<Endless> {
    let summed = |rule: &Rule, head: &Atom| {
        let aggregation = program.predicate(head.predicate).aggregation.as_ref();
        aggregation.filter(|it| it.counts(rule)).map(|it| it.column)
    };
    let heads: Vec<(&Rule, &Atom)> =
        program.rules.iter().flat_map(|rule| rule.head.iter().map(move |head| (rule, head))).collect();
    let rules: Vec<Derivation> =
        heads.iter().map(|&(rule, head)| Derivation { head, body: &rule.body, summed: summed(rule, head) }).collect();
    let endless = |(index, var): (usize, Var)| {
        let (rule, head) = heads[index];
        let label =
            format!("this goes into `{}`, and from there into itself again", program.predicate(head.predicate).shown());
        Endless { heads: vec![head.predicate], witness: witness(program, rule.clause, var, &label) }
    };
    growing(program.predicates.len(), &rules).into_iter().map(endless).chain(through_merges(program)).collect()
}

/// A merge can give an invented null a computed value, from which another null is invented.
fn through_merges(program: &Program) -> Option<Endless> {
    program.equalities.first()?;
    let cone = Needs::new(program, &program.rules, false).cone(equality_roots(program));
    let rules = || program.rules.iter().enumerate().filter(|(index, _)| cone.has_rule(*index)).map(|(_, rule)| rule);
    let equalities = program.equalities.iter().map(|equality| (equality.clause, &equality.body));
    let mut bodies = equalities.chain(rules().map(|rule| (rule.clause, &rule.body)));
    let (clause, var) = bodies.find_map(|(clause, body)| Some((clause, new_value(body)?)))?;
    rules().find(|rule| !rule.existentials().is_empty())?;
    let witness = witness(program, clause, var, "an equality rule can put this in the place of an invented null");
    Some(Endless { heads: Vec::new(), witness })
}

/// A variable whose value need not be one that the body has read.
pub fn new_value(body: &Body) -> Option<Var> {
    body.computed.iter().filter(|it| !it.function.only_chooses()).find_map(|it| it.result.var())
}

fn witness(program: &Program, clause: ClauseId, var: Var, label: &str) -> Diagnostic {
    let clause = program.clause(clause);
    let place = clause.places_of(var).last().unwrap_or_else(|| clause.place.clone());
    Diagnostic::remark(
        "endless",
        format!("the rule {} computes new values on a cycle, which may not end", clause.title()),
    )
    .label(place, label)
    .note("a run that ends lacks nothing for that; one that does not fails after --max-rounds")
}

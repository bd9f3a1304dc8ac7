//! Side queries: the parts of bodies that join on nulls but pass none on.
//!
//! Their answers are as few as the values that no blocking rule invents, so to the rest of a rule each is like stored
//! rows. With levels, a chase that is deep enough for one is so however late its rows come.

use rustc_hash::FxHashSet;

use super::flow::{Attacks, Flow, Node};
use crate::program::logic::{Atom, Body, Var, connected, distinct};

pub struct SideQuery {
    pub rule: usize,
    pub body: Body,
    /// Its variables that are not attacked.
    pub answer: Vec<Var>,
}

/// The default has none, which leaves the rules as they are.
#[derive(Default)]
pub struct SideQueries {
    pub all: Vec<SideQuery>,
    /// Their attacked variables.
    inner: FxHashSet<Node>,
    /// Each position with a variable that reads it in side queries only.
    reads: FxHashSet<(Node, Node)>,
}

impl SideQueries {
    pub fn new(flow: &Flow, attacks: &Attacks) -> Self {
        let mut found = Self::default();
        let is_attacked = |node: Node| !flow.is_existential(node) && attacks.on(node).is_some();
        for (index, rule) in flow.rules.iter().enumerate() {
            let joins = flow.variables_of(index).any(|node| is_attacked(node) && flow.variable(node).occurrences > 1);
            if !joins || flow.program.aggregation_of(rule).is_some() {
                continue;
            }
            let node = |var: Var| flow.variables_of(index).find(|&node| flow.variable(node).var == var);
            let attacked = |var: Var| node(var).filter(|&node| is_attacked(node));
            let is_side = |group: &Vec<Atom>| {
                let inner = || group.iter().flat_map(Atom::vars).filter_map(attacked);
                inner().any(|node| flow.variable(node).occurrences > 1) && !inner().any(|node| flow.is_frontier(node))
            };
            let groups = connected(&rule.body.atoms, |var| attacked(var).is_some());
            let (sides, others): (Vec<Vec<Atom>>, Vec<Vec<Atom>>) = groups.into_iter().partition(is_side);
            let reads = |groups: &[Vec<Atom>]| -> FxHashSet<(Node, Node)> {
                let columns = groups.iter().flatten().flat_map(|atom| atom.columns().map(move |at| (atom, at)));
                columns.filter_map(|(atom, (at, var))| Some((flow.position(atom.predicate, at), node(var)?))).collect()
            };
            found.reads.extend(reads(&sides).difference(&reads(&others)));
            for body in sides.into_iter().map(Body::of) {
                found.inner.extend(body.vars().filter_map(attacked));
                let answer = distinct(body.vars().filter(|&var| attacked(var).is_none()));
                found.all.push(SideQuery { rule: index, body, answer });
            }
        }
        found
    }

    /// Whether the variable is gone once each side query is a plain atom.
    pub fn has(&self, variable: Node) -> bool {
        self.inner.contains(&variable)
    }

    /// Whether `reader` then no longer reads `position`.
    pub fn hides(&self, position: Node, reader: Node) -> bool {
        self.reads.contains(&(position, reader))
    }
}

/// For each rule, whether it is `blocking`, or can invent a null from one that such a rule invented, however indirectly.
pub fn widened(flow: &Flow, blocking: &[bool]) -> Vec<bool> {
    let graph = flow.existential_graph();
    let after = graph.reach(flow.existentials().filter(|&node| blocking[flow.variable(node).rule]));
    (0..blocking.len()).map(|rule| flow.existentials_of(rule).any(|node| after[node])).collect()
}

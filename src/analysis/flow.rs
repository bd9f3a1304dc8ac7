//! Positions and variables as the nodes of graphs, and where invented nulls can go.
//!
//! Listing the target set `T(Z)` of every existential variable would take quadratic space. Instead `T(Z)` is
//! the set of positions that `Z` reaches in one graph, where a variable with one body position is an
//! ordinary node, and a variable with several gets an edge from each `Z` that reaches them all.

use std::cell::OnceCell;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::Graph;
use crate::program::logic::{Atom, PredId, Var};
use crate::program::{Program, Rule};

/// A position, or after all positions, a variable of a rule.
pub type Node = usize;

pub struct Variable {
    pub rule: usize,
    pub var: Var,
    /// How often the positive body has it. An existential variable has 0, and a computed one at least 1.
    pub occurrences: usize,
    /// The first and the last body atom that have it.
    pub atoms: (usize, usize),
    /// A comparison or a function keeps nulls out of it, or an aggregate does not pass them on.
    pub screened: bool,
}

pub struct Flow<'a> {
    pub program: &'a Program,
    pub rules: &'a [Rule],
    first_position: Vec<Node>,
    first_variable: Vec<Node>,
    variables: Vec<Variable>,
    /// From positions to the body variables that read them, and on to the head positions they write.
    pub forward: Graph,
    pub backward: Graph,
    /// `T(Z)` is the set of positions reachable from `Z` here; the variables reached are those it attacks.
    pub nulls: Graph,
    nulls_backward: OnceCell<Graph>,
}

impl<'a> Flow<'a> {
    pub fn new(program: &'a Program, rules: &'a [Rule]) -> Self {
        let mut first_position = vec![0];
        for predicate in &program.predicates {
            first_position.push(first_position[first_position.len() - 1] + predicate.arity);
        }
        let positions = first_position[program.predicates.len()];
        let mut first_variable = vec![positions];
        let mut variables: Vec<Variable> = Vec::new();
        let mut edges = Vec::new();
        let mut known = FxHashMap::default();
        for (index, rule) in rules.iter().enumerate() {
            known.clear();
            let is_aggregated = program.aggregation_of(rule).is_some();
            for (at, atom) in rule.body.atoms.iter().chain(&rule.head).enumerate() {
                for (column, var) in atom.columns() {
                    let number = *known.entry(var).or_insert_with(|| {
                        let screened = rule.body.screens(var) || is_aggregated && rule.head[0].has(var);
                        let occurrences =
                            usize::from(at >= rule.body.atoms.len() && rule.body.computation_of(var).is_some());
                        variables.push(Variable { rule: index, var, occurrences, atoms: (at, at), screened });
                        variables.len() - 1
                    });
                    let position = first_position[atom.predicate.0] + column;
                    if at < rule.body.atoms.len() {
                        variables[number].occurrences += 1;
                        variables[number].atoms.1 = at;
                        edges.push((position, positions + number));
                    } else {
                        edges.push((positions + number, position));
                    }
                }
            }
            first_variable.push(positions + variables.len());
        }
        let mut seen = FxHashSet::default();
        edges.retain(|&edge| seen.insert(edge));
        let forward = Graph::new(positions + variables.len(), &edges);
        let backward = forward.reversed();
        let (nulls, nulls_backward) = Default::default();
        let mut flow = Self {
            program,
            rules,
            first_position,
            first_variable,
            variables,
            forward,
            backward,
            nulls,
            nulls_backward,
        };
        edges.retain(|&(_, to)| {
            to < positions || !flow.variable(to).screened && flow.backward.successors(to).len() == 1
        });
        edges.extend(flow.attacks_on_joins());
        flow.nulls = Graph::new(flow.forward.size(), &edges);
        flow
    }

    /// The pairs of an existential variable and a variable with several body positions, all in its target set.
    fn attacks_on_joins(&self) -> Vec<(Node, Node)> {
        let is_join = |node: &Node| self.backward.successors(*node).len() > 1;
        let matters = self.backward.reach(self.variable_nodes().filter(is_join));
        // For each node, the last existential variable that came by, and how often.
        let mut visits = vec![(Node::MAX, 0); self.forward.size()];
        let mut attacks = Vec::new();
        for existential in self.existentials().filter(|&node| matters[node]) {
            let mut stack = vec![existential];
            while let Some(node) = stack.pop() {
                for &next in self.forward.successors(node).iter().filter(|&&next| matters[next]) {
                    let (last, times) = visits[next];
                    let times = if last == existential { times + 1 } else { 1 };
                    visits[next] = (existential, times);
                    if self.is_position(next) {
                        stack.extend((times == 1).then_some(next));
                    } else if times == self.backward.successors(next).len() && !self.variable(next).screened {
                        attacks.extend((times > 1).then_some((existential, next)));
                        stack.push(next);
                    }
                }
            }
        }
        attacks
    }

    pub fn position_nodes(&self) -> Range<Node> {
        0..self.first_variable[0]
    }

    pub fn variable_nodes(&self) -> Range<Node> {
        self.first_variable[0]..self.forward.size()
    }

    pub fn is_position(&self, node: Node) -> bool {
        self.position_nodes().contains(&node)
    }

    pub fn position(&self, predicate: PredId, column: usize) -> Node {
        self.first_position[predicate.0] + column
    }

    /// The positions of `var` in `atoms`, with repeats.
    pub fn positions_of(&self, var: Var, atoms: &[Atom]) -> Vec<Node> {
        let all = atoms
            .iter()
            .flat_map(|atom| atom.columns().map(|(column, at)| (at, self.position(atom.predicate, column))));
        all.filter(|(at, _)| *at == var).map(|(_, position)| position).collect()
    }

    pub fn variable(&self, node: Node) -> &Variable {
        &self.variables[node - self.first_variable[0]]
    }

    pub fn variables_of(&self, rule: usize) -> Range<Node> {
        self.first_variable[rule]..self.first_variable[rule + 1]
    }

    pub fn is_existential(&self, node: Node) -> bool {
        !self.is_position(node) && self.variable(node).occurrences == 0
    }

    pub fn is_frontier(&self, node: Node) -> bool {
        self.variable(node).occurrences > 0 && !self.forward.successors(node).is_empty()
    }

    pub fn existentials(&self) -> impl Iterator<Item = Node> + '_ {
        self.variable_nodes().filter(|&node| self.is_existential(node))
    }

    pub fn existentials_of(&self, rule: usize) -> impl Iterator<Item = Node> + '_ {
        self.variables_of(rule).filter(|&node| self.is_existential(node))
    }

    /// From each frontier variable that can hold a null to the existential variables of its rule.
    pub fn inventions(&self) -> impl Iterator<Item = (Node, Node)> + '_ {
        self.existentials().flat_map(move |existential| {
            let passes = move |&node: &Node| self.is_frontier(node) && !self.variable(node).screened;
            self.variables_of(self.variable(existential).rule).filter(passes).map(move |node| (node, existential))
        })
    }

    /// The graph whose paths between existential variables are the edges of the existential dependency graph.
    pub fn existential_graph(&self) -> Graph {
        Graph::new(self.nulls.size(), &self.nulls.edges().chain(self.inventions()).collect::<Vec<_>>())
    }

    /// The existential variables on a cycle of the existential dependency graph.
    pub fn cyclic_existentials(&self) -> Vec<Node> {
        let components = self.existential_graph().components();
        self.existentials().filter(|&node| components.has_company(node)).collect()
    }

    /// For each node, whether values of some kind get there from the positions `seeds`. A variable needs them everywhere.
    pub fn affected(&self, seeds: impl IntoIterator<Item = Node>) -> Vec<bool> {
        let (mut stack, mut reached) = (Vec::from_iter(seeds), vec![false; self.forward.size()]);
        while let Some(node) = stack.pop() {
            let passes = self.is_position(node)
                || !self.variable(node).screened
                    && self.backward.successors(node).iter().all(|&position| reached[position]);
            if passes && !std::mem::replace(&mut reached[node], true) {
                stack.extend(self.forward.successors(node));
            }
        }
        reached
    }

    /// The existential variables whose nulls can reach `node`.
    fn sources_of(&self, node: Node) -> FxHashSet<Node> {
        let upstream = self.nulls_backward.get_or_init(|| self.nulls.reversed()).explore(node);
        upstream.into_keys().filter(|&other| self.is_existential(other)).collect()
    }

    /// As in `edge[2]`.
    pub fn position_name(&self, node: Node) -> String {
        let predicate = self.first_position.partition_point(|&first| first <= node) - 1;
        format!("{}[{}]", self.program.predicates[predicate].shown(), node - self.first_position[predicate] + 1)
    }

    pub fn clause_of(&self, node: Node) -> &'a crate::program::Clause {
        self.program.clause(self.rules[self.variable(node).rule].clause)
    }

    pub fn variable_name(&self, node: Node) -> &'a str {
        &self.clause_of(node).names[self.variable(node).var.0]
    }

    pub fn place_of(&self, node: Node) -> crate::source::Place {
        self.clause_of(node).place_of(self.variable(node).var)
    }
}

/// Where the nulls of some existential variables, the attackers, can go.
pub struct Attacks {
    origins: Vec<Option<Node>>,
}

impl Attacks {
    pub fn new(flow: &Flow, attackers: impl IntoIterator<Item = Node>) -> Self {
        Self { origins: flow.nulls.origins(attackers) }
    }

    /// An attacker that reaches `node`.
    pub fn on(&self, node: Node) -> Option<Node> {
        self.origins[node]
    }

    /// An attacker that reaches all of `nodes`.
    pub fn on_all(&self, flow: &Flow, nodes: &[Node]) -> Option<Node> {
        let firsts: Vec<Node> = nodes.iter().map(|&node| self.on(node)).collect::<Option<_>>()?;
        if firsts.iter().all(|first| *first == firsts[0]) {
            return firsts.first().copied();
        }
        let common = nodes.iter().map(|&node| flow.sources_of(node)).reduce(|a, b| &a & &b)?;
        common.into_iter().filter(|&source| self.on(source) == Some(source)).min()
    }
}

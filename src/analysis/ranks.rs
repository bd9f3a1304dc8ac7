//! The dependency graph and the ranks of positions.

use super::flow::{Flow, Node};
use crate::graph::{Components, Graph};

/// Edges between positions pass through variable nodes here. An edge into an existential variable is special.
pub struct Ranks {
    pub graph: Graph,
    pub components: Components,
    /// For each component, the most special edges on a path into it; `None` is infinitely many.
    ranks: Vec<Option<usize>>,
}

impl Ranks {
    pub fn new(flow: &Flow) -> Self {
        let passes = |&(_, to): &(Node, Node)| flow.is_position(to) || !flow.variable(to).screened;
        let edges: Vec<_> = flow.forward.edges().filter(passes).chain(flow.inventions()).collect();
        let graph = Graph::new(flow.forward.size(), &edges);
        let components = graph.components();
        let mut ranks = vec![Some(0); components.members.len()];
        for (index, members) in components.members.iter().enumerate() {
            if members.len() > 1 && members.iter().any(|&node| flow.is_existential(node)) {
                ranks[index] = None;
            }
            for &next in members.iter().flat_map(|&node| graph.successors(node)) {
                let through = ranks[index].map(|rank| rank + usize::from(flow.is_existential(next)));
                let later = &mut ranks[components.of[next]];
                *later = later.zip(through).map(|(known, through)| known.max(through));
            }
        }
        Self { graph, components, ranks }
    }

    pub fn of(&self, position: Node) -> Option<usize> {
        self.ranks[self.components.of[position]]
    }

    /// The edges between positions, each with whether it is special.
    pub fn position_edges(&self, flow: &Flow) -> Vec<(Node, Node, bool)> {
        let mut edges = Vec::new();
        for from in flow.position_nodes() {
            for &next in self.graph.successors(from).iter().flat_map(|&variable| self.graph.successors(variable)) {
                match flow.is_position(next) {
                    true => edges.push((from, next, false)),
                    false => edges.extend(self.graph.successors(next).iter().map(|&to| (from, to, true))),
                }
            }
        }
        edges.sort_unstable();
        edges.dedup();
        edges
    }
}

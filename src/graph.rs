//! Directed graphs over the numbers below some size. Nothing here recurses.

use std::collections::VecDeque;

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

/// Successor lists in one block of memory.
#[derive(Default, Debug)]
pub struct Graph {
    starts: Vec<usize>,
    targets: Vec<usize>,
}

impl Graph {
    /// Each node's successors keep the order of `edges`.
    pub fn new(size: usize, edges: &[(usize, usize)]) -> Self {
        let mut starts = vec![0; size + 1];
        edges.iter().for_each(|&(from, _)| starts[from] += 1);
        (1..=size).for_each(|node| starts[node] += starts[node - 1]);
        let mut targets = vec![0; edges.len()];
        for &(from, to) in edges.iter().rev() {
            starts[from] -= 1;
            targets[starts[from]] = to;
        }
        Self { starts, targets }
    }

    pub fn size(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    pub fn successors(&self, node: usize) -> &[usize] {
        &self.targets[self.starts[node]..self.starts[node + 1]]
    }

    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.size()).flat_map(|from| self.successors(from).iter().map(move |&to| (from, to)))
    }

    pub fn reversed(&self) -> Self {
        Self::new(self.size(), &self.edges().map(|(from, to)| (to, from)).collect::<Vec<_>>())
    }

    /// For each node, a seed that reaches it.
    pub fn origins(&self, seeds: impl IntoIterator<Item = usize>) -> Vec<Option<usize>> {
        let mut origins = vec![None; self.size()];
        let mut queue = VecDeque::from_iter(seeds);
        queue.iter().for_each(|&seed| origins[seed] = Some(seed));
        while let Some(node) = queue.pop_front() {
            for &next in self.successors(node) {
                if origins[next].is_none() {
                    origins[next] = origins[node];
                    queue.push_back(next);
                }
            }
        }
        origins
    }

    /// For each node, whether it is a seed or reachable from one.
    pub fn reach(&self, seeds: impl IntoIterator<Item = usize>) -> Vec<bool> {
        self.origins(seeds).iter().map(Option::is_some).collect()
    }

    /// The nodes reachable from `start` by at least one edge, each with its predecessor on a shortest path.
    /// The cost depends on their number, not on the size of the graph.
    pub fn explore(&self, start: usize) -> FxHashMap<usize, usize> {
        let mut previous = FxHashMap::default();
        let mut queue = VecDeque::from([start]);
        while let Some(node) = queue.pop_front() {
            for &next in self.successors(node) {
                previous.entry(next).or_insert_with(|| {
                    queue.push_back(next);
                    node
                });
            }
        }
        previous
    }

    /// The nodes of a shortest path of at least one edge, both ends included; empty if there is none.
    pub fn path(&self, from: usize, to: usize) -> Vec<usize> {
        let previous = self.explore(from);
        let mut path = Vec::from_iter(previous.contains_key(&to).then_some(to));
        while let Some(&node) = path.last().and_then(|last| previous.get(last)) {
            path.push(node);
            if node == from {
                break;
            }
        }
        path.reverse();
        path
    }

    pub fn components(&self) -> Components {
        let mut graph = DiGraph::<(), ()>::with_capacity(self.size(), self.targets.len());
        (0..self.size()).for_each(|_| _ = graph.add_node(()));
        self.edges().for_each(|(from, to)| _ = graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ()));
        let found = petgraph::algo::kosaraju_scc(&graph).into_iter().rev();
        let members: Vec<Vec<usize>> = found.map(|nodes| nodes.into_iter().map(NodeIndex::index).collect()).collect();
        let mut of = vec![0; self.size()];
        for (index, nodes) in members.iter().enumerate() {
            nodes.iter().for_each(|&node| of[node] = index);
        }
        Components { members, of }
    }
}

/// Strongly connected components. Every edge stays in one or leads to a later one.
pub struct Components {
    pub members: Vec<Vec<usize>>,
    pub of: Vec<usize>,
}

impl Components {
    pub fn together(&self, a: usize, b: usize) -> bool {
        self.of[a] == self.of[b]
    }

    pub fn has_company(&self, node: usize) -> bool {
        self.members[self.of[node]].len() > 1
    }
}

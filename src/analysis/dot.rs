//! The dependency graph and the existential dependency graph, for Graphviz.

use std::fmt::Write;

use super::flow::{Flow, Node};
use super::ranks::Ranks;
use crate::graph::Components;
use crate::terminal::harmless;

const CYCLE: &str = "color=\"#c0392b\"";

/// A DOT string. Line breaks stay line breaks.
pub fn quoted(text: &str) -> String {
    let text = text.split('\n').map(harmless).collect::<Vec<_>>().join("\n");
    format!("\"{}\"", text.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', r"\n"))
}

pub fn preamble(name: &str, direction: &str) -> String {
    format!("digraph {name} {{\n  rankdir={direction};\n  node [shape=box, style=rounded, fontname=\"Helvetica\"];\n")
}

/// Positions of infinite rank are shaded.
pub fn dependency(flow: &Flow) -> String {
    let ranks = Ranks::new(flow);
    let mut out = preamble("dependency", "LR");
    for node in flow.position_nodes() {
        let rank = ranks.of(node).map_or("∞".to_owned(), |rank| rank.to_string());
        let shade = if ranks.of(node).is_none() { ", style=\"rounded,filled\", fillcolor=\"#fbe3df\"" } else { "" };
        _ = writeln!(
            out,
            "  n{node} [label={}{shade}];",
            quoted(&format!("{}\nrank {rank}", flow.position_name(node)))
        );
    }
    finish(out, ranks.position_edges(flow), &ranks.components)
}

/// Every edge invents a null, so every edge is dashed.
pub fn existential(flow: &Flow) -> String {
    let mut out = preamble("existential", "LR");
    for node in flow.existentials() {
        let label = format!("∃{}\n{}", flow.variable_name(node), flow.clause_of(node).title());
        _ = writeln!(out, "  n{node} [label={}];", quoted(&label));
    }
    let edges = existential_edges(flow).into_iter().map(|(from, to)| (from, to, true)).collect();
    finish(out, edges, &flow.existential_graph().components())
}

/// From `Z` to each existential variable of a rule with a frontier variable that `Z` attacks.
pub fn existential_edges(flow: &Flow) -> Vec<(Node, Node)> {
    let mut edges = Vec::new();
    for from in flow.existentials() {
        let attacked =
            flow.nulls.explore(from).into_keys().filter(|&node| !flow.is_position(node) && flow.is_frontier(node));
        let mut targets: Vec<Node> = attacked.flat_map(|node| flow.existentials_of(flow.variable(node).rule)).collect();
        targets.sort_unstable();
        targets.dedup();
        edges.extend(targets.into_iter().map(|to| (from, to)));
    }
    edges
}

fn finish(mut out: String, edges: Vec<(Node, Node, bool)>, components: &Components) -> String {
    for (from, to, special) in edges {
        let style = [special.then_some("style=dashed"), components.together(from, to).then_some(CYCLE)];
        _ = writeln!(out, "  n{from} -> n{to} [{}];", style.into_iter().flatten().collect::<Vec<_>>().join(", "));
    }
    out + "}\n"
}

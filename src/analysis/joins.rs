//! What the sticky and Shy conditions ask of joins: the marking, and the joins that break each.

use std::collections::VecDeque;

use super::dyadic::SideQueries;
use super::flow::{Attacks, Flow, Node};
use crate::diagnostic::Diagnostic;
use crate::program::logic::PredId;

/// Why a variable is marked, that is, why its value can be lost on the way to a query.
#[derive(Clone, Copy)]
enum Mark {
    /// An atom of the head, of this predicate, lacks it.
    Dropped(PredId),
    /// It goes to a position from which a marked variable reads.
    Passed { position: Node, reader: Node },
}

pub struct Marking(Vec<Option<Mark>>);

impl Marking {
    /// Marks as if the head atoms that are not `needed`, and rules with no other, were absent, and
    /// each of the `sides` were a plain atom.
    pub fn new(flow: &Flow, sides: &SideQueries, needed: impl Fn(PredId) -> bool) -> Self {
        let mut marks = vec![None; flow.forward.size()];
        let mut queue = VecDeque::new();
        for node in flow.variable_nodes().filter(|&node| !flow.is_existential(node)) {
            let variable = flow.variable(node);
            let mut head = flow.rules[variable.rule].head.iter();
            if let Some(atom) = head.find(|atom| needed(atom.predicate) && !atom.has(variable.var)) {
                marks[node] = Some(Mark::Dropped(atom.predicate));
                queue.push_back(node);
            }
        }
        let mut done = vec![false; flow.position_nodes().len()];
        while let Some(reader) = queue.pop_front() {
            for &position in flow.backward.successors(reader) {
                if sides.hides(position, reader) || std::mem::replace(&mut done[position], true) {
                    continue;
                }
                for &writer in flow.backward.successors(position) {
                    if marks[writer].is_none() && !flow.is_existential(writer) {
                        marks[writer] = Some(Mark::Passed { position, reader });
                        queue.push_back(writer);
                    }
                }
            }
        }
        Self(marks)
    }

    pub fn is_marked(&self, node: Node) -> bool {
        self.0[node].is_some()
    }

    /// The marked variables that occur twice in their body.
    pub fn joins<'a>(&'a self, flow: &'a Flow) -> impl Iterator<Item = Node> + 'a {
        flow.variable_nodes().filter(|&node| self.is_marked(node) && flow.variable(node).occurrences > 1)
    }

    /// Shows a marked join in the user's text, and how it came to be marked.
    pub fn explain(&self, flow: &Flow, join: Node, diagnostic: Diagnostic) -> Diagnostic {
        let mut diagnostic = show_join(flow, join, diagnostic);
        let mut node = join;
        let mut steps = Vec::new();
        while let Some(mark) = self.0[node] {
            let name = flow.variable_name(node);
            match mark {
                Mark::Dropped(predicate) => {
                    steps.push(format!("the head atom `{}` lacks `{name}`", flow.program.predicate(predicate).shown()));
                    break;
                }
                Mark::Passed { position, reader } => {
                    let (position, next) = (flow.position_name(position), flow.variable_name(reader));
                    steps.push(format!(
                        "`{name}` goes to {position}, which `{next}` reads at {}",
                        flow.place_of(reader)
                    ));
                    node = reader;
                }
            }
        }
        if node != join {
            diagnostic = diagnostic.label(flow.place_of(node), "its value is dropped here");
        }
        diagnostic.note(format!("`{}` is marked: {}", flow.variable_name(join), abridged(steps).join(",\nand ")))
    }
}

/// Keeps both ends of a long list.
pub fn abridged(mut steps: Vec<String>) -> Vec<String> {
    const KEPT: usize = 4;
    if steps.len() > 2 * KEPT + 1 {
        let skipped = KEPT..steps.len() - KEPT;
        steps.splice(skipped.clone(), [format!("({} more steps)", skipped.len())]);
    }
    steps
}

pub fn show_join(flow: &Flow, join: Node, diagnostic: Diagnostic) -> Diagnostic {
    let mut places = flow.clause_of(join).places_of(flow.variable(join).var);
    let labelled = places.by_ref().zip([format!("`{}` is joined here", flow.variable_name(join)), "and here".into()]);
    labelled.fold(diagnostic, |diagnostic, (place, text)| diagnostic.label(place, text))
}

/// A rule that is not Shy.
pub struct Bold {
    /// One variable that two body atoms share, or two head variables from different body atoms.
    variables: Vec<Node>,
    attacker: Node,
}

impl Bold {
    pub fn find(flow: &Flow, attacks: &Attacks, sides: &SideQueries, rule: usize) -> Option<Self> {
        if flow.rules[rule].body.atoms.len() < 2 {
            return None;
        }
        let is_attacked = |&node: &Node| !flow.is_existential(node) && attacks.on(node).is_some() && !sides.has(node);
        let attacked: Vec<Node> = flow.variables_of(rule).filter(is_attacked).collect();
        let atoms = |node: Node| flow.variable(node).atoms;
        let shared = attacked.iter().filter(|&&node| atoms(node).0 != atoms(node).1).map(|&node| vec![node]);
        let in_head = || attacked.iter().copied().filter(|&node| flow.is_frontier(node));
        let pairs = in_head().flat_map(|a| in_head().filter(move |&b| atoms(a) < atoms(b)).map(move |b| vec![a, b]));
        shared.chain(pairs).find_map(|variables| Some(Self { attacker: attacks.on_all(flow, &variables)?, variables }))
    }

    pub fn explain(&self, flow: &Flow, diagnostic: Diagnostic) -> Diagnostic {
        let diagnostic = match self.variables[..] {
            [first, second] => diagnostic
                .label(flow.place_of(first), format!("`{}` goes to the head", flow.variable_name(first)))
                .label(flow.place_of(second), format!("so does `{}`, from another atom", flow.variable_name(second))),
            _ => show_join(flow, self.variables[0], diagnostic),
        };
        show_attacker(flow, self.attacker, diagnostic)
    }
}

pub fn show_attacker(flow: &Flow, attacker: Node, diagnostic: Diagnostic) -> Diagnostic {
    let text = format!("the nulls that `{}` invents can get there", flow.variable_name(attacker));
    diagnostic.label(flow.place_of(attacker), text)
}

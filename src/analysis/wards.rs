//! The two classes that ask for one body atom which holds certain variables: guarded and warded rules.

use super::flow::{Flow, Node};
use crate::diagnostic::Diagnostic;
use crate::program::logic::{Atom, Var};

/// Some variables of `rule` that no one atom of its body holds, if `variables` are such.
fn scattered(flow: &Flow, rule: usize, variables: &[Node]) -> Option<Vec<Node>> {
    let mut atoms: Vec<&Atom> = flow.rules[rule].body.atoms.iter().collect();
    let mut telling = Vec::new();
    for &node in variables {
        let before = atoms.len();
        atoms.retain(|atom| atom.has(flow.variable(node).var));
        telling.extend((atoms.len() < before).then_some(node));
    }
    (atoms.is_empty() && !variables.is_empty()).then_some(telling)
}

fn show(flow: &Flow, variables: &[Node], what: &str, miss: Diagnostic) -> Diagnostic {
    let label = |miss: Diagnostic, &node: &Node| {
        miss.label(flow.place_of(node), format!("`{}`{what}", flow.variable_name(node)))
    };
    variables.iter().fold(miss, label).note("no body atom has all of these")
}

pub fn guarded(flow: &Flow, miss: Diagnostic) -> Option<Diagnostic> {
    let variables = (0..flow.rules.len()).find_map(|rule| {
        let is_read = |&node: &Node| flow.rules[rule].body.reads(flow.variable(node).var);
        scattered(flow, rule, &flow.variables_of(rule).filter(is_read).collect::<Vec<_>>())
    })?;
    Some(show(flow, &variables, "", miss))
}

/// A variable is harmful if all its body positions can hold a null, and dangerous if it also goes to the head.
pub fn warded(flow: &Flow, miss: Diagnostic) -> Option<Diagnostic> {
    let harmful = flow.affected(flow.existentials().flat_map(|node| flow.forward.successors(node)).copied());
    for (index, rule) in flow.rules.iter().enumerate() {
        let harmful = || flow.variables_of(index).filter(|&node| harmful[node]);
        let dangerous: Vec<Node> = harmful().filter(|&node| flow.is_frontier(node)).collect();
        if dangerous.is_empty() {
            continue;
        } else if let Some(variables) = scattered(flow, index, &dangerous) {
            return Some(show(flow, &variables, " can take a null to the head", miss));
        }
        let var = |node: Node| -> Var { flow.variable(node).var };
        let is_shared = |&node: &Node| flow.variable(node).atoms.0 != flow.variable(node).atoms.1;
        let wards = rule.body.atoms.iter().filter(|atom| dangerous.iter().all(|&node| atom.has(var(node))));
        let leak = |ward: &Atom| harmful().filter(is_shared).find(|&node| ward.has(var(node)));
        if let Some(leaks) = wards.map(leak).collect::<Option<Vec<Node>>>() {
            let note = format!("`{}` can take a null to the head", flow.variable_name(dangerous[0]));
            let miss = super::joins::show_join(flow, leaks[0], miss);
            return Some(miss.note(format!("{note}, so its atom must share no variable that can hold one")));
        }
    }
    None
}

//! Refuses the negations whose answers could be wrong.

use super::flow::{Attacks, Flow};
use super::joins::{abridged, show_attacker};
use super::needs::{Needs, columns_of_unknowns};
use crate::diagnostic::Diagnostic;
use crate::program::logic::{Atom, Body, Var, distinct};
use crate::program::{Clause, ClauseId};

/// The refusals of the negated atoms of `bodies`.
pub fn check<'a>(flow: &Flow, bodies: impl Iterator<Item = (ClauseId, &'a Body)>) -> Vec<Diagnostic> {
    let bodies = distinct(bodies.filter(|(_, body)| !body.negated.is_empty()));
    if bodies.is_empty() {
        return Vec::new();
    }
    let mut errors = cycles(flow, &bodies);
    let invented = Attacks::new(flow, flow.existentials());
    let unknown = flow.affected(columns_of_unknowns(flow.program).into_iter().map(|(id, at)| flow.position(id, at)));
    for (id, body) in bodies {
        let clause = flow.program.clause(id);
        for atom in &body.negated {
            for var in bound_vars(atom, body).into_iter().filter(|&var: &Var| !body.screens(var)) {
                let positions = distinct(flow.positions_of(var, &body.atoms));
                if let Some(attacker) = invented.on_all(flow, &positions) {
                    errors.push(show_attacker(flow, attacker, null_error(clause, var)));
                } else if positions.iter().all(|&position| unknown[position]) {
                    errors.push(null_error(clause, var).note("a variable in a fact is a labelled null too"));
                }
            }
        }
    }
    errors
}

pub fn bound_vars(negated: &Atom, body: &Body) -> Vec<Var> {
    distinct(negated.vars().filter(|&var: &Var| body.binds(var)))
}

fn null_error(clause: &Clause, var: Var) -> Diagnostic {
    let name = &clause.names[var.0];
    Diagnostic::error("negation", format!("the negated variable `{name}` can hold a labelled null"))
        .label(clause.place_of(var), "`not` is defined for constants only")
        .help(format!(
            "bind `{name}` by an atom that holds only constants, or keep to constants with `{name} <= {name}`"
        ))
}

/// One error for each group of predicates that depend on their own negation.
fn cycles(flow: &Flow, bodies: &[(ClauseId, &Body)]) -> Vec<Diagnostic> {
    let program = flow.program;
    let graph = Needs::new(program, flow.rules, true).graph;
    let components = graph.components();
    let first_rule = program.predicates.len();
    let mut reported = Vec::new();
    let mut errors = Vec::new();
    for (index, rule) in flow.rules.iter().enumerate().filter(|(_, rule)| !rule.body.negated.is_empty()) {
        let node = first_rule + index;
        let Some(atom) = rule.body.negated.iter().find(|atom| components.together(node, atom.predicate.0)) else {
            continue;
        };
        if reported.contains(&components.of[node]) || !bodies.contains(&(rule.clause, &rule.body)) {
            continue;
        }
        reported.push(components.of[node]);
        let name = program.predicate(atom.predicate).shown();
        let mut error = Diagnostic::error("negation", format!("`{name}` depends on its own negation"))
            .label(program.clause(rule.clause).place.clone(), format!("this rule negates `{name}`"));
        let mut steps = Vec::new();
        for pair in graph.path(atom.predicate.0, node).chunks_exact(2) {
            let derived = program.predicates[pair[0]].shown();
            steps.push(derived.to_owned());
            if pair[1] != node {
                let place = program.clause(flow.rules[pair[1] - first_rule].clause).place.clone();
                error = error.label(place, format!("`{derived}` is derived here"));
            }
        }
        steps.push(format!("not {name}"));
        let cycle = format!("the cycle: {}", abridged(steps).join(" needs "));
        errors.push(error.note(cycle).help("a predicate must be complete before it is negated"));
    }
    errors
}

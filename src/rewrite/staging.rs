//! A rule that reads its own recursion twice joins one of those with the other atoms again for each new row of the
//! second. Where that partial join drops a variable, it gets a relation, and each of its rows is found once.
//!
//! `p(Y, W) :- e(Y, X), p(X, Z), p(Z, W).` becomes `part(Y, Z) :- e(Y, X), p(X, Z).` and `p(Y, W) :- part(Y, Z), p(Z, W).`

use rustc_hash::FxHashSet;

use super::rules::{Guard, PlainRule, Relation, Role, RuleSet};
use crate::graph::Components;
use crate::program::logic::{Atom, Body, Var, distinct};

pub fn stage(set: &mut RuleSet, strata: &Components) {
    // A cycle that computes counts its rounds, and its rows may not be final.
    if set.computes() {
        return;
    }
    for index in 0..set.rules.len() {
        let rule = &set.rules[index];
        let is_call = |atom: &&Atom| strata.together(atom.predicate.0, rule.head.predicate.0);
        let (calls, others): (Vec<&Atom>, Vec<&Atom>) = rule.body.atoms.iter().partition(is_call);
        let mut pairs = calls.iter().flat_map(|call| others.iter().map(move |other| (*call, *other)));
        let Some((part, mut rest, carried)) = pairs.find_map(|(call, other)| split(rule, call, other, &calls)) else {
            continue;
        };
        let (name, clause) = (format!("part_{}", set.relation(rule.head.predicate).name), rule.clause);
        let head = Atom::of(set.add(Relation::new(name, carried.len(), Role::Partial)), carried);
        rest.insert(0, head.clone());
        (set.rules[index].body.atoms, set.rules[index].guard) = (rest, Guard::None);
        set.rules.push(PlainRule::new(head, Body::of(part), clause));
        set.note("partial-joins");
    }
}

/// The atoms over the variables of `call` and `other`, the rest, and the variables that the rest needs. `None` unless
/// those are no more than `call` has, and another of the `calls` multiplies them.
fn split(rule: &PlainRule, call: &Atom, other: &Atom, calls: &[&Atom]) -> Option<(Vec<Atom>, Vec<Atom>, Vec<Var>)> {
    let is_inside = |var: Var| call.has(var) || other.has(var);
    let multiplies =
        |atom: &&Atom| atom.vars().any(is_inside) && atom.vars().any(|var| !is_inside(var) && rule.head.has(var));
    if !calls.iter().any(multiplies) {
        return None;
    }
    let (part, rest): (Vec<Atom>, Vec<Atom>) =
        rule.body.atoms.iter().cloned().partition(|atom| atom.vars().all(is_inside));
    let later: FxHashSet<Var> =
        rest.iter().flat_map(Atom::vars).chain(rule.head.vars()).chain(rule.body.filter_vars()).collect();
    let carried = distinct(part.iter().flat_map(Atom::vars).filter(|var| later.contains(var)));
    let drops_link = call.vars().any(|var| other.has(var) && !later.contains(&var));
    (drops_link && carried.len() <= call.terms.len()).then_some((part, rest, carried))
}

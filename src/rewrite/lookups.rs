//! Turns the guards on the rules that read the user's tables into lookups.
//!
//! A lookup goes by one column, and compares as the table does: `07` finds 7, and `a` may find `A`. So it can give
//! more rows than were asked for, which only an optional guard allows.

use rustc_hash::FxHashSet;

use super::rules::{Guard, PlainRule, Relation, Role, RuleSet};
use crate::graph::Components;
use crate::inputs::Source;
use crate::program::logic::{Atom, Body, Term, Var, distinct};

/// Afterwards each rule that reads a source has no other atom, or an optional guard that shares one variable with it.
pub fn aim(set: &mut RuleSet, strata: &Components, may_loop: bool) {
    for index in 0..set.rules.len() {
        let rule = &set.rules[index];
        let Some(source) = set.source_atom(rule).filter(|_| rule.guard != Guard::None).cloned() else { continue };
        let in_loop = strata.together(rule.body.atoms[0].predicate.0, rule.head.predicate.0);
        let key = key(set, &rule.body.atoms[0], &source, in_loop).filter(|_: &Var| may_loop || !in_loop);
        if rule.guard == Guard::Deciding {
            recheck(set, index, &source);
        }
        loosen(&mut set.rules[index], source, key);
    }
    drop_covered(set);
    if set.rules.iter().any(|rule: &PlainRule| rule.guard == Guard::Optional && set.source_atom(rule).is_some()) {
        set.note("lookups");
    }
}

/// The variable to look rows up by, an indexed one if possible. Without an index, a load that would scan the table in
/// every round of a loop copies it once instead.
fn key(set: &RuleSet, guard: &Atom, source: &Atom, in_loop: bool) -> Option<Var> {
    let relation = set.relation(source.predicate);
    let origin = relation.source()?;
    let shared: Vec<(usize, Var)> = source.columns().filter(|&(_, var): &(usize, Var)| guard.has(var)).collect();
    let indexed = shared.iter().find(|&&(column, _): &&(usize, Var)| origin.may_be_indexed(relation.columns[column]));
    // The tables of a store share nulls, which a lookup cannot find.
    let scans = !in_loop && !matches!(origin, Source::Stored { .. });
    indexed.or(shared.first().filter(|_| scans)).map(|&(_, var): &(usize, Var)| var)
}

/// Splits `p(a, Z) :- magic(X), source(X, Z).` into `found(X, Z) :- magic(X), source(X, Z).`, which takes its place
/// and has an optional guard, and the exact join `p(a, Z) :- magic(X), found(X, Z).`
fn recheck(set: &mut RuleSet, index: usize, source: &Atom) {
    let vars = distinct(source.vars());
    let name = format!("found_{}", set.relation(set.rules[index].head.predicate).name);
    let found = Atom::of(set.add(Relation::new(name, vars.len(), Role::Derived)), vars);
    let load = &mut set.rules[index];
    let body = Body::of(vec![load.body.atoms[0].clone(), found.clone()]);
    let join = PlainRule { body, ..load.clone() };
    load.head = found;
    load.guard = Guard::Optional;
    set.rules.push(join);
}

/// Leaves an optional guard only its `key`, or drops it.
fn loosen(load: &mut PlainRule, source: Atom, key: Option<Var>) {
    let Some(key) = key else {
        load.body.atoms = vec![source];
        load.guard = Guard::None;
        return;
    };
    let unused = load.unused_var().0;
    for term in &mut load.body.atoms[0].terms {
        if let Some(var) = term.var().filter(|&var: &Var| var != key) {
            *term = Term::Var(Var(unused + var.0));
        }
    }
}

/// Drops each rule that derives part of what a plain copy does.
fn drop_covered(set: &mut RuleSet) {
    let copy = |rule: &PlainRule| Some((rule.head.clone(), rule.body.lone_atom()?.clone()));
    let copies: FxHashSet<(Atom, Atom)> = set.rules.iter().filter_map(copy).collect();
    set.rules.retain(|rule: &PlainRule| {
        let is_copied = |atom: &Atom| copies.contains(&(rule.head.clone(), atom.clone()));
        rule.body.atoms.len() <= 1 || !rule.body.atoms.iter().any(is_copied)
    });
}

//! Makes one rule of all rules that differ only in the constants of their atoms, which go into a table.
//!
//! `rows(1, X) :- rows(2, X).` and `rows(3, X) :- rows(4, X).` become `rows(A, X) :- rows(B, X), form(A, B).`,
//! where `form` has the rows `(1, 2)` and `(3, 4)`.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::rules::{Guard, Listed, PlainRule, Relation, Role, RuleSet};
use crate::program::logic::{Atom, Term, Test, Var};

/// The constants of the atoms of one rule, in order.
type Row = Vec<Arc<str>>;

pub fn group(set: &mut RuleSet) {
    let mut groups = IndexMap::<PlainRule, Vec<(PlainRule, Row)>>::new();
    for rule in std::mem::take(&mut set.rules) {
        // A warning about a value names its rule, and a rule that reads a source has no atom but its guard.
        if !rule.body.computed.is_empty()
            || rule.body.tests.iter().any(Test::orders)
            || set.source_atom(&rule).is_some()
        {
            set.rules.push(rule);
            continue;
        }
        let (form, row) = split(&rule);
        groups.entry(form).or_default().push((rule, row));
    }
    for (number, group) in (1..).zip(groups.into_values()) {
        let rule = join(set, number, group);
        set.rules.push(rule);
    }
}

/// The form has blank constants, and its variables in the order in which they come.
fn split(rule: &PlainRule) -> (PlainRule, Row) {
    let (mut form, mut row) = (PlainRule { clause: None, guard: Guard::None, ..rule.clone() }, Row::new());
    for term in form.atoms_mut().flat_map(|atom| &mut atom.terms) {
        if let Term::Const(text) = term {
            row.push(std::mem::take(text));
        }
    }
    let mut vars = IndexSet::<Var>::new();
    let bodies = [&mut form.body].into_iter().chain(&mut form.unless);
    for term in form.head.terms.iter_mut().chain(bodies.flat_map(|body| body.terms_mut())) {
        if let Term::Var(var) = term {
            *var = Var(vars.insert_full(*var).0);
        }
    }
    (form, row)
}

/// The first rule stands for all. A constant that they share stays, and two that always agree share a column.
fn join(set: &mut RuleSet, number: usize, group: Vec<(PlainRule, Row)>) -> PlainRule {
    let mut rule = group[0].0.clone();
    let first = rule.unused_var().0;
    let mut columns = IndexSet::<Row>::new();
    let constants = rule.atoms_mut().flat_map(|atom| &mut atom.terms).filter(|term| term.var().is_none());
    for (at, term) in constants.enumerate() {
        let column: Row = group.iter().map(|(_, row)| row[at].clone()).collect();
        if column.iter().any(|text| *text != column[0]) {
            *term = Term::Var(Var(first + columns.insert_full(column).0));
        }
    }
    if !columns.is_empty() {
        let rows = (0..group.len()).map(|at| columns.iter().map(|column| column[at].clone()).collect()).collect();
        let listed = Listed { rows, rules: group.iter().map(|(rule, _)| rule.clause).collect() };
        let form = set.add(Relation::new(format!("form{number}"), columns.len(), Role::Listed(listed)));
        rule.body.atoms.push(Atom::of(form, (first..first + columns.len()).map(Var)));
    }
    rule
}

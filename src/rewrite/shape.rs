//! The last passes, which give rules the shape that SQL engines run well.

use rustc_hash::{FxHashMap, FxHashSet};

use super::order::ordered;
use super::rules::{Guard, PlainRule, Relation, Role, RuleSet};
use crate::graph::Components;
use crate::program::ClauseId;
use crate::program::logic::{Atom, Body, PredId, Var, distinct};

/// Postgres reorders this many tables at once, and a stored partial result stops paths from multiplying.
pub const LONGEST_JOIN: usize = 8;
/// Each computation is joined like a table, and SQLite joins at most 64.
const MOST_COMPUTED: usize = 48;
/// Both engines allow tables of this many columns.
pub const WIDEST_PARTIAL: usize = 1000;

/// In a join of whole relations, reads each without the columns that the rule ignores, whose values
/// would only multiply the rows.
pub fn narrow_atoms(set: &mut RuleSet, strata: &Components) {
    let mut projections = FxHashMap::<(PredId, Vec<usize>), PredId>::default();
    for index in 0..set.rules.len() {
        let rule = set.rules[index].clone();
        let is_selective =
            |atom: &Atom| !atom.is_general() || matches!(set.role(atom.predicate), Role::Demand | Role::Equal);
        let is_key_check = matches!(set.role(rule.head.predicate), Role::Equal);
        if rule.body.atoms.len() < 2
            || is_key_check
            || rule.body.atoms.iter().any(is_selective)
            || set.source_atom(&rule).is_some()
        {
            continue;
        }
        let mut occurrences = FxHashMap::<Var, usize>::default();
        rule.body
            .vars()
            .chain(rule.body.filter_vars())
            .chain(rule.head.vars())
            .for_each(|var| *occurrences.entry(var).or_default() += 1);
        for (at, atom) in rule.body.atoms.iter().enumerate() {
            let (columns, vars): (Vec<usize>, Vec<Var>) =
                atom.columns().filter(|(_, var)| occurrences[var] > 1).unzip();
            if columns.is_empty()
                || columns.len() == atom.terms.len()
                || strata.together(atom.predicate.0, rule.head.predicate.0)
            {
                continue;
            }
            let narrow = *projections.entry((atom.predicate, columns)).or_insert_with_key(|(_, columns)| {
                let numbers: Vec<String> = columns.iter().map(|column| (column + 1).to_string()).collect();
                let name = format!("{}_{}", set.relation(atom.predicate).name, numbers.join("_"));
                let narrow = set.add(Relation::new(name, vars.len(), Role::Partial));
                let body = Body::of(vec![atom.clone()]);
                set.rules.push(PlainRule::new(Atom::of(narrow, vars.iter().copied()), body, rule.clause));
                narrow
            });
            set.rules[index].body.atoms[at] = Atom::of(narrow, vars);
            set.note("narrowing");
        }
    }
}

/// Cuts long bodies into chains of short ones. Fails with a clause that carries too many variables along.
pub fn split_long_bodies(set: &mut RuleSet) -> Result<(), Option<ClauseId>> {
    for index in 0..set.rules.len() {
        if set.rules[index].body.atoms.len() <= LONGEST_JOIN {
            continue;
        }
        let rule = set.rules[index].clone();
        let is_guard = |atom: &Atom| matches!(set.role(atom.predicate), Role::Demand | Role::Equal);
        let mut atoms = ordered(rule.body.atoms.clone(), FxHashSet::default(), is_guard);
        while atoms.len() > LONGEST_JOIN {
            let mut body = Body::of(atoms.drain(..LONGEST_JOIN).collect());
            body.tests =
                rule.body.tests.iter().filter(|test| test.vars().all(|var| body.binds(var))).cloned().collect();
            let later: FxHashSet<Var> =
                atoms.iter().flat_map(Atom::vars).chain(rule.head.vars()).chain(rule.body.filter_vars()).collect();
            let carried = distinct(body.vars().filter(|var| later.contains(var)));
            if carried.len() > WIDEST_PARTIAL {
                return Err(rule.clause);
            }
            let name = format!("part_{}", set.relation(rule.head.predicate).name);
            let head = Atom::of(set.add(Relation::new(name, carried.len(), Role::Partial)), carried);
            atoms.insert(0, head.clone());
            set.rules.push(PlainRule::new(head, body, rule.clause));
        }
        set.rules[index].body.atoms = atoms;
        set.rules[index].guard = Guard::None;
        set.note("long-bodies");
    }
    (0..set.rules.len()).try_for_each(|index| split_computations(set, index))
}

/// An optional computation may have no value to store, so those stay in the last part.
fn split_computations(set: &mut RuleSet, index: usize) -> Result<(), Option<ClauseId>> {
    if set.rules[index].head.terms.len() > WIDEST_PARTIAL {
        return Err(set.rules[index].clause);
    }
    while set.rules[index].body.computed.len() > MOST_COMPUTED {
        let mut rule = set.rules[index].clone();
        let length = rule.body.computed.iter().take(MOST_COMPUTED).take_while(|it| !it.is_optional).count();
        if length == 0 {
            break;
        }
        let mut body = Body {
            computed: rule.body.computed.drain(..length).collect(),
            ..Body::of(std::mem::take(&mut rule.body.atoms))
        };
        body.tests = rule.body.tests.extract_if(.., |test| test.vars().all(|var| body.binds(var))).collect();
        let later: FxHashSet<Var> = rule.head.vars().chain(rule.body.filter_vars()).collect();
        let carried = distinct(body.bound_vars().filter(|var| later.contains(var)));
        if carried.len() > WIDEST_PARTIAL {
            return Err(rule.clause);
        }
        let name = format!("part_{}", set.relation(rule.head.predicate).name);
        let head = Atom::of(set.add(Relation::new(name, carried.len(), Role::Partial)), carried);
        rule.body.atoms.push(head.clone());
        set.rules.push(PlainRule::new(head, body, rule.clause));
        set.rules[index] = PlainRule { guard: Guard::None, ..rule };
        set.note("long-bodies");
    }
    Ok(())
}

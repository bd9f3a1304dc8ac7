//! Turns an equality rule into plain rules that list the pairs of values to merge.
//!
//! In `Y = Z :- t(K, Y), u(K, Z).` all values of one `K` end up equal, so it is enough to pair each `Y`
//! with one picked `Z`, and each `Z` with one picked `Y`: a group of n rows gives n pairs, not n².

use rustc_hash::FxHashMap;

use super::normal::Normalizer;
use super::rules::{Relation, Role};
use crate::program::Equality;
use crate::program::logic::{Atom, Body, PredId, Term, Test, Var, connected, distinct};

/// The picks that keep a whole row, by relation and key columns. All dependencies on one key share one.
pub type RowPicks = FxHashMap<(PredId, Vec<usize>), PredId>;

/// Without `picks`, every pair is listed.
pub fn add(normalizer: &mut Normalizer, equal: PredId, equality: &Equality, picks: Option<&mut RowPicks>) {
    let Equality { clause, left, right, .. } = equality;
    let body = normalizer.body(&equality.body);
    let pair = |normalizer: &mut Normalizer, mut body: Body, pick: Option<Atom>| {
        body.atoms.extend(pick);
        body.tests.push(Test::Apart(left.clone(), right.clone()));
        normalizer.push(Atom { predicate: equal, terms: vec![left.clone(), right.clone()] }, body, *clause);
    };
    let sides = left.var().zip(right.var()).and_then(|(left, right)| sides(&body, left, right));
    let Some(([first, second], picks)) = sides.zip(picks) else { return pair(normalizer, body, None) };
    normalizer.set.note("picks");
    let key = distinct(first.body.vars().filter(|&var| second.body.binds(var)));
    let pick = |normalizer: &mut Normalizer, side: &Side, vars: &[Var]| {
        let relation =
            Relation::new(format!("pick_{}", normalizer.tag(*clause)), vars.len(), Role::Pick { key: key.len() });
        let pick = Atom::of(normalizer.set.add(relation), vars.iter().copied());
        normalizer.push(pick.clone(), side.body.clone(), *clause);
        pick
    };
    if mirror(&first, &second, &key) {
        let row = &second.body.atoms[0];
        let vars = distinct(key.iter().copied().chain(row.vars()));
        let columns = row.columns().filter(|(_, var)| key.contains(var)).map(|(column, _)| column).collect();
        let shared =
            *picks.entry((row.predicate, columns)).or_insert_with(|| pick(normalizer, &second, &vars).predicate);
        return pair(normalizer, first.body, Some(Atom::of(shared, vars)));
    }
    for (whole, picked) in [(&first, &second), (&second, &first)] {
        let picked = pick(normalizer, picked, &[&key[..], &[picked.value]].concat());
        pair(normalizer, whole.body.clone(), Some(picked));
    }
}

struct Side {
    body: Body,
    value: Var,
}

/// Splits `body` into two connected parts, one with `left` and one with `right`.
fn sides(body: &Body, left: Var, right: Var) -> Option<[Side; 2]> {
    let (mut first, others): (Vec<Atom>, Vec<Atom>) = body.atoms.iter().cloned().partition(|atom| atom.has(left));
    if first.iter().any(|atom| atom.has(right)) || !body.computed.is_empty() {
        return None;
    }
    let groups = connected(&others, |_| true).into_iter();
    let (with_right, rest): (Vec<_>, Vec<_>) = groups.partition(|group| group.iter().any(|atom| atom.has(right)));
    first.extend(rest.concat());
    let mut sides =
        [Side { body: Body::of(first), value: left }, Side { body: Body::of(with_right.concat()), value: right }];
    let side_of = |sides: &[Side; 2], vars: Vec<Var>| {
        sides.iter().position(|side| vars.iter().all(|&var| side.body.binds(var) || !body.binds(var)))
    };
    for atom in &body.negated {
        sides[side_of(&sides, atom.vars().collect())?].body.negated.push(atom.clone());
    }
    for test in &body.tests {
        sides[side_of(&sides, test.vars().collect())?].body.tests.push(test.clone());
    }
    Some(sides)
}

/// Whether both sides read the same column of the same rows, as the two atoms of a key do.
fn mirror(first: &Side, second: &Side, key: &[Var]) -> bool {
    let (Some(a), Some(b)) = (first.body.lone_atom(), second.body.lone_atom()) else { return false };
    let part = |side: &Side, term: &Term| (term.var() == Some(side.value), term.var().filter(|var| key.contains(var)));
    a.predicate == b.predicate
        && a.is_general()
        && b.is_general()
        && a.terms.iter().zip(&b.terms).all(|(a, b)| part(first, a) == part(second, b))
}

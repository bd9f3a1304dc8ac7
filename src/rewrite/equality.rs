//! Turns an equality rule into plain rules that list the pairs of values to merge.
//!
//! In `Y = Z :- t(K, Y), u(K, Z).` all values of one `K` end up equal, so it is enough to pair each `Y`
//! with one picked `Z`, and each `Z` with one picked `Y`: a group of n rows gives n pairs, not n².

use super::normal::Normalizer;
use super::rules::{Relation, Role};
use crate::program::Equality;
use crate::program::logic::{Atom, Body, PredId, Term, Test, Var, connected, distinct};

/// With `picks` off, every pair is listed.
pub fn add(normalizer: &mut Normalizer, equal: PredId, equality: &Equality, picks: bool) {
    let Equality { clause, left, right, .. } = equality;
    let body = normalizer.body(&equality.body);
    let head = Atom { predicate: equal, terms: vec![left.clone(), right.clone()] };
    let apart = Test::Apart(left.clone(), right.clone());
    let sides = left.var().zip(right.var()).filter(|_| picks).and_then(|(left, right)| sides(&body, left, right));
    let Some([first, second]) = sides else {
        let mut body = body;
        body.tests.push(apart);
        return normalizer.push(head, body, *clause);
    };
    let key = distinct(first.body.vars().filter(|&var| second.body.binds(var)));
    let both = [(&first, &second), (&second, &first)];
    for (whole, picked) in &both[..if mirror(&first, &second, &key) { 1 } else { 2 }] {
        let role = Role::Pick { key: key.len() };
        let pick = normalizer.set.add(Relation::new(format!("pick_{}", normalizer.tag(*clause)), key.len() + 1, role));
        let pick = Atom::of(pick, key.iter().copied().chain([picked.value]));
        normalizer.push(pick.clone(), picked.body.clone(), *clause);
        let mut body = whole.body.clone();
        body.atoms.push(pick);
        body.tests.push(apart.clone());
        normalizer.push(head.clone(), body, *clause);
    }
}

struct Side {
    body: Body,
    value: Var,
}

/// Splits `body` into two connected parts, one with `left` and one with `right`.
fn sides(body: &Body, left: Var, right: Var) -> Option<[Side; 2]> {
    let (mut first, others): (Vec<Atom>, Vec<Atom>) = body.atoms.iter().cloned().partition(|atom| atom.has(left));
    if first.iter().any(|atom| atom.has(right)) {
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

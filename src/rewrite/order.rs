//! Orders the atoms of a body so that each builds on what the earlier ones bind.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use crate::program::logic::{Atom, Term, Var};

/// Which of `atoms` to join next. A mere check goes first, then an atom that is connected or has a constant,
/// with as much bound as possible. `preference` settles the rest, and then the written order.
pub fn next<P: Ord>(atoms: &[Atom], bound: &FxHashSet<Var>, preference: impl Fn(&Atom) -> P) -> usize {
    let score = |&index: &usize| {
        let atom = &atoms[index];
        let known = atom.terms.iter().filter(|term| term.var().is_none_or(|var| bound.contains(&var))).count();
        let joined = atom.vars().any(|var| bound.contains(&var));
        let has_constant = atom.terms.iter().any(|term| matches!(term, Term::Const(_)));
        (known == atom.terms.len(), joined, has_constant, known, preference(atom), Reverse(index))
    };
    (0..atoms.len()).max_by_key(score).unwrap_or(0)
}

pub fn ordered<P: Ord>(mut atoms: Vec<Atom>, mut bound: FxHashSet<Var>, preference: impl Fn(&Atom) -> P) -> Vec<Atom> {
    let mut ordered = Vec::with_capacity(atoms.len());
    while !atoms.is_empty() {
        let atom = atoms.remove(next(&atoms, &bound, &preference));
        bound.extend(atom.vars());
        ordered.push(atom);
    }
    ordered
}

//! Terms, atoms and bodies. The checked program and the rewritten rules are both made of these.

use std::slice;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use crate::syntax::functions::{Aggregate, Function, Requirement};
pub use crate::syntax::tree::Operator;

/// An index into the predicates of a program, or into the relations of a rule set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PredId(pub usize);

/// A variable, local to its rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Var(Var),
    Const(Arc<str>),
}

impl Term {
    pub fn var(&self) -> Option<Var> {
        match self {
            Self::Var(var) => Some(*var),
            Self::Const(_) => None,
        }
    }

    /// The text of a constant.
    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Var(_) => None,
            Self::Const(text) => Some(text),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub predicate: PredId,
    pub terms: Vec<Term>,
}

impl Atom {
    pub fn of(predicate: PredId, vars: impl IntoIterator<Item = Var>) -> Self {
        Self { predicate, terms: vars.into_iter().map(Term::Var).collect() }
    }

    /// `predicate(V0, V1, ...)`.
    pub fn general(predicate: PredId, arity: usize) -> Self {
        Self::of(predicate, (0..arity).map(Var))
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.terms.iter().filter_map(Term::var)
    }

    /// Each variable with the column it stands in.
    pub fn columns(&self) -> impl Iterator<Item = (usize, Var)> + '_ {
        self.terms.iter().enumerate().filter_map(|(column, term)| Some((column, term.var()?)))
    }

    pub fn has(&self, var: Var) -> bool {
        self.terms.contains(&Term::Var(var))
    }

    /// Whether the terms are distinct variables, so that every row matches.
    pub fn is_general(&self) -> bool {
        distinct(self.vars()).len() == self.terms.len()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    /// Fails on a labelled null. `=` is left only between constants that differ.
    Compare(Term, Operator, Term),
    /// The value is a constant.
    Constant(Term),
    /// The value comes from the input: no rule invented it.
    Given(Term),
    /// The two values are not the same one. Either may be a null.
    Apart(Term, Term),
    /// In one of these pairs of neighbours stand two different constants. Any other value may be a null.
    /// With `once`, the left ones also come before the right ones in some fixed order.
    Differ { pairs: Vec<Term>, once: bool },
}

impl Test {
    /// `X is not null`. Like any comparison, `X <= X` fails on a null, and it holds of every constant.
    pub fn not_null(term: Term) -> Self {
        Self::Compare(term.clone(), Operator::LessOrEqual, term)
    }

    pub fn is_not_null(&self) -> bool {
        matches!(self, Self::Compare(left, Operator::LessOrEqual, right) if left == right)
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let (first, second) = match self {
            Self::Compare(left, _, right) | Self::Apart(left, right) => (slice::from_ref(left), Some(right)),
            Self::Constant(term) | Self::Given(term) => (slice::from_ref(term), None),
            Self::Differ { pairs, .. } => (&pairs[..], None),
        };
        first.iter().chain(second)
    }

    fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let (first, second) = match self {
            Self::Compare(left, _, right) | Self::Apart(left, right) => (slice::from_mut(left), Some(right)),
            Self::Constant(term) | Self::Given(term) => (slice::from_mut(term), None),
            Self::Differ { pairs, .. } => (&mut pairs[..], None),
        };
        first.iter_mut().chain(second)
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.terms().filter_map(Term::var)
    }

    /// Whether it orders two terms by `<`, `<=`, `>` or `>=`.
    pub fn orders(&self) -> bool {
        matches!(self, Self::Compare(left, operator, right) if left != right && !matches!(operator, Operator::Equal | Operator::NotEqual))
    }
}

/// `result = function(operands)`. It binds its result, or tests it if that is bound already.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Computation {
    pub result: Term,
    pub function: Function,
    pub operands: Vec<Term>,
    /// If it gives nothing, the match stands, and its result has no value.
    pub is_optional: bool,
}

impl Computation {
    pub fn new(result: Var, function: Function, operands: Vec<Term>) -> Self {
        Self { result: Term::Var(result), function, operands, is_optional: false }
    }

    pub fn inputs(&self) -> impl Iterator<Item = Var> + '_ {
        self.operands.iter().filter_map(Term::var)
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.operands.iter().chain([&self.result])
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.terms().filter_map(Term::var)
    }

    /// Whether a match has only constants in it.
    pub fn screens(&self, var: Var) -> bool {
        self.result == Term::Var(var) || !self.is_optional && self.inputs().any(|other| other == var)
    }
}

/// A conjunction. A variable that occurs only in a negated atom stands for any value.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Body {
    pub atoms: Vec<Atom>,
    pub negated: Vec<Atom>,
    pub tests: Vec<Test>,
    /// The operands of each are bound by the atoms, or by those before it.
    pub computed: Vec<Computation>,
}

impl Body {
    pub fn of(atoms: Vec<Atom>) -> Self {
        Self { atoms, ..Self::default() }
    }

    /// The variables of the positive atoms, with repeats.
    pub fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.atoms.iter().flat_map(Atom::vars)
    }

    /// The variables of negated atoms, tests and computations, with repeats.
    pub fn filter_vars(&self) -> impl Iterator<Item = Var> + '_ {
        let tested = self.negated.iter().flat_map(Atom::vars).chain(self.tests.iter().flat_map(Test::vars));
        tested.chain(self.computed.iter().flat_map(Computation::vars))
    }

    /// The variables of the positive atoms, and then the results of computations, with repeats.
    pub fn bound_vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.vars().chain(self.computed.iter().filter_map(|computation| computation.result.var()))
    }

    pub fn binds(&self, var: Var) -> bool {
        self.reads(var) || self.computation_of(var).is_some()
    }

    /// Whether a positive atom has it.
    pub fn reads(&self, var: Var) -> bool {
        self.atoms.iter().any(|atom| atom.has(var))
    }

    pub fn computation_of(&self, var: Var) -> Option<&Computation> {
        self.computed.iter().find(|computation| computation.result == Term::Var(var))
    }

    /// The positive atoms, then the negated ones.
    pub fn all_atoms(&self) -> impl Iterator<Item = &Atom> {
        self.atoms.iter().chain(&self.negated)
    }

    pub fn all_atoms_mut(&mut self) -> impl Iterator<Item = &mut Atom> {
        self.atoms.iter_mut().chain(&mut self.negated)
    }

    pub fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let in_atoms = self.atoms.iter_mut().chain(&mut self.negated).flat_map(|atom| &mut atom.terms);
        let computed = self.computed.iter_mut().flat_map(|it| it.operands.iter_mut().chain([&mut it.result]));
        in_atoms.chain(self.tests.iter_mut().flat_map(Test::terms_mut)).chain(computed)
    }

    pub fn has_filters(&self) -> bool {
        !self.negated.is_empty() || !self.tests.is_empty() || !self.computed.is_empty()
    }

    /// The only atom, if the body holds nothing else.
    pub fn lone_atom(&self) -> Option<&Atom> {
        (self.atoms.len() == 1 && !self.has_filters()).then(|| &self.atoms[0])
    }

    /// Whether a test or a computation keeps invented nulls out of `var`.
    pub fn screens(&self, var: Var) -> bool {
        self.tests
            .iter()
            .any(|test| !matches!(test, Test::Apart(..) | Test::Differ { .. }) && test.vars().any(|other| other == var))
            || self.computed.iter().any(|computation| computation.screens(var))
    }
}

/// Variables made equal to other terms.
#[derive(Default)]
pub struct Unifier(FxHashMap<Var, Term>);

impl Unifier {
    pub fn resolve(&self, term: &Term) -> Term {
        let mut term = term;
        while let Some(next) = term.var().and_then(|var| self.0.get(&var)) {
            term = next;
        }
        term.clone()
    }

    /// Keeps `kept` where both are variables. Fails on two different constants.
    pub fn unify(&mut self, kept: &Term, replaced: &Term) -> bool {
        match (self.resolve(kept), self.resolve(replaced)) {
            (kept, replaced) if kept == replaced => true,
            (term, Term::Var(var)) | (Term::Var(var), term) => self.0.insert(var, term).is_none(),
            _ => false,
        }
    }

    pub fn apply<'a>(&self, terms: impl IntoIterator<Item = &'a mut Term>) {
        if !self.0.is_empty() {
            terms.into_iter().for_each(|term| *term = self.resolve(term));
        }
    }
}

/// `items` without repeats, in the order of their first occurrence.
pub fn distinct<T: Eq + std::hash::Hash>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let set: indexmap::IndexSet<T, rustc_hash::FxBuildHasher> = items.into_iter().collect();
    set.into_iter().collect()
}

/// Groups the atoms that are connected through the variables that `links` accepts.
pub fn connected(atoms: &[Atom], links: impl Fn(Var) -> bool) -> Vec<Vec<Atom>> {
    let mut sets = petgraph::unionfind::UnionFind::<usize>::new(atoms.len());
    let mut first_atom = FxHashMap::default();
    for (index, atom) in atoms.iter().enumerate() {
        for var in atom.vars().filter(|&var| links(var)) {
            sets.union(*first_atom.entry(var).or_insert(index), index);
        }
    }
    let mut groups = indexmap::IndexMap::<usize, Vec<Atom>, rustc_hash::FxBuildHasher>::default();
    for (index, atom) in atoms.iter().enumerate() {
        groups.entry(sets.find_mut(index)).or_default().push(atom.clone());
    }
    groups.into_values().collect()
}

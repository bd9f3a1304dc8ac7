//! The columns whose values the rules test for equality. Only there does it matter how a value is spelt.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::Program;
use crate::program::logic::{Body, PredId, Var};

type Position = (PredId, usize);

/// The positions that are tested, or from which a value can reach one that is.
pub fn positions(program: &Program) -> FxHashSet<Position> {
    let mut pending: Vec<Position> = program.bodies().flat_map(|(_, body)| tested(body, &[])).collect();
    for equality in &program.equalities {
        let sides: Vec<Var> = equality.left.var().into_iter().chain(equality.right.var()).collect();
        pending.extend(tested(&equality.body, &sides));
    }
    let mut origins = FxHashMap::<Position, Vec<Position>>::default();
    for rule in &program.rules {
        // A variable with several positions in the body is tested there, so one position of each is enough.
        let atoms = rule.body.atoms.iter();
        let bound: FxHashMap<Var, Position> =
            atoms.flat_map(|atom| atom.columns().map(|(column, var)| (var, (atom.predicate, column)))).collect();
        for atom in &rule.head {
            for (column, var) in atom.columns() {
                origins.entry((atom.predicate, column)).or_default().extend(bound.get(&var));
            }
        }
    }
    let mut joined = FxHashSet::default();
    while let Some(position) = pending.pop() {
        if joined.insert(position) {
            pending.extend(origins.get(&position).into_iter().flatten());
        }
    }
    joined
}

/// The positions of `body` that hold a constant, a variable that it uses twice, or one of `equated`.
fn tested(body: &Body, equated: &[Var]) -> Vec<Position> {
    let in_tests = body.tests.iter().filter(|test| !test.orders() && !test.is_not_null()).flat_map(|test| test.vars());
    let mut uses = FxHashMap::<Var, usize>::default();
    for var in body.all_atoms().flat_map(|atom| atom.vars()).chain(in_tests).chain(equated.iter().copied()) {
        *uses.entry(var).or_default() += 1;
    }
    let mut positions = Vec::new();
    for atom in body.all_atoms() {
        let is_tested = |column: &usize| atom.terms[*column].var().is_none_or(|var| uses[&var] > 1);
        positions.extend((0..atom.terms.len()).filter(is_tested).map(|column| (atom.predicate, column)));
    }
    positions
}

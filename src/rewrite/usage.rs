//! Which predicates, and which of their columns, can affect what is asked.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::Graph;
use crate::program::Rule;
use crate::program::logic::{Atom, Body, PredId, Term, Var};

pub struct Usage {
    /// For each predicate that is needed, whether each column is.
    columns: Vec<Option<Vec<bool>>>,
    /// For each predicate, whether it keeps every column if it is needed.
    whole_rows: Vec<bool>,
    changed: Vec<PredId>,
}

impl Usage {
    pub fn new(whole_rows: Vec<bool>) -> Self {
        Self { columns: vec![None; whole_rows.len()], whole_rows, changed: Vec::new() }
    }

    /// Notes what `body` reads in order to give the values of `outputs`.
    pub fn read(&mut self, body: &Body, outputs: impl IntoIterator<Item = Var>) {
        let mut occurrences = FxHashMap::<Var, usize>::default();
        body.vars().chain(body.filter_vars()).for_each(|var| *occurrences.entry(var).or_default() += 1);
        let outputs: FxHashSet<Var> = outputs.into_iter().collect();
        let matters = |term: &Term| term.var().is_none_or(|var| outputs.contains(&var) || occurrences[&var] > 1);
        for atom in body.all_atoms() {
            let known = &mut self.columns[atom.predicate.0];
            let mut grew = known.is_none();
            for (used, term) in known.get_or_insert_with(|| vec![false; atom.terms.len()]).iter_mut().zip(&atom.terms) {
                if !*used && (self.whole_rows[atom.predicate.0] || matters(term)) {
                    (*used, grew) = (true, true);
                }
            }
            self.changed.extend(grew.then_some(atom.predicate));
        }
    }

    /// Follows what has been read back through `rules`. A rule needs its `kept` variables in any case.
    pub fn spread(&mut self, rules: &[&Rule], kept: impl Fn(usize) -> Vec<Var>) {
        let heads = rules
            .iter()
            .enumerate()
            .flat_map(|(index, rule)| rule.head.iter().map(move |atom| (atom.predicate.0, index)));
        let by_head = Graph::new(self.columns.len(), &heads.collect::<Vec<_>>());
        while let Some(predicate) = self.changed.pop() {
            for &index in by_head.successors(predicate.0) {
                let rule = rules[index];
                let head: Vec<Atom> = rule.head.iter().filter_map(|atom| self.project(atom)).collect();
                self.read(&rule.body, head.iter().flat_map(Atom::vars).chain(kept(index)));
            }
        }
    }

    /// The columns in use, if the predicate is needed.
    pub fn kept(&self, predicate: PredId) -> Option<Vec<usize>> {
        let used = self.columns[predicate.0].as_ref()?;
        Some((0..used.len()).filter(|&column| used[column]).collect())
    }

    /// `atom` without its unused columns, if its predicate is needed.
    pub fn project(&self, atom: &Atom) -> Option<Atom> {
        let terms = self.kept(atom.predicate)?.into_iter().map(|column| atom.terms[column].clone()).collect();
        Some(Atom { predicate: atom.predicate, terms })
    }
}

//! Chooses as few indexes as will serve every lookup of a layout.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::{Join, Layout, Loop, Stratum};
use crate::plan::Action;
use crate::program::logic::{Atom, PredId, Var};
use crate::rewrite::nulls::{Kind, Nulls};
use crate::rewrite::rules::RuleSet;

/// What an engine wants of indexes.
#[derive(Clone, Copy)]
pub struct Appetite {
    /// It joins by index even in a statement that runs once.
    pub always: bool,
    pub widest: usize,
}

#[derive(Default)]
pub struct Indexes {
    /// The order of the key's columns, for tables where a lookup uses the key.
    pub key_orders: BTreeMap<PredId, Vec<usize>>,
    /// For each stratum, the other indexes that it is the first to use.
    pub by_stratum: BTreeMap<usize, Vec<(PredId, Vec<usize>)>>,
}

/// The columns of `atom` whose values are known when it is read.
fn known_columns(atom: &Atom, bound: &FxHashSet<Var>) -> (PredId, Vec<usize>) {
    let is_known = |column: &usize| atom.terms[*column].var().is_none_or(|var| bound.contains(&var));
    (atom.predicate, (0..atom.terms.len()).filter(is_known).collect())
}

/// The outermost scan runs once, and so costs less than an index would.
fn collect(join: &Join, mut bound: FxHashSet<Var>, outermost: bool, lookups: &mut Vec<(PredId, Vec<usize>)>) {
    for (index, scan) in join.scans.iter().enumerate() {
        lookups.extend((index > 0 || !outermost).then(|| known_columns(&scan.atom, &bound)));
        bound.extend(scan.atom.vars());
        bound.extend(
            join.computed.iter().filter(|(after, _)| *after == index + 1).filter_map(|(_, it)| it.result.var()),
        );
    }
    join.exists.iter().chain(&join.unless).for_each(|inner| collect(inner, bound.clone(), false, lookups));
}

/// `has_key` says which tables get a unique index on their key. The log of a proof looks one match up for each row.
pub fn choose(
    layout: &Layout,
    set: &RuleSet,
    appetite: Appetite,
    is_traced: bool,
    has_key: impl Fn(PredId) -> bool,
) -> Indexes {
    // For each table and each set of columns, the first stratum that looks rows up by them.
    let mut wanted = BTreeMap::<PredId, BTreeMap<(usize, Vec<usize>), usize>>::new();
    for (number, stratum) in layout.strata.iter().enumerate() {
        let mut lookups = Vec::new();
        for (insert, _) in stratum.steps().into_iter().filter(|(_, repeated)| *repeated || appetite.always || is_traced)
        {
            // A fold looks its groups up among the terms, in a loop and for a proof.
            if insert.action == Action::Fold && (is_traced || layout.tables[&insert.table].tracked) {
                lookups.push((insert.rule.body.atoms[0].predicate, (0..set.relation(insert.table).key()).collect()));
            }
            // The check of an equality rule looks nothing up unless it fails.
            if insert.join.scans.first().is_none_or(|scan| Some(scan.atom.predicate) != set.equal) {
                collect(&insert.join, FxHashSet::default(), true, &mut lookups);
            }
        }
        if let Stratum::Loop(body) = stratum
            && let Loop { equal: Some(_), blocks, .. } = &**body
        {
            let nulls = Nulls::new(set, Kind::Any);
            for (table, _) in blocks {
                lookups.extend(layout.merged_columns(*table, set, &nulls).into_iter().map(|at| (*table, vec![at])));
            }
        }
        for (table, mut columns) in
            lookups.into_iter().filter(|(table, columns)| !columns.is_empty() && layout.tables.contains_key(table))
        {
            columns.truncate(appetite.widest);
            wanted.entry(table).or_default().entry((columns.len(), columns)).or_insert(number);
        }
    }
    let mut indexes = Indexes::default();
    for (table, lookups) in wanted {
        let key = set.relation(table).key();
        let has_key = has_key(table) && (1..=appetite.widest).contains(&key);
        // One index serves a chain of column sets, each containing the last.
        let mut chains: Vec<(Vec<usize>, usize)> = Vec::new();
        for ((_, columns), stratum) in lookups {
            if has_key && (0..key).all(|column| columns.contains(&column)) {
                continue;
            }
            match chains.iter_mut().find(|(chain, _)| chain.iter().all(|column| columns.contains(column))) {
                Some((chain, first)) => {
                    *chain = extended(chain, columns);
                    *first = stratum.min(*first);
                }
                None => chains.push((columns, stratum)),
            }
        }
        if let Some(at) = chains.iter().position(|(chain, _)| has_key && chain.iter().all(|&column| column < key)) {
            indexes.key_orders.insert(table, extended(&chains.remove(at).0, 0..key));
        }
        chains.into_iter().for_each(|(chain, first)| indexes.by_stratum.entry(first).or_default().push((table, chain)));
    }
    indexes
}

/// `columns`, followed by those of `more` that it lacks.
pub fn extended(columns: &[usize], more: impl IntoIterator<Item = usize>) -> Vec<usize> {
    crate::program::logic::distinct(columns.iter().copied().chain(more))
}

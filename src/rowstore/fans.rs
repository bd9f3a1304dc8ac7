//! Where a join can multiply its rows once many of them share one summary null.

use rustc_hash::FxHashSet;

use super::{Join, Scan};
use crate::program::logic::{Atom, Var};
use crate::rewrite::nulls::Nulls;
use crate::rewrite::rules::RuleSet;

/// The starts of `join` that end in such a scan. Their matches are a measure of its work, whatever it then filters out.
/// `blocking` tells where the nulls of blocking rules can be.
pub fn fans(set: &RuleSet, blocking: &Nulls, join: &Join) -> Vec<Join> {
    // A lone atom that need only exist is found at once, or not at all.
    let searches = join.exists.iter().filter(|inner| inner.positive_scans() > 1).map(|inner| &inner.scans[0]);
    let lasts = join.scans.iter().enumerate().chain(searches.map(|scan| (join.scans.len(), scan)));
    let start = |(before, last): (usize, &Scan)| {
        let scans = join.scans[..before].iter().chain([last]).cloned().collect();
        let computed = join.computed.iter().filter(|(after, _)| *after <= before).cloned().collect();
        Join { scans, computed, clause: join.clause, ..Join::default() }
    };
    lasts.filter(|&(before, last)| multiplies(set, blocking, &join.scans[..before], &last.atom)).map(start).collect()
}

/// Whether `atom` is found by nulls alone, and both it and the scans `before` it have more to tell than those.
fn multiplies(set: &RuleSet, blocking: &Nulls, before: &[Scan], atom: &Atom) -> bool {
    // A tag says which relation a row is of.
    let values = |atom: &Atom| {
        let relation = set.relation(atom.predicate);
        let skipped =
            if relation.form().is_some() { relation.arity } else { usize::from(!relation.members.is_empty()) };
        atom.columns().filter(|&(column, _)| column >= skipped).collect::<Vec<_>>()
    };
    let bound: FxHashSet<Var> = before.iter().flat_map(|scan| values(&scan.atom)).map(|(_, var)| var).collect();
    let (known, new): (Vec<_>, Vec<_>) = values(atom).into_iter().partition(|(_, var)| bound.contains(var));
    !known.is_empty()
        && known.iter().all(|&(column, _)| blocking.in_column(atom.predicate, column))
        && new.iter().any(|&(column, _)| column < set.relation(atom.predicate).key())
        && bound.iter().any(|&var| !atom.has(var))
}

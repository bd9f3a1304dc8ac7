//! How a row store carries a plan out: which tables there are, and the order and the indexes of each join.

pub mod fans;
pub mod indexes;
pub mod join;
mod lower;

use std::collections::BTreeMap;

pub use self::lower::lower;
use crate::plan::{self, Action, Rows};
use crate::program::ClauseId;
use crate::program::logic::{Atom, Computation, PredId, Term, Test};
use crate::rewrite::nulls::Nulls;
use crate::rewrite::rules::{PlainRule, RuleSet};

pub type Stratum<'a> = plan::Stratum<Insert<'a>>;
pub type Closure<'a> = plan::Closure<Insert<'a>>;
pub type Loop<'a> = plan::Loop<Insert<'a>>;

/// A plan whose relations are tables, and whose steps are inserts.
pub struct Layout<'a> {
    pub tables: BTreeMap<PredId, Table>,
    pub strata: Vec<Stratum<'a>>,
    /// Each generator that can leave rows pending, with its `want`.
    pub blocked: BTreeMap<PredId, PredId>,
    pub audits: Vec<Audit>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Table {
    /// Inserts can repeat a row, so they must check.
    pub keyed: bool,
    /// Its rows are stamped, so that a loop can tell the new from the old.
    pub tracked: bool,
    /// Each row has a number, which names the nulls invented for it.
    pub numbered: bool,
    /// A generator that is its own `want`: its nulls are computed from the row number.
    pub fused: bool,
}

pub struct Insert<'a> {
    pub rule: &'a PlainRule,
    pub table: PredId,
    pub action: Action,
    pub join: Join,
    /// The join may give the same head twice.
    pub repeats: bool,
}

pub struct Audit {
    pub about: plan::Audit,
    pub join: Join,
}

/// Nested loops, outermost first.
#[derive(Default)]
pub struct Join {
    pub scans: Vec<Scan>,
    /// Each with the number of scans that come before it.
    pub computed: Vec<(usize, Computation)>,
    /// What to blame if a computation fails.
    pub clause: Option<ClauseId>,
    /// Parts of the body that give no value, and so need to match only once.
    pub exists: Vec<Join>,
    /// What must have no match.
    pub unless: Vec<Join>,
    pub tests: Vec<Test>,
    /// For a scan of the user's table: the values to look up in it.
    pub lookup: Option<Box<Lookup>>,
}

#[derive(Clone)]
pub struct Scan {
    pub atom: Atom,
    pub rows: Rows,
}

pub struct Lookup {
    pub column: usize,
    pub key: Term,
    /// What binds `key`.
    pub keys: Join,
}

impl Layout<'_> {
    /// The watched relations that a loop gives bounds. Any other does not depend on a row that can be pending.
    pub fn bounded(&self) -> impl Iterator<Item = PredId> {
        let loops = self.strata.iter().filter_map(|it| if let Stratum::Loop(body) = it { Some(body) } else { None });
        loops.flat_map(|body| &body.bounds).flat_map(|bounds| bounds.watched.iter().copied())
    }

    /// How many columns of a relation its table stores. The others are computed.
    pub fn stored(&self, id: PredId, set: &RuleSet) -> usize {
        if self.tables[&id].fused { set.relation(id).key() } else { set.relation(id).arity }
    }

    /// The columns that a merge rewrites, if the table is in its loop. `nulls` are of any kind.
    pub fn merged_columns(&self, id: PredId, set: &RuleSet, nulls: &Nulls) -> Vec<usize> {
        (0..self.stored(id, set)).filter(|&column| nulls.in_column(id, column)).collect()
    }

    pub fn joins(&self) -> impl Iterator<Item = &Join> {
        let inserts = self.strata.iter().flat_map(Stratum::steps).map(|(insert, _)| &insert.join);
        inserts.chain(self.audits.iter().map(|audit| &audit.join))
    }
}

impl Join {
    /// How many tables it reads, not counting those under a negation.
    pub fn positive_scans(&self) -> usize {
        self.scans.len() + self.exists.iter().map(Self::positive_scans).sum::<usize>()
    }

    /// Every relation that it scans, in subqueries too.
    pub fn relations(&self) -> Vec<PredId> {
        let inner = self.exists.iter().chain(&self.unless).chain(self.lookup.iter().map(|lookup| &lookup.keys));
        self.scans.iter().map(|scan| scan.atom.predicate).chain(inner.flat_map(Self::relations)).collect()
    }
}

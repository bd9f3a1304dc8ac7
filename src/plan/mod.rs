//! The plan: tables, strata, semi-naive loops and ordered joins, in no dialect.

mod build;
pub mod indexes;
mod join;
mod witness;

use std::collections::BTreeMap;

pub use self::build::build;
use crate::program::logic::{Atom, PredId, Term, Test};
use crate::rewrite::rules::PlainRule;

pub struct Plan<'a> {
    /// The relations that have a working table.
    pub tables: BTreeMap<PredId, Table>,
    /// In the order they run. Checks come after all derivations, and answers last.
    pub strata: Vec<Stratum<'a>>,
    /// Each generator that can leave rows pending, with its `want`.
    pub blocked: BTreeMap<PredId, PredId>,
    pub audits: Vec<Audit<'a>>,
}

/// The pairs of values that an ordering comparison meets.
pub struct Audit<'a> {
    pub rule: &'a PlainRule,
    pub sides: [&'a Term; 2],
    /// The rule's body without its ordering comparisons.
    pub join: Join,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Table {
    /// Inserts can repeat a row, so they must check.
    pub keyed: bool,
    /// A loop needs to tell its new rows from its old ones.
    pub tracked: bool,
    /// Each row has a number, which names the nulls invented for it.
    pub numbered: bool,
    /// A generator that is its own `want`: its nulls are computed from the row number.
    pub fused: bool,
}

pub enum Stratum<'a> {
    /// No recursion: each insert runs once.
    Once(Vec<Insert<'a>>),
    Closure(Closure<'a>),
    Loop(Loop<'a>),
    /// An answer or a check. It has no insert if its body can never hold.
    Goal {
        relation: PredId,
        insert: Option<Insert<'a>>,
        closure: Option<Closure<'a>>,
    },
}

/// One relation with one linear recursive rule: a recursive query.
pub struct Closure<'a> {
    pub relation: PredId,
    pub exits: Vec<Insert<'a>>,
    pub step: Insert<'a>,
}

/// Takes the tables in turn and joins the new rows of each with the rows already taken from the others,
/// so that each combination is joined once. At a fixpoint it merges, or failing that resumes, and goes on.
pub struct Loop<'a> {
    /// The rules that read nothing of the loop. They run before it.
    pub exits: Vec<Insert<'a>>,
    /// The tables whose rows from `exits` count as taken when the loop starts. These are often most of the rows.
    pub seeded: Vec<PredId>,
    /// The rules that read only seeded tables of the loop. They run once on all rows, before it.
    pub opening: Vec<Insert<'a>>,
    /// Each table with the inserts that start from its new rows.
    pub blocks: Vec<(PredId, Vec<Insert<'a>>)>,
    /// The relation of pairs to merge.
    pub equal: Option<PredId>,
    pub resumptions: u32,
    /// What a resumption runs.
    pub resume: Vec<Insert<'a>>,
    pub stop: Option<Stop>,
}

/// A loop that has resumed `after` times stops at a fixpoint at which each of `goals` has a match.
pub struct Stop {
    pub after: u32,
    pub goals: Vec<Join>,
}

pub struct Insert<'a> {
    pub rule: &'a PlainRule,
    pub table: PredId,
    pub action: Action,
    pub join: Join,
    /// The join may give the same head twice.
    pub repeats: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Derive,
    /// Invents nulls for each row of a `want`.
    Invent,
    /// The same, but only for the first row of each shape.
    InventUnlessIsomorphic,
    /// The same, for every row that the generator lacks.
    InventPending,
}

/// Nested loops, outermost first.
#[derive(Default)]
pub struct Join {
    pub scans: Vec<Scan>,
    /// Parts of the body that give no value, and so need to match only once.
    pub exists: Vec<Join>,
    /// What must have no match.
    pub unless: Vec<Join>,
    pub tests: Vec<Test>,
    /// For a scan of the user's table: the values to look up in it.
    pub lookup: Option<Box<Lookup>>,
}

pub struct Scan {
    pub atom: Atom,
    pub rows: Rows,
}

/// Which rows of a table in a loop are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rows {
    All,
    /// The delta: those being taken now.
    New,
    /// Those taken before the delta.
    Old,
    /// Those taken so far, the delta included.
    Taken,
}

pub struct Lookup {
    pub column: usize,
    pub key: Term,
    /// What binds `key`.
    pub keys: Join,
}

impl Plan<'_> {
    pub fn joins(&self) -> impl Iterator<Item = &Join> {
        let inserts = self.strata.iter().flat_map(Stratum::inserts).map(|(insert, _)| &insert.join);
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

impl<'a> Closure<'a> {
    pub fn inserts(&self) -> impl Iterator<Item = &Insert<'a>> {
        self.exits.iter().chain([&self.step])
    }
}

impl<'a> Loop<'a> {
    /// The inserts inside the loop.
    pub fn repeated(&self) -> impl Iterator<Item = &Insert<'a>> {
        self.blocks.iter().flat_map(|(_, inserts)| inserts).chain(&self.resume)
    }
}

impl<'a> Stratum<'a> {
    /// The joins that tell whether a loop may stop.
    pub fn probes(&self) -> &[Join] {
        match self {
            Self::Loop(Loop { stop: Some(stop), .. }) => &stop.goals,
            _ => &[],
        }
    }

    /// Each insert, with whether it runs many times.
    pub fn inserts(&self) -> Vec<(&Insert<'a>, bool)> {
        let (once, closure, repeated) = match self {
            Self::Once(inserts) => (inserts.as_slice(), None, None),
            Self::Closure(closure) => (&[][..], Some(closure), None),
            Self::Loop(body) => (body.exits.as_slice(), None, Some(body)),
            Self::Goal { insert, closure, .. } => (insert.as_slice(), closure.as_ref(), None),
        };
        let opening = repeated.into_iter().flat_map(|body| &body.opening);
        let once = closure.into_iter().flat_map(|closure| &closure.exits).chain(once).chain(opening);
        let repeated =
            closure.map(|closure| &closure.step).into_iter().chain(repeated.into_iter().flat_map(Loop::repeated));
        once.map(|insert| (insert, false)).chain(repeated.map(|insert| (insert, true))).collect()
    }
}

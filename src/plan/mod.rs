//! The plan: what is derived, and in which order. It says nothing of tables, joins or indexes.
//!
//! A stratum is generic over its steps, so that a back end keeps the same outline and only says how each step is done.

mod audits;
mod build;

use std::collections::BTreeMap;

pub use self::audits::{Audit, Doubt};
pub use self::build::build;
use crate::program::ClauseId;
use crate::program::logic::{Atom, Body, PredId};
use crate::rewrite::rules::PlainRule;

pub struct Plan<'a> {
    /// In the order they run. Checks come after all derivations, and answers last.
    pub strata: Vec<Stratum<Step<'a>>>,
    /// Each generator that can leave rows pending, with its `want`.
    pub blocked: BTreeMap<PredId, PredId>,
    pub audits: Vec<Audit>,
}

pub enum Stratum<S> {
    /// No recursion: each step runs once.
    Once {
        relation: PredId,
        steps: Vec<S>,
    },
    Closure(Closure<S>),
    Loop(Box<Loop<S>>),
    /// An answer or a check. It has no step if its body can never hold, and may have a closure that only it reads.
    Goal {
        relation: PredId,
        step: Option<S>,
        closure: Option<Closure<S>>,
    },
}

/// One relation with one linear recursive rule: a recursive query.
pub struct Closure<S> {
    pub relation: PredId,
    pub exits: Vec<S>,
    pub step: S,
}

/// Takes the relations in turn, and joins the new rows of each with the rows already taken from the others.
/// At a fixpoint it merges, or failing that resumes, and goes on.
///
/// Between two blocks, every combination of taken rows has been joined, and joined once. So when no relation has
/// new rows, all rules hold.
pub struct Loop<S> {
    /// The rules that read nothing of the loop. They run before it.
    pub exits: Vec<S>,
    /// The relations whose rows from `exits` count as taken when the loop starts. These are often most of the rows.
    pub seeded: Vec<PredId>,
    /// The rules that read only seeded relations of the loop. They run once on all rows, before it.
    pub opening: Vec<S>,
    /// Each relation with the steps that start from its new rows.
    pub blocks: Vec<(PredId, Vec<S>)>,
    /// The relation of pairs to merge.
    pub equal: Option<PredId>,
    pub resumptions: u32,
    /// What a resumption runs.
    pub resume: Vec<S>,
    pub stop: Option<Stop<S>>,
    pub bounds: Option<Bounds<S>>,
    /// A rule that computes new values on a cycle here. The loop then fails rather than run too many rounds.
    pub grows: Option<ClauseId>,
}

/// After its `resumptions`, the loop fires its pending rows with summary nulls and runs on to a model. It notes the rows
/// that this adds to the `watched` relations, and takes all back. While there are any, it resumes and tries again.
pub struct Bounds<S> {
    pub watched: Vec<PredId>,
    /// The most resumptions that any of them may get.
    pub depth: u32,
    pub summarise: Vec<S>,
}

/// A loop that has resumed `after` times stops at a fixpoint at which each of `goals` has a match.
pub struct Stop<S> {
    pub after: u32,
    pub goals: Vec<S>,
}

/// One application of a rule.
pub struct Step<'a> {
    pub rule: &'a PlainRule,
    pub action: Action,
    /// For each positive atom of the body, which rows it reads. At most one reads the new ones.
    pub rows: Vec<Rows>,
    /// A match that makes it needless to derive a row. Looking for it is optional.
    pub unless: Option<Body>,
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
    /// Gives those rows summary nulls: the same for all rows of one shape.
    Summarise,
    /// Gives each group of the terms its value. From new terms, it replaces the values of their groups.
    Fold,
    /// Adds up the rows of a source.
    Subtotal,
    /// Only asks whether the body has a match.
    Probe,
}

/// Which rows of a recursive relation are read.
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

impl<'a> Step<'a> {
    pub fn rows_of(&self, atom: &Atom) -> Rows {
        let at = self.rule.body.atoms.iter().position(|other| other == atom);
        at.map_or(Rows::All, |at| self.rows[at])
    }

    pub fn delta(&self) -> Option<&'a Atom> {
        Some(&self.rule.body.atoms[self.rows.iter().position(|&rows| rows == Rows::New)?])
    }
}

impl<S> Closure<S> {
    pub fn steps(&self) -> impl Iterator<Item = &S> {
        self.exits.iter().chain([&self.step])
    }
}

impl<S> Loop<S> {
    /// The steps inside the loop.
    pub fn repeated(&self) -> impl Iterator<Item = &S> {
        let probes = self.stop.iter().flat_map(|stop| &stop.goals);
        let summaries = self.bounds.iter().flat_map(|bounds| &bounds.summarise);
        self.blocks.iter().flat_map(|(_, steps)| steps).chain(&self.resume).chain(probes).chain(summaries)
    }
}

impl<S> Stratum<S> {
    /// Each step, with whether it runs many times.
    pub fn steps(&self) -> Vec<(&S, bool)> {
        let (once, repeated): (Vec<&S>, Vec<&S>) = match self {
            Self::Once { steps, .. } => (steps.iter().collect(), Vec::new()),
            Self::Closure(closure) => (closure.exits.iter().collect(), vec![&closure.step]),
            Self::Loop(body) => (body.exits.iter().chain(&body.opening).collect(), body.repeated().collect()),
            Self::Goal { step, closure, .. } => (
                closure.iter().flat_map(|closure| &closure.exits).chain(step).collect(),
                closure.iter().map(|closure| &closure.step).collect(),
            ),
        };
        once.into_iter().map(|step| (step, false)).chain(repeated.into_iter().map(|step| (step, true))).collect()
    }
}

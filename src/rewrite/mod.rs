//! From the checked program to plain rules that derive what the goals need, and little else.
//!
//! `roots` makes the first rule set. Then come the `passes` that `purpose` lists, and last the `strata`.

mod adornment;
mod aggregate;
mod batches;
mod brood;
mod early;
mod equality;
mod equivalence;
mod forms;
pub mod growth;
mod lookups;
mod magic;
mod normal;
pub mod nulls;
pub mod order;
mod passes;
mod pools;
mod purpose;
mod recursion;
mod roots;
pub mod rules;
mod shape;
mod simplify;
mod sizes;
mod staging;
mod strata;
mod subtotals;
mod usage;
pub mod watches;
pub mod witness;

use rustc_hash::FxHashMap;

use self::batches::{Batch, Root};
use self::passes::Work;
pub use self::purpose::{Profile, Purpose};
use self::roots::Rooted;
use self::rules::{Relation, RuleSet};
use self::watches::Depth;
use crate::analysis::aggregates::Aggregates;
use crate::analysis::exact::Read;
use crate::diagnostic::Diagnostic;
use crate::graph::Components;
use crate::inputs::Inputs;
use crate::options::Options;
use crate::program::logic::{Body, PredId, Term, Var};
use crate::program::{Aggregation, ClauseId, Equality, Goal, Program, Rule};

pub struct Task<'a> {
    pub program: &'a Program,
    pub inputs: &'a Inputs,
    pub options: &'a Options,
    pub profile: &'static Profile,
    /// Each rule with its number among the program's pieces, and whether it is blocking.
    pub rules: Vec<(usize, &'a Rule, bool)>,
    pub equalities: &'a [Equality],
    /// Otherwise a store has made all their merges, and they are only checked.
    pub merges: bool,
    /// For each predicate of a store whose nulls may yet merge, whether each column holds one.
    pub stored_nulls: &'a FxHashMap<PredId, Vec<bool>>,
    pub aggregates: &'a Aggregates,
    /// The inputs are a store, which has the final values of its aggregates.
    pub is_stored: bool,
    pub goals: Vec<Wanted<'a>>,
    /// The fewest resumptions of any batch.
    pub floor: u32,
    /// The negations and aggregates that need bounds.
    pub reads: Vec<(Read, Depth)>,
    /// If the checks of the equality rules need them.
    pub checks_depth: Option<Depth>,
}

impl<'a> Task<'a> {
    /// The aggregate that is to be computed for a predicate.
    pub fn aggregation(&self, id: PredId) -> Option<&'a Aggregation> {
        let predicate = self.program.predicate(id);
        predicate.aggregation.as_ref().filter(|_| predicate.is_local || !self.is_stored)
    }
}

pub struct Wanted<'a> {
    pub goal: &'a Goal,
    /// How many it is to get at least.
    pub resumptions: u32,
    pub has_guarantee: bool,
    /// If it is to get bounds.
    pub depth: Option<Depth>,
}

/// The relation that holds some matches of a body that must have none.
#[derive(Clone, Debug)]
pub struct Check {
    pub relation: PredId,
    pub clause: ClauseId,
    /// The name of a constraint. An equality rule has none.
    pub name: Option<String>,
    pub body: Body,
    /// The variable of each column.
    pub vars: Vec<Var>,
    /// The two sides of an equality rule.
    pub sides: Option<(Term, Term)>,
}

#[derive(Clone, Copy)]
pub struct Granted {
    pub relation: PredId,
    /// Those of its batch.
    pub resumptions: u32,
    pub watch: Option<PredId>,
}

pub struct Outcome {
    pub set: RuleSet,
    pub strata: Components,
    /// For each goal and then each checked equality rule, what it has been granted.
    pub goals: Vec<Granted>,
    pub checks: Vec<Check>,
    /// The rules that do not block may invent very many nulls for one row.
    pub is_huge: bool,
}

pub fn rewrite(task: &Task) -> Result<Outcome, Diagnostic> {
    let Rooted { mut set, mut roots, checks } = roots::build(task);
    watches::add(&mut set, task, &mut roots);
    let batch = Batch::new(roots.clone(), task.floor);
    set.relations.iter_mut().for_each(|relation: &mut Relation| batch.enlist(0, relation));
    let mut work = Work { task, set, batches: vec![batch], is_huge: false };
    for &pass in task.profile.passes {
        work.apply(pass)?;
    }
    let strata = work.strata()?;
    work.check_watches(&strata)?;
    early::confirm(&mut work.set, &strata);
    let granted = |root: &Root| {
        let batch = work.batches[1..].iter().find(|batch: &&Batch| batch.has(root.relation));
        Granted {
            relation: root.relation,
            resumptions: batch.unwrap_or(&work.batches[0]).resumptions,
            watch: root.watch,
        }
    };
    let goals = roots.iter().map(granted).collect();
    Ok(Outcome { set: work.set, strata, goals, checks, is_huge: work.is_huge })
}

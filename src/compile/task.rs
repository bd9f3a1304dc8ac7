//! Assesses what is asked under one choice of blocking rules, and has the rules rewritten for it.

use super::resume::Credit;
use super::tactics::Watching;
use super::{Compiled, CompiledGoal, Request};
use crate::analysis::aggregates::Aggregates;
use crate::analysis::exact::{self, Read};
use crate::analysis::guarantee::{Assessment, Assessor, Basis};
use crate::analysis::unknowns::Unknowns;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::inputs::Inputs;
use crate::program::logic::PredId;
use crate::program::{Equality, Goal, Unknown};
use crate::rewrite::rules::{Generator, RuleSet};
use crate::rewrite::watches::{Depth, Reach};
use crate::rewrite::{self, Granted, Outcome, Profile, Task, Wanted};
use crate::source::count;

/// What does not depend on the choice.
pub struct Study<'a, 's> {
    pub request: &'s Request<'a>,
    pub profile: &'static Profile,
    pub inputs: &'a Inputs,
    /// Of all pieces.
    pub whole: &'s Assessor<'s>,
    pub aggregates: &'s Aggregates,
    /// The number among all pieces of each live one.
    pub numbers: &'s [usize],
}

/// What everything needs of the chase of the live pieces.
pub struct Needed<'s> {
    pub assessor: &'s Assessor<'s>,
    /// The goals, and after them the equality rules whose violation could be missed.
    pub goals: Vec<Assessed>,
    pub reads: Vec<Read>,
    /// How many of the first reads are those of rules that a store has made exact.
    pub stored_reads: usize,
}

/// A goal, or the check of an equality rule.
#[derive(Clone)]
pub struct Assessed {
    pub goal: Goal,
    pub needed: Assessment,
    /// It gets bounds even if it has a guarantee, and as many resumptions as this says while they differ.
    pub shortcut: Option<Depth>,
    /// Its place in `Outcome::goals`.
    root: usize,
}

impl Needed<'_> {
    /// Those of the reads and the goals. The same ones are listed under any assessor.
    pub fn all(&self) -> Vec<Assessment> {
        let reads = self.reads.iter().map(|read| &read.needed);
        reads.chain(self.goals.iter().map(|goal| &goal.needed)).cloned().collect()
    }

    pub fn has_guarantees(&self) -> bool {
        self.all().iter().all(|needed| needed.guarantee.is_ok())
    }
}

impl<'a> Request<'a> {
    /// Whether the aggregate that a piece feeds is still to be computed.
    pub(super) fn is_due(&self, piece: usize) -> bool {
        !self.stored.is_read || self.program.is_local(&self.pieces[piece])
    }

    pub(super) fn checked_equalities(&self) -> &'a [Equality] {
        if self.options.no_check { &[] } else { &self.program.equalities }
    }
}

impl<'a> Study<'a, '_> {
    /// The `whole` program tells whether it matters that the other rules cannot fire.
    pub fn assess<'s>(&self, live: &'s Assessor<'s>, whole: &Assessor) -> Needed<'s> {
        let (request, pieces) = (self.request, live.flow.rules);
        let mut goals = Vec::new();
        for (root, goal) in request.goals.iter().enumerate() {
            let mut needed = live.assess_goal(goal);
            if matches!(needed.guarantee, Ok(basis) if basis != Basis::Dyadic) && pieces.len() < whole.flow.rules.len()
            {
                needed.guarantee =
                    whole.assess_goal(goal).guarantee.map_or(Ok(Basis::CannotFire), |_| needed.guarantee);
            }
            goals.push(Assessed { goal: goal.clone(), needed, shortcut: None, root });
        }
        for (index, equality) in request.checked_equalities().iter().enumerate() {
            let needed = live.assess_equality(equality);
            if needed.guarantee.is_err() {
                let name = request.program.clause(equality.clause).title();
                let goal = Goal { clause: equality.clause, name, answer: None, body: equality.body.clone() };
                goals.push(Assessed { goal, needed, shortcut: None, root: request.goals.len() + index });
            }
        }
        // A store has shown that its own negations are safe, whatever it hides.
        let bodies = pieces.iter().map(|rule| (rule.clause, &rule.body));
        let equalities = request.program.equalities.iter().map(|equality| (equality.clause, &equality.body));
        let mut reads = exact::negations(live, bodies.chain(equalities), true);
        let stored_reads = reads.len();
        reads.extend(exact::negations(live, request.goals.iter().map(|goal| (goal.clause, &goal.body)), false));
        let due = pieces.iter().zip(self.numbers).filter(|(_, piece)| request.is_due(**piece));
        reads.extend(exact::aggregates(live, due.map(|(rule, _)| rule)));
        Needed { assessor: live, goals, reads, stored_reads }
    }

    pub fn compile(&self, needed: &Needed, watching: Watching) -> Result<Compiled<'a>> {
        let Self { request, profile, inputs, whole, .. } = *self;
        let (program, options) = (request.program, request.options);
        if watching == Watching::Nothing {
            Error::check(needed.reads.iter().filter_map(|read| read.refusal(program)).collect())?;
        }
        let mut goals = needed.goals.clone();
        if request.counts_unknowns {
            let unknowns = Unknowns::new(program, inputs);
            goals.iter_mut().for_each(|it: &mut Assessed| count_unknowns(&mut it.goal, &unknowns));
        }
        let blocking: Vec<(usize, bool)> = self.numbers.iter().copied().zip(needed.assessor.blocking.clone()).collect();
        let credit = request.credit(whole, &blocking, needed);

        let mut task = self.task(&goals, &needed.reads, credit, watching == Watching::All && !credit.suffices);
        let left = credit.pieces_left(whole);
        for (rule, &(piece, blocks)) in needed.assessor.flow.rules.iter().zip(&blocking) {
            if program.aggregation_of(rule).map_or(left[piece], |_| request.is_due(piece)) {
                task.rules.push((piece, rule, blocks));
            }
        }
        if request.stored.is_read {
            request.check_given(whole, &task)?;
        }
        let outcome = rewrite::rewrite(&task)?;
        let goals = self.compiled_goals(&outcome, &goals, credit);
        let (Outcome { set, strata, checks, is_huge, .. }, reads) =
            (outcome, task.reads.into_iter().map(|it| it.0).collect());
        Ok(Compiled {
            program,
            options,
            inputs,
            profile,
            set,
            strata,
            goals,
            checks,
            reads,
            omissions: Vec::new(),
            is_huge,
        })
    }

    /// The resumptions that the user chose for the goals. Those for a store only set a floor.
    fn chosen(&self) -> Option<u32> {
        self.request.options.resumptions.filter(|_: &u32| !self.profile.stores_chase)
    }

    /// What is to be rewritten, but for the rules.
    fn task<'t>(&'t self, assessed: &'t [Assessed], reads: &[Read], credit: Credit, has_bounds: bool) -> Task<'t> {
        let (request, chosen) = (self.request, self.chosen());
        let left = |resumptions: u32| resumptions.saturating_sub(credit.resumptions);
        let depth = |needed: &Assessment, chosen: Option<u32>| match chosen {
            Some(chosen) => Depth { resumptions: left(chosen), reach: Reach::Chosen },
            None => Depth { resumptions: left(needed.depth()), reach: Reach::Limited },
        };
        let wanted = |Assessed { goal, needed, shortcut, .. }: &'t Assessed| {
            let resumptions = chosen.unwrap_or(needed.resumptions);
            let has_guarantee = needed.guarantee.is_ok() && resumptions >= needed.resumptions;
            let depth = shortcut.or((has_bounds && !has_guarantee).then(|| depth(needed, chosen)));
            Wanted { goal, resumptions: if depth.is_some() { 0 } else { left(resumptions) }, has_guarantee, depth }
        };
        let mut goals: Vec<Wanted> = assessed.iter().map(wanted).collect();
        let checks = goals.split_off(request.goals.len());
        let (sure, open): (Vec<&Read>, Vec<&Read>) = reads.iter().partition(|read| read.needed.guarantee.is_ok());
        // A read cannot do with fewer resumptions than it would get by itself.
        let watched = |read: &Read| (read.clone(), depth(&read.needed, chosen.filter(|&n| n >= read.needed.depth())));
        let for_store = request.options.resumptions.filter(|_: &u32| self.profile.stores_chase);
        let floors = sure.iter().map(|read| read.needed.resumptions).chain(for_store).map(left);
        Task {
            program: request.program,
            inputs: self.inputs,
            options: request.options,
            profile: self.profile,
            rules: Vec::new(),
            equalities: if credit.has_merged { request.checked_equalities() } else { &request.program.equalities },
            merges: !credit.has_merged,
            stored_nulls: &request.stored.null_columns,
            aggregates: self.aggregates,
            is_stored: request.stored.is_read,
            goals,
            floor: floors.chain(checks.iter().map(|check| check.resumptions)).max().unwrap_or(0),
            reads: open.into_iter().map(watched).collect(),
            checks_depth: checks.iter().filter_map(|check| check.depth).max_by_key(|depth| depth.resumptions),
        }
    }

    fn compiled_goals(&self, outcome: &Outcome, assessed: &[Assessed], credit: Credit) -> Vec<CompiledGoal> {
        let dependencies = outcome.set.lineage.clone().unwrap_or_else(|| outcome.set.dependencies(false).into());
        let first_check = self.request.goals.len();
        let compiled = |Assessed { goal, needed, shortcut, root }: &Assessed| {
            let Granted { relation, resumptions, .. } = outcome.goals[*root];
            // All equality rules share one watch.
            let watch = outcome.goals[first_check.min(*root)].watch;
            let mut assessment = match &needed.guarantee {
                Ok(_) if credit.suffices || shortcut.is_some() => needed.clone(),
                Err(_) if credit.suffices => granted(needed.clone(), credit.resumptions),
                _ => granted(needed.clone(), resumptions + credit.resumptions),
            };
            let mut generators = Vec::new();
            if assessment.guarantee.is_err() {
                generators = blocking_generators(&outcome.set, &dependencies, relation);
                let depth = watch.and_then(|id| outcome.set.relation(id).watch.as_ref()).map(|watch| watch.depth);
                let deepest = depth.map_or(0, |depth| depth.resumptions + credit.resumptions);
                assessment.resumptions = assessment.resumptions.max(deepest);
            }
            let is_equality = *root >= first_check;
            CompiledGoal { goal: goal.clone(), is_equality, relation, assessment, generators, watch, omission: None }
        };
        assessed.iter().map(compiled).collect()
    }
}

fn count_unknowns(goal: &mut Goal, unknowns: &Unknowns) {
    for column in goal.answer.iter_mut().flatten().filter(|column| column.unknown == Unknown::Dropped) {
        let sources =
            column.term.var().map(|var| unknowns.sources_of(goal.clause, &goal.body, var)).unwrap_or_default();
        if !sources.is_empty() {
            column.unknown = Unknown::Counted(sources);
        }
    }
}

/// The blocking generators that `relation` or a merge depends on.
fn blocking_generators(set: &RuleSet, dependencies: &Graph, relation: PredId) -> Vec<PredId> {
    let upstream = dependencies.reach([relation].iter().chain(&set.equal).map(|id: &PredId| id.0));
    let blocks = |id: PredId| set.relation(id).generator().is_some_and(|generator: &Generator| generator.blocking);
    (0..upstream.len()).map(PredId).filter(|&id: &PredId| upstream[id.0] && blocks(id)).collect()
}

/// What is left of an assessment when the goal gets `resumptions`.
fn granted(needed: Assessment, resumptions: u32) -> Assessment {
    let guarantee = needed.guarantee.and_then(|basis| match resumptions < needed.resumptions {
        true => Err(Diagnostic::warning("incomplete", format!("it needs {}", count(needed.resumptions, "resumption")))),
        false => Ok(basis),
    });
    Assessment { resumptions: if guarantee.is_ok() { needed.resumptions } else { resumptions }, guarantee }
}

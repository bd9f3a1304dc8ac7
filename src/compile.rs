//! The front of the pipeline: chooses the goals, assesses them, and has the rules rewritten.

use crate::analysis::flow::Flow;
use crate::analysis::guarantee::{Assessment, Basis, Bounds};
use crate::analysis::needs::{Cone, Needs, equality_roots, live_rules, predicates};
use crate::analysis::negation;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::Components;
use crate::inputs::Inputs;
use crate::options::{MAX_RESUMPTIONS, Options};
use crate::program::logic::PredId;
use crate::program::{Goal, Program, Rule};
use crate::rewrite::rules::RuleSet;
use crate::rewrite::{self, Check, Purpose, Task};
use crate::source::{count, some_of};

/// What is asked of a program.
pub struct Request<'a> {
    pub program: &'a Program,
    pub options: &'a Options,
    pub purpose: Purpose,
    pub goals: Vec<Goal>,
    /// How far the chase had got, if the inputs are a stored one.
    pub head_start: Option<HeadStart>,
    pieces: Vec<Rule>,
    needed: Cone,
}

#[derive(Clone, Copy, Debug)]
pub struct HeadStart {
    pub resumptions: u32,
    pub finished: bool,
}

pub struct Compiled<'a> {
    pub program: &'a Program,
    pub options: &'a Options,
    pub inputs: &'a Inputs,
    pub purpose: Purpose,
    pub set: RuleSet,
    pub strata: Components,
    pub goals: Vec<CompiledGoal>,
    pub checks: Vec<Check>,
}

pub struct CompiledGoal {
    pub goal: Goal,
    pub relation: PredId,
    pub assessment: Assessment,
    /// Without a guarantee, it is complete all the same if none of these generators has a row pending.
    /// `None` if that cannot be seen.
    pub generators: Option<Vec<PredId>>,
}

impl<'a> Request<'a> {
    pub fn new(program: &'a Program, options: &'a Options, purpose: Purpose) -> Result<Self> {
        let queries = || program.goals.iter().filter(|goal| goal.is_query()).map(|goal| goal.name.clone());
        let unknown = options.queries.iter().filter(|name| !queries().any(|query| query == **name)).map(|name| {
            let known =
                if queries().next().is_none() { "none".to_owned() } else { some_of(&queries().collect::<Vec<_>>()) };
            Diagnostic::error("no-query", format!("there is no query named `{name}`"))
                .help(format!("the queries are: {known}"))
        });
        Error::check(unknown.collect())?;
        if options.resumptions.is_some_and(|resumptions| resumptions > MAX_RESUMPTIONS) {
            return Err(Diagnostic::error("limit", format!("the limit on resumptions is {MAX_RESUMPTIONS}")).into());
        }
        let is_asked = |goal: &&Goal| match goal.is_query() {
            true => purpose != Purpose::Store && (options.queries.is_empty() || options.queries.contains(&goal.name)),
            false => !options.no_check,
        };
        let goals: Vec<Goal> = program.goals.iter().filter(is_asked).cloned().collect();
        let pieces = program.pieces();
        let bodies =
            goals.iter().map(|goal| &goal.body).chain(program.equalities.iter().map(|equality| &equality.body));
        let stored = program.predicate_ids().filter(|_| purpose == Purpose::Store);
        let roots = bodies.flat_map(|body| predicates(body.all_atoms())).chain(equality_roots(program)).chain(stored);
        let needed = Needs::new(program, &pieces, true).cone(roots);
        Ok(Self { program, options, purpose, goals, head_start: None, pieces, needed })
    }

    pub fn needs(&self, predicate: PredId) -> bool {
        self.needed.has(predicate)
    }

    /// The warnings about the program and what feeds it.
    pub fn warnings(&self, inputs: &Inputs) -> Vec<Diagnostic> {
        let idle = self.purpose != Purpose::Store && !self.goals.iter().any(Goal::is_query);
        let no_query =
            Diagnostic::warning("no-query", "the program has no query").help("add one, such as `?(X) :- p(X).`");
        let undefined = inputs.undefined(self.program, |id| self.needs(id));
        self.program
            .warnings
            .iter()
            .cloned()
            .chain(undefined)
            .chain((idle && self.goals.is_empty()).then_some(no_query))
            .collect()
    }

    pub fn compile(&self, inputs: &'a Inputs) -> Result<Compiled<'a>> {
        let (program, options) = (self.program, self.options);
        let flow = Flow::new(program, &self.pieces);
        let whole = Bounds::new(&flow, options.selection);
        let rules = self.pieces.iter().enumerate().filter(|(index, _)| self.needed.has_rule(*index));
        let bodies = rules.map(|(_, rule)| (rule.clause, &rule.body));
        let bodies = bodies.chain(program.equalities.iter().map(|equality| (equality.clause, &equality.body)));
        let (negation_floor, refusals) =
            negation::check(&whole, bodies.chain(self.goals.iter().map(|goal| (goal.clause, &goal.body))));
        Error::check(refusals)?;

        // Rules that cannot fire on this input need not stand in the way of a guarantee.
        // A store, though, was chased with all of them in mind.
        let live =
            live_rules(program, &self.pieces, |id| self.head_start.is_some() || inputs.may_have_rows(program, id));
        let numbers: Vec<usize> = (0..live.len()).filter(|&index| live[index] && self.needed.has_rule(index)).collect();
        let live_pieces: Vec<Rule> = numbers.iter().map(|&index| self.pieces[index].clone()).collect();
        let live_flow = Flow::new(program, &live_pieces);
        let bounds = Bounds::new(&live_flow, options.selection);
        let mut assessments: Vec<Assessment> = self.goals.iter().map(|goal| bounds.assess_goal(goal)).collect();
        for (goal, assessment) in self.goals.iter().zip(&mut assessments) {
            if assessment.guarantee.is_ok() && whole.assess_goal(goal).guarantee.is_err() {
                assessment.guarantee = Ok(Basis::CannotFire);
            }
        }

        let chosen = options.resumptions.filter(|_| self.purpose != Purpose::Store);
        let wanted: Vec<u32> = assessments.iter().map(|assessment| chosen.unwrap_or(assessment.resumptions)).collect();
        let floor = negation_floor.max(options.resumptions.unwrap_or(0));
        let most = wanted.iter().copied().fold(floor, u32::max);
        let reached = self.head_start.filter(|start| start.finished || start.resumptions >= most);
        // Going on from a store fires its pending rows, which is one resumption.
        let done = self.head_start.map_or(0, |start| start.resumptions + 1);
        let rules = numbers
            .iter()
            .zip(&live_pieces)
            .zip(&bounds.blocking)
            .map(|((&piece, rule), &blocking)| (piece, rule, blocking));
        let outcome = rewrite::rewrite(&Task {
            program,
            inputs,
            options,
            purpose: self.purpose,
            rules: rules.filter(|_| reached.is_none()).collect(),
            equalities: if reached.is_none() { &program.equalities } else { &[] },
            goals: self.goals.iter().zip(wanted.iter().map(|wanted| wanted.saturating_sub(done))).collect(),
            floor: floor.saturating_sub(done),
        })?;

        let set = outcome.set;
        let dependencies = set.dependencies(false);
        let goals =
            self.goals.iter().zip(assessments).zip(outcome.goals).map(|((goal, needed), (relation, resumptions))| {
                let assessment = granted(needed, reached.map_or(resumptions + done, |start| start.resumptions));
                let upstream = || dependencies.reach([relation].iter().chain(&set.equal).map(|id| id.0));
                let generators = match (&assessment.guarantee, reached) {
                    (Ok(_), _) => Some(Vec::new()),
                    (Err(_), Some(start)) => start.finished.then(Vec::new),
                    (Err(_), None) => {
                        let blocks =
                            |id: &PredId| set.relation(*id).generator().is_some_and(|generator| generator.blocking);
                        Some(
                            set.ids()
                                .zip(upstream())
                                .filter_map(|(id, upstream)| upstream.then_some(id))
                                .filter(blocks)
                                .collect(),
                        )
                    }
                };
                CompiledGoal { goal: goal.clone(), relation, assessment, generators }
            });
        let goals = goals.collect();
        Ok(Compiled {
            program,
            options,
            inputs,
            purpose: self.purpose,
            set,
            strata: outcome.strata,
            goals,
            checks: outcome.checks,
        })
    }
}

/// What is left of an assessment when the goal gets `resumptions`.
fn granted(needed: Assessment, resumptions: u32) -> Assessment {
    let guarantee = needed.guarantee.and_then(|basis| match resumptions < needed.resumptions {
        true => Err(Diagnostic::warning("incomplete", format!("it needs {}", count(needed.resumptions, "resumption")))),
        false => Ok(basis),
    });
    Assessment { resumptions: if guarantee.is_ok() { needed.resumptions } else { resumptions }, guarantee }
}

impl Compiled<'_> {
    /// The most resumptions of any batch.
    pub fn resumptions(&self) -> u32 {
        let generators = self.set.relations.iter().filter_map(|relation| Some(relation.generator()?.resumptions));
        generators
            .chain(self.goals.iter().map(|goal| goal.assessment.resumptions))
            .chain(self.options.resumptions)
            .max()
            .unwrap_or(0)
    }

    /// Warns of each goal that `is_open`, or fails if completeness is required.
    pub fn gaps(&self, is_open: impl Fn(&CompiledGoal) -> bool) -> Result<Vec<Diagnostic>> {
        let gaps: Vec<Diagnostic> =
            self.goals.iter().filter(|goal| is_open(goal)).filter_map(CompiledGoal::gap).collect();
        match self.options.require_complete && !gaps.is_empty() {
            true => Err(Error::new(ErrorKind::Incomplete, gaps).map(Diagnostic::into_error)),
            false => Ok(gaps),
        }
    }
}

impl CompiledGoal {
    /// The warning to give if the chase does not end by itself.
    pub fn gap(&self) -> Option<Diagnostic> {
        let gap = self.assessment.guarantee.as_ref().err()?.clone();
        let missing = if self.goal.is_query() { "answers" } else { "violations" };
        let message = format!("{missing} of `{}` may be missing: {}", self.goal.name, gap.message());
        let resumptions = count(self.assessment.resumptions, "resumption");
        Some(
            gap.reworded(message)
                .help(format!("the chase stops after {resumptions}; a higher --resumptions looks further")),
        )
    }
}

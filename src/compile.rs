//! The front of the pipeline: chooses the goals, assesses them, and has the rules rewritten.

mod gaps;
mod omissions;
mod resume;
mod tactics;
mod task;

pub use self::gaps::{CompiledGoal, Ending};
pub use self::resume::{HeadStart, StoredChase};
use crate::analysis::exact::Read;
use crate::analysis::needs::{Cone, Needs, equality_roots, live_rules, predicates};
use crate::analysis::types::misspelt_constants;
use crate::analysis::unknowns::Unknowns;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};
use crate::graph::Components;
use crate::inputs::Inputs;
use crate::options::{MAX_RESUMPTIONS, Options};
use crate::program::logic::{Body, PredId, distinct};
use crate::program::{ClauseId, Equality, Goal, Program, Rule};
use crate::rewrite::rules::RuleSet;
use crate::rewrite::{Check, Profile, Purpose};
use crate::source::some_of;

/// What is asked of a program.
pub struct Request<'a> {
    pub program: &'a Program,
    pub options: &'a Options,
    pub profile: &'static Profile,
    pub goals: Vec<Goal>,
    /// Left at its default, unless the inputs are a stored chase.
    pub stored: StoredChase,
    /// The driver will tell of the answers that are left out for an unknown of the input.
    pub counts_unknowns: bool,
    pieces: Vec<Rule>,
    needed: Cone,
}

pub struct Compiled<'a> {
    pub program: &'a Program,
    pub options: &'a Options,
    pub inputs: &'a Inputs,
    pub profile: &'static Profile,
    pub set: RuleSet,
    pub strata: Components,
    pub goals: Vec<CompiledGoal>,
    pub checks: Vec<Check>,
    /// The negations and aggregates that only bounds can show to be exact.
    pub reads: Vec<Read>,
    /// Why something that was dropped from an ontology may hide a violation, or facts of a store.
    omissions: Vec<Diagnostic>,
    is_huge: bool,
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
        if options.max_rounds == Some(0) {
            return Err(Diagnostic::error("limit", "the limit on rounds must be at least 1").into());
        }
        let profile = purpose.profile();
        let is_asked = |goal: &&Goal| match goal.is_query() {
            true => !profile.stores_chase && (options.queries.is_empty() || options.queries.contains(&goal.name)),
            false => !options.no_check,
        };
        let goals: Vec<Goal> = program.goals.iter().filter(is_asked).cloned().collect();
        let pieces = program.pieces();
        let bodies =
            goals.iter().map(|goal| &goal.body).chain(program.equalities.iter().map(|equality| &equality.body));
        let stored = program.stored_ids().filter(|_: &PredId| profile.stores_chase);
        // Only their rows tell whether a dropped axiom applies.
        let dropped =
            program.dropped.iter().filter(|it| !it.is_untyped()).flat_map(|it| it.dropped.reads.iter().copied());
        let roots = bodies.flat_map(|body| predicates(body.all_atoms())).chain(equality_roots(program));
        let roots = roots.chain(stored).chain(dropped);
        let needed = Needs::new(program, &pieces, true).cone(roots);
        Ok(Self {
            program,
            options,
            profile,
            goals,
            stored: StoredChase::default(),
            counts_unknowns: false,
            pieces,
            needed,
        })
    }

    pub fn needs(&self, predicate: PredId) -> bool {
        self.needed.has(predicate)
    }

    /// The warnings about the program and what feeds it.
    pub fn warnings(&self, inputs: &Inputs) -> Vec<Diagnostic> {
        let idle = !self.profile.stores_chase && !self.goals.iter().any(Goal::is_query);
        let no_query = Diagnostic::warning("no-query", "the program has nothing to answer or to check")
            .help("add a query, such as `?(X) :- p(X).`, or a constraint, such as `! :- p(X), q(X).`");
        let of_inputs = inputs.warnings(self.program, |id| self.needs(id));
        self.program
            .warnings
            .iter()
            .cloned()
            .chain(of_inputs)
            .chain(self.negation_warnings(inputs))
            .chain(misspelt_constants(self.program, inputs, &self.bodies().collect::<Vec<_>>()))
            .chain((idle && self.goals.is_empty()).then_some(no_query))
            .collect()
    }

    /// The bodies that are needed and have a `not`.
    pub fn negations(&self) -> Vec<(ClauseId, &Body)> {
        distinct(self.bodies().filter(|(_, body)| !body.negated.is_empty()))
    }

    fn bodies(&self) -> impl Iterator<Item = (ClauseId, &Body)> {
        self.rule_bodies().chain(self.goals.iter().map(|goal: &Goal| (goal.clause, &goal.body)))
    }

    fn negation_warnings(&self, inputs: &Inputs) -> Vec<Diagnostic> {
        let unknowns = std::cell::LazyCell::new(|| Unknowns::new(self.program, inputs));
        self.negations().into_iter().flat_map(|(clause, body)| unknowns.negations(clause, body)).collect()
    }

    pub fn compile(&self, inputs: &'a Inputs) -> Result<Compiled<'a>> {
        self.compile_with(self.profile, inputs)
    }

    /// For another purpose that has the same goals.
    pub fn compile_for(&self, purpose: Purpose, inputs: &'a Inputs) -> Result<Compiled<'a>> {
        self.compile_with(purpose.profile(), inputs)
    }

    /// The bodies of the rules and equality rules that the goals need.
    fn rule_bodies(&self) -> impl Iterator<Item = (ClauseId, &Body)> {
        let needed = (0..self.pieces.len()).filter(|&index: &usize| self.needed.has_rule(index));
        let rules = needed.map(|index: usize| (self.pieces[index].clause, &self.pieces[index].body));
        rules.chain(self.program.equalities.iter().map(|equality: &Equality| (equality.clause, &equality.body)))
    }

    /// The needed pieces that can fire on this input, and their numbers. The others need not stand in the way of a
    /// guarantee.
    fn live_pieces(&self, inputs: &Inputs) -> (Vec<usize>, Vec<Rule>) {
        let has_rows = |id: PredId| inputs.may_have_rows(self.program, id) || self.program.predicate(id).is_total();
        let live = live_rules(self.program, &self.pieces, has_rows);
        let numbers = (0..live.len()).filter(|&index: &usize| live[index] && self.needed.has_rule(index));
        numbers.map(|index: usize| (index, self.pieces[index].clone())).unzip()
    }
}

impl Compiled<'_> {
    /// The most resumptions that any batch is sure to get, or that a goal without bounds may get.
    pub fn resumptions(&self) -> u32 {
        let generators = self.set.relations.iter().filter_map(|relation| Some(relation.generator()?.resumptions));
        generators
            .chain(self.goals.iter().filter(|goal| goal.watch.is_none()).map(|goal| goal.assessment.resumptions))
            .chain(self.options.resumptions)
            .max()
            .unwrap_or(0)
    }
}

//! The front of the pipeline: chooses the goals, assesses them, and has the rules rewritten.

mod resume;

use self::resume::Credit;
pub use self::resume::{HeadStart, StoredChase};
use crate::analysis::aggregates::Aggregates;
use crate::analysis::flow::Flow;
use crate::analysis::guarantee::{Assessment, Assessor, Basis};
use crate::analysis::needs::{Cone, Needs, equality_roots, live_rules, predicates};
use crate::analysis::negation;
use crate::analysis::types::misspelt_constants;
use crate::analysis::unknowns::Unknowns;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::{Components, Graph};
use crate::inputs::Inputs;
use crate::options::{MAX_RESUMPTIONS, Options};
use crate::program::logic::{Body, PredId, distinct};
use crate::program::{ClauseId, Equality, Goal, Program, Rule, Unknown};
use crate::rewrite::rules::{Generator, RuleSet};
use crate::rewrite::{self, Check, Outcome, Profile, Purpose, Task, Wanted};
use crate::source::{count, some_of};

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
}

pub struct CompiledGoal {
    pub goal: Goal,
    /// It stands for the check of an equality rule, which is listed only if it has no guarantee.
    pub is_equality: bool,
    pub relation: PredId,
    pub assessment: Assessment,
    /// Without a guarantee, it is complete all the same if none of these generators has a row pending.
    pub generators: Vec<PredId>,
}

/// A goal, or the check of an equality rule, with what it needs of the chase.
struct Assessed {
    goal: Goal,
    needed: Assessment,
    /// Its place in `Outcome::goals`.
    root: usize,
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
        let roots = bodies.flat_map(|body| predicates(body.all_atoms())).chain(equality_roots(program)).chain(stored);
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

    fn compile_with(&self, profile: &'static Profile, inputs: &'a Inputs) -> Result<Compiled<'a>> {
        let (program, options) = (self.program, self.options);
        let flow = Flow::new(program, &self.pieces);
        let whole = Assessor::new(&flow, options.selection);
        let for_rules = negation::check(&whole, self.rule_bodies());
        // A store has shown that its own negations are safe, whatever it hides.
        let whole = whole.suspecting(self.stored.suspects());
        let for_goals = negation::check(&whole, self.goals.iter().map(|goal: &Goal| (goal.clause, &goal.body)));
        let is_due = |piece: usize| !self.stored.is_read || program.is_local(&self.pieces[piece]);
        let aggregates = Aggregates::new(&whole, |piece: usize| self.needed.has_rule(piece) && is_due(piece));
        Error::check([for_rules.1, for_goals.1, aggregates.errors.clone()].concat())?;
        let for_negations = for_rules.0.max(for_goals.0).max(aggregates.resumptions);

        let (numbers, live) = self.live_pieces(inputs);
        let live_flow = Flow::new(program, &live);
        let assessor = Assessor::new(&live_flow, options.selection).suspecting(self.stored.suspects());
        let mut assessed = self.assess(&assessor, &whole);
        if self.counts_unknowns {
            let unknowns = Unknowns::new(program, inputs);
            assessed.iter_mut().for_each(|it: &mut Assessed| count_unknowns(&mut it.goal, &unknowns));
        }
        let blocking: Vec<(usize, bool)> = numbers.into_iter().zip(assessor.blocking).collect();
        let credit = self.credit(&whole, &blocking, &assessed, for_negations);

        let mut task = Task { profile, ..self.task(inputs, &aggregates, &assessed, for_negations, credit) };
        let left = credit.pieces_left(&whole);
        for (rule, &(piece, blocks)) in live.iter().zip(&blocking) {
            if program.aggregation_of(rule).map_or(left[piece], |_| is_due(piece)) {
                task.rules.push((piece, rule, blocks));
            }
        }
        if self.stored.is_read {
            self.check_given(&whole, &task)?;
        }
        let outcome = rewrite::rewrite(&task)?;
        let goals = self.compiled_goals(&outcome, &assessed, credit);
        let Outcome { set, strata, checks, .. } = outcome;
        Ok(Compiled { program, options, inputs, profile, set, strata, goals, checks })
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

    /// Assesses the goals on the `live` rules, and after them the equality rules whose violation could be missed.
    /// The `whole` program tells whether it matters that the other rules cannot fire.
    fn assess(&self, live: &Assessor, whole: &Assessor) -> Vec<Assessed> {
        let mut assessed = Vec::new();
        for (root, goal) in self.goals.iter().enumerate() {
            let mut needed = live.assess_goal(goal);
            if needed.guarantee.is_ok() && whole.assess_goal(goal).guarantee.is_err() {
                needed.guarantee = Ok(Basis::CannotFire);
            }
            assessed.push(Assessed { goal: goal.clone(), needed, root });
        }
        for (index, equality) in self.checked_equalities().iter().enumerate() {
            let needed = live.assess_equality(equality);
            if needed.guarantee.is_err() {
                let name = self.program.clause(equality.clause).title();
                let goal = Goal { clause: equality.clause, name, answer: None, body: equality.body.clone() };
                assessed.push(Assessed { goal, needed, root: self.goals.len() + index });
            }
        }
        assessed
    }

    fn checked_equalities(&self) -> &'a [Equality] {
        if self.options.no_check { &[] } else { &self.program.equalities }
    }

    /// The resumptions to give a goal. Those that the user chose for a store only set a floor.
    fn wanted(&self, needed: &Assessment) -> u32 {
        match self.options.resumptions {
            Some(chosen) if !self.profile.stores_chase => chosen,
            _ => needed.resumptions,
        }
    }

    /// What is to be rewritten, but for the rules.
    fn task<'t>(
        &'t self,
        inputs: &'t Inputs,
        aggregates: &'t Aggregates,
        assessed: &'t [Assessed],
        for_negations: u32,
        credit: Credit,
    ) -> Task<'t> {
        let left = |resumptions: u32| resumptions.saturating_sub(credit.resumptions);
        let (goals, checks) = assessed.split_at(self.goals.len());
        let for_store = self.options.resumptions.filter(|_: &u32| self.profile.stores_chase);
        let for_checks = checks.iter().map(|check: &Assessed| self.wanted(&check.needed));
        let wanted = |Assessed { goal, needed, .. }: &'t Assessed| Wanted {
            goal,
            resumptions: left(self.wanted(needed)),
            has_guarantee: needed.guarantee.is_ok() && self.wanted(needed) >= needed.resumptions,
        };
        Task {
            program: self.program,
            inputs,
            options: self.options,
            profile: self.profile,
            rules: Vec::new(),
            equalities: if credit.has_merged { self.checked_equalities() } else { &self.program.equalities },
            merges: !credit.has_merged,
            stored_nulls: &self.stored.null_columns,
            aggregates,
            is_stored: self.stored.is_read,
            goals: goals.iter().map(wanted).collect(),
            floor: left(for_checks.chain(for_store).fold(for_negations, u32::max)),
        }
    }

    fn compiled_goals(&self, outcome: &Outcome, assessed: &[Assessed], credit: Credit) -> Vec<CompiledGoal> {
        let dependencies = outcome.set.lineage.clone().unwrap_or_else(|| outcome.set.dependencies(false).into());
        let compiled = |Assessed { goal, needed, root }: &Assessed| {
            let (relation, resumptions) = outcome.goals[*root];
            let assessment = match &needed.guarantee {
                Ok(_) if credit.suffices => needed.clone(),
                Err(_) if credit.suffices => granted(needed.clone(), credit.resumptions),
                _ => granted(needed.clone(), resumptions + credit.resumptions),
            };
            let generators = match assessment.guarantee {
                Ok(_) => Vec::new(),
                Err(_) => blocking_generators(&outcome.set, &dependencies, relation),
            };
            let is_equality = *root >= self.goals.len();
            CompiledGoal { goal: goal.clone(), is_equality, relation, assessment, generators }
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
        let name = &self.goal.name;
        let subject = if self.is_equality { format!("the equality rule {name}") } else { format!("`{name}`") };
        let message = format!("{missing} of {subject} may be missing: {}", gap.message());
        let resumptions = count(self.assessment.resumptions, "resumption");
        Some(
            gap.reworded(message)
                .help(format!("the chase stops after {resumptions}; a higher --resumptions looks further")),
        )
    }
}

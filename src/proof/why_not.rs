//! Why a row is no answer: how far the query gets, and then each rule that could have given the atom that it lacks.
//!
//! Each start of a body is asked as a Boolean query. The longest that holds gives an example, and the next literal
//! has no match. All bodies of one depth are asked in one script.

use rustc_hash::FxHashSet;

use super::build::Builder;
use crate::compile::Request;
use crate::driver::{Link, Output};
use crate::error::Result;
use crate::inputs::Inputs;
use crate::program::logic::{Atom, Body, Computation, PredId, Term, Unifier, Var};
use crate::program::print::Printer;
use crate::program::{ClauseId, Goal, Program, Rule};
use crate::source::count;

const DEEPEST: usize = 4;
const MOST_RULES: usize = 12;
const MOST_ATTEMPTS: usize = 40;
const LONGEST_BODY: usize = 30;

/// Attempt 0 is the query's.
pub struct WhyNot {
    pub claim: String,
    pub attempts: Vec<Attempt>,
}

/// How far one body gets.
pub struct Attempt {
    pub clause: ClauseId,
    /// The literals that hold together, with the values of one match.
    pub matched: Vec<String>,
    /// The literal after those, which no match of them satisfies.
    pub failed: Option<String>,
    pub remark: Option<String>,
    /// The attempts to derive the failed atom.
    pub rules: Vec<usize>,
}

impl Attempt {
    fn new(clause: ClauseId) -> Self {
        Self { clause, matched: Vec::new(), failed: None, remark: None, rules: Vec::new() }
    }
}

/// A body that is yet to be asked, one literal to a part.
struct Trial {
    attempt: usize,
    clause: ClauseId,
    parts: Vec<Body>,
}

/// Atoms that have a constant or a bound variable come first, and a filter as soon as its variables are bound.
fn in_steps(body: &Body) -> Vec<Body> {
    let (mut left, mut bound, mut parts) = (body.clone(), FxHashSet::<Var>::default(), Vec::new());
    loop {
        while let Some(next) = left.computed.iter().position(|it| it.inputs().all(|var| bound.contains(&var))) {
            let computation = Computation { is_optional: false, ..left.computed.remove(next) };
            bound.extend(computation.result.var());
            parts.push(Body { computed: vec![computation], ..Body::default() });
        }
        let is_ready = |var: Var| bound.contains(&var) || !body.binds(var);
        let tests = left.tests.extract_if(.., |test| test.vars().all(is_ready));
        parts.extend(tests.map(|test| Body { tests: vec![test], ..Body::default() }));
        let negated = left.negated.extract_if(.., |atom| atom.vars().all(is_ready));
        parts.extend(negated.map(|atom| Body { negated: vec![atom], ..Body::default() }));
        if left.atoms.is_empty() {
            return parts;
        }
        let is_anchored = |atom: &Atom| atom.terms.iter().any(|term| term.var().is_none_or(|var| bound.contains(&var)));
        let atom = left.atoms.remove(left.atoms.iter().position(is_anchored).unwrap_or(0));
        bound.extend(atom.vars());
        parts.push(Body::of(vec![atom]));
    }
}

impl Trial {
    fn new(attempt: usize, clause: ClauseId, body: &Body) -> Self {
        Self { attempt, clause, parts: in_steps(body) }
    }

    fn goals(&self) -> impl Iterator<Item = Goal> + '_ {
        self.parts.iter().take(LONGEST_BODY).scan(Body::default(), |body, part| {
            body.atoms.extend_from_slice(&part.atoms);
            body.negated.extend_from_slice(&part.negated);
            body.tests.extend_from_slice(&part.tests);
            body.computed.extend_from_slice(&part.computed);
            Some(Goal { clause: self.clause, name: "step".to_owned(), answer: Some(Vec::new()), body: body.clone() })
        })
    }
}

struct Search<'a> {
    program: &'a Program,
    inputs: &'a Inputs,
    attempts: Vec<Attempt>,
    /// The atoms whose rules have been tried, with `None` for any value.
    tried: FxHashSet<(PredId, Vec<Option<String>>)>,
}

pub fn search(link: &mut Link, mut request: Request, inputs: &Inputs, query: &Goal, claim: String) -> Result<WhyNot> {
    let attempts = vec![Attempt::new(query.clause)];
    let mut search = Search { program: request.program, inputs, attempts, tried: FxHashSet::default() };
    let mut trials = vec![Trial::new(0, query.clause, &query.body)];
    for depth in 1..=DEEPEST {
        request.goals = trials.iter().flat_map(Trial::goals).collect();
        let compiled = request.compile(inputs)?;
        let execution = link.execute(&compiled, Output::Answers)?;
        execution.check()?;
        let (mut goals, mut builder) = (compiled.goals.iter(), Builder::new(link, &execution));
        for trial in std::mem::take(&mut trials) {
            let (mut reached, mut example) = (0, Vec::new());
            for (step, goal) in (1..).zip(goals.by_ref().take(trial.parts.len().min(LONGEST_BODY))) {
                if let Some(found) = builder.example(goal)? {
                    (reached, example) = (step, found);
                }
            }
            trials.extend(search.record(&trial, reached, &example, depth < DEEPEST));
        }
        link.forget(&execution)?;
        if trials.is_empty() {
            break;
        }
    }
    Ok(WhyNot { claim, attempts: search.attempts })
}

/// A variable, its value as it is shown, and its text if it is a constant.
pub type Binding = (Var, String, Option<String>);

impl Search<'_> {
    /// Notes how far `trial` got, and gives the trials that could tell why.
    fn record(&mut self, trial: &Trial, reached: usize, example: &[Binding], may_descend: bool) -> Vec<Trial> {
        let program = self.program;
        let mut values = program.clause(trial.clause).names.clone();
        values.resize(values.len().max(example.last().map_or(0, |(var, ..)| var.0 + 1)), "_".to_owned());
        example.iter().for_each(|(var, shown, _)| {
            values.get_mut(var.0).filter(|name| !name.is_empty()).into_iter().for_each(|name| name.clone_from(shown));
        });
        let name = |id: PredId| program.predicate(id).shown().to_owned();
        let printer = Printer::with_values(&name, values).with_braces(program);
        // Any atom will do to tell the printer which variables of a negation are bound.
        let bound = vec![Atom::of(PredId(0), trial.parts.iter().flat_map(Body::bound_vars))];
        let text = |part: &Body| {
            printer.atoms(&part.atoms) + &printer.filters(&Body { atoms: bound.clone(), ..part.clone() }).concat()
        };
        let attempt = &mut self.attempts[trial.attempt];
        attempt.matched = trial.parts[..reached].iter().map(text).collect();
        let Some(failed) = trial.parts.get(reached).filter(|_| reached < LONGEST_BODY) else {
            // An unknown, or a variable that stands twice, was asked for as any value.
            let is_whole = reached == trial.parts.len();
            attempt.remark = Some(
                if is_whole { "it matches, but with other values" } else { "the rest was not followed" }.to_owned(),
            );
            return Vec::new();
        };
        attempt.failed = Some(text(failed));
        let Some(atom) = failed.atoms.first() else { return Vec::new() };
        self.descend(trial.attempt, atom, example, may_descend)
    }

    /// Adds the attempts to derive the `atom` that the attempt `parent` lacks, and gives those that must be asked.
    fn descend(&mut self, parent: usize, atom: &Atom, example: &[Binding], may_descend: bool) -> Vec<Trial> {
        let program = self.program;
        let binding = |var: Var| example.iter().find(|(other, ..)| *other == var);
        let wanted = |term: &Term| match term {
            Term::Const(text) => Some(text.to_string()),
            Term::Var(var) => binding(*var)?.2.clone(),
        };
        let mut pattern: Vec<Option<String>> = atom.terms.iter().map(wanted).collect();
        // No one rule gives the value of an aggregate, so first the group is asked for with any value.
        if let Some(aggregation) = &program.predicate(atom.predicate).aggregation
            && pattern[aggregation.column].take().is_some()
        {
            return Vec::from_iter(
                may_descend.then(|| self.any_value(parent, aggregation.clause, atom.predicate, &pattern)),
            );
        }
        let heads = program.rules.iter().flat_map(|rule| rule.head.iter().map(move |head| (rule, head)));
        let heads: Vec<(&Rule, &Atom)> = heads.filter(|(_, head)| head.predicate == atom.predicate).collect();
        let mut remarks: Vec<String> = self.stored(atom.predicate).into_iter().collect();
        let (mut children, mut trials) = (Vec::new(), Vec::new());
        if heads.is_empty() && remarks.is_empty() {
            remarks.push("it has no rows and no rules".to_owned());
        } else if !heads.is_empty() && !self.tried.insert((atom.predicate, pattern.clone())) {
            remarks.push("its rules are followed elsewhere".to_owned());
        } else {
            let room = if may_descend { MOST_ATTEMPTS.saturating_sub(self.attempts.len()).min(MOST_RULES) } else { 0 };
            for &(rule, head) in heads.iter().take(room) {
                children.push(self.attempts.len());
                let (attempt, trial) = self.attempt(rule, head, &pattern);
                self.attempts.push(attempt);
                trials.extend(trial);
            }
            let skipped = heads.len().saturating_sub(room);
            remarks.extend((skipped > 0).then(|| format!("{} not followed", count(skipped, "rule"))));
        }
        self.attempts[parent].remark = (!remarks.is_empty()).then(|| remarks.join("; "));
        self.attempts[parent].rules = children;
        trials
    }

    fn any_value(&mut self, parent: usize, clause: ClauseId, predicate: PredId, pattern: &[Option<String>]) -> Trial {
        let unused = self.program.clause(clause).names.len();
        let term = |(at, text): (usize, &Option<String>)| {
            text.as_deref().map_or(Term::Var(Var(unused + at)), |text| Term::Const(text.into()))
        };
        let atom = Atom { predicate, terms: pattern.iter().enumerate().map(term).collect() };
        let own = self.attempts.len();
        self.attempts[parent].rules = vec![own];
        self.attempts.push(Attempt::new(clause));
        Trial::new(own, clause, &Body::of(vec![atom]))
    }

    fn attempt(&self, rule: &Rule, head: &Atom, pattern: &[Option<String>]) -> (Attempt, Option<Trial>) {
        let attempt = Attempt::new(rule.clause);
        let mut unifier = Unifier::default();
        for (term, text) in head.terms.iter().zip(pattern).filter_map(|(term, text)| Some((term, text.as_deref()?))) {
            let remark = match term.var().filter(|&var| !rule.body.binds(var)) {
                Some(var) => {
                    format!(
                        "it invents `{}`, and nothing makes it this value",
                        self.program.clause(rule.clause).names[var.0]
                    )
                }
                None if !unifier.unify(&Term::Const(text.into()), term) => "its head has other values".to_owned(),
                None => continue,
            };
            return (Attempt { remark: Some(remark), ..attempt }, None);
        }
        let mut body = rule.body.clone();
        unifier.apply(body.terms_mut());
        (attempt, Some(Trial::new(self.attempts.len(), rule.clause, &body)))
    }

    /// Where else the row could have been.
    fn stored(&self, id: PredId) -> Option<String> {
        let (predicate, input) = (self.program.predicate(id), self.inputs.of(id));
        let sources = input.sources.iter().map(|source| source.describe(predicate));
        let facts = (!predicate.facts.is_empty()).then(|| "the facts".to_owned());
        let places: Vec<String> = sources.chain(input.files.iter().map(|file| file.name())).chain(facts).collect();
        (!places.is_empty()).then(|| format!("not in {}", places.join(" or ")))
    }
}

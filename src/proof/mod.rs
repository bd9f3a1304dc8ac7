//! Proofs of answers and of violations, read from the log that a traced script keeps.

mod build;
mod folds;
pub mod render;
mod why_not;

use self::build::Builder;
use self::why_not::WhyNot;
use crate::compile::Request;
use crate::diagnostic::Diagnostic;
use crate::driver::{Link, Output};
use crate::error::Result;
use crate::inputs::Inputs;
use crate::program::logic::{Aggregate, Term, Unifier};
use crate::program::print::{application, constant};
use crate::program::{ClauseId, Column, Goal, Unknown};
use crate::source::count;

/// Step 0 is the conclusion. A step that several others rest on is listed once.
pub struct Proof {
    pub steps: Vec<Step>,
    pub nulls: Vec<Null>,
}

pub struct Step {
    /// A predicate's whole name, `=`, `+` for a contribution, or the name of a query or constraint.
    pub predicate: String,
    /// `=` and a constant, or `_` and the name of a null.
    pub values: Vec<String>,
    pub text: String,
    pub reason: Reason,
    /// For a rule, one for each body atom, in order. For a merge, the old fact and then the equalities.
    pub premises: Vec<usize>,
    /// What was computed, and the negations and comparisons that held.
    pub conditions: Vec<String>,
}

pub enum Reason {
    /// With where the row is.
    Stored(String),
    Rule(ClauseId),
    Merge,
    /// Its premises are the first of this many contributions.
    Aggregate(ClauseId, Aggregate, usize),
    Contribution(ClauseId),
    Query(ClauseId),
    Violation(ClauseId),
}

pub struct Null {
    pub name: String,
    /// The rule that invented it. An unknown of the input has none.
    pub rule: Option<ClauseId>,
    pub origin: String,
}

pub enum Explanation {
    Answer(Proof),
    /// None if no constraint is violated.
    Violations(Vec<Proof>),
    /// With the error that says so.
    NoAnswer(WhyNot, Diagnostic),
}

/// The Boolean query that asks whether `answer` is an answer to `query`, or `None` if it cannot be.
fn instantiate(query: &Goal, answer: &[Option<String>]) -> Option<Goal> {
    let mut unifier = Unifier::default();
    let mut given = query.answer_terms().zip(answer).filter_map(|(term, value)| Some((term, value.as_deref()?)));
    let fits = given.all(|(term, value)| unifier.unify(&Term::Const(value.into()), term));
    let mut goal = Goal { answer: Some(Vec::new()), ..query.clone() };
    unifier.apply(goal.body.terms_mut());
    fits.then_some(goal)
}

/// The values of `row` as an answer to `query`. An empty one in a column with `?` is any value.
fn values(query: &Goal, row: &[String]) -> Result<Vec<Option<String>>, Diagnostic> {
    let columns = query.answer_columns();
    if columns.len() != row.len() {
        let (columns, values) = (count(columns.len(), "column"), count(row.len(), "value"));
        let error =
            Diagnostic::error("no-answer", format!("`{}` has {columns}, but --answer has {values}", query.name));
        return Err(error.help("write the answer as a row of CSV: --answer 'a,\"b,c\"'"));
    }
    let value = |(column, text): (&Column, &String)| {
        (column.unknown != Unknown::Kept || !text.is_empty()).then(|| text.clone())
    };
    Ok(columns.iter().zip(row).map(value).collect())
}

/// A row that is said to be an answer.
struct Claim {
    text: String,
    values: Vec<Option<String>>,
    goal: Goal,
}

impl Claim {
    fn new(queries: &[Goal], row: &[String]) -> Result<Self, Diagnostic> {
        let [query] = queries else { return Err(Diagnostic::error("no-query", "name one query with --query")) };
        let values = values(query, row)?;
        let text =
            application(&query.name, values.iter().map(|value| value.as_deref().map_or("_".to_owned(), constant)));
        let goal =
            instantiate(query, &values).ok_or_else(|| no_answer(&text).note("its answer list has other values"))?;
        Ok(Self { text, values, goal })
    }
}

fn no_answer(claim: &str) -> Diagnostic {
    Diagnostic::error("no-answer", format!("`{claim}` is not a certain answer"))
}

/// Proves `answer` to the one query of `request`, or without one, the violations. Violations come first in any case.
pub fn explain(
    link: &mut Link,
    mut request: Request,
    inputs: &Inputs,
    answer: Option<&[String]>,
) -> Result<Explanation> {
    let (queries, constraints): (Vec<Goal>, Vec<Goal>) = request.goals.into_iter().partition(Goal::is_query);
    let claim = answer.map(|row| Claim::new(&queries, row)).transpose()?;
    request.goals = constraints.into_iter().chain(claim.iter().map(|claim| claim.goal.clone())).collect();

    let compiled = request.compile(inputs)?;
    let execution = link.execute(&compiled, Output::Answers)?;
    if !execution.violations.is_empty() {
        let proofs = execution.violations.iter().map(|violation| Builder::new(link, &execution).violation(violation));
        return proofs.collect::<Result<_>>().map(Explanation::Violations);
    }
    let asked = compiled.goals.iter().find(|goal| goal.goal.is_query()).zip(claim);
    let mut proof = None;
    if let Some((query, claim)) = &asked {
        proof = Builder::new(link, &execution).answer(query, &claim.values, &claim.text)?;
    }
    let gaps = execution.gaps(|goal| goal.goal.is_query() && proof.is_some())?;
    gaps.into_iter().for_each(|gap| link.observer.warn(gap));
    let (query, claim) = match (asked, proof) {
        (_, Some(proof)) => return Ok(Explanation::Answer(proof)),
        (None, None) => return Ok(Explanation::Violations(Vec::new())),
        (Some(asked), None) => asked,
    };
    let mut error = no_answer(&claim.text);
    if execution.is_open(query) || query.omission.is_some() {
        error = error.reworded(format!("no proof of `{}` was found", claim.text));
    }
    if claim.values.iter().flatten().any(|value| value.starts_with('<') && value.ends_with('>')) {
        error = error.help("write an IRI as `run` prints it: in full, and without brackets");
    }
    link.forget(&execution)?;
    Ok(Explanation::NoAnswer(why_not::search(link, request, inputs, &claim.goal, claim.text)?, error))
}

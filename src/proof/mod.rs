//! Proofs of answers and of violations, read from the log that a traced script keeps.

mod build;
pub mod render;

use self::build::Builder;
use crate::compile::Request;
use crate::diagnostic::Diagnostic;
use crate::driver::Link;
use crate::error::Result;
use crate::program::logic::{Term, Unifier};
use crate::program::print::{application, constant};
use crate::program::{ClauseId, Goal};
use crate::source::count;

/// Step 0 is the conclusion. A step that several others rest on is listed once.
pub struct Proof {
    pub steps: Vec<Step>,
    pub nulls: Vec<Null>,
}

pub struct Step {
    /// A predicate's whole name, `=`, or the name of a query or constraint.
    pub predicate: String,
    /// `=` and a constant, or `_` and the name of a null.
    pub values: Vec<String>,
    pub text: String,
    pub reason: Reason,
    /// For a rule, one for each body atom, in order. For a merge, the old fact and then the equalities.
    pub premises: Vec<usize>,
    /// The negations and comparisons that held.
    pub conditions: Vec<String>,
}

pub enum Reason {
    /// With where the row is.
    Stored(String),
    Rule(ClauseId),
    Merge,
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
}

/// The Boolean query that asks whether `answer` is an answer to `query`, or `None` if it cannot be.
fn instantiate(query: &Goal, answer: &[String]) -> Option<Goal> {
    let mut unifier = Unifier::default();
    let fits =
        query.answer_terms().zip(answer).all(|(term, value)| unifier.unify(&Term::Const(value.as_str().into()), term));
    let mut goal = Goal { answer: Some(Vec::new()), ..query.clone() };
    unifier.apply(goal.body.terms_mut());
    fits.then_some(goal)
}

/// Proves `answer` to the one query of `request`, or without one, the violations. Violations come first in any case.
pub fn explain(link: &mut Link, mut request: Request, answer: Option<&[String]>) -> Result<Explanation> {
    let inputs = link.inputs(&request)?;
    let (queries, constraints): (Vec<Goal>, Vec<Goal>) = request.goals.into_iter().partition(Goal::is_query);
    request.goals = constraints;
    let mut claim = String::new();
    let no_answer = |claim: &str| Diagnostic::error("no-answer", format!("`{claim}` is not a certain answer"));
    if let Some(answer) = answer {
        let [query] = &queries[..] else {
            return Err(Diagnostic::error("no-query", "name one query with --query").into());
        };
        if query.columns().len() != answer.len() {
            let message = format!(
                "`{}` has {}, but --answer has {}",
                query.name,
                count(query.columns().len(), "column"),
                count(answer.len(), "value")
            );
            return Err(Diagnostic::error("no-answer", message)
                .help("write the answer as a row of CSV: --answer 'a,\"b,c\"'")
                .into());
        }
        claim = application(&query.name, answer.iter().map(|value| constant(value)));
        request.goals.push(instantiate(query, answer).ok_or_else(|| no_answer(&claim))?);
    }

    let compiled = request.compile(&inputs)?;
    let execution = link.execute(&compiled, None)?;
    if !execution.violations.is_empty() {
        let proofs = execution.violations.iter().map(|violation| Builder::new(link, &execution).violation(violation));
        return proofs.collect::<Result<_>>().map(Explanation::Violations);
    }
    let query = compiled.goals.iter().find(|goal| goal.goal.is_query());
    let proof = query
        .zip(answer)
        .map(|(query, answer)| Builder::new(link, &execution).answer(query, answer, &claim))
        .transpose()?
        .flatten();
    let gaps = compiled.gaps(|goal| execution.is_open(goal) && !(goal.goal.is_query() && proof.is_some()))?;
    gaps.into_iter().for_each(|gap| link.observer.warn(gap));
    match (query, proof) {
        (_, Some(proof)) => Ok(Explanation::Answer(proof)),
        (None, None) => Ok(Explanation::Violations(Vec::new())),
        (Some(query), None) if execution.is_open(query) => {
            Err(no_answer(&claim).reworded(format!("no proof of `{claim}` was found")).into())
        }
        (Some(_), None) => Err(no_answer(&claim).into()),
    }
}

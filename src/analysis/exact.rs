//! What must be exact before it is read: a negated atom, and the body of an aggregate.

use super::guarantee::{Assessment, Assessor};
use super::negation::bound_vars;
use crate::diagnostic::Diagnostic;
use crate::program::logic::{Atom, Body, PredId, Var, distinct};
use crate::program::{ClauseId, Program, Rule};

#[derive(Clone, Debug)]
pub struct Read {
    pub clause: ClauseId,
    /// The predicate that is negated, or else that has the aggregate.
    pub predicate: PredId,
    pub is_negated: bool,
    pub needed: Assessment,
}

/// What a store may hide is no concern of bodies that it has seen, which `are_stored`.
pub fn negations<'a>(
    assessor: &Assessor,
    bodies: impl Iterator<Item = (ClauseId, &'a Body)>,
    are_stored: bool,
) -> Vec<Read> {
    let read = |clause: ClauseId, body: &Body, atom: &Atom| {
        let suspects = if are_stored { &[] } else { &assessor.suspects[..] };
        let needed = assessor.assess_with(&Body::of(vec![atom.clone()]), &bound_vars(atom, body), suspects);
        Read { clause, predicate: atom.predicate, is_negated: true, needed }
    };
    let bodies = distinct(bodies.filter(|(_, body)| !body.negated.is_empty())).into_iter();
    bodies.flat_map(|(clause, body)| body.negated.iter().map(move |atom| read(clause, body, atom))).collect()
}

/// For those of `pieces` that feed an aggregate.
pub fn aggregates<'a>(assessor: &Assessor, pieces: impl Iterator<Item = &'a Rule>) -> Vec<Read> {
    let read = |rule: &Rule| {
        let aggregation = assessor.flow.program.aggregation_of(rule)?;
        let is_constant = |(column, _): &(usize, Var)| *column != aggregation.column || !aggregation.function.adds();
        let constants: Vec<Var> = rule.head[0].columns().filter(is_constant).map(|(_, var)| var).collect();
        let needed = assessor.assess(&rule.body, &constants);
        Some(Read { clause: rule.clause, predicate: rule.head[0].predicate, is_negated: false, needed })
    };
    pieces.filter_map(read).collect()
}

impl Read {
    /// The error for when it is not known to be exact. `None` if it has a guarantee.
    pub fn refusal(&self, program: &Program) -> Option<Diagnostic> {
        let (gap, name) = (self.needed.guarantee.as_ref().err()?, program.predicate(self.predicate).shown());
        let (code, what, risk) = match self.is_negated {
            true => ("negation", format!("`{name}` cannot be negated"), "an answer"),
            false => ("aggregate", "this body cannot be aggregated".to_owned(), "a value"),
        };
        let error = Diagnostic::error(code, format!("{what}: it has no guarantee of completeness"))
            .label(program.clause(self.clause).place.clone(), format!("a missing fact would make {risk} wrong"))
            .note(gap.message());
        Some(gap.labels().iter().fold(error, |error, (place, text)| error.label(place.clone(), text)))
    }
}

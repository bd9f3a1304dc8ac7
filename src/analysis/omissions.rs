//! What the dropped parts of axioms could change.
//!
//! Take any model of the whole ontology, and let the chase make each choice as that model does. What it adds is within
//! the predicates that the dropped parts derive, and those that depend on them. All others are as the rules leave them.

use super::needs::{Needs, live_rules, predicates};
use crate::diagnostic::Diagnostic;
use crate::graph::Graph;
use crate::program::logic::{Atom, Body, PredId};
use crate::program::ontology::Omission;
use crate::program::{ClauseId, Goal, Program, Rule};

/// Each reason is one omission that is to blame.
#[derive(Default)]
pub struct Omissions<'a> {
    /// For each predicate, why it may lack facts.
    open: Vec<Option<&'a Omission>>,
    /// Why any may.
    everything: Option<&'a Omission>,
    /// Why a violation may go unseen.
    violation: Option<&'a Omission>,
}

impl<'a> Omissions<'a> {
    pub fn new(program: &'a Program, has_rows: impl Fn(PredId) -> bool) -> Self {
        let dropped: Vec<&Omission> = program.dropped.iter().filter(|it| !it.is_untyped()).collect();
        if dropped.is_empty() {
            return Self::default();
        }
        let atoms = |ids: &[PredId]| ids.iter().map(|&id| Atom::general(id, 0)).collect::<Vec<_>>();
        let as_rule =
            |it: &&Omission| Rule::new(ClauseId(0), atoms(&it.dropped.derives), Body::of(atoms(&it.dropped.reads)));
        let checks = program.equalities.iter().map(|it| (it.clause, &it.body));
        let checks = checks.chain(program.goals.iter().filter(|it| !it.is_query()).map(|it| (it.clause, &it.body)));
        let checks = checks.map(|(clause, body)| Rule::new(clause, Vec::new(), body.clone()));
        let rules: Vec<Rule> = dropped.iter().map(as_rule).chain(program.rules.iter().cloned()).chain(checks).collect();
        let live = live_rules(program, &rules, |id| has_rows(id) || program.predicate(id).is_total());

        // The nodes are these rules, and then the predicates.
        let mut edges = Vec::new();
        for (index, rule) in rules.iter().enumerate().filter(|(index, _)| live[*index]) {
            edges.extend(predicates(rule.body.all_atoms()).map(|id| (rules.len() + id.0, index)));
            edges.extend(predicates(&rule.head).map(|id| (index, rules.len() + id.0)));
        }
        let applying = || (0..dropped.len()).filter(|&index| live[index]);
        let origins = Graph::new(rules.len() + program.predicates.len(), &edges).origins(applying());
        let reasons: Vec<Option<&Omission>> = origins.into_iter().map(|origin| Some(dropped[origin?])).collect();
        let (checks, open) =
            reasons[dropped.len() + program.rules.len()..].split_at(rules.len() - dropped.len() - program.rules.len());
        let (equalities, constraints) = checks.split_at(program.equalities.len());
        let first = |holds: fn(&Omission) -> bool| applying().map(|index| dropped[index]).find(|it| holds(it));
        let everything = first(|it| it.dropped.derives_all).or(equalities.iter().find_map(|it| *it));
        let violation = first(|it| it.dropped.forbids).or(constraints.iter().find_map(|it| *it)).or(everything);
        Self { open: open.to_vec(), everything, violation }
    }

    fn of(&self, ids: impl IntoIterator<Item = PredId>) -> Option<&'a Omission> {
        ids.into_iter().find_map(|id| *self.open.get(id.0)?).or(self.everything)
    }

    /// Why any of these may lack facts.
    pub fn lack(&self, ids: impl IntoIterator<Item = PredId>) -> Option<Diagnostic> {
        self.of(ids).map(|it| reason(it, "could add some"))
    }

    pub fn unseen_violation(&self) -> Option<Diagnostic> {
        self.violation.map(|it| reason(it, "could make the data inconsistent"))
    }

    /// Why its answers are not known to be complete. Data that is inconsistent has all answers, so that counts if it `is_checked`.
    pub fn gap(&self, goal: &Goal, is_checked: bool) -> Option<Diagnostic> {
        let doubt = || self.unseen_violation().map(|it| it.help("--no-check takes the data to be consistent"));
        self.lack(predicates(&goal.body.atoms)).or_else(|| doubt().filter(|_| is_checked))
    }

    /// The errors for what `bodies` negate, or `pieces` aggregate over, and may lack facts.
    pub fn refusals<'b>(
        &self,
        program: &Program,
        bodies: impl Iterator<Item = (ClauseId, &'b Body)>,
        pieces: impl Iterator<Item = &'b Rule>,
    ) -> Vec<Diagnostic> {
        let negated = bodies.filter_map(|(clause, body)| self.refusal(program, clause, body, false));
        let folded = pieces.filter(|it| program.aggregation_of(it).is_some());
        negated.chain(folded.filter_map(|it| self.refusal(program, it.clause, &it.body, true))).collect()
    }

    fn refusal(&self, program: &Program, clause: ClauseId, body: &Body, is_aggregated: bool) -> Option<Diagnostic> {
        let negated = body.negated.iter().find_map(|atom| Some((atom.predicate, self.of([atom.predicate])?)));
        let (code, what, omission) = match negated {
            Some((id, it)) => ("negation", format!("`{}` cannot be negated", program.predicate(id).shown()), it),
            None if is_aggregated => {
                ("aggregate", "this body cannot be aggregated".to_owned(), self.of(predicates(&body.atoms))?)
            }
            None => return None,
        };
        let error = Diagnostic::error(code, format!("{what}: a dropped axiom could add to it"));
        Some(
            error
                .label(program.clause(clause).place.clone(), "a missing fact would make an answer wrong")
                .note(omission.title()),
        )
    }
}

fn reason(omission: &Omission, effect: &str) -> Diagnostic {
    let warning =
        Diagnostic::warning("incomplete", format!("the axiom at {} is dropped, and {effect}", omission.place));
    warning.note(crate::source::one_line(&format!("{}: {}", omission.dropped.axiom, omission.dropped.kind)))
}

/// The `@dropped` directives for a program that has the same rules and none of the constraints.
pub fn directives(program: &Program) -> String {
    if program.dropped.is_empty() {
        return String::new();
    }
    let constraints = program.goals.iter().filter(|goal| !goal.is_query());
    let checked =
        Needs::new(program, &program.rules, true).cone(constraints.flat_map(|it| predicates(it.body.all_atoms())));
    let directive = |omission: &Omission| {
        let mut omission = omission.clone();
        omission.dropped.forbids |= omission.dropped.derives.iter().any(|&id| checked.has(id));
        omission.directive(program) + "\n"
    };
    program.dropped.iter().map(directive).collect()
}

//! What keeps a relation from being a common table expression.

use crate::compile::{Compiled, CompiledGoal};
use crate::diagnostic::Diagnostic;
use crate::plan::{Plan, Rows, Stratum};
use crate::program::ClauseId;
use crate::program::logic::PredId;
use crate::rewrite::Check;

#[derive(Clone, Copy)]
struct Obstacle {
    clause: ClauseId,
    /// As in "the rule at ... is".
    kind: &'static str,
    why: &'static str,
}

pub struct Obstacles<'a> {
    compiled: &'a Compiled<'a>,
    /// For each relation, one obstacle of its own or of a relation that it depends on.
    found: Vec<Option<Obstacle>>,
}

impl<'a> Obstacles<'a> {
    pub fn new(compiled: &'a Compiled<'a>, plan: &Plan) -> Self {
        let set = &compiled.set;
        let own = [blocking(compiled, plan), merging(compiled), folding(compiled), not_linear(plan)];
        // A blocking rule or a merge brings recursion of its own, so it is the one to name.
        let readers = set.dependencies(true).reversed();
        let mut found = vec![None; set.relations.len()];
        for obstacles in own {
            let by_relation: std::collections::BTreeMap<usize, Obstacle> =
                obstacles.into_iter().map(|(id, it)| (id.0, it)).collect();
            for (found, origin) in found.iter_mut().zip(readers.origins(by_relation.keys().copied())) {
                *found = found.or(origin.map(|origin| by_relation[&origin]));
            }
        }
        Self { compiled, found }
    }

    pub fn is_clear(&self) -> bool {
        self.found.iter().all(Option::is_none)
    }

    pub fn hinder(&self, relation: PredId) -> bool {
        self.found[relation.0].is_some()
    }

    pub fn refusal(&self, query: &CompiledGoal) -> Option<Diagnostic> {
        let error =
            |cause: String| Diagnostic::error("select", format!("`{}` cannot be one SELECT: {cause}", query.goal.name));
        self.explain(query.relation, error)
    }

    pub fn warning(&self, check: &Check) -> Option<Diagnostic> {
        let title = self.compiled.program.clause(check.clause).title();
        let subject = if check.name.is_some() { "constraint" } else { "equality rule" };
        let warning =
            |cause: String| Diagnostic::warning("incomplete", format!("the {subject} {title} is not checked: {cause}"));
        Some(
            self.explain(check.relation, warning)?.help("one SELECT cannot check it; --no-check leaves out all checks"),
        )
    }

    fn explain(&self, relation: PredId, start: impl Fn(String) -> Diagnostic) -> Option<Diagnostic> {
        let Obstacle { clause, kind, why } = self.found[relation.0]?;
        let clause = self.compiled.program.clause(clause);
        Some(start(format!("it needs the {kind} {}", clause.title())).label(clause.place.clone(), why))
    }
}

fn blocking(compiled: &Compiled, plan: &Plan) -> Vec<(PredId, Obstacle)> {
    let obstacle = |&id: &PredId| {
        let clause = compiled.set.relation(id).generator()?.clause;
        Some((
            id,
            Obstacle {
                clause,
                kind: "blocking rule",
                why: "this invents nulls from nulls, which only a loop can bound",
            },
        ))
    };
    plan.blocked.keys().filter_map(obstacle).collect()
}

/// An equality rule that can meet no null is only a check.
fn merging(compiled: &Compiled) -> Vec<(PredId, Obstacle)> {
    let set = &compiled.set;
    let (rewritten, dependencies) = (set.rewritten(), set.dependencies(false));
    let mut obstacles = Vec::new();
    let mut is_left = rewritten;
    let rules = set.rules.iter().filter(|rule| Some(rule.head.predicate) == set.equal);
    let equalities: Vec<_> = rules.filter_map(|rule| Some((rule.clause?, &rule.body))).collect();
    let obstacle = |clause: ClauseId| Obstacle {
        clause,
        kind: "equality rule",
        why: "this reads rows with nulls, which it may merge",
    };
    for (clause, body) in &equalities {
        let read = dependencies.reach(body.atoms.iter().map(|atom| atom.predicate.0));
        let merged = set.ids().filter(|id| read[id.0] && std::mem::take(&mut is_left[id.0]));
        obstacles.extend(merged.map(|id| (id, obstacle(*clause))));
    }
    // Others share a null with those through a fact.
    for (clause, _) in equalities.iter().take(1) {
        obstacles.extend(set.ids().filter(|id| is_left[id.0]).map(|id| (id, obstacle(*clause))));
    }
    obstacles
}

fn folding(compiled: &Compiled) -> Vec<(PredId, Obstacle)> {
    let (kind, why) = ("recursive aggregate", "its values improve round by round, and a query cannot replace a row");
    let is_folding = |id: PredId| compiled.set.relation(id).fold().is_some() && compiled.strata.has_company(id.0);
    let rules = compiled.set.rules.iter().filter(|rule| is_folding(rule.head.predicate));
    rules.filter_map(|rule| Some((rule.head.predicate, Obstacle { clause: rule.clause?, kind, why }))).collect()
}

fn not_linear(plan: &Plan) -> Vec<(PredId, Obstacle)> {
    let mut obstacles = Vec::new();
    for stratum in &plan.strata {
        let Stratum::Loop(body) = stratum else { continue };
        for step in body.blocks.iter().flat_map(|(_, steps)| steps) {
            let calls = step.rows.iter().filter(|&&rows| rows != Rows::All).count();
            let why = "this reads its own recursion more than once";
            let obstacle =
                step.rule.clause.filter(|_| calls > 1).map(|clause| Obstacle { clause, kind: "non-linear rule", why });
            obstacles.extend(obstacle.map(|obstacle| (step.rule.head.predicate, obstacle)));
        }
    }
    obstacles
}

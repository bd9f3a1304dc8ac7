//! Finds the cycles through aggregates, and refuses the aggregates whose values could be wrong.

use rustc_hash::FxHashMap;

use super::flow::{Attacks, Flow};
use super::guarantee::Assessor;
use super::joins::{abridged, show_attacker};
use super::needs::Needs;
use super::trends::{Misuse, Trends};
use crate::diagnostic::Diagnostic;
use crate::graph::{Components, Graph};
use crate::program::logic::{Aggregate, Atom, PredId, Var, distinct};
use crate::program::print::application;
use crate::program::{Aggregation, Program, Rule};

/// What is known of the pieces that feed an aggregate, or lie on the cycle of one. The default has none.
#[derive(Default)]
pub struct Aggregates {
    /// For each predicate on a cycle with an aggregate, the number of that cycle.
    cycles: FxHashMap<PredId, usize>,
    /// By the number of the piece.
    pub trends: FxHashMap<usize, Trends>,
    /// By the number of the piece, the variables of its groups that can hold an invented null. Only constants count there.
    pub screened: FxHashMap<usize, Vec<Var>>,
    pub errors: Vec<Diagnostic>,
}

struct Checker<'a> {
    assessor: &'a Assessor<'a>,
    flow: &'a Flow<'a>,
    program: &'a Program,
    graph: Graph,
    components: Components,
    invented: Attacks,
    found: Aggregates,
}

impl Aggregates {
    /// Looks at the pieces that `is_needed` accepts by their numbers.
    pub fn new(assessor: &Assessor, is_needed: impl Fn(usize) -> bool) -> Self {
        let (flow, program) = (assessor.flow, assessor.flow.program);
        if program.predicates.iter().all(|predicate| predicate.aggregation.is_none()) {
            return Self::default();
        }
        let graph = Needs::new(program, flow.rules, true).graph;
        let (components, invented) = (graph.components(), Attacks::new(flow, flow.existentials()));
        let mut checker = Checker { assessor, flow, program, graph, components, invented, found: Self::default() };
        let recursive = checker.find_cycles();
        for (piece, rule) in flow.rules.iter().enumerate().filter(|(piece, _)| is_needed(*piece)) {
            if let Some(aggregation) = program.aggregation_of(rule) {
                checker.check_body(piece, rule, aggregation);
            }
            if let Some(&aggregated) = recursive.get(&checker.components.of[program.predicates.len() + piece]) {
                checker.check_cycle(piece, rule, aggregated);
            }
        }
        let mut seen = rustc_hash::FxHashSet::default();
        checker.found.errors.retain(|error| seen.insert(error.to_string()));
        checker.found
    }

    pub fn is_on_cycle(&self, predicate: PredId) -> bool {
        self.cycles.contains_key(&predicate)
    }

    /// Whether a rule for `head` reads `atom` before its aggregates are final.
    pub fn is_running(&self, atom: &Atom, head: PredId) -> bool {
        self.is_on_cycle(head) && self.cycles.get(&atom.predicate) == self.cycles.get(&head)
    }
}

impl Checker<'_> {
    /// For each component that is a cycle through aggregates, one of them.
    fn find_cycles(&mut self) -> FxHashMap<usize, PredId> {
        let (program, components) = (self.program, &self.components);
        let aggregated = program.predicate_ids().filter(|id| program.predicate(*id).aggregation.is_some());
        let mut recursive = FxHashMap::default();
        for id in aggregated.filter(|id| components.has_company(id.0)) {
            recursive.entry(components.of[id.0]).or_insert(id);
        }
        let on_cycles = program.predicate_ids().map(|id| (id, components.of[id.0]));
        self.found.cycles = on_cycles.filter(|(_, component)| recursive.contains_key(component)).collect();
        recursive
    }

    fn attacker(&self, rule: &Rule, var: Var) -> Option<usize> {
        let positions = distinct(self.flow.positions_of(var, &rule.body.atoms));
        self.invented.on_all(self.flow, &positions).filter(|_| !rule.body.screens(var))
    }

    fn check_body(&mut self, piece: usize, rule: &Rule, aggregation: &Aggregation) {
        let (function, clause) = (aggregation.function, self.program.clause(rule.clause));
        let vars = distinct(rule.body.vars());
        let attacked: Vec<(Var, usize)> =
            vars.iter().filter_map(|&var| Some((var, self.attacker(rule, var)?))).collect();
        if let Some(&(var, attacker)) = attacked.first().filter(|_| aggregation.counts(rule)) {
            let is_kept = |var: &&Var| clause.is_named(**var) && attacked.iter().all(|(other, _)| other != *var);
            let kept = application("known", vars.iter().filter(is_kept).map(|var| clause.names[var.0].clone()));
            let name = &clause.names[var.0];
            let error = Diagnostic::error(
                "aggregate",
                format!("`{name}` can hold an invented null, so these matches have no certain number"),
            )
            .label(clause.place_of(var), "")
            .label(aggregation.place.clone(), format!("`{}` depends on that number", function.name()))
            .help(format!("project it away: derive `{kept}` from this body, and aggregate over that"))
            .note("`min`, `max` and `count(distinct X)` are allowed here");
            self.found.errors.push(show_attacker(self.flow, attacker, error));
        }
        let is_group =
            |var: &Var| rule.head[0].columns().any(|(column, other)| other == *var && column != aggregation.column);
        self.found.screened.insert(piece, attacked.into_iter().map(|(var, _)| var).filter(is_group).collect());
    }

    fn check_cycle(&mut self, piece: usize, rule: &Rule, aggregated: PredId) {
        let (program, clause) = (self.program, self.program.clause(rule.clause));
        let node = program.predicates.len() + piece;
        let is_running = |atom: &Atom| self.components.together(atom.predicate.0, node);
        let error = |message: &str| Diagnostic::error("aggregate", message);
        let error = if let Some(average) = program.aggregation_of(rule).filter(|it| it.function == Aggregate::Avg) {
            error("`avg` cannot be recursive").label(average.place.clone(), "a new match can move it either way")
        } else if self.assessor.blocking[piece] {
            error("an aggregate is on a cycle with a chase that may be infinite")
                .label(clause.place.clone(), "this rule is blocking")
        } else {
            match Trends::new(program, rule, is_running) {
                Ok(trends) => return self.found.trends.extend([(piece, trends)]),
                Err(Misuse { var, is_in_head, why, help }) => {
                    let name = var.map_or("an aggregate".to_owned(), |var| format!("`{}`", clause.shown(var)));
                    let mut places: Vec<_> = var.into_iter().flat_map(|var| clause.places_of(var)).collect();
                    places.sort_by_key(|place| place.span.start);
                    let place = if is_in_head { places.first() } else { places.last() };
                    let place = place.unwrap_or(&clause.place).clone();
                    error(&format!("{name} is not final yet in this rule")).label(place, why).help(help)
                }
            }
        };
        self.found.errors.push(error.note(self.cycle(aggregated, node)));
    }

    /// From the predicate to the rule `node` and back.
    fn cycle(&self, aggregated: PredId, node: usize) -> String {
        let path = [self.graph.path(aggregated.0, node), self.graph.path(node, aggregated.0)].concat();
        let names = path.into_iter().filter_map(|node| Some(self.program.predicates.get(node)?.shown().to_owned()));
        format!("the cycle: {}", abridged(names.collect()).join(" needs "))
    }
}

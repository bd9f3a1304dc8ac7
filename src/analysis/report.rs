//! What `analyze` reports. The JSON is this structure, field for field.

use indexmap::IndexMap;
use serde::{Serialize, Serializer};

use super::aggregates::Aggregates;
use super::classes::Classes;
use super::flow::{Flow, Node};
use super::guarantee::{Assessment, Assessor};
use super::needs::{Needs, equality_roots, predicates};
use super::omissions::Omissions;
use super::{dot, endless, exact, negation};
use crate::diagnostic::Diagnostic;
use crate::inputs::Inputs;
use crate::options::{Selection, spelling};
use crate::program::logic::distinct;
use crate::program::ontology::Omission;
use crate::program::{Equality, Goal, Predicate, Program, Rule};

/// With more rules than this, the details are left out unless asked for: they grow quadratically.
pub const MOST_RULES_IN_DETAIL: usize = 1000;

#[derive(Serialize)]
pub struct Report {
    pub counts: IndexMap<&'static str, usize>,
    pub classes: IndexMap<&'static str, bool>,
    pub witnesses: IndexMap<&'static str, Witness>,
    pub selection: String,
    pub blocking_rules: Vec<String>,
    pub queries: Vec<GoalReport>,
    pub constraints: Vec<GoalReport>,
    /// How surely a violation of each is found.
    pub equality_rules: Vec<GoalReport>,
    /// Why `compile` and `run` would refuse a negation or an aggregate.
    pub refusals: Vec<Witness>,
    /// The rules that compute new values on a cycle.
    pub endless: Vec<Witness>,
    /// What an ontology says beyond its rules.
    pub dropped: Vec<DroppedKind>,
    pub positions: Vec<Position>,
    #[serde(flatten)]
    pub details: Option<Details>,
}

pub struct Witness(pub Diagnostic);

impl Serialize for Witness {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let places = self.0.labels().iter().map(|(place, label)| {
            serde_json::json!({"file": place.file.name, "line": place.line(), "text": place.text(), "label": label})
        });
        let places: Vec<_> = places.collect();
        serde_json::json!({"message": self.0.message(), "places": places, "rendered": self.0.to_string()})
            .serialize(serializer)
    }
}

#[derive(Serialize)]
pub struct GoalReport {
    pub name: String,
    pub resumptions: u32,
    pub complete: bool,
    pub guarantee: Option<&'static str>,
    /// It depends on a cycle that computes new values, so a run may fail rather than end.
    pub may_not_end: bool,
    pub summary: String,
    pub witness: Option<Witness>,
    /// Without a guarantee: predicates that only tables can fill, and whose emptiness would give one.
    pub complete_if_empty: Vec<String>,
    /// What stands in the way is an axiom that was dropped.
    #[serde(skip)]
    pub has_omission: bool,
}

#[derive(Serialize)]
pub struct DroppedKind {
    pub kind: String,
    pub count: usize,
    pub axioms: Vec<DroppedAxiom>,
}

#[derive(Serialize)]
pub struct DroppedAxiom {
    pub axiom: String,
    pub file: String,
    pub line: usize,
}

#[derive(Serialize)]
pub struct Position {
    pub position: String,
    /// `None` is infinite.
    pub rank: Option<usize>,
    pub finite_existential: bool,
}

#[derive(Serialize)]
pub struct Details {
    pub dependency_graph: Vec<Edge>,
    pub marked_variables: Vec<Marked>,
    pub target_sets: Vec<Targets>,
    pub existential_graph: Vec<Edge>,
    /// The blocking rules under each selection function.
    pub selections: IndexMap<String, Vec<String>>,
}

#[derive(Serialize)]
pub struct Edge {
    pub from: String,
    pub to: String,
    pub special: bool,
}

#[derive(Serialize)]
pub struct Marked {
    pub rule: String,
    pub variables: Vec<String>,
}

#[derive(Serialize)]
pub struct Targets {
    pub variable: String,
    pub positions: Vec<String>,
}

impl Report {
    pub fn new(program: &Program, selection: Selection, full: bool) -> Self {
        let flow = Flow::new(program, &program.rules);
        let classes = Classes::new(&flow);
        let verdicts = classes.verdicts();
        let splits = program.rules.iter().any(|rule| rule.head.len() > 1 && rule.pieces().count() > 1);
        let pieces = splits.then(|| program.pieces());
        let piece_flow = pieces.as_ref().map(|pieces| Flow::new(program, pieces));
        let assessor = Assessor::new(piece_flow.as_ref().unwrap_or(&flow), selection);
        let assessor = assessor.widened_for(all_needs).unwrap_or(assessor);
        let endless = endless::cycles(program);
        let needs = std::cell::LazyCell::new(|| Needs::new(program, &program.rules, true));
        let may_not_end = |goal: &Goal| {
            let cone = needs.cone(predicates(goal.body.all_atoms()).chain(equality_roots(program)));
            endless.iter().any(|cycle| cycle.heads.iter().all(|&head| cone.has(head)))
        };
        let inputs = Inputs::none(program);
        let omissions = Omissions::new(program, |id| {
            let predicate = program.predicate(id);
            inputs.may_have_rows(program, id) || !predicate.ignores_namesake || !predicate.selects.is_empty()
        });
        let goals = |queries: bool| {
            let goals = program.goals.iter().filter(|goal| goal.is_query() == queries);
            let report = |goal: &Goal| GoalReport {
                may_not_end: !endless.is_empty() && may_not_end(goal),
                ..GoalReport::new(&assessor, goal, selection, omissions.gap(goal, queries))
            };
            goals.map(report).collect::<Vec<_>>()
        };
        let (queries, constraints) = (goals(true), goals(false));
        let equality = |equality: &Equality| {
            GoalReport::of(program.clause(equality.clause).title(), assessor.assess_equality(equality), Vec::new())
        };
        let facts = |it: &Predicate| {
            it.facts.len() + it.streamed.iter().map(|it| it.facts.table().rows as usize).sum::<usize>()
        };
        let position = |node: Node| Position {
            position: flow.position_name(node),
            rank: classes.ranks.of(node),
            finite_existential: classes.is_finite_existential(node),
        };
        Self {
            counts: IndexMap::from([
                ("rules", program.rules.iter().filter(|rule| !program.is_local(rule)).count()),
                (
                    "existential_rules",
                    (0..flow.rules.len()).filter(|&rule| flow.existentials_of(rule).next().is_some()).count(),
                ),
                ("equality_rules", program.equalities.len()),
                ("predicates", program.stored_ids().count()),
                ("facts", program.predicates.iter().map(facts).sum()),
                ("constraints", constraints.len()),
                ("queries", queries.len()),
            ]),
            classes: verdicts.iter().map(|(name, miss)| (*name, miss.is_none())).collect(),
            witnesses: verdicts.into_iter().filter_map(|(name, miss)| Some((name, Witness(miss?)))).collect(),
            selection: spelling(selection),
            blocking_rules: blocking_rules(&assessor),
            queries,
            constraints,
            equality_rules: program.equalities.iter().map(equality).collect(),
            refusals: refusals(&assessor, &omissions).into_iter().map(Witness).collect(),
            endless: endless.into_iter().map(|cycle| Witness(cycle.witness)).collect(),
            dropped: program.dropped_by_kind().into_iter().map(DroppedKind::new).collect(),
            positions: flow.position_nodes().map(position).collect(),
            details: (full || program.rules.len() <= MOST_RULES_IN_DETAIL)
                .then(|| Details::new(&classes, assessor.flow)),
        }
    }
}

fn all_needs(assessor: &Assessor) -> Vec<Assessment> {
    let (program, pieces) = (assessor.flow.program, assessor.flow.rules);
    let reads =
        [exact::negations(assessor, program.bodies(), false), exact::aggregates(assessor, pieces.iter())].concat();
    program
        .goals
        .iter()
        .map(|goal| assessor.assess_goal(goal))
        .chain(reads.into_iter().map(|read| read.needed))
        .collect()
}

/// Bounds can show what any other negation or aggregate reads to be exact, but a cycle reads it too soon.
fn refusals(assessor: &Assessor, omissions: &Omissions) -> Vec<Diagnostic> {
    let (flow, aggregates) = (assessor.flow, Aggregates::new(assessor, |_| true));
    let recursive = flow.rules.iter().filter(|rule| aggregates.is_on_cycle(rule.head[0].predicate));
    let inexact = exact::aggregates(assessor, recursive).into_iter().filter_map(|read| read.refusal(flow.program));
    let open = omissions.refusals(flow.program, flow.program.bodies(), flow.rules.iter());
    negation::check(flow, flow.program.bodies())
        .into_iter()
        .chain(aggregates.errors)
        .chain(inexact)
        .chain(open)
        .collect()
}

impl DroppedKind {
    fn new((kind, all): (&str, Vec<&Omission>)) -> Self {
        let axiom = |it: &&Omission| DroppedAxiom {
            axiom: it.dropped.axiom.clone(),
            file: it.place.file.name.clone(),
            line: it.place.line(),
        };
        Self { kind: kind.to_owned(), count: all.len(), axioms: all.iter().map(axiom).collect() }
    }
}

fn blocking_rules(assessor: &Assessor) -> Vec<String> {
    let rules = assessor.flow.rules.iter().zip(&assessor.blocking).filter(|(_, blocking)| **blocking);
    distinct(rules.map(|(rule, _)| rule.clause))
        .into_iter()
        .map(|id| assessor.flow.program.clause(id).title())
        .collect()
}

/// The undefined predicates that the offending rules read, if the other rules have a guarantee.
fn complete_if_empty(assessor: &Assessor, goal: &Goal, selection: Selection) -> Vec<String> {
    let (program, rules) = (assessor.flow.program, assessor.flow.rules);
    let defined = Inputs::none(program).defined(program);
    let offending =
        assessor.offending_rules(&goal.body).into_iter().flat_map(|rule| predicates(&rules[rule].body.atoms));
    let empty = distinct(offending.filter(|id| {
        !defined[id.0] && program.predicate(*id).selects.is_empty() && program.predicate(*id).named.is_none()
    }));
    let rest: Vec<Rule> =
        rules.iter().filter(|rule| !predicates(&rule.body.atoms).any(|id| empty.contains(&id))).cloned().collect();
    let suffices =
        !empty.is_empty() && Assessor::new(&Flow::new(program, &rest), selection).assess_goal(goal).guarantee.is_ok();
    empty.into_iter().filter(|_| suffices).map(|id| program.predicate(id).signature()).collect()
}

impl GoalReport {
    fn new(assessor: &Assessor, goal: &Goal, selection: Selection, omission: Option<Diagnostic>) -> Self {
        let assessment = assessor.assess_goal(goal);
        if omission.is_some() {
            let dropped = Assessment { resumptions: assessment.depth(), ..assessment }.with_omission(omission);
            return Self { has_omission: true, ..Self::with(goal.name.clone(), dropped, Vec::new()) };
        }
        let proviso =
            if assessment.guarantee.is_ok() { Vec::new() } else { complete_if_empty(assessor, goal, selection) };
        Self::of(goal.name.clone(), assessment, proviso)
    }

    fn of(name: String, assessment: Assessment, complete_if_empty: Vec<String>) -> Self {
        Self::with(name, Assessment { resumptions: assessment.depth(), ..assessment }, complete_if_empty)
    }

    fn with(name: String, assessment: Assessment, complete_if_empty: Vec<String>) -> Self {
        Self {
            name,
            resumptions: assessment.resumptions,
            complete: assessment.guarantee.is_ok(),
            guarantee: assessment.guarantee.as_ref().ok().map(|basis| basis.key()),
            may_not_end: false,
            has_omission: false,
            summary: assessment.summary(),
            complete_if_empty,
            witness: assessment.guarantee.err().map(Witness),
        }
    }
}

impl Details {
    fn new(classes: &Classes, pieces: &Flow) -> Self {
        let flow = classes.flow;
        let variable = |node: Node| format!("{} of {}", flow.variable_name(node), flow.clause_of(node).title());
        let dependency = |(from, to, special): (Node, Node, bool)| Edge {
            from: flow.position_name(from),
            to: flow.position_name(to),
            special,
        };
        let existential = |(from, to): (Node, Node)| Edge { from: variable(from), to: variable(to), special: true };
        let marked = |rule: usize| {
            let nodes = flow.variables_of(rule).filter(|&node| classes.marking.is_marked(node));
            let variables: Vec<String> = nodes.map(|node| flow.variable_name(node).to_owned()).collect();
            (!variables.is_empty())
                .then(|| Marked { rule: flow.program.clause(flow.rules[rule].clause).title(), variables })
        };
        let targets = |node: Node| {
            let mut positions: Vec<Node> =
                flow.nulls.explore(node).into_keys().filter(|&at| flow.is_position(at)).collect();
            positions.sort_unstable();
            Targets {
                variable: variable(node),
                positions: positions.into_iter().map(|at| flow.position_name(at)).collect(),
            }
        };
        let selections = [Selection::Exists, Selection::Rank, Selection::None];
        Self {
            dependency_graph: classes.ranks.position_edges(flow).into_iter().map(dependency).collect(),
            marked_variables: (0..flow.rules.len()).filter_map(marked).collect(),
            target_sets: flow.existentials().map(targets).collect(),
            existential_graph: dot::existential_edges(flow).into_iter().map(existential).collect(),
            selections: selections
                .map(|choice| (spelling(choice), blocking_rules(&Assessor::new(pieces, choice))))
                .into(),
        }
    }
}

//! The blocking rules, and for each goal the number of resumptions and whether they make it complete.
//!
//! This runs on the pieces of the rules, before any rewriting.

use std::cell::OnceCell;

use super::dyadic::{self, SideQueries};
use super::flow::{Attacks, Flow, Node};
use super::joins::{Bold, Marking, show_attacker};
use super::needs::{Cone, Needs, equality_roots, predicates};
use super::ranks::Ranks;
use crate::diagnostic::Diagnostic;
use crate::options::Selection;
use crate::program::logic::{Body, PredId, Var, distinct};
use crate::program::{Equality, Goal};

/// Without a guarantee, a few more resumptions often let a finite chase end by itself.
const SPARE_RESUMPTIONS: u32 = 2;
/// A run with bounds may take this many more, since it stops when they meet, or when it grows too much.
const DEEPER_WITH_BOUNDS: u32 = 4;

/// Why answers are complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    Unblocked,
    Sticky,
    Shy,
    Dyadic,
    CannotFire,
    Ended,
    BoundsMeet,
    True,
}

impl Basis {
    pub fn key(self) -> &'static str {
        match self {
            Self::Unblocked => "no-blocking-rule",
            Self::Sticky => "sticky",
            Self::Shy => "shy",
            Self::Dyadic => "dyadic",
            Self::BoundsMeet => "bounds-meet",
            Self::CannotFire => "cannot-fire",
            Self::Ended => "chase-ended",
            Self::True => "true",
        }
    }

    pub fn reason(self) -> &'static str {
        match self {
            Self::Unblocked => "it needs no blocking rule",
            Self::Sticky => "no marked join variable is attacked",
            Self::Shy => "the rules it needs are Shy, as linear rules always are",
            Self::Dyadic => "the rules it needs are dyadic, as warded rules always are",
            Self::BoundsMeet => "a finite model of the rules has no other answer",
            Self::CannotFire => "the offending rules cannot fire on this data",
            Self::Ended => "the chase ended by itself",
            Self::True => "it is a Boolean query, and true",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Assessment {
    pub resumptions: u32,
    /// The error says what stands in the way.
    pub guarantee: Result<Basis, Diagnostic>,
}

impl Assessment {
    /// The most resumptions of a run that has bounds.
    pub fn depth(&self) -> u32 {
        self.resumptions + if self.guarantee.is_ok() { 0 } else { DEEPER_WITH_BOUNDS }
    }

    /// An axiom that was dropped takes any guarantee away.
    pub fn with_omission(&self, omission: Option<Diagnostic>) -> Self {
        Self { resumptions: self.resumptions, guarantee: omission.map_or_else(|| self.guarantee.clone(), Err) }
    }

    /// As in "complete after 2 resumptions, because ...".
    pub fn summary(&self) -> String {
        let resumptions = crate::source::count(self.resumptions, "resumption");
        match &self.guarantee {
            Ok(basis) => format!("complete after {resumptions}, because {}", basis.reason()),
            Err(gap) => format!("sound, but not guaranteed complete after {resumptions}: {}", gap.message()),
        }
    }
}

pub struct Assessor<'a> {
    pub flow: &'a Flow<'a>,
    /// For each rule, whether it passes through the isomorphism check.
    pub blocking: Vec<bool>,
    /// What the equality rules depend on.
    pub merging: Cone,
    /// Predicates that may share a null with those, although no rule or fact shows it.
    pub(super) suspects: Vec<PredId>,
    needs: Needs,
    attacks: Attacks,
    attacked_joins: Vec<Node>,
    /// For each predicate, whether it depends on a blocking rule.
    bounded: Vec<bool>,
    sides: OnceCell<SideQueries>,
}

impl<'a> Assessor<'a> {
    pub fn new(flow: &'a Flow<'a>, selection: Selection) -> Self {
        let needs = Needs::new(flow.program, flow.rules, false);
        let merging = needs.cone(equality_roots(flow.program));
        let blocking = blocking_rules(flow, selection, &merging);
        Self::with(flow, needs, merging, blocking)
    }

    fn with(flow: &'a Flow<'a>, needs: Needs, merging: Cone, blocking: Vec<bool>) -> Self {
        let attacks = Attacks::new(flow, flow.existentials().filter(|&node| blocking[flow.variable(node).rule]));
        // The body of an aggregate is assessed as a query is.
        let is_chased = |node: Node| flow.program.aggregation_of(&flow.rules[flow.variable(node).rule]).is_none();
        let is_attacked_join =
            |&node: &Node| flow.variable(node).occurrences > 1 && attacks.on(node).is_some() && is_chased(node);
        let attacked_joins = flow.variable_nodes().filter(is_attacked_join).collect();
        let bounded = needs.dependants((0..blocking.len()).filter(|&rule| blocking[rule]));
        Self {
            flow,
            blocking,
            merging,
            suspects: Vec::new(),
            needs,
            attacks,
            attacked_joins,
            bounded,
            sides: OnceCell::new(),
        }
    }

    /// The one under which the rules after a blocking rule block too, as the dyadic guarantee asks, if that is another.
    pub fn widened(&self) -> Option<Self> {
        let blocking = Some(dyadic::widened(self.flow, &self.blocking)).filter(|wider| *wider != self.blocking)?;
        let needs = Needs::new(self.flow.program, self.flow.rules, false);
        let merging = needs.cone(equality_roots(self.flow.program));
        Some(Self::with(self.flow, needs, merging, blocking).suspecting(self.suspects.clone()))
    }

    /// That one, if it gives a guarantee to one more of `needs`, and asks no more of those that have one.
    pub fn widened_for(&self, needs: impl Fn(&Self) -> Vec<Assessment>) -> Option<Self> {
        let before = Some(needs(self)).filter(|all| all.iter().any(|it| it.guarantee.is_err()))?;
        let wider = self.widened()?;
        let after = needs(&wider);
        let pairs = || before.iter().zip(&after);
        let loses = |(old, new): (&Assessment, &Assessment)| {
            old.guarantee.is_ok() && (new.guarantee.is_err() || new.resumptions > old.resumptions)
        };
        (pairs().any(|(old, new)| old.guarantee.is_err() && new.guarantee.is_ok()) && !pairs().any(loses))
            .then_some(wider)
    }

    /// The most nulls that can stem from each other in a row, if cycles are gone through once.
    pub fn generations(&self) -> u32 {
        let (flow, graph) = (self.flow, self.flow.existential_graph());
        let (components, sources) = (graph.components(), graph.reversed());
        let mut lengths = vec![0; components.members.len()];
        for (index, members) in components.members.iter().enumerate() {
            let before = members.iter().flat_map(|&member| sources.successors(member));
            let before = before.map(|&node| lengths[components.of[node]]).max().unwrap_or(0);
            lengths[index] = before + u32::from(members.iter().any(|&node| flow.is_existential(node)));
        }
        lengths.into_iter().max().unwrap_or(0)
    }

    pub fn suspecting(self, suspects: Vec<PredId>) -> Self {
        Self { suspects, ..self }
    }

    pub fn assess_goal(&self, goal: &Goal) -> Assessment {
        self.assess(&goal.body, &goal.required_vars().collect::<Vec<_>>())
    }

    /// An equality rule is checked like a constraint on its body. Its sides count too, since nulls there merge.
    pub fn assess_equality(&self, equality: &Equality) -> Assessment {
        self.assess(&equality.body, &[])
    }

    /// `constants` are the variables of `body` whose values matter only if they are constants.
    pub fn assess(&self, body: &Body, constants: &[Var]) -> Assessment {
        self.assess_with(body, constants, &self.suspects)
    }

    pub(super) fn assess_with(&self, body: &Body, constants: &[Var], suspects: &[PredId]) -> Assessment {
        if let Some(gap) = self.equality_gap(body, suspects) {
            let resumptions = self.resumptions(body, constants, |_| true) + SPARE_RESUMPTIONS;
            return Assessment { resumptions, guarantee: Err(gap) };
        }
        if !predicates(&body.atoms).any(|predicate| self.bounded[predicate.0]) {
            return Assessment { resumptions: 0, guarantee: Ok(Basis::Unblocked) };
        }
        if self.attacked_joins.is_empty() {
            return Assessment {
                resumptions: self.resumptions(body, constants, |_| false),
                guarantee: Ok(Basis::Sticky),
            };
        }
        let (cone, none) = (self.needs.cone(predicates(&body.atoms)), SideQueries::default());
        let joined = self.joined(&cone, &none);
        let resumptions = self.resumptions(body, constants, |position| joined[position]);
        match self.judge(&cone, &none) {
            Ok(basis) => Assessment { resumptions, guarantee: Ok(basis) },
            Err((marking, join)) => self.as_dyadic(&cone, body, constants).unwrap_or_else(|| Assessment {
                resumptions: resumptions + SPARE_RESUMPTIONS,
                guarantee: Err(self.join_gap(&marking, join)),
            }),
        }
    }

    /// Whether the rules in `cone` are sticky or Shy without their `sides`. If not, a join that is at fault.
    fn judge(&self, cone: &Cone, sides: &SideQueries) -> Result<Basis, (Marking, Node)> {
        let (flow, (marking, loose)) = (self.flow, self.loose_joins(cone, sides));
        let is_bold = |rule: usize| cone.has_rule(rule) && Bold::find(flow, &self.attacks, sides, rule).is_some();
        match loose.iter().find(|&&join| is_bold(flow.variable(join).rule)).or(loose.first()) {
            None => Ok(Basis::Sticky),
            Some(_) if !(0..flow.rules.len()).any(is_bold) => Ok(Basis::Shy),
            Some(&join) => Err((marking, join)),
        }
    }

    /// A null that no blocking rule invented must not stem from one that did, or a side query could have endless answers.
    fn as_dyadic(&self, cone: &Cone, body: &Body, constants: &[Var]) -> Option<Assessment> {
        let passes_on = |(frontier, existential): (Node, Node)| {
            let rule = self.flow.variable(existential).rule;
            cone.has_rule(rule) && !self.blocking[rule] && self.attacks.on(frontier).is_some()
        };
        let sides = self.sides.get_or_init(|| SideQueries::new(self.flow, &self.attacks));
        let own = || sides.all.iter().filter(|side| cone.has_rule(side.rule));
        if own().next().is_none() || self.flow.inventions().any(passes_on) || self.judge(cone, sides).is_err() {
            return None;
        }
        let joined = self.joined(cone, sides);
        let queries = own().map(|side| (&side.body, &side.answer[..])).chain([(body, constants)]);
        let resumptions = queries.map(|(body, answer)| self.resumptions(body, answer, |at| joined[at])).max()?;
        Some(Assessment { resumptions, guarantee: Ok(Basis::Dyadic) })
    }

    /// For each node, whether an attacked join of the rules in `cone` can flow there.
    fn joined(&self, cone: &Cone, sides: &SideQueries) -> Vec<bool> {
        let counts = |&join: &Node| cone.has_rule(self.flow.variable(join).rule) && !sides.has(join);
        self.flow.forward.reach(self.attacked_joins.iter().copied().filter(counts))
    }

    /// The marking of the rules in `cone`, and their attacked joins that it marks.
    fn loose_joins(&self, cone: &Cone, sides: &SideQueries) -> (Marking, Vec<Node>) {
        let marking =
            Marking::new(self.flow, sides, |id| cone.has(id) && self.flow.program.predicate(id).aggregation.is_none());
        let is_loose = |&join: &Node| marking.is_marked(join) && !sides.has(join);
        let loose = self.attacked_joins.iter().copied().filter(is_loose).collect();
        (marking, loose)
    }

    /// The rules that `body` needs and that have such a join.
    pub fn offending_rules(&self, body: &Body) -> Vec<usize> {
        let (_, loose) = self.loose_joins(&self.needs.cone(predicates(&body.atoms)), &SideQueries::default());
        distinct(loose.into_iter().map(|join| self.flow.variable(join).rule))
    }

    /// One for each attacked variable that the body joins, or that stands where some rule has `joined` one.
    fn resumptions(&self, body: &Body, constants: &[Var], joined: impl Fn(Node) -> bool) -> u32 {
        let counts = |var: &Var| {
            let positions = self.flow.positions_of(*var, &body.atoms);
            !constants.contains(var)
                && !body.screens(*var)
                && (positions.len() > 1 || joined(positions[0]))
                && self.attacks.on_all(self.flow, &distinct(positions)).is_some()
        };
        distinct(body.vars()).into_iter().filter(counts).map(|_| 1).sum()
    }

    fn join_gap(&self, marking: &Marking, join: Node) -> Diagnostic {
        let (name, place) = (self.flow.variable_name(join), self.flow.place_of(join));
        let gap = Diagnostic::warning(
            "incomplete",
            format!("the rule at {place} joins invented nulls on `{name}` and then loses it"),
        );
        let gap = marking.explain(self.flow, join, gap);
        self.attacks.on(join).into_iter().fold(gap, |gap, attacker| show_attacker(self.flow, attacker, gap))
    }

    /// What the bodies of the equality rules are derived from.
    pub fn below_equalities(&self) -> Cone {
        let equalities = self.flow.program.equalities.iter();
        self.needs.cone(equalities.flat_map(|equality: &Equality| predicates(&equality.body.atoms)))
    }

    /// An equality rule that reads what a blocking rule derives.
    pub fn bounded_equality(&self) -> Option<&'a Equality> {
        let is_bounded = |equality: &&Equality| predicates(&equality.body.atoms).any(|id: PredId| self.bounded[id.0]);
        self.flow.program.equalities.iter().find(is_bounded)
    }

    /// Equality rules that read what a blocking rule derives leave no guarantee to anything they can change.
    /// Any others finish first, and the remaining rules run on their result as on plain data.
    fn equality_gap(&self, body: &Body, suspects: &[PredId]) -> Option<Diagnostic> {
        let (flow, program) = (self.flow, self.flow.program);
        let equality = self.bounded_equality()?;
        let cone = self.needs.cone(predicates(&body.atoms));
        let shares_rule = (0..flow.rules.len()).any(|rule| cone.has_rule(rule) && self.merging.has_rule(rule));
        let is_suspect = suspects.iter().any(|&id: &PredId| cone.has(id));
        if !shares_rule && !is_suspect && !program.predicate_ids().any(|id| cone.has(id) && self.merging.has(id)) {
            return None;
        }
        let place = &program.clause(equality.clause).place;
        let gap = Diagnostic::warning(
            "incomplete",
            format!("the equality rule at {place} reads a chase that may be infinite"),
        );
        Some(gap.label(place.clone(), "a fact beyond the bound could make it merge more"))
    }
}

fn blocking_rules(flow: &Flow, selection: Selection, merging: &Cone) -> Vec<bool> {
    let rules = 0..flow.rules.len();
    // A merge can put a null outside its target set, so only ranks bound what equality rules depend on.
    let by_rank =
        |rule: usize| selection == Selection::Rank || selection == Selection::Exists && merging.has_rule(rule);
    let ranks = rules.clone().any(by_rank).then(|| Ranks::new(flow));
    let mut cyclic = vec![false; flow.rules.len()];
    if selection == Selection::Exists {
        flow.cyclic_existentials().into_iter().for_each(|node| cyclic[flow.variable(node).rule] = true);
    }
    let blocks = |rule: usize| {
        let mut positions = flow.existentials_of(rule).flat_map(|node| flow.forward.successors(node)).peekable();
        positions.peek().is_some()
            && match &ranks {
                Some(ranks) if by_rank(rule) => positions.all(|&position| ranks.of(position).is_none()),
                _ => selection == Selection::None || cyclic[rule],
            }
    };
    rules.map(blocks).collect()
}

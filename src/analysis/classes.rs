//! The classes, judged on the tuple-generating rules as written, with a witness for each miss.

use super::dyadic::{self, SideQueries};
use super::flow::{Attacks, Flow, Node};
use super::joins::{Bold, Marking, abridged, show_attacker};
use super::ranks::Ranks;
use super::{endless, wards};
use crate::diagnostic::Diagnostic;

pub struct Classes<'a> {
    pub flow: &'a Flow<'a>,
    pub ranks: Ranks,
    pub marking: Marking,
    cyclic: Vec<Node>,
    /// The attacks of the existential variables on cycles.
    endless: Attacks,
}

impl<'a> Classes<'a> {
    pub fn new(flow: &'a Flow<'a>) -> Self {
        let cyclic = flow.cyclic_existentials();
        let endless = Attacks::new(flow, cyclic.iter().copied());
        Self {
            flow,
            ranks: Ranks::new(flow),
            marking: Marking::new(flow, &SideQueries::default(), |_| true),
            cyclic,
            endless,
        }
    }

    pub fn is_finite_existential(&self, position: Node) -> bool {
        self.endless.on(position).is_none()
    }

    /// Each class with the reason why the rules are not in it, if they are not.
    pub fn verdicts(&self) -> Vec<(&'static str, Option<Diagnostic>)> {
        let miss = |class: &'static str, why: &str| Diagnostic::remark(class, format!("not {class}: {why}"));
        let infinite_rank = |position: Node| self.ranks.of(position).is_none();
        let verdicts = [
            self.linear(miss("linear", "a body has several atoms")),
            self.shy(miss("shy", "an invented null can tie two body atoms together")),
            self.weakly_acyclic(miss("weakly-acyclic", "a cycle of the dependency graph has a special edge")),
            self.jointly_acyclic(miss("jointly-acyclic", "the existential dependency graph has a cycle")),
            self.sticky(miss("sticky", "a marked variable occurs twice in a body")),
            self.sticky_where(
                infinite_rank,
                miss("weakly-sticky", "a marked variable is joined at infinite rank only"),
            ),
            self.jws(miss("jws", "a marked variable is joined at no finite-existential position")),
            wards::guarded(self.flow, miss("guarded", "no atom has all variables of a body")),
            wards::warded(self.flow, miss("warded", "the nulls that go to a head come from more than one atom")),
            self.dyadic(miss("dyadic", "without their side queries, the rules are neither sticky nor Shy")),
        ];
        let names = ["linear", "shy", "weakly-acyclic", "jointly-acyclic", "sticky", "weakly-sticky", "jws"];
        let names = names.into_iter().chain(["guarded", "warded", "dyadic"]);
        // Each class promises that queries can be decided, which computing on a cycle takes back.
        let endless = endless::cycles(self.flow.program).into_iter().next().map(|cycle| cycle.witness);
        names.zip(verdicts.map(|miss| miss.or_else(|| endless.clone()))).collect()
    }

    fn linear(&self, miss: Diagnostic) -> Option<Diagnostic> {
        let rule = self.flow.rules.iter().find(|rule| rule.body.atoms.len() > 1)?;
        let place = self.flow.program.clause(rule.clause).place.clone();
        Some(miss.label(place, format!("{} body atoms", rule.body.atoms.len())))
    }

    fn shy(&self, miss: Diagnostic) -> Option<Diagnostic> {
        let attacks = Attacks::new(self.flow, self.flow.existentials());
        let bold = (0..self.flow.rules.len())
            .find_map(|rule| Bold::find(self.flow, &attacks, &SideQueries::default(), rule))?;
        Some(bold.explain(self.flow, miss))
    }

    /// Here the rules on and after a cycle attack.
    fn dyadic(&self, miss: Diagnostic) -> Option<Diagnostic> {
        let (flow, mut cyclic) = (self.flow, vec![false; self.flow.rules.len()]);
        self.cyclic.iter().for_each(|&node| cyclic[flow.variable(node).rule] = true);
        let blocking = dyadic::widened(flow, &cyclic);
        let attacks = Attacks::new(flow, flow.existentials().filter(|&node| blocking[flow.variable(node).rule]));
        let sides = SideQueries::new(flow, &attacks);
        let is_bold = |rule: usize| Bold::find(flow, &attacks, &sides, rule).is_some();
        (0..flow.rules.len()).find(|&rule| is_bold(rule))?;
        let marking = Marking::new(flow, &sides, |_| true);
        let loose = || marking.joins(flow).filter(|&join| attacks.on(join).is_some() && !sides.has(join));
        let join = loose().find(|&join| is_bold(flow.variable(join).rule)).or_else(|| loose().next())?;
        Some(show_attacker(flow, attacks.on(join)?, marking.explain(flow, join, miss)))
    }

    fn weakly_acyclic(&self, miss: Diagnostic) -> Option<Diagnostic> {
        let start = self.flow.existentials().find(|&node| self.ranks.components.has_company(node))?;
        Some(self.show_cycle(&self.ranks.graph.path(start, start), miss))
    }

    fn jointly_acyclic(&self, miss: Diagnostic) -> Option<Diagnostic> {
        let start = *self.cyclic.first()?;
        Some(self.show_cycle(&self.flow.existential_graph().path(start, start), miss))
    }

    /// `cycle` starts and ends at an existential variable.
    fn show_cycle(&self, cycle: &[Node], mut miss: Diagnostic) -> Diagnostic {
        const MOST_LABELS: usize = 8;
        let flow = self.flow;
        for &node in cycle[..cycle.len() - 1].iter().filter(|&&node| !flow.is_position(node)).take(MOST_LABELS) {
            let verb = if flow.is_existential(node) { "invents a null" } else { "carries it on" };
            miss = miss.label(flow.place_of(node), format!("`{}` {verb}", flow.variable_name(node)));
        }
        let steps = cycle.iter().filter_map(|&node| match flow.is_position(node) {
            true => Some(flow.position_name(node)),
            false => flow.is_existential(node).then(|| format!("∃{}", flow.variable_name(node))),
        });
        miss.note(format!("the cycle: {}", abridged(steps.collect()).join(" → ")))
    }

    fn sticky(&self, miss: Diagnostic) -> Option<Diagnostic> {
        Some(self.marking.explain(self.flow, self.marking.joins(self.flow).next()?, miss))
    }

    /// A marked join that can hold a null and has only `unbounded` positions.
    fn loose_join(&self, unbounded: impl Fn(Node) -> bool) -> Option<Node> {
        self.marking.joins(self.flow).find(|&join| {
            !self.flow.variable(join).screened && self.flow.backward.successors(join).iter().all(|&at| unbounded(at))
        })
    }

    fn sticky_where(&self, unbounded: impl Fn(Node) -> bool, miss: Diagnostic) -> Option<Diagnostic> {
        Some(self.marking.explain(self.flow, self.loose_join(unbounded)?, miss))
    }

    fn jws(&self, miss: Diagnostic) -> Option<Diagnostic> {
        let join = self.loose_join(|position| !self.is_finite_existential(position))?;
        let attacker = self.endless.on(self.flow.backward.successors(join)[0])?;
        Some(show_attacker(self.flow, attacker, self.marking.explain(self.flow, join, miss)))
    }
}

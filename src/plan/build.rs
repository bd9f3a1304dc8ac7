//! Decides how each stratum is evaluated: once, as a recursive query, or in a semi-naive loop.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};

use super::{Action, Audit, Bounds, Closure, Loop, Plan, Rows, Step, Stop, Stratum, audits};
use crate::compile::Compiled;
use crate::graph::Graph;
use crate::program::ClauseId;
use crate::program::logic::{Atom, PredId, distinct};
use crate::rewrite::growth;
use crate::rewrite::rules::{PlainRule, Role, RuleSet};
use crate::rewrite::witness::Witnesses;

/// Engines limit the terms of a compound query.
const MOST_CLOSURE_EXITS: usize = 100;

struct Builder<'a> {
    compiled: &'a Compiled<'a>,
    set: &'a RuleSet,
    by_head: Graph,
    readers: Graph,
    witnesses: Witnesses,
    blocked: BTreeMap<PredId, PredId>,
    growing: Vec<(PredId, ClauseId)>,
    audits: Vec<Audit>,
}

pub fn build<'a>(compiled: &'a Compiled<'a>) -> Plan<'a> {
    let (set, blocked) = (&compiled.set, compiled.set.blocked());
    let witnesses = Witnesses::new(set, &compiled.strata, !blocked.is_empty());
    let (growing, audits) = (growth::growing(set), audits::all(compiled));
    let builder =
        Builder { compiled, set, by_head: set.by_head(), readers: set.by_body(), witnesses, blocked, growing, audits };

    let mut strata: Vec<_> = compiled.strata.members.iter().filter_map(|members| builder.stratum(members)).collect();
    let checks = compiled.checks.iter().map(|check| check.relation);
    let answers = compiled.goals.iter().filter(|goal| goal.goal.is_query()).map(|goal| goal.relation);
    for relation in checks.chain(answers) {
        let goal = builder.goal(relation, &mut strata);
        strata.push(goal);
    }
    Plan { strata, blocked: builder.blocked, audits: builder.audits }
}

impl<'a> Builder<'a> {
    fn stratum(&self, members: &[usize]) -> Option<Stratum<Step<'a>>> {
        let is_derived = |id: &PredId| self.rules_of(*id).next().is_some() && !self.set.relation(*id).is_goal();
        let members: Vec<PredId> = members.iter().map(|&member| PredId(member)).filter(is_derived).collect();
        let relation = *members.first()?;
        let members = if self.grows(relation).is_some() { self.along_the_flow(members) } else { members };
        let rules = members.iter().flat_map(|&member| self.rules_of(member));
        let (recursive, exits): (Vec<&PlainRule>, Vec<&PlainRule>) =
            rules.partition(|rule| !self.calls(rule).is_empty());
        let exits: Vec<Step> = exits.into_iter().map(|rule| self.whole(rule)).collect();

        if recursive.is_empty() && members.len() == 1 && self.resumptions(&members) == 0 {
            return Some(Stratum::Once { relation, steps: exits });
        }
        if let [rule] = recursive[..]
            && let [call] = self.calls(rule)[..]
            && self.fits_one_query(relation, &exits)
        {
            return Some(Stratum::Closure(Closure { relation, exits, step: self.delta_step(rule, call) }));
        }
        Some(Stratum::Loop(Box::new(self.repeat(&members, exits, &recursive))))
    }

    fn grows(&self, member: PredId) -> Option<ClauseId> {
        self.growing.iter().find(|(id, _)| self.compiled.strata.together(id.0, member.0)).map(|(_, clause)| *clause)
    }

    /// Where rounds are counted, each relation comes after one that it reads, so that a round goes once around a cycle.
    fn along_the_flow(&self, members: Vec<PredId>) -> Vec<PredId> {
        let mut ordered = IndexSet::from([members[0]]);
        let mut done = 0;
        while let Some(&member) = ordered.get_index(done) {
            let heads = self.readers.successors(member.0).iter().map(|&reader| self.set.rules[reader].head.predicate);
            ordered.extend(heads.filter(|head| self.compiled.strata.together(head.0, member.0)));
            done += 1;
        }
        ordered.extend(members);
        ordered.into_iter().collect()
    }

    fn repeat(&self, members: &[PredId], exits: Vec<Step<'a>>, recursive: &[&'a PlainRule]) -> Loop<Step<'a>> {
        let mut blocks: IndexMap<PredId, Vec<Step>> = members.iter().map(|&member| (member, Vec::new())).collect();
        for rule in recursive {
            for call in self.calls(rule) {
                blocks.entry(rule.body.atoms[call].predicate).or_default().push(self.delta_step(rule, call));
            }
        }
        let is_plain = |id: &PredId| matches!(self.set.role(*id), Role::Derived | Role::Partial);
        let seeded = distinct(exits.iter().map(|step| step.rule.head.predicate).filter(is_plain));
        let opens =
            |rule: &&&PlainRule| self.calls(rule).iter().all(|&call| seeded.contains(&rule.body.atoms[call].predicate));
        let opening = recursive.iter().filter(opens).map(|rule| self.whole(rule)).collect();

        let resumptions = self.resumptions(members);
        let bounds = self.bounds(members, resumptions);
        let resumes = bounds.as_ref().map_or(resumptions, |bounds| bounds.depth) > 0;
        Loop {
            exits,
            seeded,
            opening,
            blocks: blocks.into_iter().collect(),
            equal: self.set.equal.filter(|equal| members.contains(equal)),
            resumptions,
            resume: if resumes { self.for_pending(members, Action::InventPending) } else { Vec::new() },
            bounds,
            stop: self.stop(members),
            grows: self.grows(members[0]),
        }
    }

    fn for_pending(&self, members: &[PredId], action: Action) -> Vec<Step<'a>> {
        let blocked = members.iter().filter(|member| self.blocked.contains_key(member));
        blocked.flat_map(|&member| self.rules_of(member)).map(|rule| self.acting(rule, action)).collect()
    }

    fn bounds(&self, members: &[PredId], resumptions: u32) -> Option<Bounds<Step<'a>>> {
        let depth = |id: &PredId| Some(self.set.relation(*id).watch.as_ref()?.depth.resumptions);
        let watched: Vec<PredId> = members.iter().copied().filter(|id| depth(id).is_some()).collect();
        let depth = watched.iter().filter_map(depth).max()?.max(resumptions);
        let summarise = Some(self.for_pending(members, Action::Summarise)).filter(|steps| !steps.is_empty())?;
        Some(Bounds { watched, depth, summarise })
    }

    /// Takes the closure that only this goal reads out of `strata`, if there is one.
    fn goal(&self, relation: PredId, strata: &mut Vec<Stratum<Step<'a>>>) -> Stratum<Step<'a>> {
        let rule = self.rules_of(relation).next();
        let read = rule.and_then(|rule| self.sole_read(rule));
        let mut taken =
            strata.extract_if(.., |stratum| matches!(stratum, Stratum::Closure(it) if Some(it.relation) == read));
        let closure = match taken.next() {
            Some(Stratum::Closure(closure)) => Some(closure),
            _ => None,
        };
        Stratum::Goal { relation, step: rule.map(|rule| self.whole(rule)), closure }
    }

    /// The relation that `rule` reads whole, if only one other rule reads it, and nothing looks at it afterwards.
    fn sole_read(&self, rule: &PlainRule) -> Option<PredId> {
        let [atom] = &rule.body.atoms[..] else { return None };
        let readers = self.readers.successors(atom.predicate.0);
        let is_audited =
            self.audits.iter().any(|it| it.body.all_atoms().any(|other| other.predicate == atom.predicate));
        let is_kept = is_audited || self.set.roots.contains(&atom.predicate);
        (atom.is_general() && readers.len() == 2 && !is_kept).then_some(atom.predicate)
    }

    fn rules_of(&self, relation: PredId) -> impl Iterator<Item = &'a PlainRule> {
        self.by_head.successors(relation.0).iter().map(|&index| &self.set.rules[index])
    }

    /// The positions of the body atoms that are in the stratum of the head.
    fn calls(&self, rule: &PlainRule) -> Vec<usize> {
        let is_call = |atom: &Atom| self.compiled.strata.together(atom.predicate.0, rule.head.predicate.0);
        (0..rule.body.atoms.len()).filter(|&at| is_call(&rule.body.atoms[at])).collect()
    }

    /// One query gathers its rows before they can be counted or logged.
    fn fits_one_query(&self, relation: PredId, exits: &[Step]) -> bool {
        let is_followed = self.compiled.options.max_facts.is_some() || self.compiled.profile.is_traced;
        !self.compiled.strata.has_company(relation.0)
            && exits.len() <= MOST_CLOSURE_EXITS
            && self.set.relation(relation).arity > 0
            && !is_followed
            && !self.compiled.profile.is_in_bulk
            && self.grows(relation).is_none()
    }

    fn resumptions(&self, members: &[PredId]) -> u32 {
        let blocked = members.iter().filter(|member| self.blocked.contains_key(member));
        blocked.filter_map(|&member| Some(self.set.relation(member).generator()?.resumptions)).max().unwrap_or(0)
    }

    fn stop(&self, members: &[PredId]) -> Option<Stop<Step<'a>>> {
        let stop = self.set.early_stops.iter().find(|stop| stop.generator.is_some_and(|id| members.contains(&id)))?;
        Some(Stop {
            after: stop.after,
            goals: stop.rules(self.set).map(|rule| self.acting(rule, Action::Probe)).collect(),
        })
    }

    fn whole(&self, rule: &'a PlainRule) -> Step<'a> {
        let head = rule.head.predicate;
        let action = match self.set.role(head) {
            Role::Generator(_) if self.blocked.contains_key(&head) => Action::InventUnlessIsomorphic,
            Role::Generator(_) => Action::Invent,
            Role::Fold(_) => Action::Fold,
            Role::Subtotals { .. } => Action::Subtotal,
            _ => Action::Derive,
        };
        self.acting(rule, action)
    }

    fn acting(&self, rule: &'a PlainRule, action: Action) -> Step<'a> {
        let unless = rule.unless.clone().or_else(|| self.witnesses.for_rule(rule));
        Step { rule, action, rows: vec![Rows::All; rule.body.atoms.len()], unless }
    }

    /// From the new rows of the atom at `delta`. Where the same relation is read twice, the earlier atom leaves
    /// them out, since the step that starts there has those combinations.
    fn delta_step(&self, rule: &'a PlainRule, delta: usize) -> Step<'a> {
        let mut step = self.whole(rule);
        let atoms = &rule.body.atoms;
        for call in self.calls(rule) {
            let is_earlier_twin = call < delta && atoms[call].predicate == atoms[delta].predicate;
            step.rows[call] = if is_earlier_twin { Rows::Old } else { Rows::Taken };
        }
        step.rows[delta] = Rows::New;
        step
    }
}

//! Decides how each stratum is evaluated: once, as a recursive query, or in a loop.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::join::Joiner;
use super::witness::Witnesses;
use super::{Action, Audit, Closure, Insert, Loop, Plan, Rows, Stop, Stratum, Table};
use crate::compile::Compiled;
use crate::graph::Graph;
use crate::program::logic::{Atom, PredId, Term, Test, distinct};
use crate::rewrite::nulls::{Kind, Nulls};
use crate::rewrite::rules::{PlainRule, Role, RuleSet};

/// SQLite allows 500 terms in a compound query.
const MOST_CLOSURE_EXITS: usize = 100;

struct Builder<'a, 'b> {
    compiled: &'a Compiled<'a>,
    set: &'a RuleSet,
    joiner: Joiner<'b>,
    by_head: Graph,
    witnesses: Witnesses,
    /// From each `want` that needs no table of its own to its generator.
    fused: BTreeMap<PredId, PredId>,
    /// The relations that hold no row twice.
    is_set: Vec<bool>,
    plan: Plan<'a>,
}

pub fn build<'a>(compiled: &'a Compiled<'a>) -> Plan<'a> {
    let set = &compiled.set;
    let (nulls, blocked) = (Nulls::new(set, Kind::Any), set.blocked());
    let proves = compiled.profile.is_traced;
    let mut builder = Builder {
        compiled,
        set,
        joiner: Joiner { set, nulls: &nulls },
        by_head: set.by_head(),
        witnesses: Witnesses::new(set, &compiled.strata, !blocked.is_empty()),
        fused: BTreeMap::new(),
        is_set: vec![false; set.relations.len()],
        plan: Plan { tables: BTreeMap::new(), strata: Vec::new(), blocked, audits: Vec::new() },
    };
    let rewritten = set.rewritten();
    for rule in &set.rules {
        let facts = rule.body.all_atoms().filter(|atom| matches!(set.role(atom.predicate), Role::Facts { .. }));
        builder.plan.tables.extend(facts.map(|atom| (atom.predicate, Table::default())));
        let Some(generator) = set.relation(rule.head.predicate).generator() else { continue };
        let (want, table) = (rule.body.atoms[0].predicate, rule.head.predicate);
        if !generator.blocking && !rewritten[table.0] && !proves {
            builder.fused.insert(want, table);
        }
    }
    for members in &compiled.strata.members {
        let members = members.iter().map(|&member| PredId(member));
        let members: Vec<PredId> =
            members.filter(|&id| builder.rules_of(id).next().is_some() && !set.relation(id).is_goal()).collect();
        if !members.is_empty() {
            builder.stratum(&members);
        }
    }
    let answers = compiled.goals.iter().filter(|goal| goal.goal.is_query()).map(|goal| goal.relation);
    let readers = set.by_body();
    for relation in compiled.checks.iter().map(|check| check.relation).chain(answers) {
        builder.goal(relation, &readers);
    }
    for rule in &set.rules {
        let audit = |sides: [&'a Term; 2]| Audit { rule, sides, join: builder.joiner.unordered(rule, sides) };
        builder.plan.audits.extend(compared(rule).map(audit));
    }
    builder.plan
}

/// The sides of the ordering comparisons of `rule` that the data can make doubtful.
fn compared(rule: &PlainRule) -> impl Iterator<Item = [&Term; 2]> {
    rule.body.tests.iter().filter_map(|test| match test {
        Test::Compare(left, _, right) if test.orders() && left != right => Some([left, right]),
        _ => None,
    })
}

impl<'a> Builder<'a, '_> {
    /// The rules to run for `relation`. The rule that fills a fused generator is not one.
    fn rules_of(&self, relation: PredId) -> impl Iterator<Item = &'a PlainRule> {
        let rules = self.by_head.successors(relation.0).iter().map(|&index| &self.set.rules[index]);
        rules.filter(|rule| !rule.body.atoms.first().is_some_and(|atom| self.fused.contains_key(&atom.predicate)))
    }

    fn table_of(&self, relation: PredId) -> PredId {
        self.fused.get(&relation).copied().unwrap_or(relation)
    }

    fn insert(&self, rule: &'a PlainRule, first: Option<&Atom>, rows: &dyn Fn(&Atom) -> Rows) -> Insert<'a> {
        let head = rule.head.predicate;
        let action = match self.set.role(head) {
            Role::Generator(_) if self.plan.blocked.contains_key(&head) => Action::InventUnlessIsomorphic,
            Role::Generator(_) => Action::Invent,
            _ => Action::Derive,
        };
        let mut join = self.joiner.join(rule, first, rows);
        if let Some(mut witness) = self.witnesses.for_rule(rule) {
            witness.atoms.iter_mut().for_each(|atom| atom.predicate = self.table_of(atom.predicate));
            join.unless.push(self.joiner.witness(rule, witness));
        }
        let repeats = join.scans.iter().any(|scan| {
            let key = &scan.atom.terms[..self.set.relation(scan.atom.predicate).key()];
            !self.is_set[scan.atom.predicate.0]
                || key.iter().any(|term| term.var().is_some_and(|var| !rule.head.has(var)))
        });
        Insert { rule, table: self.table_of(head), action, join, repeats }
    }

    fn whole(&self, rule: &'a PlainRule) -> Insert<'a> {
        self.insert(rule, None, &|_| Rows::All)
    }

    fn add_table(&mut self, relation: PredId, keyed: bool, tracked: bool) {
        let table = self.table_of(relation);
        let numbered = matches!(self.set.role(relation), Role::Want);
        self.plan.tables.insert(table, Table { keyed, tracked, numbered, fused: table != relation });
        self.is_set[table.0] |= keyed;
    }

    fn stratum(&mut self, members: &[PredId]) {
        let strata = &self.compiled.strata;
        let inside = |atom: &Atom| strata.together(atom.predicate.0, members[0].0);
        let rules = members.iter().flat_map(|&member| self.rules_of(member));
        let (recursive, exits): (Vec<&PlainRule>, Vec<&PlainRule>) =
            rules.partition(|rule| rule.body.atoms.iter().any(inside));
        let exits: Vec<Insert> = exits.into_iter().map(|rule| self.whole(rule)).collect();
        let blocked = members.iter().filter(|member| self.plan.blocked.contains_key(member));
        let resumptions =
            blocked.filter_map(|&member| Some(self.set.relation(member).generator()?.resumptions)).max().unwrap_or(0);
        // Rows are counted as they are inserted, so a limit on them rules out statements that gather rows first.
        let streams = self.compiled.options.max_facts.is_some();
        let relation = self.set.relation(members[0]);

        let stratum = if recursive.is_empty() && resumptions == 0 && members.len() == 1 {
            let is_plain = !streams && relation.key() == relation.arity;
            let is_load = |insert: &Insert| {
                let copies = |atom: &Atom| {
                    self.set.relation(atom.predicate).is_stored() && atom.vars().all(|var| insert.rule.head.has(var))
                };
                matches!(relation.role, Role::Derived)
                    && insert.join.scans.len() == 1
                    && copies(&insert.join.scans[0].atom)
            };
            let unique = matches!(&exits[..], [only] if is_plain && !only.repeats);
            let bag = matches!(&exits[..], [only] if is_plain && is_load(only) && self.compiled.profile.only_answers);
            self.add_table(members[0], !unique && !bag, false);
            let table = self.table_of(members[0]);
            self.is_set[table.0] |= unique;
            Stratum::Once(exits)
        } else if let ([step], false) = (&recursive[..], strata.has_company(members[0].0))
            && step.body.atoms.iter().filter(|atom| inside(atom)).count() == 1
            && exits.len() <= MOST_CLOSURE_EXITS
            && relation.arity > 0
            && !(streams || self.compiled.profile.is_traced)
        {
            self.add_table(members[0], false, false);
            self.is_set[members[0].0] = true;
            let step = self.insert(step, step.body.atoms.iter().find(|atom| inside(atom)), &|_| Rows::All);
            Stratum::Closure(Closure { relation: members[0], exits, step })
        } else {
            members.iter().for_each(|&member| self.add_table(member, true, true));
            Stratum::Loop(self.repeat(members, exits, &recursive, resumptions))
        };
        self.plan.strata.push(stratum);
    }

    fn repeat(
        &self,
        members: &[PredId],
        exits: Vec<Insert<'a>>,
        recursive: &[&'a PlainRule],
        resumptions: u32,
    ) -> Loop<'a> {
        let inside = |atom: &Atom| self.compiled.strata.together(atom.predicate.0, members[0].0);
        let mut blocks: IndexMap<PredId, Vec<Insert>> =
            members.iter().map(|&member| (self.table_of(member), Vec::new())).collect();
        for rule in recursive {
            for (at, delta) in rule.body.atoms.iter().enumerate().filter(|(_, atom)| inside(atom)) {
                let rows = |atom: &Atom| match atom {
                    _ if atom == delta => Rows::New,
                    _ if atom.predicate == delta.predicate && rule.body.atoms[..at].contains(atom) => Rows::Old,
                    _ if inside(atom) => Rows::Taken,
                    _ => Rows::All,
                };
                blocks.entry(delta.predicate).or_default().push(self.insert(rule, Some(delta), &rows));
            }
        }
        let is_plain = |table: &PredId| matches!(self.set.role(*table), Role::Derived | Role::Partial);
        let seeded = distinct(exits.iter().map(|insert| insert.table).filter(is_plain));
        let opens =
            |rule: &&&PlainRule| rule.body.atoms.iter().all(|atom| !inside(atom) || seeded.contains(&atom.predicate));
        let opening = recursive.iter().filter(opens).map(|rule| self.whole(rule)).collect();
        let fires = members.iter().filter(|member| resumptions > 0 && self.plan.blocked.contains_key(member));
        let pending = |rule: &'a PlainRule| Insert { action: Action::InventPending, ..self.whole(rule) };
        let resume = fires.flat_map(|&member| self.rules_of(member)).map(pending).collect();
        let equal = self.set.equal.filter(|equal| members.contains(equal));
        let stop = self.set.early_stops.iter().find(|stop| stop.generator.is_some_and(|id| members.contains(&id)));
        let stop = stop.map(|stop| Stop {
            after: stop.after,
            goals: stop.rules(self.set).map(|rule| self.joiner.probe(rule)).collect(),
        });
        Loop { exits, seeded, opening, blocks: blocks.into_iter().collect(), equal, resumptions, resume, stop }
    }

    /// A closure that only this goal reads, and whole, needs no table: its query feeds the goal directly.
    fn goal(&mut self, relation: PredId, readers: &Graph) {
        let insert = self.rules_of(relation).next().map(|rule| self.whole(rule));
        let scanned = insert.as_ref().map(|insert| &insert.rule.body.atoms[..]).and_then(|atoms| match atoms {
            // Its other reader is its own recursive rule.
            [only]
                if only.is_general()
                    && readers.successors(only.predicate.0).len() == 2
                    && !self.set.roots.contains(&only.predicate)
                    && readers
                        .successors(only.predicate.0)
                        .iter()
                        .all(|&rule| compared(&self.set.rules[rule]).next().is_none()) =>
            {
                Some(only.predicate)
            }
            _ => None,
        });
        let is_scanned =
            |stratum: &mut Stratum| matches!(stratum, Stratum::Closure(closure) if Some(closure.relation) == scanned);
        let closure = self.plan.strata.extract_if(.., is_scanned).find_map(|stratum| match stratum {
            Stratum::Closure(closure) => Some(closure),
            _ => None,
        });
        closure.iter().for_each(|closure| _ = self.plan.tables.remove(&closure.relation));
        if matches!(self.set.role(relation), Role::Violation) {
            self.plan.tables.insert(relation, Table::default());
        }
        self.plan.strata.push(Stratum::Goal { relation, insert, closure });
    }
}

//! Gives each relation of a plan its table, and each step its join.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::join::Joiner;
use super::{Closure, Insert, Layout, Loop, Scan, Stratum, Table};
use crate::compile::Compiled;
use crate::plan::{self, Bounds, Plan, Step, Stop};
use crate::program::logic::PredId;
use crate::rewrite::nulls::{Kind, Nulls};
use crate::rewrite::rules::{Role, RuleSet};

struct Lowering<'a, 'b> {
    compiled: &'a Compiled<'a>,
    set: &'a RuleSet,
    joiner: Joiner<'b>,
    /// From each `want` that needs no table of its own to its generator.
    fused: BTreeMap<PredId, PredId>,
    /// The tables so far that hold no row twice.
    is_set: Vec<bool>,
    tables: BTreeMap<PredId, Table>,
}

/// Unless it `fuses_in_loops`, each generator of a loop stores its nulls.
pub fn lower<'a>(compiled: &'a Compiled<'a>, plan: Plan<'a>, fuses_in_loops: bool) -> Layout<'a> {
    let set = &compiled.set;
    let nulls = Nulls::new(set, Kind::Any);
    let atoms = set.rules.iter().flat_map(|rule| rule.body.all_atoms());
    let facts = atoms.filter(|atom| matches!(set.role(atom.predicate), Role::Facts { .. } | Role::Listed(_)));
    let mut lowering = Lowering {
        compiled,
        set,
        joiner: Joiner { set, nulls: &nulls, nests: !compiled.profile.is_in_bulk },
        fused: fused(compiled, fuses_in_loops),
        is_set: vec![false; set.relations.len()],
        tables: facts.map(|atom| (atom.predicate, Table::default())).collect(),
    };
    let strata = plan.strata.into_iter().filter_map(|stratum| lowering.stratum(stratum)).collect();
    let audits = plan.audits.into_iter().map(|audit| lowering.joiner.audit(audit)).collect();
    Layout { tables: lowering.tables, strata, blocked: plan.blocked, audits }
}

/// A generator that fires for every row of its `want`, and whose nulls never merge, can be that table.
fn fused(compiled: &Compiled, in_loops: bool) -> BTreeMap<PredId, PredId> {
    let (set, rewritten) = (&compiled.set, compiled.set.rewritten());
    let mut fused = BTreeMap::new();
    for rule in set.rules.iter().filter(|_| !compiled.profile.is_traced) {
        let head = rule.head.predicate;
        let is_alone = || !compiled.strata.has_company(rule.body.atoms[0].predicate.0);
        let is_free = set.relation(head).generator().is_some_and(|generator| !generator.blocking);
        if is_free && !rewritten[head.0] && (in_loops || is_alone()) {
            fused.insert(rule.body.atoms[0].predicate, head);
        }
    }
    fused
}

impl<'a> Lowering<'a, '_> {
    /// A fused generator needs no stratum.
    fn stratum(&mut self, stratum: plan::Stratum<Step<'a>>) -> Option<Stratum<'a>> {
        Some(match stratum {
            plan::Stratum::Once { relation, steps } => self.once(relation, steps)?,
            plan::Stratum::Closure(closure) => {
                self.add_table(closure.relation, false, false);
                Stratum::Closure(self.closure(closure))
            }
            plan::Stratum::Loop(body) => Stratum::Loop(Box::new(self.repeat(*body))),
            plan::Stratum::Goal { relation, step, closure } => {
                if matches!(self.set.role(relation), Role::Violation) {
                    self.add_table(relation, false, false);
                }
                let closure = closure.map(|closure| self.closure(closure));
                Stratum::Goal { relation, step: step.map(|step| self.insert(step)), closure }
            }
        })
    }

    /// A table needs no key if its one insert cannot repeat a row, or only copies stored rows, whose repeats do no harm.
    fn once(&mut self, relation: PredId, steps: Vec<Step<'a>>) -> Option<Stratum<'a>> {
        let steps = Some(self.inserts(steps)).filter(|steps| !steps.is_empty())?;
        // Rows are counted as they are inserted, so a limit on them needs the key from the start.
        let about = self.set.relation(relation);
        let may_lack_key = self.compiled.options.max_facts.is_none() && about.key() == about.arity;
        let only = steps.first().filter(|_| steps.len() == 1 && may_lack_key);
        let is_unique = only.is_some_and(|only| !only.repeats);
        let is_bag = only.is_some_and(|only| self.is_load(only)) && self.compiled.profile.only_answers;
        let relation = self.add_table(relation, !is_unique && !is_bag, false);
        self.is_set[relation.0] |= is_unique;
        Some(Stratum::Once { relation, steps })
    }

    fn is_load(&self, insert: &Insert) -> bool {
        let [Scan { atom, .. }] = &insert.join.scans[..] else { return false };
        matches!(self.set.role(insert.rule.head.predicate), Role::Derived)
            && self.set.relation(atom.predicate).is_stored()
            && atom.vars().all(|var| insert.rule.head.has(var))
    }

    /// A recursive query hands its step the new rows by itself.
    fn closure(&mut self, closure: plan::Closure<Step<'a>>) -> Closure<'a> {
        let exits = self.inserts(closure.exits);
        self.is_set[closure.relation.0] = true;
        let mut step = self.insert(closure.step);
        step.join.scans[0].rows = plan::Rows::All;
        Closure { relation: closure.relation, exits, step }
    }

    fn repeat(&mut self, body: plan::Loop<Step<'a>>) -> Loop<'a> {
        let exits = self.inserts(body.exits);
        let generators: Vec<PredId> = body.blocks.iter().filter_map(|(id, _)| self.fused.get(id).copied()).collect();
        let mut blocks = IndexMap::<PredId, Vec<Insert>>::new();
        for (relation, _) in body.blocks.iter().filter(|(id, _)| !generators.contains(id)) {
            blocks.insert(self.add_table(*relation, true, true), Vec::new());
        }
        for (relation, steps) in body.blocks {
            blocks.entry(self.table_of(relation)).or_default().extend(self.inserts(steps));
        }
        Loop {
            exits,
            seeded: body.seeded,
            opening: self.inserts(body.opening),
            blocks: blocks.into_iter().collect(),
            equal: body.equal,
            resumptions: body.resumptions,
            resume: self.inserts(body.resume),
            stop: body.stop.map(|stop| Stop { after: stop.after, goals: self.inserts(stop.goals) }),
            bounds: body.bounds.map(|it| Bounds {
                summarise: self.inserts(it.summarise),
                watched: it.watched,
                depth: it.depth,
            }),
            grows: body.grows,
        }
    }

    fn table_of(&self, relation: PredId) -> PredId {
        self.fused.get(&relation).copied().unwrap_or(relation)
    }

    fn add_table(&mut self, relation: PredId, keyed: bool, tracked: bool) -> PredId {
        let table = self.table_of(relation);
        let numbered = matches!(self.set.role(relation), Role::Want);
        self.tables.insert(table, Table { keyed, tracked, numbered, fused: table != relation });
        self.is_set[table.0] |= keyed;
        table
    }

    /// The step that would fill a fused generator is left out.
    fn inserts(&self, steps: Vec<Step<'a>>) -> Vec<Insert<'a>> {
        let is_fused =
            |step: &Step| step.rule.body.atoms.first().is_some_and(|atom| self.fused.contains_key(&atom.predicate));
        steps.into_iter().filter(|step| !is_fused(step)).map(|step| self.insert(step)).collect()
    }

    fn insert(&self, step: Step<'a>) -> Insert<'a> {
        let rule = step.rule;
        let mut join = self.joiner.join(&step);
        if let Some(mut witness) = step.unless {
            witness.atoms.iter_mut().for_each(|atom| atom.predicate = self.table_of(atom.predicate));
            join.unless.push(self.joiner.witness(rule, witness));
        }
        let repeats = join.scans.iter().any(|Scan { atom, .. }| {
            let key = &atom.terms[..self.set.relation(atom.predicate).key()];
            !self.is_set[atom.predicate.0] || key.iter().any(|term| term.var().is_some_and(|var| !rule.head.has(var)))
        });
        let repeats = repeats && !matches!(step.action, plan::Action::Fold | plan::Action::Subtotal);
        Insert { rule, table: self.table_of(rule.head.predicate), action: step.action, join, repeats }
    }
}

//! Puts the relations of a large rule set into a few pools, so that `forms` can run like rules as one.
//!
//! `person(X)` becomes `rows(12, X)`, where the tag 12 is the number of `person`. That is exact, but it makes one loop of
//! all that shares a pool. So relations share one only if no negation, fold or resumption stands between them.

use std::sync::Arc;

use indexmap::IndexMap;

use super::rules::{Generator, Listed, PlainRule, Relation, Role, RuleSet};
use super::witness::Witnesses;
use super::{Task, forms, growth, lookups, strata};
use crate::graph::Components;
use crate::inputs::{Guess, Source};
use crate::program::Value;
use crate::program::logic::{Atom, Body, PredId, Term, Var, distinct};

/// Below both sizes a table for each relation is faster on large data, and easier to read.
const LONG_CYCLE: usize = 150;
const MANY_RELATIONS: usize = 1000;
/// Where every statement is dear, this part of them is enough.
const SOONER_IN_BULK: usize = 5;
/// Each rule that is left looks at all the new rows of a pool, so pools pay only if few are.
const LEAST_SAVING: usize = 4;

/// The negations and folds below a relation, and the last batch whose resumptions can add to it.
type Stage = (usize, Option<usize>);

/// What the relations of one pool have in common.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Kind {
    /// Facts without unknowns, which are known now.
    Facts,
    Rows(Stage),
    Demands(Stage),
    /// A generator and its `want` go into two pools, under the generator's tag.
    Nulls {
        stage: Stage,
        frontier: usize,
        blocking: bool,
        batch: usize,
    },
}

struct Pooler<'a> {
    task: &'a Task<'a>,
    apart: &'a RuleSet,
    set: RuleSet,
    pools: IndexMap<(Kind, usize), PredId>,
    /// The `want` of each pool of generators.
    wants: IndexMap<PredId, PredId>,
    /// The source of the tables that may exist, by their width and the columns that are read.
    guesses: IndexMap<(usize, Vec<usize>), PredId>,
    /// For each relation, its pool and its tag there.
    places: Vec<Option<(PredId, Arc<str>)>>,
}

/// Merges rewrite whole tables, and a cycle that computes has its rounds counted, so rules with either are left alone.
pub fn pool(set: &mut RuleSet, strata: &Components, task: &Task) {
    let has_recursive_fold = set.relations.iter().any(|it| it.fold().is_some_and(|fold| fold.is_recursive));
    if !is_large(set, strata, task) || set.equal.is_some() || has_recursive_fold || !growth::growing(set).is_empty() {
        return;
    }
    if let Some(pooled) = pooled(set, strata, task) {
        *set = pooled;
    }
}

fn is_large(set: &RuleSet, strata: &Components, task: &Task) -> bool {
    let weight = if task.profile.is_in_bulk { SOONER_IN_BULK } else { 1 };
    let derived = distinct(set.rules.iter().map(|rule| rule.head.predicate)).len();
    weight * derived >= MANY_RELATIONS || strata.members.iter().any(|members| weight * members.len() >= LONG_CYCLE)
}

fn pooled(set: &RuleSet, strata: &Components, task: &Task) -> Option<RuleSet> {
    let mut pooled = Pooler::new(task, set).run(strata)?;
    let is_pool = |atom: &Atom| atom.predicate.0 >= set.relations.len();
    let readers = |pooled: &RuleSet| {
        let derives = |rule: &&PlainRule| !pooled.roots.contains(&rule.head.predicate);
        pooled.rules.iter().filter(|rule| rule.body.atoms.iter().any(is_pool)).filter(derives).count()
    };
    let before = readers(&pooled);
    forms::group(&mut pooled);
    let strata = (readers(&pooled) * LEAST_SAVING <= before).then(|| strata::stratify(&pooled).ok())??;
    // A lookup may be in a loop now.
    lookups::aim(&mut pooled, &strata, !task.profile.is_in_bulk);
    pooled.lineage = Some(Arc::new(set.dependencies(false)));
    pooled.note("pools");
    Some(pooled)
}

/// For each stratum. It never falls from a relation to one that reads it.
fn stages(set: &RuleSet, strata: &Components) -> Option<Vec<Stage>> {
    let (reads, blocked) = (set.dependencies(true), set.blocked());
    let mut batches: Vec<Option<usize>> = vec![None; strata.members.len()];
    for (index, members) in strata.members.iter().enumerate() {
        let own = members.iter().map(|&member| PredId(member)).filter(|id| blocked.contains_key(id));
        let own = own.filter_map(|id| Some(set.relation(id).generator()?.batch));
        let below =
            members.iter().flat_map(|&member| reads.successors(member)).filter_map(|&id| batches[strata.of[id]]);
        batches[index] = own.chain(below).max();
    }
    Some(strata::layers(set, strata).ok()?.into_iter().zip(batches).collect())
}

impl<'a> Pooler<'a> {
    fn new(task: &'a Task<'a>, apart: &'a RuleSet) -> Self {
        let (set, places) = (RuleSet { rules: Vec::new(), ..apart.clone() }, vec![None; apart.relations.len()]);
        Self { task, apart, set, pools: IndexMap::new(), wants: IndexMap::new(), guesses: IndexMap::new(), places }
    }

    fn run(mut self, strata: &Components) -> Option<RuleSet> {
        let (apart, stages) = (self.apart, stages(self.apart, strata)?);
        let (by_head, readers) = (apart.by_head(), apart.by_body());
        for id in apart.ids().filter(|id| !readers.successors(id.0).is_empty() && !apart.roots.contains(id)) {
            let stage = stages[strata.of[id.0]];
            let is_joined = readers.successors(id.0).iter().any(|&index| apart.rules[index].body.atoms.len() > 1);
            match (apart.role(id), by_head.successors(id.0)) {
                (Role::Derived | Role::Partial, _) => _ = self.place(id, Kind::Rows(stage)),
                (Role::Demand, _) => _ = self.place(id, Kind::Demands(stage)),
                (Role::Facts { .. }, _) => self.facts(id, is_joined),
                (Role::Source(Source::Named(rivals)), _) if rivals.are_none() => self.guess(id),
                (Role::Generator(generator), &[fire]) => {
                    let want = apart.rules[fire].body.lone_atom().filter(|want| {
                        let is_own = readers.successors(want.predicate.0).len() == 1;
                        is_own && want.is_general() && want.terms == apart.rules[fire].head.terms[..generator.frontier]
                    });
                    want.into_iter().for_each(|want| self.generator(id, generator, want.predicate, stage));
                }
                _ => {}
            }
        }
        let witnesses = Witnesses::new(apart, strata, !apart.blocked().is_empty());
        let fires = |rule: &PlainRule| apart.relation(rule.head.predicate).generator().is_some();
        for rule in apart.rules.iter().filter(|rule| !fires(rule) || self.places[rule.head.predicate.0].is_none()) {
            let mut rule = PlainRule { unless: witnesses.for_rule(rule), ..rule.clone() };
            for atom in rule.atoms_mut() {
                if let Some((pool, tag)) = &self.places[atom.predicate.0] {
                    atom.predicate = *pool;
                    atom.terms.insert(0, Term::Const(tag.clone()));
                }
            }
            self.set.rules.push(rule);
        }
        Some(self.set)
    }

    /// Gives the pool and the tag of `id`.
    fn place(&mut self, id: PredId, kind: Kind) -> (PredId, Arc<str>) {
        let Relation { arity, role, .. } = self.apart.relation(id);
        let number = self.pools.len() + 1;
        let pool = *self.pools.entry((kind.clone(), *arity)).or_insert_with(|| {
            let (stem, role) = match (kind, role) {
                (Kind::Facts, _) => ("facts", Role::Listed(Listed { rows: Vec::new(), rules: Vec::new() })),
                (Kind::Demands(_), _) => ("magic", Role::Demand),
                (_, Role::Generator(it)) => {
                    ("gen", Role::Generator(Generator { frontier: it.frontier + 1, ..it.clone() }))
                }
                _ => ("rows", Role::Derived),
            };
            self.set.add(Relation::new(format!("pool{number}_{stem}"), arity + 1, role))
        });
        self.set.relations[pool.0].members.push(id);
        self.places[id.0].insert((pool, id.0.to_string().into())).clone()
    }

    /// Rows that come from a file or have unknowns are copied into a pool, if a rule joins them.
    fn facts(&mut self, id: PredId, is_joined: bool) {
        let relation = self.apart.relation(id);
        let Some(predicate) = relation.predicate else { return };
        let constant = |value: &Value| if let Value::Const(text) = value { Some(text.clone()) } else { None };
        let facts = self.task.program.predicate(predicate).facts.iter();
        let rows: Option<Vec<Vec<Arc<str>>>> =
            facts.map(|fact| relation.columns.iter().map(|&column| constant(&fact.values[column])).collect()).collect();
        if let Some(rows) = rows.filter(|_| self.task.inputs.of(predicate).files.is_empty()) {
            let (pool, tag) = self.place(id, Kind::Facts);
            if let Role::Listed(listed) = &mut self.set.relations[pool.0].role {
                listed.rows.extend(rows.into_iter().map(|row| [vec![tag.clone()], row].concat()));
            }
        } else if is_joined {
            let (predicate, tag) = self.place(id, Kind::Rows((0, None)));
            let row = Atom::general(id, relation.arity);
            let head = Atom { predicate, terms: [vec![Term::Const(tag)], row.terms.clone()].concat() };
            self.set.rules.push(PlainRule::new(head, Body::of(vec![row]), None));
        }
    }

    /// Without a catalog any predicate may have a table. Those that exist are copied, through one source for each width.
    fn guess(&mut self, id: PredId) {
        let (program, Relation { arity, columns, predicate, .. }) = (self.task.program, self.apart.relation(id));
        let Some(predicate) = predicate.filter(|&it| Guess::fits(program.predicate(it))) else { return };
        let (pool, tag) = self.place(id, Kind::Rows((0, None)));
        let width = program.predicate(predicate).arity;
        let source = *self.guesses.entry((width, columns.clone())).or_insert_with(|| {
            let role = Role::Source(Source::Guessed { width, tables: Vec::new() });
            let columns = [0].into_iter().chain(columns.iter().map(|column| column + 1)).collect();
            let source = self.set.add(Relation { columns, ..Relation::new(format!("tables{width}"), arity + 1, role) });
            let body = Body::of(vec![Atom::general(source, arity + 1)]);
            self.set.rules.push(PlainRule::new(Atom::general(pool, arity + 1), body, None));
            source
        });
        if let Role::Source(Source::Guessed { tables, .. }) = &mut self.set.relations[source.0].role {
            tables.push(Guess { tag, predicate });
        }
    }

    fn generator(&mut self, id: PredId, generator: &Generator, want: PredId, stage: Stage) {
        let &Generator { frontier, blocking, batch, clause, .. } = generator;
        let (pool, tag) = self.place(id, Kind::Nulls { stage, frontier, blocking, batch });
        let wants = *self.wants.entry(pool).or_insert_with(|| {
            let Relation { name, arity, .. } = self.set.relation(pool).clone();
            let wants = self.set.add(Relation::new(name.replace("_gen", "_want"), frontier + 1, Role::Want));
            let first = self.task.program.clause(clause).names.len();
            let row = |relation: PredId, arity: usize| Atom::of(relation, (first..first + arity).map(Var));
            self.set.rules.push(PlainRule::new(
                row(pool, arity),
                Body::of(vec![row(wants, frontier + 1)]),
                Some(clause),
            ));
            wants
        });
        self.places[want.0] = Some((wants, tag));
    }
}

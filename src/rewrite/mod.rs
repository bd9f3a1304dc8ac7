//! From the checked program to plain rules that derive what the goals need, and little else.
//!
//! The passes, in order: `usage` and `normal` (generator normal form), `equality`, `simplify`, `magic`,
//! `simplify` again, and `shape`. Those of `recursion` stand on either side of `magic`.

mod adornment;
mod equality;
mod lookups;
mod magic;
mod normal;
pub mod nulls;
pub mod order;
pub mod print;
mod recursion;
pub mod rules;
mod shape;
mod simplify;
mod strata;
mod usage;

use rustc_hash::FxHashMap;

use self::magic::{Bindings, Rewritten};
use self::normal::Normalizer;
use self::rules::{Relation, Role, RuleSet};
use self::simplify::Stage;
use self::usage::Usage;
use crate::diagnostic::Diagnostic;
use crate::graph::Components;
use crate::inputs::Inputs;
use crate::options::{Magic, Options};
use crate::program::logic::{Atom, Body, Operator, PredId, Term, Test, Var, distinct};
use crate::program::{ClauseId, Equality, Goal, Program, Rule};

/// A violation is reported with the values of at most this many variables.
const MOST_WITNESS_VARIABLES: usize = 100;

/// What the rewritten rules are for. Each purpose but the first rules out some optimisations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Answer,
    /// To be printed as DLGP, so each predicate keeps its columns and its one relation.
    Print,
    /// To trace proofs, so each step stays the application of one of the user's rules.
    Prove,
    /// To store the whole chase.
    Store,
}

pub struct Task<'a> {
    pub program: &'a Program,
    pub inputs: &'a Inputs,
    pub options: &'a Options,
    pub purpose: Purpose,
    /// Each rule with its number among the program's pieces, and whether it is blocking.
    pub rules: Vec<(usize, &'a Rule, bool)>,
    pub equalities: &'a [Equality],
    /// Each goal with the resumptions it is to get.
    pub goals: Vec<(&'a Goal, u32)>,
    /// The fewest resumptions of any batch.
    pub floor: u32,
}

/// The relation that holds some matches of a body that must have none.
#[derive(Clone, Debug)]
pub struct Check {
    pub relation: PredId,
    pub clause: ClauseId,
    /// The name of a constraint. An equality rule has none.
    pub name: Option<String>,
    pub body: Body,
    /// The variable of each column.
    pub vars: Vec<Var>,
    /// The two sides of an equality rule.
    pub sides: Option<(Term, Term)>,
}

pub struct Outcome {
    pub set: RuleSet,
    pub strata: Components,
    /// For each goal, its relation and the resumptions of its batch.
    pub goals: Vec<(PredId, u32)>,
    pub checks: Vec<Check>,
}

pub fn rewrite(task: &Task) -> Result<Outcome, Diagnostic> {
    let (mut set, relations, checks) = normal_form(task);
    let optimises = task.purpose == Purpose::Answer;
    let simplify =
        |set: &mut RuleSet, stage: Stage| if optimises { simplify::simplify(set, stage) } else { simplify::sweep(set) };
    if optimises {
        recursion::linearize_transitivity(&mut set);
    }
    simplify(&mut set, Stage::BeforeMagic);
    let cautious = (optimises && set.rules.iter().any(|rule| !rule.body.negated.is_empty())).then(|| set.clone());
    let resumptions = demand(task, &mut set, &relations, cautious.is_some());
    if let Some(cautious) = cautious.filter(|_| strata::stratify(&set).is_err()) {
        set = cautious;
        demand(task, &mut set, &relations, false);
    }
    simplify::sweep(&mut set);
    if optimises {
        recursion::factor_tail_recursion(&mut set);
    }

    let blame = |clause: Option<ClauseId>, error: Diagnostic| {
        clause.into_iter().fold(error, |error, clause| error.label(task.program.clause(clause).place.clone(), ""))
    };
    let stratify = |set: &RuleSet| {
        strata::stratify(set).map_err(|clause| {
            let error = Diagnostic::error("negation", "this negation is on a cycle through an equality rule");
            let cycle =
                task.equalities.iter().take(3).map(|equality| task.program.clause(equality.clause).place.clone());
            cycle.fold(blame(clause, error), |error, place| error.label(place, "this can merge nulls")).note(
                "the cycle: an equality rule reads what the negation derives, \
                 and its merges can add to the negated predicate",
            )
        })
    };
    if task.purpose != Purpose::Print {
        let strata = stratify(&set)?;
        lookups::aim(&mut set, &strata);
        simplify(&mut set, Stage::Final);
        if task.purpose != Purpose::Prove {
            let strata = stratify(&set)?;
            shape::narrow_atoms(&mut set, &strata);
        }
        shape::split_long_bodies(&mut set).map_err(|clause| {
            let message = format!("this body needs more than {} variables at once", shape::WIDEST_PARTIAL);
            blame(clause, Diagnostic::error("limit", message).help("split it into several rules"))
        })?;
    }
    let strata = stratify(&set)?;
    Ok(Outcome { set, strata, goals: relations.into_iter().zip(resumptions).collect(), checks })
}

fn witness_vars(body: &Body) -> Vec<Var> {
    distinct(body.vars()).into_iter().take(MOST_WITNESS_VARIABLES).collect()
}

fn usage(task: &Task) -> Usage {
    let mut usage = Usage::new(task.program, task.purpose != Purpose::Answer);
    for (goal, _) in &task.goals {
        usage.read(&goal.body, if goal.is_query() { goal.answer_vars().collect() } else { witness_vars(&goal.body) });
    }
    task.equalities.iter().for_each(|equality| usage.read(&equality.body, equality.body.vars()));
    for id in task.program.predicate_ids().filter(|_| task.purpose == Purpose::Store) {
        usage.read(&Body::of(vec![Atom::general(id, task.program.predicate(id).arity)]), []);
    }
    let rules: Vec<&Rule> = task.rules.iter().map(|(_, rule, _)| *rule).collect();
    usage.spread(&rules, |index| task.inputs.fired.contains_key(&task.rules[index].0));
    usage
}

/// The rule set, the relation of each goal, and the checks.
fn normal_form(task: &Task) -> (RuleSet, Vec<PredId>, Vec<Check>) {
    let usage = usage(task);
    let mut normalizer = Normalizer::new(task.program, task.inputs, &usage);
    for &(piece, rule, blocking) in &task.rules {
        normalizer.rule(piece, rule, blocking, task.inputs.fired.get(&piece));
    }
    if task.purpose == Purpose::Store {
        let set = &mut normalizer.set;
        set.roots = set.ids().filter(|&id| matches!(set.role(id), Role::Derived | Role::Generator(_))).collect();
    }

    let mut checks = Vec::new();
    let mut check = |normalizer: &mut Normalizer,
                     clause: ClauseId,
                     name: Option<&String>,
                     written: &Body,
                     sides: Option<(Term, Term)>| {
        let side_vars = sides.iter().flat_map(|(left, right)| [left.var(), right.var()]).flatten();
        let vars = distinct(witness_vars(written).into_iter().chain(side_vars));
        let mut body = normalizer.body(written);
        if let Some(((left, right), equal)) = sides.clone().zip(normalizer.set.equal) {
            body.atoms.insert(0, Atom { predicate: equal, terms: vec![left.clone(), right.clone()] });
            body.tests.push(Test::Compare(left, Operator::NotEqual, right));
        }
        let relation = Relation::new(format!("violation_{}", normalizer.tag(clause)), vars.len(), Role::Violation);
        let relation = normalizer.root(relation, vars.iter().copied().map(Term::Var).collect(), body, clause);
        checks.push(Check { relation, clause, name: name.cloned(), body: written.clone(), vars, sides });
        relation
    };
    let mut relations = Vec::new();
    for (goal, _) in &task.goals {
        relations.push(match goal.is_query() {
            true => normalizer.query(goal, task.options.max_facts.is_some() && task.purpose == Purpose::Answer),
            false => check(&mut normalizer, goal.clause, Some(&goal.name), &goal.body, None),
        });
    }
    let mut picks = (task.purpose != Purpose::Prove).then(equality::RowPicks::default);
    for equality in task.equalities {
        let equal = normalizer.set.equal.unwrap_or_else(|| normalizer.set.add(Relation::new("equal", 2, Role::Equal)));
        normalizer.set.equal = Some(equal);
        equality::add(&mut normalizer, equal, equality, picks.as_mut());
        if !task.options.no_check {
            check(
                &mut normalizer,
                equality.clause,
                None,
                &equality.body,
                Some((equality.left.clone(), equality.right.clone())),
            );
        }
    }
    (normalizer.set, relations, checks)
}

/// Applies MagicD+, and returns the resumptions that each goal gets.
///
/// A goal with no constant and no answer variable demands nulls wherever they are, so its chase doubles with
/// each resumption. If other goals need more resumptions than it does, it gets a batch of relations to itself.
fn demand(task: &Task, set: &mut RuleSet, relations: &[PredId], lists_negated: bool) -> Vec<u32> {
    let is_anchored = |goal: &Goal| {
        goal.answer_vars().next().is_some() || goal.body.atoms.iter().any(|atom| atom.vars().count() < atom.terms.len())
    };
    let most = |anchored: bool| {
        task.goals.iter().filter(|(goal, _)| is_anchored(goal) == anchored).map(|(_, n)| task.floor.max(*n)).max()
    };
    let all = most(true).max(most(false)).unwrap_or(task.floor);
    let bindings = match task.options.magic {
        _ if task.purpose == Purpose::Store => None,
        Magic::Off => None,
        Magic::On => Some(Bindings::All),
        Magic::Auto => Some(Bindings::Selective),
    };
    let Some(bindings) = bindings else {
        (0..set.relations.len()).for_each(|index| join_batch(&mut set.relations[index], 0, all));
        return vec![all; relations.len()];
    };
    let apart = most(false).filter(|&fewer| fewer < all && task.purpose == Purpose::Answer && set.equal.is_none());
    let is_apart = |index: usize| apart.is_some() && !is_anchored(task.goals[index].0);
    let second: Vec<PredId> =
        (0..relations.len()).filter(|&index| is_apart(index)).map(|index| relations[index]).collect();
    let first: Vec<PredId> = set.roots.iter().copied().filter(|root| !second.contains(root)).collect();

    let context = magic::Context::new(set, bindings, task.options.sips, lists_negated);
    let batches = [(context.rewrite(&first), all), (context.rewrite(&second), apart.unwrap_or(all))];
    let known = set.relations.len();
    set.rules.clear();
    for (batch, (rewritten, resumptions)) in batches.into_iter().enumerate().take(1 + usize::from(apart.is_some())) {
        absorb(set, known, rewritten, batch, resumptions);
    }
    (0..relations.len()).map(|index| apart.filter(|_| is_apart(index)).unwrap_or(all)).collect()
}

fn join_batch(relation: &mut Relation, batch: usize, resumptions: u32) {
    if let Role::Generator(generator) = &mut relation.role {
        (generator.batch, generator.resumptions) = (batch, resumptions);
    }
}

/// Adds the rules of a batch, which were written for a set of `known` relations.
/// Batches after the first share only stored rows with it.
fn absorb(set: &mut RuleSet, known: usize, rewritten: Rewritten, batch: usize, resumptions: u32) {
    let mut renamed = FxHashMap::default();
    for mut rule in rewritten.rules {
        for atom in rule.body.all_atoms_mut().chain([&mut rule.head]) {
            atom.predicate = *renamed.entry(atom.predicate).or_insert_with_key(|&id: &PredId| {
                let own = match id.0.checked_sub(known) {
                    Some(new) => set.add(rewritten.relations[new].clone()),
                    None if batch == 0 || set.relation(id).is_stored() || set.relation(id).is_goal() => id,
                    None => set.add(set.relation(id).clone()),
                };
                join_batch(&mut set.relations[own.0], batch, resumptions);
                own
            });
        }
        set.rules.push(rule);
    }
}

//! Watches: the relations whose rows a loop bounds from above, where no guarantee says that it finds them all.
//!
//! The loop must derive a watched relation itself, so `strata` ties it to the blocking generators that it depends on.

use rustc_hash::FxHashMap;

use super::batches::Root;
use super::rules::{PlainRule, Relation, Role, RuleSet};
use super::{Task, strata};
use crate::graph::Graph;
use crate::program::logic::{Atom, Body, PredId, Term, Test, Var, distinct};
use crate::program::{Goal, Unknown};

#[derive(Clone, Debug)]
pub struct Watch {
    pub depth: Depth,
    pub subject: Subject,
}

/// How far a loop goes while the bounds differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Depth {
    pub resumptions: u32,
    pub reach: Reach,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// Only as long as the chase stays within the limit on growth.
    Limited,
    /// Whatever it costs, since the user asks for it.
    Chosen,
    /// The same, since that many resumptions are sure to find every row.
    Sufficient,
}

#[derive(Clone, Debug)]
pub enum Subject {
    /// For each column, whether an answer may have an unknown there.
    Goal(Vec<bool>),
    /// By its place in `Task::reads`. The run fails unless its bounds meet.
    Read(usize),
}

/// Adds the watches that the task asks for. `roots` are those of its goals, and then of its equality rules.
pub fn add(set: &mut RuleSet, task: &Task, roots: &mut [Root]) {
    let (by_head, (goals, checks)) = (set.by_head(), roots.split_at_mut(task.goals.len()));
    for (wanted, root) in task.goals.iter().zip(goals) {
        let (Some(depth), &[rule]) = (wanted.depth, by_head.successors(root.relation.0)) else { continue };
        root.watch = Some(watch_goal(set, rule, wanted.goal, depth));
    }
    if let Some((depth, (root, equal))) = task.checks_depth.zip(checks.first_mut().zip(set.equal)) {
        let pair = Atom::general(equal, 2);
        let tests = pair.terms.iter().cloned().map(Test::Constant).collect();
        let head = watched(set, "clash", Vec::new(), Watch { depth, subject: Subject::Goal(Vec::new()) });
        root.watch = Some(head.predicate);
        set.rules.push(PlainRule::new(head, Body { tests, ..Body::of(vec![pair]) }, None));
    }
    set.roots.extend(roots.iter().filter_map(|root| root.watch));
    for (number, (read, depth)) in task.reads.iter().enumerate() {
        let watch = Watch { depth: *depth, subject: Subject::Read(number) };
        if read.is_negated {
            let negating = (0..set.rules.len()).filter(|&rule| set.rules[rule].clause == Some(read.clause));
            watch_negations(set, &negating.collect::<Vec<_>>(), read.predicate, &watch);
        } else {
            let is_own = |it: &&mut Relation| matches!(it.role, Role::Terms(_)) && it.predicate == Some(read.predicate);
            for terms in set.relations.iter_mut().filter(is_own) {
                let is_deeper = terms.watch.as_ref().is_none_or(|other| other.depth.resumptions < depth.resumptions);
                terms.watch = if is_deeper { Some(watch.clone()) } else { terms.watch.take() };
            }
        }
    }
    // A proof and a store read the table of a predicate, and merges would miss a copy.
    let may_copy = || task.profile.only_answers && !set.blocked().keys().any(|id| set.merging()[id.0]);
    if !set.watched().is_empty() && strata::stratify(set).is_err() && may_copy() {
        separate(set);
    }
}

fn watched(set: &mut RuleSet, name: &str, terms: Vec<Term>, watch: Watch) -> Atom {
    let relation = Relation::new(format!("watched_{name}"), terms.len(), Role::Watched);
    Atom { predicate: set.add(Relation { watch: Some(watch), ..relation }), terms }
}

/// A query with columns reads its watch. Any other goal keeps its rule, which also tells why it holds.
fn watch_goal(set: &mut RuleSet, index: usize, goal: &Goal, depth: Depth) -> PredId {
    let (rule, columns) = (set.rules[index].clone(), goal.answer_columns());
    let subject = Subject::Goal(columns.iter().map(|column| column.unknown == Unknown::Kept).collect());
    let head = watched(set, &goal.name, goal.answer_terms().cloned().collect(), Watch { depth, subject });
    if !columns.is_empty() {
        set.rules[index].body = Body::of(vec![head.clone()]);
    }
    let watch = head.predicate;
    set.rules.push(PlainRule { head, ..rule });
    watch
}

/// `not p(X, _)` becomes `not watched(X)` in `rules`, with `watched(X) :- p(X, _).`
fn watch_negations(set: &mut RuleSet, rules: &[usize], predicate: PredId, watch: &Watch) {
    let mut made = FxHashMap::<(Atom, Vec<Var>), Atom>::default();
    for &index in rules {
        let mut rule = set.rules[index].clone();
        for atom in rule.body.negated.iter_mut().filter(|atom| atom.predicate == predicate) {
            let bound = distinct(atom.vars().filter(|&var| set.rules[index].body.binds(var)));
            let head = made.entry((atom.clone(), bound)).or_insert_with_key(|(atom, bound)| {
                let name = set.relation(predicate).name.clone();
                let head = watched(set, &name, bound.iter().copied().map(Term::Var).collect(), watch.clone());
                let tests = head.terms.iter().cloned().map(Test::Constant).collect();
                set.rules.push(PlainRule::new(
                    head.clone(),
                    Body { tests, ..Body::of(vec![atom.clone()]) },
                    rule.clause,
                ));
                head
            });
            *atom = head.clone();
        }
        set.rules[index] = rule;
    }
}

/// From each relation to those that it can get more rows from while a loop runs: not a negated one, nor a fold's terms.
pub fn feeders(set: &RuleSet) -> Vec<(usize, usize)> {
    let rules = set.rules.iter().filter(|rule| set.relation(rule.head.predicate).fold().is_none());
    rules.flat_map(|rule| rule.body.atoms.iter().map(|atom| (rule.head.predicate.0, atom.predicate.0))).collect()
}

/// What is negated or folded must be final while a later loop goes on from the same generators. So it gets a copy of
/// them, and of all between. No null crosses a negation or a fold, so it does not matter that theirs are others.
fn separate(set: &mut RuleSet) {
    let (recursion, by_head, known) = (set.dependencies(true).components(), set.by_head(), set.rules.len());
    let Ok(layers) = strata::layers(set, &recursion) else { return };
    let unsettled =
        Graph::new(set.relations.len(), &feeders(set)).reversed().reach(set.blocked().keys().map(|id| id.0));
    let layer = |id: PredId| layers[recursion.of[id.0]];
    let mut copies = FxHashMap::<(PredId, usize), PredId>::default();
    let mut waiting: Vec<(usize, Option<usize>)> = (0..known).map(|rule| (rule, None)).collect();
    let originals = set.rules.clone();
    while let Some((index, own)) = waiting.pop() {
        let mut body = set.rules[index].body.clone();
        let (positive, folds) = (body.atoms.len(), set.relation(set.rules[index].head.predicate).fold().is_some());
        for (at, atom) in body.all_atoms_mut().enumerate().filter(|(_, atom)| unsettled[atom.predicate.0]) {
            let Some(family) = (folds || at >= positive).then(|| layer(atom.predicate)).or(own) else { continue };
            atom.predicate = *copies.entry((atom.predicate, family)).or_insert_with_key(|&(original, _)| {
                let copy = set.add(set.relation(original).clone());
                for mut rule in by_head.successors(original.0).iter().map(|&rule| originals[rule].clone()) {
                    rule.head.predicate = copy;
                    waiting.push((set.rules.len(), Some(family)));
                    set.rules.push(rule);
                }
                copy
            });
        }
        set.rules[index].body = body;
    }
    super::simplify::sweep(set);
    set.note("separate-chases");
}

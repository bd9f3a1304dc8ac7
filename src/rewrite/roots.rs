//! The first rule set: the rules in normal form, under a root for each goal and each check of an equality rule.

use super::batches::Root;
use super::equality::{self, RowPicks};
use super::normal::Normalizer;
use super::rules::{Relation, Role, RuleSet};
use super::shape::LONGEST_JOIN;
use super::usage::Usage;
use super::{Check, Task, Wanted};
use crate::program::logic::{Atom, Body, Operator, PredId, Term, Test, Var, distinct};
use crate::program::{Clause, ClauseId, Equality, Goal, Rule};

/// A violation is reported with the values of at most this many variables.
const MOST_WITNESS_VARIABLES: usize = 100;

pub struct Rooted {
    pub set: RuleSet,
    /// Those of the goals come first, in order.
    pub roots: Vec<Root>,
    pub checks: Vec<Check>,
}

struct Builder<'a> {
    task: &'a Task<'a>,
    normalizer: Normalizer<'a>,
    roots: Vec<Root>,
    checks: Vec<Check>,
}

pub fn build(task: &Task) -> Rooted {
    let usage = usage(task);
    let mut normalizer = Normalizer::new(task, &usage);
    for &(piece, rule, blocking) in &task.rules {
        normalizer.rule(piece, rule, blocking, task.inputs.fired.get(&piece));
    }
    if task.profile.stores_chase {
        let set = &mut normalizer.set;
        set.roots =
            set.ids().filter(|&id: &PredId| matches!(set.role(id), Role::Derived | Role::Generator(_))).collect();
    }
    let mut builder = Builder { task, normalizer, roots: Vec::new(), checks: Vec::new() };
    task.goals.iter().for_each(|wanted: &Wanted| builder.goal(wanted));
    builder.equalities();
    Rooted { set: builder.normalizer.finish(), roots: builder.roots, checks: builder.checks }
}

/// A long body is evaluated in parts, which would have to keep every match to give every variable.
fn witness_vars(clause: &Clause, body: &Body) -> Vec<Var> {
    let shown = if body.atoms.len() < LONGEST_JOIN { &body.atoms[..] } else { &body.atoms[..2] };
    let computed = body.computed.iter().filter(|_| shown.len() == body.atoms.len()).filter_map(|it| it.result.var());
    let written = shown.iter().flat_map(Atom::vars).chain(computed).filter(|var| !clause.names[var.0].is_empty());
    distinct(written).into_iter().take(MOST_WITNESS_VARIABLES).collect()
}

fn usage(task: &Task) -> Usage {
    // The NULLs of two rows are two unknowns only if the columns in which they differ are read.
    let counted = task.program.counted(std::iter::empty());
    let is_whole = |id: PredId| {
        !task.profile.only_answers
            || task.aggregation(id).is_some()
            || counted[id.0] && !task.inputs.of(id).sources.is_empty()
    };
    let mut usage = Usage::new(task.program.predicate_ids().map(is_whole).collect());
    for Wanted { goal, .. } in &task.goals {
        let clause = task.program.clause(goal.clause);
        usage.read(
            &goal.body,
            if goal.is_query() { goal.answer_vars().collect() } else { witness_vars(clause, &goal.body) },
        );
    }
    task.equalities.iter().for_each(|equality: &Equality| usage.read(&equality.body, equality.body.vars()));
    if task.profile.stores_chase {
        for id in task.program.stored_ids() {
            usage.read(&Body::of(vec![Atom::general(id, task.program.predicate(id).arity)]), []);
        }
    }
    let rules: Vec<&Rule> = task.rules.iter().map(|&(_, rule, _): &(usize, &Rule, bool)| rule).collect();
    usage.spread(&rules, |index: usize| match task.rules[index] {
        (piece, rule, _) if task.inputs.fired.contains_key(&piece) => rule.frontier(),
        (_, rule, _) if task.program.aggregation_of(rule).is_some_and(|it| it.counts(rule)) => {
            rule.body.vars().collect()
        }
        _ => Vec::new(),
    });
    usage
}

fn is_anchored(goal: &Goal) -> bool {
    let has_constant = |atom: &Atom| atom.vars().count() < atom.terms.len();
    goal.required_vars().next().is_some() || goal.body.atoms.iter().any(has_constant)
}

impl Builder<'_> {
    fn goal(&mut self, wanted: &Wanted) {
        let (task, goal) = (self.task, wanted.goal);
        let relation = if goal.is_query() {
            let is_counted = task.options.max_facts.is_some() && task.profile.only_answers;
            self.normalizer.query(goal, is_counted && wanted.depth.is_none())
        } else {
            let body = self.normalizer.body(&goal.body);
            self.check(goal.clause, Some(goal.name.clone()), &goal.body, None, body)
        };
        self.roots.push(Root {
            relation,
            resumptions: wanted.resumptions,
            has_guarantee: wanted.has_guarantee,
            is_boolean: goal.answer_terms().next().is_none(),
            is_unanchored: !is_anchored(goal),
            watch: None,
        });
    }

    fn equalities(&mut self) {
        let task = self.task;
        if task.equalities.is_empty() {
            return;
        }
        let equal = self.normalizer.set.add(Relation::new("equal", 2, Role::Equal));
        self.normalizer.set.equal = task.merges.then_some(equal);
        let mut picks = (!task.profile.is_traced).then(RowPicks::default);
        for equality in task.equalities {
            equality::add(&mut self.normalizer, equal, equality, picks.as_mut());
            if !task.options.no_check {
                self.check_equality(equal, equality);
            }
        }
    }

    /// It is violated by the pairs of constants that are left in `equal`.
    fn check_equality(&mut self, equal: PredId, equality: &Equality) {
        let Equality { clause, left, right, body: written } = equality;
        let mut body = self.normalizer.body(written);
        body.atoms.insert(0, Atom { predicate: equal, terms: vec![left.clone(), right.clone()] });
        body.tests.push(Test::Compare(left.clone(), Operator::NotEqual, right.clone()));
        let relation = self.check(*clause, None, written, Some((left.clone(), right.clone())), body);
        // The floor covers what it needs, and a loop that merges never stops early.
        self.roots.push(Root {
            relation,
            resumptions: 0,
            has_guarantee: true,
            is_boolean: false,
            is_unanchored: false,
            watch: None,
        });
    }

    /// Adds the relation of the matches of `body`, which stands for what the user has `written`.
    fn check(
        &mut self,
        clause: ClauseId,
        name: Option<String>,
        written: &Body,
        sides: Option<(Term, Term)>,
        body: Body,
    ) -> PredId {
        let side_vars = sides.iter().flat_map(|(left, right): &(Term, Term)| [left.var(), right.var()]).flatten();
        let vars = distinct(witness_vars(self.task.program.clause(clause), written).into_iter().chain(side_vars));
        let relation = Relation::new(format!("violation_{}", self.normalizer.tag(clause)), vars.len(), Role::Violation);
        let relation = self.normalizer.root(relation, vars.iter().copied().map(Term::Var).collect(), body, clause);
        self.checks.push(Check { relation, clause, name, body: written.clone(), vars, sides });
        relation
    }
}

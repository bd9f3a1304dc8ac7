//! The normal form of an aggregate: plain rules list its terms, and one rule folds them.
//!
//! `total(K, sum(V)) :- p(K, I, V).` becomes `terms(K, 1, I, V, S) :- p(K, I, V), S = summand(V).`,
//! `sum(K, S) :- terms(K, _, _, _, S).` and `total(K, S) :- sum(K, S).`
//! A term has its group, the number of its rule and the rest of its match, so two matches are never one row.
//!
//! On a cycle, rules read the fold itself, whose row for a group is replaced as it improves. The terms of its earlier
//! values stay. They do no harm to `min` and `max`, and a sum takes only the greatest term of each match.

use super::Task;
use super::normal::Normalizer;
use super::rules::{Fold, PlainRule, Relation, Role};
use crate::program::logic::{Aggregate, Atom, Body, Computation, Function, PredId, Term, Test, Var, distinct};
use crate::program::{Aggregation, Rule};

/// The relations of one predicate that has an aggregate.
#[derive(Clone)]
pub struct Aggregator {
    aggregation: Aggregation,
    terms: PredId,
    fold: PredId,
    is_recursive: bool,
}

/// What one rule gives an aggregate.
struct Contribution {
    /// As the user's predicate has its columns.
    head: Vec<Term>,
    /// Tells its matches from those of other rules.
    tag: usize,
    /// Tells its matches apart.
    witnesses: Vec<Term>,
    counts_distinct: bool,
}

const BLANK: &str = "0";

fn witnesses(task: &Task, piece: usize, rule: &Rule, column: usize) -> Vec<Term> {
    if rule.aggregate == Some(Aggregate::CountDistinct) {
        return vec![rule.head[0].terms[column].clone()];
    }
    let is_group = |var: Var| rule.head[0].columns().any(|(at, other)| other == var && at != column);
    let moves = |var: Var| task.aggregates.trends.get(&piece).is_some_and(|trends| trends.moves(var));
    distinct(rule.body.vars()).into_iter().filter(|&var| !is_group(var) && !moves(var)).map(Term::Var).collect()
}

/// Adds `function(operand)` to `body`, and gives the variable for it.
fn apply(body: &mut Body, unused: &mut Var, function: Function, operand: Term, is_optional: bool) -> Term {
    let result = *unused;
    unused.0 += 1;
    body.computed.push(Computation { is_optional, ..Computation::new(result, function, vec![operand]) });
    Term::Var(result)
}

impl Normalizer<'_> {
    /// Adds the relations that fold the terms of `id`. Returns the one that takes its stored rows.
    pub(super) fn aggregator(&mut self, id: PredId, aggregation: &Aggregation) -> PredId {
        let (task, &Aggregation { function, column, clause, .. }) = (self.task, aggregation);
        let Relation { name, arity, .. } = self.set.relation(id).clone();
        let feeders = || task.rules.iter().filter(|(_, rule, _)| rule.head[0].predicate == id);
        let widest = feeders().map(|&(piece, rule, _)| witnesses(task, piece, rule, column).len()).fold(1, usize::max);
        let width = if function.is_extreme() { arity } else { arity + 1 + widest };
        let terms = self.set.add(Relation {
            predicate: Some(id),
            ..Relation::new(format!("terms_{name}"), width, Role::Terms(clause))
        });

        let is_recursive = task.aggregates.is_on_cycle(id);
        let improves = |&(piece, rule, _): &(usize, &Rule, bool)| {
            let moves = |var: Var| task.aggregates.trends.get(&piece).is_some_and(|trends| trends.moves(var));
            rule.head[0].terms[column].var().is_some_and(moves)
        };
        // These variables are none of the user's.
        let first = task.program.clause(clause).names.len();
        let whole_term = |id: PredId| Atom::of(id, (first..first + width).map(Var));
        let mut folded = whole_term(terms);
        if function.adds() && feeders().any(improves) {
            let best = Fold { function: Aggregate::Max, is_recursive, predicate: None };
            let best = whole_term(self.set.add(Relation::new(format!("best_{name}"), width, Role::Fold(best))));
            self.push(best.clone(), Body::of(vec![std::mem::replace(&mut folded, best)]), clause);
        }
        let fold = Fold {
            function: if function.adds() { Aggregate::Sum } else { function },
            is_recursive,
            predicate: Some(id),
        };
        let fold = self.set.add(Relation::new(format!("{}_{name}", function.name()), arity, Role::Fold(fold)));
        self.push(
            Atom::of(fold, (0..arity - 1).chain([width - 1]).map(|at| Var(first + at))),
            Body::of(vec![folded]),
            clause,
        );
        self.aggregators.insert(id, Aggregator { aggregation: aggregation.clone(), terms, fold, is_recursive });
        let whole = Atom::general(id, arity);
        self.set.rules.push(PlainRule::new(whole.clone(), Body::of(vec![self.running(&whole)]), None));

        if task.program.predicate(id).is_total() {
            let zero = Atom { predicate: terms, terms: vec![Term::Const(BLANK.into()); width] };
            self.set.rules.push(PlainRule::new(zero, Body::default(), None));
        }
        let rows = self
            .set
            .add(Relation { predicate: Some(id), ..Relation::new(format!("rows_{name}"), arity, Role::Derived) });
        let stored =
            Contribution { tag: 1, witnesses: vec![Term::Var(Var(column))], counts_distinct: false, head: whole.terms };
        let (head, body) = self.term(id, stored, Body::of(vec![Atom::general(rows, arity)]), Var(arity));
        self.set.rules.push(PlainRule::new(head, body, None));
        rows
    }

    /// `atom` over the fold of its predicate, if that has one.
    fn running(&self, atom: &Atom) -> Atom {
        let Some(Aggregator { aggregation, fold, .. }) = self.aggregators.get(&atom.predicate) else {
            return atom.clone();
        };
        let mut terms = atom.terms.clone();
        terms[aggregation.column..].rotate_left(1);
        Atom { predicate: *fold, terms }
    }

    /// The body of a piece, over the relations, and a variable that it does not use.
    pub(super) fn piece_body(&self, piece: usize, rule: &Rule) -> (Body, Var) {
        let (mut body, aggregates) = (self.body(&rule.body), self.task.aggregates);
        let mut unused = Var(self.task.program.clause(rule.clause).names.len());
        let Some(trends) = aggregates.trends.get(&piece) else { return (body, unused) };
        let is_running = |atom: &&mut Atom| rule.head.iter().any(|head| aggregates.is_running(atom, head.predicate));
        body.atoms.iter_mut().filter(is_running).for_each(|atom| *atom = self.running(atom));
        for (index, mut computation) in std::mem::take(&mut body.computed).into_iter().enumerate() {
            for &(_, at) in trends.unsigned.iter().filter(|(other, _)| *other == index) {
                let factor = computation.operands[at].clone();
                computation.operands[at] =
                    apply(&mut body, &mut unused, Function::Unsigned, factor, computation.is_optional);
            }
            body.computed.push(computation);
        }
        (body, unused)
    }

    /// Adds a piece whose head has an aggregator.
    pub(super) fn feed(&mut self, piece: usize, rule: &Rule) {
        let (mut body, unused) = self.piece_body(piece, rule);
        let screened = self.task.aggregates.screened.get(&piece).into_iter().flatten();
        body.tests.extend(screened.map(|&var| Test::Constant(Term::Var(var))));
        let Atom { predicate, terms: head } = rule.head[0].clone();
        let counts_distinct = rule.aggregate == Some(Aggregate::CountDistinct);
        let witnesses = witnesses(self.task, piece, rule, self.aggregators[&predicate].aggregation.column);
        let tag = if counts_distinct { 2 } else { piece + 3 };
        let (head, body) = self.term(predicate, Contribution { head, tag, witnesses, counts_distinct }, body, unused);
        self.push(head, body, rule.clause);
    }

    /// The rule for the terms of a contribution. Their values are all constants, and for a sum or an average, numbers.
    fn term(&self, id: PredId, contribution: Contribution, mut body: Body, mut unused: Var) -> (Atom, Body) {
        let Aggregator { aggregation, terms: predicate, is_recursive, .. } = &self.aggregators[&id];
        let Contribution { head: mut terms, tag, witnesses, counts_distinct } = contribution;
        let mut value = terms.remove(aggregation.column);
        let is_plain = value.text().is_some_and(|text| text.parse::<u32>().is_ok());
        if aggregation.function.is_extreme() {
            body.tests.extend(value.var().map(|_| Test::Constant(value.clone())));
        } else if counts_distinct {
            value = apply(&mut body, &mut unused, Function::Tally, value, true);
        } else if aggregation.function == Aggregate::Avg {
            value = apply(&mut body, &mut unused, Function::Number, value, false);
        } else if !is_plain {
            if *is_recursive {
                value = apply(&mut body, &mut unused, Function::Unsigned, value, true);
            }
            value = apply(&mut body, &mut unused, Function::Summand, value, true);
        }
        if !aggregation.function.is_extreme() {
            terms.extend([Term::Const(tag.to_string().into())].into_iter().chain(witnesses));
            terms.resize(self.set.relation(*predicate).arity - 1, Term::Const(BLANK.into()));
        }
        terms.push(value);
        (Atom { predicate: *predicate, terms }, body)
    }
}

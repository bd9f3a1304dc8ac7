//! Turns a body into nested loops: from the delta outward, with existence checks where no value is needed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Audit, Join, Lookup, Scan};
use crate::plan::{self, Action, Rows, Step};
use crate::program::logic::{Atom, Body, Computation, Term, Test, Var, connected};
use crate::rewrite::nulls::Nulls;
use crate::rewrite::order;
use crate::rewrite::rules::{PlainRule, Role, RuleSet};

/// SQLite 3.40 parses few levels of subqueries.
const DEEPEST_EXISTS: usize = 2;
const LARGEST_FLAT_CHECK: usize = 3;
/// About as many as the relations that one value is in.
const MOST_RULES_TRIED: usize = 32;

pub struct Joiner<'a> {
    pub set: &'a RuleSet,
    /// Where any null can be.
    pub nulls: &'a Nulls,
    /// Whether a subquery may have one of its own.
    pub nests: bool,
}

struct Context<'a> {
    set: &'a RuleSet,
    rows: &'a dyn Fn(&Atom) -> Rows,
    outputs: FxHashSet<Var>,
    /// Tests of one variable, which go wherever it is bound.
    tests: Vec<Test>,
    computed: &'a [Computation],
    deepest: usize,
}

impl Joiner<'_> {
    /// The atom whose new rows are read goes first. A large check is joined as a Boolean query, since it seldom has a match.
    pub fn join(&self, step: &Step) -> Join {
        let rule = step.rule;
        let is_large_check =
            matches!(self.set.role(rule.head.predicate), Role::Violation) && rule.body.atoms.len() > LARGEST_FLAT_CHECK;
        let wanted = rule.head.vars().filter(|_| step.action != Action::Probe && !is_large_check);
        let wanted = wanted.chain(step.unless.iter().flat_map(Body::vars).filter(|&var| rule.body.reads(var)));
        let join = self.giving(&rule.body, wanted, step.delta(), &|atom| step.rows_of(atom));
        Join { clause: self.set.clause_of(rule), ..join }
    }

    pub fn audit(&self, about: plan::Audit) -> Audit {
        let join = self.giving(&about.body, about.terms.iter().filter_map(Term::var), None, &|_| Rows::All);
        Audit { join: Join { clause: Some(about.clause), ..join }, about }
    }

    fn giving(
        &self,
        body: &Body,
        wanted: impl Iterator<Item = Var>,
        first: Option<&Atom>,
        rows: &dyn Fn(&Atom) -> Rows,
    ) -> Join {
        let can_fail = |test: &&Test| match test {
            Test::Constant(term) => term.var().is_some_and(|var| {
                let columns =
                    body.atoms.iter().flat_map(|atom| atom.columns().map(move |(column, other)| (atom, column, other)));
                body.computation_of(var).is_none()
                    && columns
                        .filter(|&(_, _, other)| other == var)
                        .all(|(atom, column, _)| self.nulls.in_column(atom.predicate, column))
            }),
            Test::Given(term) => term.var().is_some() && !body.tests.contains(&Test::Constant(term.clone())),
            Test::Compare(..) | Test::Apart(..) | Test::Differ { .. } => true,
        };
        let (local, joint): (Vec<Test>, Vec<Test>) =
            body.tests.iter().filter(can_fail).cloned().partition(|test| test.vars().count() == 1);
        let filtered = body.negated.iter().flat_map(Atom::vars).chain(joint.iter().flat_map(Test::vars));
        let outputs = wanted.chain(filtered).chain(body.computed.iter().flat_map(Computation::vars)).collect();
        let deepest = if self.nests { DEEPEST_EXISTS } else { 1 };
        let context = Context { set: self.set, rows, outputs, tests: local, computed: &body.computed, deepest };
        let mut join = match body.atoms.iter().find(|atom| self.set.relation(atom.predicate).source().is_some()) {
            Some(source) => context.load(source, &body.atoms),
            None => context.nest(body.atoms.clone(), first, FxHashSet::default(), 0),
        };
        let absent =
            |atom: &Atom| Join { scans: vec![Scan { atom: atom.clone(), rows: Rows::All }], ..Join::default() };
        join.unless = body.negated.iter().map(absent).collect();
        join.tests.extend(joint);
        join
    }

    /// The check for `witness`, given the variables that it shares with `rule`.
    pub fn witness(&self, rule: &PlainRule, witness: Body) -> Join {
        let context = Context {
            set: self.set,
            rows: &|_| Rows::All,
            outputs: FxHashSet::default(),
            tests: Vec::new(),
            computed: &[],
            deepest: 1,
        };
        let mut join = context.nest(witness.atoms, None, rule.body.bound_vars().collect(), 1);
        join.tests = witness.tests;
        join
    }
}

/// Moves those of the `waiting` computations into `join` whose operands are bound.
fn compute(join: &mut Join, waiting: &mut Vec<Computation>, bound: &mut FxHashSet<Var>) {
    for computation in std::mem::take(waiting) {
        if computation.inputs().all(|var| bound.contains(&var)) {
            bound.extend(computation.result.var());
            join.computed.push((join.scans.len(), computation));
        } else {
            waiting.push(computation);
        }
    }
}

impl Context<'_> {
    /// Reads the user's table, by a constant or by the values that the guard lists.
    fn load(&self, source: &Atom, atoms: &[Atom]) -> Join {
        let mut join = self.nest(vec![source.clone()], None, FxHashSet::default(), 0);
        let guard = atoms.iter().find(|atom| *atom != source);
        let is_key = |term: &Term| term.var().is_none_or(|var| guard.is_some_and(|guard| guard.has(var)));
        join.lookup = source.terms.iter().position(is_key).map(|column| {
            let scans = guard.map(|guard| Scan { atom: guard.clone(), rows: (self.rows)(guard) }).into_iter().collect();
            Box::new(Lookup { column, key: source.terms[column].clone(), keys: Join { scans, ..Join::default() } })
        });
        join
    }

    /// Which of `atoms` to join next, if one is the table of a form. Where that would give many rules to try, it waits
    /// for another atom, whose rows tell which of them can match.
    fn beside_form(&self, atoms: &[Atom], bound: &FxHashSet<Var>) -> Option<usize> {
        let form = |atom: &Atom| self.set.relation(atom.predicate).form();
        let (at, listed) = atoms.iter().enumerate().find_map(|(at, atom)| Some((at, form(atom)?)))?;
        let is_joined = |atom: &Atom| atom.vars().any(|var| bound.contains(&var));
        let (numbers, others): (Vec<usize>, Vec<Atom>) =
            atoms.iter().cloned().enumerate().filter(|(other, atom)| *other != at && is_joined(atom)).unzip();
        let Some(&other) = numbers.get(order::next(&others, bound, |_| ())) else { return Some(at) };
        let known: Vec<usize> = atoms[at].columns().filter(|(_, var)| bound.contains(var)).map(|it| it.0).collect();
        let mut sizes = FxHashMap::<Vec<&str>, usize>::default();
        listed.rows.iter().for_each(|row| *sizes.entry(known.iter().map(|&at| &*row[at]).collect()).or_default() += 1);
        let tried = sizes.values().map(|size| size * size).sum::<usize>() / listed.rows.len();
        let is_check = atoms[other].vars().all(|var| bound.contains(&var));
        Some(if is_check || known.is_empty() || tried > MOST_RULES_TRIED { other } else { at })
    }

    fn nest(&self, mut atoms: Vec<Atom>, mut first: Option<&Atom>, outer: FxHashSet<Var>, depth: usize) -> Join {
        let mut join = Join::default();
        let mut bound = outer.clone();
        // A guard is small. After that, scanning the widest table saves building an index on it.
        let takes_result =
            |atom: &Atom| self.computed.iter().any(|it| it.result.var().is_some_and(|var| atom.has(var)));
        let preference = |atom: &Atom| {
            (matches!(self.set.role(atom.predicate), Role::Demand | Role::Equal), !takes_result(atom), atom.terms.len())
        };
        let mut waiting = if depth == 0 { self.computed.to_vec() } else { Vec::new() };
        while !atoms.is_empty() {
            // Nothing is computed for a row that a later atom would drop, unless an atom is found by a result.
            if atoms.iter().any(takes_result) {
                compute(&mut join, &mut waiting, &mut bound);
            }
            let given = first.take().and_then(|first| atoms.iter().position(|atom| atom == first));
            let guard = atoms.iter().position(|atom| bound.is_empty() && preference(atom).0);
            let chosen = given.or_else(|| self.beside_form(&atoms, &bound)).or(guard);
            let atom = atoms.remove(chosen.unwrap_or_else(|| order::next(&atoms, &bound, preference)));
            bound.extend(atom.vars());
            join.scans.push(Scan { rows: (self.rows)(&atom), atom });
            if depth == self.deepest {
                continue;
            }
            for group in connected(&std::mem::take(&mut atoms), |var| !bound.contains(&var)) {
                let free: Vec<Var> = group.iter().flat_map(Atom::vars).filter(|var| !bound.contains(var)).collect();
                match free.is_empty() || free.iter().any(|var| self.outputs.contains(var)) {
                    true => atoms.extend(group),
                    false => join.exists.push(self.nest(group, None, bound.clone(), depth + 1)),
                }
            }
        }
        compute(&mut join, &mut waiting, &mut bound);
        let is_own = |test: &&Test| test.vars().all(|var| bound.contains(&var) && !outer.contains(&var));
        join.tests = self.tests.iter().filter(is_own).cloned().collect();
        join
    }
}

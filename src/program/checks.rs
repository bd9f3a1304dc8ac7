//! Constraints and equality rules as queries for all their violations.

use rustc_hash::FxHashMap;

use super::build::UniqueNames;
use super::logic::{Body, Operator, Term, Test, Var, distinct};
use super::{ClauseId, Column, Equality, Goal, MAX_ARITY, Program, Unknown};

impl Program {
    /// Its queries are those for the violations, in the order of the rules. They have a column for each named variable.
    pub(crate) fn listing_violations(&self) -> Self {
        let constraints = self.goals.iter().filter(|goal| !goal.is_query());
        let mut goals: Vec<Goal> =
            constraints.map(|goal| self.listing(goal.clause, goal.name.clone(), goal.body.clone())).collect();
        for (number, equalities) in (1usize..).zip(self.equalities.chunk_by(|a, b| a.clause == b.clause)) {
            let Equality { clause, body, .. } = &equalities[0];
            let name = self.clause(*clause).label.clone().unwrap_or_else(|| format!("e{number}"));
            let pairs: Vec<Term> = equalities.iter().flat_map(|it| [it.left.clone(), it.right.clone()]).collect();
            let (once, mut body) = (is_symmetric(body, &pairs), body.clone());
            if let [left, right] = &pairs[..] {
                // This tells the rewriting that both are constants.
                body.tests.push(Test::Compare(left.clone(), Operator::NotEqual, right.clone()));
            }
            body.tests.push(Test::Differ { pairs, once });
            goals.push(self.listing(*clause, name, body));
        }
        goals.sort_by_key(|goal| goal.clause);
        let mut names = UniqueNames::default();
        goals.iter_mut().for_each(|goal| goal.name = names.claim(&goal.name));
        Self { goals, lists_violations: true, ..self.clone() }
    }

    fn listing(&self, clause: ClauseId, name: String, body: Body) -> Goal {
        let names = &self.clause(clause).names;
        let mut vars = distinct(body.bound_vars().filter(|var| self.clause(clause).is_named(*var)));
        vars.sort();
        let column = |var: Var| Column {
            unknown: if body.screens(var) { Unknown::Dropped } else { Unknown::Kept },
            ..Column::new(names[var.0].clone(), Term::Var(var))
        };
        Goal { clause, name, answer: Some(vars.into_iter().take(MAX_ARITY).map(column).collect()), body }
    }
}

/// Whether swapping its two atoms swaps each of the `pairs`, as in a key. Each violation then has two matches.
fn is_symmetric(body: &Body, pairs: &[Term]) -> bool {
    let ([first, second], true) = (&body.atoms[..], body.negated.is_empty() && body.computed.is_empty()) else {
        return false;
    };
    let mut partners = FxHashMap::default();
    let swapped = first.terms.iter().zip(&second.terms).chain(pairs.chunks(2).map(|pair| (&pair[0], &pair[1])));
    let is_swap = swapped
        .flat_map(|(a, b)| [(a, b), (b, a)])
        .all(|(a, b)| (a == b || a.var().is_some() && b.var().is_some()) && *partners.entry(a).or_insert(b) == b);
    let is_kept = |term: &Term| partners.get(term).is_none_or(|partner| *partner == term);
    is_swap && first.predicate == second.predicate && body.tests.iter().flat_map(Test::terms).all(is_kept)
}

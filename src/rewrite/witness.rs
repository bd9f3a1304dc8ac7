//! Skips a null whose head is already satisfied.
//!
//! For `takes(X, Y), course(Y) :- student(X).` no null is needed for a student who is known to take a course:
//! whatever follows for the null follows for that course too. The check is optional, so it may look at tables that
//! are still growing, but not at tables of later strata.
//!
//! The isomorphism check relies on rows of one shape having the same future. So beside blocking rules a witness
//! counts only if no value in it is invented; then the check is just a filter on given values.

use rustc_hash::FxHashMap;

use super::nulls::{Kind, Nulls};
use super::rules::{PlainRule, RuleSet};
use crate::graph::Components;
use crate::program::logic::{Atom, Body, PredId, Term, Test, Var, distinct};

/// A longer head is not worth the search.
const MOST_ATOMS: usize = 4;

/// For each `want`, the head that it asks for. Variable `n` stands for column `n` of the generator.
pub struct Witnesses(FxHashMap<PredId, Body>);

impl Witnesses {
    /// `blocks` says whether any generator can leave rows pending.
    pub fn new(set: &RuleSet, strata: &Components, blocks: bool) -> Self {
        let readers = set.by_body();
        let invented = blocks.then(|| Nulls::new(set, Kind::Invented));
        let witness = |fire: &PlainRule| {
            set.relation(fire.head.predicate).generator()?;
            let want = fire.body.atoms[0].predicate;
            let head = |&index: &usize| {
                let rule = &set.rules[index];
                let row = rule
                    .body
                    .lone_atom()
                    .filter(|row| row.is_general() && strata.together(rule.head.predicate.0, want.0))?;
                let column = |term: &Term| {
                    row.terms
                        .iter()
                        .position(|other| other == term)
                        .map_or(term.clone(), |column| Term::Var(Var(column)))
                };
                Some(Atom { predicate: rule.head.predicate, terms: rule.head.terms.iter().map(column).collect() })
            };
            let mut body = Body::of(readers.successors(fire.head.predicate.0).iter().map(head).collect::<Option<_>>()?);
            let open = distinct(body.vars())
                .into_iter()
                .filter(|&var| invented.as_ref().is_some_and(|nulls| nulls.in_var(&body, var)));
            body.tests = open.map(|var| Test::Given(Term::Var(var))).collect();
            (1..=MOST_ATOMS).contains(&body.atoms.len()).then_some((want, body))
        };
        Self(set.rules.iter().filter_map(witness).collect())
    }

    /// What makes it needless for `rule` to derive its row of a `want`, in the rule's variables and new ones.
    pub fn for_rule(&self, rule: &PlainRule) -> Option<Body> {
        let mut body = self.0.get(&rule.head.predicate)?.clone();
        let unused = rule.unused_var().0;
        for term in body.terms_mut() {
            if let Term::Var(Var(column)) = *term {
                *term = rule.head.terms.get(column).cloned().unwrap_or(Term::Var(Var(unused + column)));
            }
        }
        body.tests.retain(|test| test.vars().next().is_some());
        Some(body)
    }
}

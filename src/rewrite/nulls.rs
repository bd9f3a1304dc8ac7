//! Which columns of a rule set can hold which kind of null.

use super::rules::{Role, RuleSet};
use crate::program::logic::{Body, PredId, Test, Var};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Any labelled null, an unknown of the input too.
    Any,
    Invented,
    /// Invented by a blocking rule, and so of some level.
    Blocking,
}

/// An upper bound: a column that is not listed never holds such a null.
pub struct Nulls {
    kind: Kind,
    columns: Vec<Vec<bool>>,
}

impl Nulls {
    pub fn new(set: &RuleSet, kind: Kind) -> Self {
        let is_seed = |role: &Role, stored: &[usize], column: usize| match role {
            Role::Facts { nullable } => kind == Kind::Any && nullable[column],
            Role::Source(source) => kind == Kind::Any && source.is_nullable(stored[column]),
            Role::Generator(generator) => {
                column >= generator.frontier && (generator.blocking || kind != Kind::Blocking)
            }
            _ => false,
        };
        let seeds = set.relations.iter().map(|relation| {
            (0..relation.arity).map(|column| is_seed(&relation.role, &relation.columns, column)).collect()
        });
        let mut nulls = Self { kind, columns: seeds.collect() };
        let readers = set.by_body();
        let mut stack: Vec<PredId> = set.ids().filter(|&id| nulls.in_relation(id)).collect();
        while let Some(changed) = stack.pop() {
            for rule in readers.successors(changed.0).iter().map(|&index| &set.rules[index]) {
                let head = rule.head.predicate;
                for (column, var) in rule.head.columns() {
                    if !nulls.in_column(head, column) && nulls.in_var(&rule.body, var) {
                        nulls.columns[head.0][column] = true;
                        stack.extend((stack.last() != Some(&head)).then_some(head));
                    }
                }
            }
        }
        nulls
    }

    pub fn in_column(&self, relation: PredId, column: usize) -> bool {
        self.columns[relation.0][column]
    }

    pub fn in_relation(&self, relation: PredId) -> bool {
        self.columns[relation.0].contains(&true)
    }

    pub fn in_var(&self, body: &Body, var: Var) -> bool {
        let screens = |test: &Test| match test {
            Test::Apart(..) | Test::Differ { .. } => false,
            Test::Given(_) if self.kind == Kind::Any => false,
            _ => test.vars().any(|other| other == var),
        };
        let mut columns = body.atoms.iter().flat_map(|atom| {
            atom.columns()
                .filter(move |&(_, other)| other == var)
                .map(|(column, _)| self.in_column(atom.predicate, column))
        });
        columns.next() == Some(true)
            && columns.all(|holds| holds)
            && !body.tests.iter().any(screens)
            && !body.computed.iter().any(|it| it.screens(var))
    }
}

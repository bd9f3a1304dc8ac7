//! Finds the programs in which every value is an integer, such as searches in a graph of numbered nodes.
//! An engine with typed columns need not turn those into text.

use crate::compile::Compiled;
use crate::engines::sqlite::dialect::as_integer;
use crate::inputs::Source;
use crate::program::Value;
use crate::program::logic::Term;
use crate::rewrite::Purpose;
use crate::rewrite::rules::{Relation, Role};

const INTEGER_TYPES: [&str; 9] =
    ["smallint", "integer", "bigint", "int", "int2", "int4", "int8", "serial", "bigserial"];

pub fn all_integers(compiled: &Compiled) -> bool {
    let holds_integers = |relation: &Relation| match &relation.role {
        Role::Source(Source::Table(table)) => relation.columns.iter().all(|&index| {
            table.column(index).is_some_and(|column| {
                !column.nullable && INTEGER_TYPES.contains(&&*column.declared_type.to_lowercase())
            })
        }),
        Role::Facts { .. } => relation.predicate.is_some_and(|id| {
            let mut values = compiled
                .program
                .predicate(id)
                .facts
                .iter()
                .flat_map(|fact| relation.columns.iter().map(|&index| &fact.values[index]));
            compiled.inputs.of(id).files.is_empty()
                && values.all(|value| matches!(value, Value::Const(text) if as_integer(text).is_some()))
        }),
        Role::Source(_) | Role::Generator(_) | Role::Equal => false,
        _ => true,
    };
    let set = &compiled.set;
    compiled.purpose == Purpose::Answer
        && set.rules.iter().any(|rule| set.source_atom(rule).is_some())
        && set.rules.iter().all(|rule| {
            rule.body.all_atoms().all(|atom| holds_integers(set.relation(atom.predicate)))
                && rule.terms().all(|term| !matches!(term, Term::Const(text) if as_integer(text).is_none()))
        })
}

//! Finds what the values of a program can be. In a search through a graph of numbered nodes all are integers,
//! and an engine with typed columns need not turn those into text.

use super::dialect::Contents;
use super::text::as_integer;
use crate::compile::Compiled;
use crate::inputs::Source;
use crate::program::Value;
use crate::rewrite::rules::{Relation, Role};

const INTEGER_TYPES: [&str; 3] = ["smallint", "integer", "bigint"];
/// No encoding makes a constant of this many bytes too long for an index.
const LONGEST_LISTED: usize = 75;

pub fn of(compiled: &Compiled, numbers_files: bool) -> Contents {
    if compiled.set.computes() {
        Contents::Any
    } else if all_integers(compiled, numbers_files) {
        Contents::Integers
    } else if all_listed(compiled) {
        Contents::Listed
    } else {
        Contents::Any
    }
}

fn all_listed(compiled: &Compiled) -> bool {
    let is_plain = |text: &str| text.len() <= LONGEST_LISTED && !text.contains(char::is_control);
    let predicates = &compiled.program.predicates;
    let mut values = predicates.iter().flat_map(|predicate| &predicate.facts).flat_map(|fact| &fact.values);
    compiled.inputs.by_predicate.iter().all(|input| input.files.is_empty() && input.sources.is_empty())
        && compiled.inputs.fired.is_empty()
        && values.all(|value| !matches!(value, Value::Const(text) if !is_plain(text)))
        && compiled.set.constants().all(is_plain)
}

fn all_integers(compiled: &Compiled, numbers_files: bool) -> bool {
    let holds_integers = |relation: &Relation| match &relation.role {
        Role::Source(Source::Table(table)) => relation.columns.iter().all(|&index| {
            table.column(index).is_some_and(|column| {
                !column.nullable && INTEGER_TYPES.contains(&&*column.declared_type.to_lowercase())
            })
        }),
        Role::Facts { nullable } => relation.predicate.is_some_and(|id| {
            let mut values = compiled
                .program
                .predicate(id)
                .facts
                .iter()
                .flat_map(|fact| relation.columns.iter().map(|&index| &fact.values[index]));
            (compiled.inputs.of(id).files.is_empty() || numbers_files && !nullable.contains(&true))
                && values.all(|value| matches!(value, Value::Const(text) if as_integer(text).is_some()))
        }),
        Role::Source(_) | Role::Generator(_) | Role::Equal => false,
        _ => true,
    };
    let set = &compiled.set;
    compiled.profile.only_answers
        && (numbers_files || set.rules.iter().any(|rule| set.source_atom(rule).is_some()))
        && set
            .rules
            .iter()
            .flat_map(|rule| rule.body.all_atoms())
            .all(|atom| holds_integers(set.relation(atom.predicate)))
        && set.constants().all(|text| as_integer(text).is_some())
}

//! The sums are taken straight from the table and call nothing of ours, so they can use parallel workers.
//! The rows of a group that has a NULL in a key, or a sum that is not finite, are then read as usual.

use super::super::sql;
use super::sources::{field_of, key, title};
use super::{Cell, Postgres};
use crate::codegen::dialect::{Dialect, SourceSpec, Tables};
use crate::codegen::text::{column, list, table_name};
use crate::inputs::Source;

pub fn queries(
    postgres: &Postgres,
    spec: &SourceSpec,
    keys: &[usize],
    summand: Option<usize>,
    sums: &str,
) -> [String; 2] {
    let (Source::Table(table), Some(columns)) = (spec.source, spec.source.columns()) else { return Default::default() };
    let (raw, declared) =
        (|at: usize| format!("k{}", at + 1), |at: usize| columns[spec.columns[at]].declared_type.as_str());
    let stored = |at: usize| {
        let own = &columns[spec.columns[at]];
        key(spec, spec.columns[at], &field_of(&own.name, own.tests_null)).unwrap_or_default()
    };
    let bytewise = |at: usize, text: String| match declared(at).starts_with("character") || declared(at) == "text" {
        true => format!("{text} COLLATE \"C\""),
        false => text,
    };
    // `trim_scale` takes no float, so this fails if the column has become one.
    let total = match summand {
        Some(at) if ["real", "double precision"].contains(&declared(at)) => {
            format!("sum({}::text::numeric)", stored(at))
        }
        Some(at) => format!("sum({})", stored(at)),
        None => "count(*)".to_owned(),
    };
    let grouped = keys.iter().map(|&at| format!("{} AS {}", bytewise(at, stored(at)), raw(at)));
    let value = |&at: &usize| {
        postgres.values.read(&Cell {
            column: raw(at),
            title: title(spec, spec.columns[at]),
            is_plain: false,
            unknown: None,
        })
    };
    let lacks_key: String = keys.iter().map(|&at| format!("{} IS NULL OR ", raw(at))).collect();
    let own_keys = keys.iter().map(|&at| bytewise(at, raw(at))).chain(["0".to_owned()]);
    let numbers = list((1..=keys.len()).map(|number| number.to_string()));
    let fields = [
        ("parts", list(grouped.chain([format!("coalesce(trim_scale({total}), 0) AS total")]))),
        ("table", table_name(table)),
        ("groups", if keys.is_empty() { "HAVING count(*) > 0".to_owned() } else { format!("GROUP BY {numbers}") }),
        ("values", list(keys.iter().map(value).chain([postgres.values.of_text("total::text")]))),
        ("others", list(keys.iter().copied().map(column).chain([summand.map_or("'1'".to_owned(), column)]))),
        ("keys", list(own_keys)),
        ("lacks_key", lacks_key),
        ("view", postgres.table(spec.view)),
        ("sums", sums.to_owned()),
    ];
    [sql!("sums"), sql!("subtotals")]
        .map(|template| postgres.fill(template, &fields.each_ref().map(|(name, text)| (*name, text.as_str()))))
}

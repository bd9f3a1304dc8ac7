//! Integers and short decimals are added where they lie: whole parts and millionths apart, so that nothing is rounded.
//! Any column can hold anything, so the other rows are read as usual, if there are any.

use super::super::sql;
use super::Sqlite;
use super::sources::value;
use crate::codegen::dialect::SourceSpec;
use crate::codegen::text::{column, fill, list, wrapped};
use crate::program::ValueType;

const IS_WHOLE: &str = "+{x} BETWEEN -1000000000 AND 1000000000 AND +{x} = CAST({x} AS INTEGER)";
const IS_SHORT: &str = "+{x} BETWEEN -1e9 AND 1e9 AND +{x} = round({x} * 1e6) / 1e6";
const WHOLE: &str = "sum(CAST({x} AS INTEGER))";
const MILLIONTHS: &str = "CAST(total(round(({x} - CAST({x} AS INTEGER)) * 1e6)) AS INTEGER) || 'e-6'";

pub fn queries(sqlite: &Sqlite, spec: &SourceSpec, keys: &[usize], summand: Option<usize>, sums: &str) -> [String; 2] {
    let raw = |at: usize| format!("k{}", at + 1);
    let mut is_plain: Vec<String> = keys.iter().map(|&at| format!("{} NOT NULL", raw(at))).collect();
    let mut parts = vec!["count(*)".to_owned()];
    if let Some(at) = summand {
        let is_whole = spec.source.columns().is_some_and(|it| it[spec.columns[at]].value_type() == ValueType::Integer);
        let (test, formulas) = if is_whole { (IS_WHOLE, &[WHOLE][..]) } else { (IS_SHORT, &[WHOLE, MILLIONTHS][..]) };
        is_plain.push(fill(test, &[("x", &raw(at))]));
        parts = formulas.iter().map(|formula| fill(formula, &[("x", &raw(at))])).collect();
    }
    let key = |&at: &usize| value(&raw(at), &sqlite.integer(spec, spec.columns[at], &raw(at)), "NULL");
    let named = parts.iter().enumerate().map(|(index, part)| format!("{part} AS part{index}"));
    let groups = list(keys.iter().map(|&at| format!("{} COLLATE BINARY", raw(at))));
    let part = if parts.len() > 1 { "iif(column1, part1, part0)" } else { "part0" };
    let fields = [
        ("parts", list(keys.iter().map(|&at| raw(at)).chain(named))),
        ("is_plain", if is_plain.is_empty() { "1".to_owned() } else { wrapped(&is_plain, " AND ") }),
        ("groups", if keys.is_empty() { "HAVING count(*) > 0".to_owned() } else { format!("GROUP BY {groups}") }),
        ("values", list(keys.iter().map(key).chain([part.to_owned()])).replace('\n', "\n  ")),
        ("halves", if parts.len() > 1 { " CROSS JOIN (VALUES (0), (1))" } else { "" }.to_owned()),
        ("others", list(keys.iter().copied().map(column).chain([summand.map_or("1".to_owned(), column)]))),
        ("view", spec.view.to_owned()),
        ("sums", sums.to_owned()),
    ];
    [sql!("sums"), sql!("subtotals")]
        .map(|template| fill(template, &fields.each_ref().map(|(name, text)| (*name, text.as_str()))))
}

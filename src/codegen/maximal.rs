//! Of two answers that differ only in that one has an unknown where the other has a constant, only the second is given.
//!
//! Comparing all pairs would be quadratic. There are few patterns of unknowns, so each row is blanked out to every
//! pattern that has more of them, and those rows are taken away.

use super::dialect::{Queries, Values};
use super::text::{chain, column, columns, indent, list, wrapped};
use crate::program::{Column, Unknown};

/// The text of an answer column whose value is `value`: NULL for an unknown.
pub fn cell(values: &dyn Values, column: &Column, value: &str, text: String) -> String {
    match column.unknown {
        Unknown::Dropped => text,
        Unknown::Kept | Unknown::Counted(_) => format!("CASE WHEN {} THEN {text} END", values.is_constant(value)),
    }
}

/// The rows of `query` that no other one says more than. `None` if no column keeps its unknowns.
pub fn rows(dialect: &dyn Queries, answer: &[Column], query: &str) -> Option<String> {
    let kept: Vec<usize> = (0..answer.len()).filter(|&at| answer[at].unknown == Unknown::Kept).collect();
    kept.first()?;
    let lacks = |row: &str, at: usize| format!("{row}.{} IS NULL", column(at));
    let each = |condition: &dyn Fn(usize) -> String| kept.iter().map(|&at| condition(at)).collect::<Vec<_>>();
    let blanked = (0..answer.len()).map(|at| match kept.contains(&at) {
        true => format!("CASE WHEN NOT pattern.{0} THEN fuller.{0} END", column(at)),
        false => format!("fuller.{}", column(at)),
    });
    let parts = [
        ("columns", columns(0..answer.len())),
        ("materialized", dialect.materialized().to_owned()),
        ("query", indent(query, 2)),
        ("blanked", wrapped(&blanked.collect::<Vec<_>>(), ", ")),
        ("pattern", list(each(&|at| format!("{} AS {}", lacks("found", at), column(at))))),
        ("lacks_any", chain(&each(&|at| lacks("found", at)), " OR ")),
        (
            "has_as_much",
            wrapped(&each(&|at| format!("(pattern.{} OR NOT {})", column(at), lacks("fuller", at))), " AND "),
        ),
        ("has_more", chain(&each(&|at| format!("pattern.{} AND NOT {}", column(at), lacks("fuller", at))), " OR ")),
    ];
    Some(dialect.settings().prefix.fill(TEMPLATE, &parts.each_ref().map(|(name, text)| (*name, text.as_str()))))
}

const TEMPLATE: &str = "\
WITH dpm_found ({columns}) AS {materialized}(
{query}
)
SELECT * FROM dpm_found
EXCEPT -- A row with an unknown gives way to one that has a constant there.
SELECT {blanked}
FROM (SELECT DISTINCT {pattern} FROM dpm_found AS found WHERE {lacks_any}) AS pattern
CROSS JOIN dpm_found AS fuller
WHERE {has_as_much}
  AND ({has_more})";

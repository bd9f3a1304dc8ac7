//! The isomorphism check: a blocking rule fires only for the first row of each shape.
//!
//! In the shape of `(a, n7, n9, n7)` each unfrozen null gives way to its first column: `(a, ?2, ?3, ?2)`.

use super::Writer;
use super::dialect::Statement;
use super::folds::agree;
use super::query::Query;
use super::text::{column, comment, indent, wrapped};
use crate::program::logic::PredId;
use crate::rowstore::Insert;

impl Writer<'_> {
    /// The condition that `generator` lacks the row `want` of its `want`.
    pub(super) fn is_pending(&self, generator: PredId, want: &str) -> String {
        let key = self.compiled.set.relation(generator).key();
        let fired = Query {
            from: vec![format!("FROM {} AS fired", self.table(generator))],
            conditions: agree("fired", want, key),
            ..Query::default()
        };
        format!("NOT {}", fired.exists(""))
    }

    /// Returns the statement that records the first row of each shape, and keeps later rows out of `query`.
    pub(super) fn check_isomorphism(&self, insert: &Insert, query: &mut Query) -> Statement {
        let (want, alias) = (&insert.rule.body.atoms[0], query.first.clone());
        let row: Vec<String> = (0..want.terms.len()).map(|index| format!("{alias}.{}", column(index))).collect();
        let open: Vec<usize> = (0..row.len()).filter(|&index| self.unfrozen.in_column(want.predicate, index)).collect();
        let unfrozen: Vec<String> = open.iter().map(|&index| self.dialect.values().is_unfrozen(&row[index])).collect();
        let unfrozen = format!("({})", wrapped(&unfrozen, " OR "));
        let (shapes, generator, shape) = (self.dialect.helper("shapes"), insert.table.0, self.shape(&row, &open));

        let mut first = query.clone();
        first.conditions.push(unfrozen.clone());
        let rows = first.select(&format!("{generator}, {alias}.id,\n  {shape}"));
        let earlier = format!(
            "SELECT 1 FROM {shapes} AS seen WHERE seen.generator = {generator} AND seen.first_row <> {alias}.id\n  \
             AND seen.shape = {shape}"
        );
        query.conditions.push(format!("(NOT {unfrozen} OR NOT EXISTS (\n{}))", indent(&earlier, 4)));
        Statement {
            comment: comment("Note the first row of each shape."),
            ..Statement::plain(self.dialect.insert_new(&shapes, "generator, first_row, shape", &rows))
        }
    }

    /// Only the `open` columns of `row` can hold an unfrozen null.
    fn shape(&self, row: &[String], open: &[usize]) -> String {
        let values = self.dialect.values();
        let part = |(index, value): (usize, &String)| {
            if !open.contains(&index) {
                return values.quoted(value);
            }
            let earlier = open.iter().take_while(|&&other| other < index);
            let repeats: String = earlier.map(|&other| format!(" WHEN {} THEN '?{}'", row[other], other + 1)).collect();
            let own = format!("'?{}'", index + 1);
            let first = if repeats.is_empty() { own } else { format!("CASE {value}{repeats} ELSE {own} END") };
            format!("\n    CASE WHEN {} THEN {first} ELSE {} END", values.is_unfrozen(value), values.quoted(value))
        };
        values
            .fingerprint(&row.iter().enumerate().map(part).collect::<Vec<_>>())
            .replace(" \n", "\n")
            .trim_start()
            .to_owned()
    }
}

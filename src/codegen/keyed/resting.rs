//! The rows that a relation has before the loop stay in its table, if the loop changes no row and logs none. The engine
//! hashes a table far faster than it takes rows into a recursive query, and can spill it.

use super::{Keyed, key, union};
use crate::codegen::text::{column, columns, indent, wrapped};
use crate::program::logic::PredId;

impl Keyed<'_, '_> {
    /// Whether the old rows of seeded relations are in the query, and so need a mark.
    pub(super) fn marks_old(&self) -> bool {
        let changes = self.body.equal.is_some() || self.body.bounds.is_some();
        !self.body.seeded.is_empty() && (changes || self.writer.compiled.profile.is_traced)
    }

    pub(super) fn rests(&self, id: PredId) -> bool {
        !self.marks_old() && self.body.seeded.contains(&id)
    }

    /// The table of `id`, or those of its rows that the query starts with.
    pub(super) fn starting_rows(&self, id: PredId) -> String {
        format!("FROM {}{}", self.writer.table(id), if self.rests(id) { " WHERE came = 1" } else { "" })
    }

    /// The rows of `terms` that the table of `id` lacks.
    pub(super) fn unless_resting(&self, id: PredId, terms: &[String]) -> String {
        let same: Vec<String> =
            (0..self.width(id)).map(|at| format!("had.{} = made.{}", column(at), key(at))).collect();
        let same = if same.is_empty() { "true".to_owned() } else { wrapped(&same, " AND ") };
        format!("FROM (\n{}) AS made\nANTI JOIN {} AS had ON {same}", indent(&union(terms), 2), self.writer.table(id))
    }

    /// The statement that gives the table of `id` all its rows after the loop.
    pub(super) fn keep(&self, id: PredId) -> String {
        let (table, rows) = (self.writer.names.of(id), self.rows_in(&self.name, id));
        if !self.rests(id) {
            return format!("CREATE OR REPLACE TEMP TABLE {table} AS {rows};");
        }
        let targets = if self.width(id) == 0 { "unit".to_owned() } else { columns(0..self.width(id)) };
        format!("INSERT INTO {table} ({targets}) {rows}\n  EXCEPT SELECT {targets} {};", self.starting_rows(id))
    }
}

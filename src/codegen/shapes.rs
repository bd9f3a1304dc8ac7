//! The names of invented nulls, and the shapes that the isomorphism check compares.
//!
//! A row's level is the highest among its nulls of blocking rules. In its shape, each null of that level gives way to
//! its first column: `(a, n7, n9, n7)` may have the shape `(a, ?2, n9, ?2)`. The first row of a level and shape invents
//! nulls of that level. Any other goes one level up, once the loop has resumed that often.
//!
//! A summary null is named after a shape that hides the nulls of every level.

use super::dialect::Values;
use super::text::wrapped;
use crate::program::logic::PredId;
use crate::rewrite::nulls::Nulls;
use crate::rewrite::rules::RuleSet;
use crate::rowstore::Insert;

/// No loop goes that high, so a row with a summary null only ever gets summary nulls.
pub const SUMMARY_LEVEL: u32 = 99_999;

/// The columns of a `want` in a query.
pub struct Row {
    pub values: Vec<String>,
    /// Those that can hold a null of a blocking rule.
    pub open: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Namer<'a> {
    pub values: &'a dyn Values,
    pub set: &'a RuleSet,
    /// Where the nulls of blocking rules can be.
    pub blocking: &'a Nulls,
}

impl Namer<'_> {
    /// The nulls of `generator`, whose names have `start` and `end` around the number of each.
    pub fn named(&self, generator: PredId, start: &str, end: &str) -> Vec<String> {
        let relation = self.set.relation(generator);
        let name = |number: usize| self.values.null(&format!("{start}{}.{number}.' || {end}", generator.0));
        (1..=relation.arity - relation.key()).map(name).collect()
    }

    /// The nulls that `generator` invents for the row numbered `id`, which has none of a blocking rule.
    pub fn invented(&self, generator: PredId, id: &str) -> Vec<String> {
        let blocks = self.set.relation(generator).generator().is_some_and(|generator| generator.blocking);
        let named = self.named(generator, if blocks { "'r00000." } else { "'f" }, &self.values.as_text(id));
        let numbered = |(column, name): (usize, String)| self.values.numbered_null(id, column).unwrap_or(name);
        named.into_iter().enumerate().map(numbered).collect()
    }

    /// The row that `insert` fires for, whose columns are `stem` and a number.
    pub fn want_row(&self, insert: &Insert, stem: &str) -> Row {
        let want = &insert.rule.body.atoms[0];
        let values = (1..=want.terms.len()).map(|number| format!("{stem}{number}")).collect();
        Row { values, open: (0..want.terms.len()).filter(|&at| self.blocking.in_column(want.predicate, at)).collect() }
    }

    pub fn summary_shape(&self, row: &Row) -> String {
        self.shape(row, None, |value| Some(self.values.is_blocking(value)))
    }

    /// It starts with the `level` of the row.
    pub fn level_shape(&self, row: &Row, level: &str) -> String {
        // The only null of a row is hidden whatever its level.
        let is_hidden = |value: &str| (row.open.len() > 1).then(|| format!("{} = {level}", self.level_of(value, -1)));
        self.shape(row, Some(self.values.as_text(level)), is_hidden)
    }

    /// The condition that `row` has a null of a blocking rule.
    pub fn has_level(&self, row: &Row) -> String {
        let blocks = row.open.iter().map(|&index| self.values.is_blocking(&row.values[index]));
        format!("({})", wrapped(&blocks.collect::<Vec<_>>(), " OR "))
    }

    pub fn is_summary(&self, value: &str) -> String {
        let values = self.values;
        format!("{} AND substr({}, 1, 1) = 's'", values.is_null(value), values.null_name(value))
    }

    /// The level of `row`.
    pub fn level(&self, row: &Row) -> String {
        match &row.open.iter().map(|&index| self.level_of(&row.values[index], 0)).collect::<Vec<_>>()[..] {
            [only] => only.clone(),
            levels => self.values.greatest(levels),
        }
    }

    /// The level of a null of a blocking rule, and for any other value `otherwise`.
    pub fn level_of(&self, value: &str, otherwise: i32) -> String {
        let (blocks, name) = (self.values.is_blocking(value), self.values.null_name(value));
        format!("CASE WHEN {blocks} THEN CAST(substr({name}, 2, 5) AS int) ELSE {otherwise} END")
    }

    /// `is_hidden` gives the condition for an open column, unless that is always hidden.
    fn shape(&self, row: &Row, level: Option<String>, is_hidden: impl Fn(&str) -> Option<String>) -> String {
        let (values, Row { values: cells, open }) = (self.values, row);
        let part = |(index, value): (usize, &String)| {
            if !open.contains(&index) {
                return values.quoted(value);
            }
            let earlier = open.iter().take_while(|&&other| other < index);
            let repeats: String =
                earlier.map(|&other| format!(" WHEN {} THEN '?{}'", cells[other], other + 1)).collect();
            let own = format!("'?{}'", index + 1);
            let first = if repeats.is_empty() { own } else { format!("CASE {value}{repeats} ELSE {own} END") };
            let Some(is_hidden) = is_hidden(value) else { return first };
            format!("\n    CASE WHEN {is_hidden} THEN {first} ELSE {} END", values.quoted(value))
        };
        let parts: Vec<String> = level.into_iter().chain(cells.iter().enumerate().map(part)).collect();
        values.fingerprint(&parts).replace(" \n", "\n").trim_start().to_owned()
    }
}

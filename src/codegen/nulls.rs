//! The names of invented nulls, and the isomorphism check.
//!
//! A row's level is the highest among its nulls of blocking rules. In its shape, each null of that level gives way to
//! its first column: `(a, n7, n9, n7)` may have the shape `(a, ?2, n9, ?2)`. The first row of a level and shape invents
//! nulls of that level. Any other goes one level up, once the loop has resumed that often.
//!
//! A summary null is named after a shape that hides the nulls of every level.

use super::Writer;
use super::dialect::Statement;
use super::folds::agree;
use super::insert::Moment;
use super::query::Query;
use super::text::{comment, indent, wrapped};
use crate::plan::Action;
use crate::program::logic::PredId;
use crate::rowstore::Insert;

/// An engine would work the level of a wider row out again for each column, if it were not kept apart.
const WIDEST_INLINED: usize = 4;

/// The rows of a `want` that one statement invents nulls for.
pub struct Firing {
    pub remark: &'static str,
    pub query: Query,
    pub nulls: Vec<String>,
}

/// The columns of a `want` in a query.
pub struct Row {
    pub values: Vec<String>,
    /// Those that can hold a null of a blocking rule.
    pub open: Vec<usize>,
}

impl Writer<'_> {
    /// The nulls of `generator`, whose names have `start` and `end` around the number of each.
    pub(super) fn named(&self, generator: PredId, start: &str, end: &str) -> Vec<String> {
        let relation = self.compiled.set.relation(generator);
        let name = |number: usize| self.dialect.values().null(&format!("{start}{}.{number}.' || {end}", generator.0));
        (1..=relation.arity - relation.key()).map(name).collect()
    }

    /// The nulls that `generator` invents for the row numbered `id`, which has none of a blocking rule.
    pub(super) fn invented(&self, generator: PredId, id: &str) -> Vec<String> {
        let blocks = self.compiled.set.relation(generator).generator().is_some_and(|generator| generator.blocking);
        let named = self.named(generator, if blocks { "'r00000." } else { "'f" }, &format!("CAST({id} AS text)"));
        let numbered =
            |(column, name): (usize, String)| self.dialect.values().numbered_null(id, column).unwrap_or(name);
        named.into_iter().enumerate().map(numbered).collect()
    }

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

    /// The row that `insert` fires for, whose columns are `stem` and a number.
    pub(super) fn want_row(&self, insert: &Insert, stem: &str) -> Row {
        let want = &insert.rule.body.atoms[0];
        let values = (1..=want.terms.len()).map(|number| format!("{stem}{number}")).collect();
        Row { values, open: (0..want.terms.len()).filter(|&at| self.blocking.in_column(want.predicate, at)).collect() }
    }

    pub(super) fn summary_shape(&self, row: &Row) -> String {
        self.shape(row, None, |value| Some(self.dialect.values().is_blocking(value)))
    }

    /// It starts with the `level` of the row.
    pub(super) fn level_shape(&self, row: &Row, level: &str) -> String {
        // The only null of a row is hidden whatever its level.
        let is_hidden = |value: &str| (row.open.len() > 1).then(|| format!("{} = {level}", self.level_of(value, -1)));
        self.shape(row, Some(format!("CAST({level} AS text)")), is_hidden)
    }

    /// The condition that `row` has a null of a blocking rule.
    pub(super) fn has_level(&self, row: &Row) -> String {
        let blocks = row.open.iter().map(|&index| self.dialect.values().is_blocking(&row.values[index]));
        format!("({})", wrapped(&blocks.collect::<Vec<_>>(), " OR "))
    }

    /// What must run first, and what `insert` then fires for. `query` is its join.
    pub(super) fn firings(&self, insert: &Insert, query: Query, moment: Moment) -> (Option<Statement>, Vec<Firing>) {
        let alias = query.first.clone();
        let (row, id) = (self.want_row(insert, &format!("{alias}.c")), format!("CAST({alias}.id AS text)"));
        let mut summary = query.clone();
        let (mut query, level) = self.with_level(query, &row);
        let at = |level: &str| {
            self.named(insert.table, &format!("'r' || {} || '.", self.dialect.values().digits(level)), &id)
        };
        let mut summarised = |remark: &'static str, conditions: &[String]| {
            summary.conditions.extend([&[self.in_summary(true)], conditions].concat());
            let nulls = self.named(insert.table, "'s", &self.summary_shape(&row));
            Firing { remark, query: std::mem::take(&mut summary), nulls }
        };
        if insert.action == Action::Summarise {
            let remark = "Give the pending rows of each shape the same nulls.";
            return (None, vec![summarised(remark, &[self.is_pending(insert.table, &alias)])]);
        } else if insert.action == Action::InventPending {
            query.conditions.push(self.is_pending(insert.table, &alias));
            let remark = "Resume: invent nulls, one level up, for the rows that were left pending.";
            return (None, vec![Firing { remark, query, nulls: at(&format!("{level} + 1")) }]);
        }
        let current = self.current.filter(|_| moment == Moment::InLoop);
        let has_bounds = current.is_some() && self.has_bounds();
        query.conditions.extend(has_bounds.then(|| self.in_summary(false)));
        let mut first = query.clone();
        let note = self.check_isomorphism(insert.table, &row, &level, &mut first);
        let remark = "Invent nulls for each row that no isomorphic row came before.";
        let mut firings = vec![Firing { remark, query: first, nulls: at(&level) }];
        if let Some((_, loops)) = current.filter(|(body, _)| !body.resume.is_empty()) {
            let resumed = loops.resumed();
            query.conditions.extend([format!("{resumed} > 0"), format!("{level} < {resumed}")]);
            let remark = "The others go one level up, as far as the loop has resumed.";
            firings.push(Firing { remark, query, nulls: at(&format!("{level} + 1")) });
        }
        firings.extend(has_bounds.then(|| summarised("In a summary, all rows of one shape get the same nulls.", &[])));
        (Some(note), firings)
    }

    pub(super) fn is_summary(&self, value: &str) -> String {
        let values = self.dialect.values();
        format!("{} AND substr({}, 1, 1) = 's'", values.is_null(value), values.null_name(value))
    }

    /// Returns the statement that records the first row of each shape, and keeps later rows out of `query`.
    fn check_isomorphism(&self, generator: PredId, row: &Row, level: &str, query: &mut Query) -> Statement {
        let (alias, blocks, shape) = (query.first.clone(), self.has_level(row), self.level_shape(row, level));
        let (shapes, generator) = (self.dialect.helper("shapes"), generator.0);

        let mut first = query.clone();
        first.conditions.push(blocks.clone());
        let rows = first.select(&format!("{generator}, {alias}.id,\n  {shape}"));
        let earlier = format!(
            "SELECT 1 FROM {shapes} AS seen WHERE seen.generator = {generator} AND seen.first_row <> {alias}.id\n  \
             AND seen.shape = {shape}"
        );
        query.conditions.push(format!("(NOT {blocks} OR NOT EXISTS (\n{}))", indent(&earlier, 4)));
        Statement {
            comment: comment("Note the first row of each level and shape."),
            ..Statement::plain(self.dialect.insert_new(&shapes, "generator, first_row, shape", &rows))
        }
    }

    /// The level of a null of a blocking rule, and for any other value `otherwise`.
    pub(super) fn level_of(&self, value: &str, otherwise: i32) -> String {
        let (blocks, name) = (self.dialect.values().is_blocking(value), self.dialect.values().null_name(value));
        format!("CASE WHEN {blocks} THEN CAST(substr({name}, 2, 5) AS int) ELSE {otherwise} END")
    }

    /// `query`, and the level of its `row`.
    fn with_level(&self, query: Query, row: &Row) -> (Query, String) {
        let level = match &row.open.iter().map(|&index| self.level_of(&row.values[index], 0)).collect::<Vec<_>>()[..] {
            [only] => return (query, only.clone()),
            levels => self.dialect.values().greatest(levels),
        };
        let distinct = if row.open.len() > WIDEST_INLINED { "DISTINCT " } else { "" };
        let rows = indent(&query.select(&format!("{distinct}*, {level} AS level")), 2);
        let (from, level) = (format!("FROM (\n{rows}\n) AS {}", query.first), format!("{}.level", query.first));
        (Query { from: vec![from], conditions: Vec::new(), ..query }, level)
    }

    /// `is_hidden` gives the condition for an open column, unless that is always hidden.
    fn shape(&self, row: &Row, level: Option<String>, is_hidden: impl Fn(&str) -> Option<String>) -> String {
        let (values, Row { values: cells, open }) = (self.dialect.values(), row);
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

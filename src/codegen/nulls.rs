//! The statements that invent nulls behind the isomorphism check, in a loop of rounds.

use super::Writer;
use super::dialect::Statement;
use super::folds::agree;
use super::insert::Moment;
use super::query::Query;
use super::shapes::{Namer, Row};
use super::text::{comment, indent};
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

impl Writer<'_> {
    pub(super) fn namer(&self) -> Namer<'_> {
        Namer { values: self.dialect.values(), set: &self.compiled.set, blocking: &self.blocking }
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

    /// What must run first, and what `insert` then fires for. `query` is its join.
    pub(super) fn firings(&self, insert: &Insert, query: Query, moment: Moment) -> (Option<Statement>, Vec<Firing>) {
        let alias = query.first.clone();
        let (row, id) = (self.namer().want_row(insert, &format!("{alias}.c")), format!("CAST({alias}.id AS text)"));
        let mut summary = query.clone();
        let (mut query, level) = self.with_level(query, &row);
        let at = |level: &str| {
            self.namer().named(insert.table, &format!("'r' || {} || '.", self.dialect.values().digits(level)), &id)
        };
        let mut summarised = |remark: &'static str, conditions: &[String]| {
            summary.conditions.extend([&[self.in_summary(true)], conditions].concat());
            let nulls = self.namer().named(insert.table, "'s", &self.namer().summary_shape(&row));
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

    /// Returns the statement that records the first row of each shape, and keeps later rows out of `query`.
    fn check_isomorphism(&self, generator: PredId, row: &Row, level: &str, query: &mut Query) -> Statement {
        let (alias, blocks, shape) =
            (query.first.clone(), self.namer().has_level(row), self.namer().level_shape(row, level));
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

    /// `query`, and the level of its `row`.
    fn with_level(&self, query: Query, row: &Row) -> (Query, String) {
        let level = self.namer().level(row);
        if row.open.len() == 1 {
            return (query, level);
        }
        let distinct = if row.open.len() > WIDEST_INLINED { "DISTINCT " } else { "" };
        let rows = indent(&query.select(&format!("{distinct}*, {level} AS level")), 2);
        let (from, level) = (format!("FROM (\n{rows}\n) AS {}", query.first), format!("{}.level", query.first));
        (Query { from: vec![from], conditions: Vec::new(), ..query }, level)
    }
}

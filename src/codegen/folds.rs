//! The statements that fold the terms of an aggregate, and that add up the rows of a source.

use super::Writer;
use super::dialect::{Stage, Statement};
use super::insert::{Moment, describe, report_code};
use super::objects::Object;
use super::query::Query;
use super::select::{Scope, Selector, blame};
use super::text::{column, columns, indent, list, wrapped};
use crate::program::logic::Aggregate;
use crate::rewrite::rules::PlainRule;
use crate::rowstore::Insert;

/// The columns of its source that a rule for subtotals keeps.
pub fn subtotal_keys(rule: &PlainRule) -> Vec<usize> {
    rule.head.vars().filter(|&var| rule.body.reads(var)).map(|var| var.0).collect()
}

/// The columns of `alias` as `Computing::fold` takes them. The value is the last of `width`.
pub fn as_terms(alias: &str, groups: usize, width: usize) -> String {
    list(
        (0..groups)
            .map(|index| format!("{alias}.{}", column(index)))
            .chain([format!("{alias}.{} AS v", column(width - 1))]),
    )
}

/// The condition that the first `length` columns of two rows are equal.
pub fn agree(left: &str, right: &str, length: usize) -> Vec<String> {
    (0..length).map(|index| format!("{left}.{0} = {right}.{0}", column(index))).collect()
}

/// The query for the value of every group of the fold's `rule`.
pub fn whole(scope: &dyn Scope, rule: &PlainRule, function: Aggregate) -> String {
    let (groups, terms) = (rule.head.terms.len() - 1, &rule.body.atoms[0]);
    let rows =
        format!("SELECT {} FROM {} AS term", as_terms("term", groups, terms.terms.len()), scope.table(terms.predicate));
    scope.dialect().fold(function, groups, &rows, &blame(scope, rule.clause))
}

impl Writer<'_> {
    fn fill_with(&self, insert: &Insert, rows: &str) -> String {
        format!("INSERT INTO {} ({})\n{rows}", self.table(insert.table), columns(0..insert.rule.head.terms.len()))
    }

    pub(super) fn subtotals(&mut self, insert: &Insert, summand: Option<usize>) {
        let (rule, name) = (insert.rule, format!("{}__sums", self.names.of(insert.table)));
        let Some(spec) = self.specs.iter().find(|spec| spec.relation == rule.body.atoms[0].predicate) else { return };
        let [sums, rows] = self.dialect.subtotals(spec, &subtotal_keys(rule), summand, &self.dialect.table(&name));
        self.sql(Stage::Setup.of(format!("{}CREATE TEMP TABLE {name} AS\n{sums};", describe(self.compiled, rule))));
        self.made.push(Object { kind: "TABLE", name });
        let statement =
            Statement { report: Some(report_code(rule)), ..Statement::plain(self.fill_with(insert, &rows)) };
        self.sql(self.dialect.statement(&statement));
    }

    pub(super) fn fold(&self, insert: &Insert, function: Aggregate, moment: Moment) -> Vec<Statement> {
        let (rule, is_in_loop) = (insert.rule, moment == Moment::InLoop);
        let rows = if is_in_loop { self.improvements(insert, function) } else { whole(self, rule, function) };
        let sql = match self.current.filter(|_| is_in_loop) {
            Some((_, loops)) => loops.replace(&self.spec(insert.table), &rows),
            None => self.fill_with(insert, &rows),
        };
        let mut statements = Vec::from_iter(self.trace_fold(rule, &rows));
        let grows = self.slots.get(&insert.table).copied().filter(|_| is_in_loop);
        statements.push(Statement { grows, report: Some(report_code(rule)), ..Statement::plain(sql) });
        statements[0].comment = describe(self.compiled, rule);
        statements
    }

    /// The query for the groups whose value the new terms change, with that value. A sum is taken anew from all terms
    /// of such a group, since it is rounded. For the others, the value so far stands for the old terms.
    fn improvements(&self, insert: &Insert, function: Aggregate) -> String {
        let (dialect, terms) = (self.dialect, &insert.rule.body.atoms[0]);
        let (groups, width) = (insert.rule.head.terms.len() - 1, terms.terms.len());
        let new = Selector::new(self, None).query(&insert.join);
        let keys = (0..groups).map(|index| format!("{}.{}", new.first, column(index)));
        let changed = new.select(&format!("DISTINCT {}", if groups == 0 { "0".to_owned() } else { list(keys) }));
        let of_changed = |table: String, width: usize| {
            let join = dialect.join(&table, "known", &wrapped(&agree("known", "changed", groups), " AND "), true);
            format!("SELECT {} FROM (\n{}\n) AS changed\n{join}", as_terms("known", groups, width), indent(&changed, 2))
        };
        let rows = match function.is_extreme() {
            true => format!(
                "{}\nUNION ALL\n{}",
                new.select(&as_terms(&new.first, groups, width)),
                of_changed(self.table(insert.table), groups + 1)
            ),
            false => of_changed(self.table(terms.predicate), width),
        };
        let folded = dialect.fold(function, groups, &rows, &blame(self, insert.rule.clause));
        let from = vec![format!("FROM {} AS known", self.table(insert.table))];
        let is_known = Query { from, conditions: agree("known", "folded", groups + 1), ..Query::default() }
            .exists(dialect.fence());
        format!("SELECT * FROM (\n{}\n) AS folded\nWHERE NOT {is_known}", indent(&folded, 2))
    }
}

//! The statements that fold the terms of an aggregate, and that add up the rows of a source.

use super::Writer;
use super::dialect::Statement;
use super::insert::{Moment, describe, report_code};
use super::query::Query;
use super::select::{Scope, Selector, blame};
use super::text::{column, columns, indent, list, wrapped};
use crate::program::logic::Aggregate;
use crate::rewrite::rules::{PlainRule, Role};
use crate::rowstore::Insert;

/// The columns of its source that a rule for subtotals keeps.
pub fn subtotal_keys(rule: &PlainRule) -> Vec<usize> {
    rule.head.vars().filter(|&var| rule.body.reads(var)).map(|var| var.0).collect()
}

/// The columns of `alias` as `Computing::fold` takes them. The value is the last of `width`.
fn as_terms(alias: &str, groups: usize, width: usize) -> String {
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
    /// Gives `None` for an insert of any other kind.
    pub(super) fn fold(&self, insert: &Insert, moment: Moment) -> Option<Vec<Statement>> {
        let (rule, relation) = (insert.rule, self.compiled.set.relation(insert.table));
        let fill =
            |rows: &str| format!("INSERT INTO {} ({})\n{rows}", self.table(insert.table), columns(0..relation.arity));
        let (rows, sql) = match &relation.role {
            Role::Subtotals { summand } => {
                let spec = self.specs.iter().find(|spec| spec.relation == rule.body.atoms[0].predicate)?;
                (None, fill(&self.dialect.subtotals(spec, &subtotal_keys(rule), *summand)))
            }
            Role::Fold(fold) if moment == Moment::InLoop => {
                let rows = self.improvements(insert, fold.function);
                (Some(rows.clone()), self.dialect.replace(&self.spec(insert.table), &rows))
            }
            Role::Fold(fold) => {
                let rows = whole(self, rule, fold.function);
                (Some(rows.clone()), fill(&rows))
            }
            _ => return None,
        };
        let mut statements = Vec::from_iter(rows.and_then(|rows| self.trace_fold(rule, &rows)));
        let grows = self.slots.get(&insert.table).copied().filter(|_| moment == Moment::InLoop);
        statements.push(Statement { grows, report: Some(report_code(rule)), ..Statement::plain(sql) });
        statements[0].comment = describe(self.compiled, rule);
        Some(statements)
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

//! The log from which proofs are read. Only `explain` has one.
//!
//! Just before a rule inserts its rows, the same join notes each of them with the rule and the values of its
//! variables. The first note on a row stays, so the reasons of a row are always older than the row.

use super::Writer;
use super::dialect::{Dialect, Statement};
use super::folds::agree;
use super::query::Query;
use super::select::Selector;
use super::text::{chain, column, columns};
use crate::program::logic::PredId;
use crate::rewrite::rules::PlainRule;
use crate::rowstore::{Insert, Join};

/// The reason of a row that a merge made. Its details are the row it was made from.
pub const MERGED: &str = "merged";
/// Stands for a relation in the note on a null's hook. The details are the parent and the pair that says so.
pub const HOOK: &str = "hook";

/// The reason of a row of a fold. Its details are how many terms it rests on, and the rows of the first of them.
pub const FOLDED: &str = "folded";
const MOST_TERMS: usize = 50;

fn escaped(dialect: &dyn Dialect, value: &str) -> String {
    format!("replace(replace({}, '%', '%25'), '|', '%7C')", dialect.values().portable(&format!("({value})")))
}

/// `head|value|value`, with `%` and `|` escaped in the values.
pub fn record(dialect: &dyn Dialect, head: &str, values: &[String]) -> String {
    let values = values.iter().map(|value| escaped(dialect, value));
    chain(&[format!("'{head}'")].into_iter().chain(values).collect::<Vec<_>>(), " || '|' || ")
}

/// What `record` gives in SQL.
pub fn key(head: &str, values: &[String]) -> String {
    values.iter().fold(head.to_owned(), |key, value| key + "|" + &value.replace('%', "%25").replace('|', "%7C"))
}

/// The head and the values of a record.
pub fn parse(record: &str) -> (String, Vec<String>) {
    let mut parts = record.split('|').map(|part| part.replace("%7C", "|").replace("%25", "%"));
    (parts.next().unwrap_or_default(), parts.collect())
}

/// The query for the reason of the row with this key.
pub fn reason_query(dialect: &dyn Dialect, key: &str) -> String {
    format!(
        "SELECT reason FROM {} WHERE fact = {}",
        dialect.helper("proof"),
        dialect.values().fingerprint(&[dialect.values().string(key)])
    )
}

impl Writer<'_> {
    pub(super) fn create_trace(&mut self) {
        if self.compiled.profile.is_traced {
            self.create_helper("proof", "fact text PRIMARY KEY, reason text");
        }
    }

    /// The two columns of a note.
    pub(super) fn noted(&self, fact: (&str, &[String]), reason: &str) -> String {
        format!("{}, {reason}", self.dialect.values().fingerprint(&[record(self.dialect, fact.0, fact.1)]))
    }

    /// Adds the notes that the query `rows` gives, if there is a log.
    pub(super) fn log(&self, rows: impl FnOnce() -> String) -> Option<Statement> {
        let mut rows = self.compiled.profile.is_traced.then(rows)?;
        if self.has_bounds() {
            rows = format!("SELECT * FROM ({rows}) AS noted WHERE {}", self.in_summary(false));
        }
        Some(Statement::plain(self.dialect.insert_new(&self.dialect.helper("proof"), "fact, reason", &rows)))
    }

    fn note(&self, fact: (&str, &[String]), reason: String, rows: impl Fn(&str) -> String) -> Option<Statement> {
        self.log(|| rows(&self.noted(fact, &reason)))
    }

    /// The reason for a match of `rule`, where `query` has all its variables.
    pub(super) fn flat_reason(&self, rule: &PlainRule, query: &Query) -> String {
        let index = self.compiled.set.rules.element_offset(rule).unwrap_or_default();
        format!("'{index}' || {}", self.bindings(&mut Selector::new(self, None), &Join::default(), query, 0))
    }

    /// Notes the rows that `query`, the join of `insert`, gives as `head`.
    pub(super) fn trace(&self, insert: &Insert, query: &Query, head: &[String]) -> Option<Statement> {
        self.note((&insert.table.0.to_string(), head), self.reason(insert, query)?, |values| query.select(values))
    }

    /// Notes one match of a goal, as a row without values.
    pub(super) fn trace_goal(&self, insert: &Insert) -> Option<Statement> {
        if !self.compiled.profile.is_traced {
            return None;
        }
        let query = Selector::new(self, None).query(&insert.join);
        let rows = |values: &str| query.select(values) + "\nLIMIT 1";
        self.note((&insert.table.0.to_string(), &[]), self.reason(insert, &query)?, rows)
    }

    /// The index of the rule, and then the number and the value of each variable of one match.
    fn reason(&self, insert: &Insert, query: &Query) -> Option<String> {
        if !self.compiled.profile.is_traced {
            return None;
        }
        let index = self.compiled.set.rules.element_offset(insert.rule)?;
        let mut selector = Selector::new(self, None);
        // Its aliases must not hide those of `query`.
        selector.query(&insert.join);
        Some(format!("'{index}' || {}", self.bindings(&mut selector, &insert.join, query, 0)))
    }

    /// The variables of `query` after the `outer` ones, and those of one match of each part that need only exist.
    fn bindings(&self, selector: &mut Selector, join: &Join, query: &Query, outer: usize) -> String {
        let mut parts = vec!["''".to_owned()];
        for (var, value) in query.values.iter().skip(outer) {
            let binding = format!("'|{}|' || {}", var.0, escaped(self.dialect, value));
            parts.push(if query.optional.contains(var) { format!("coalesce({binding}, '')") } else { binding });
        }
        for inner in &join.exists {
            let nested = selector.nested(inner, query);
            parts.push(format!(
                "({} LIMIT 1)",
                nested.select(&self.bindings(selector, inner, &nested, query.values.len()))
            ));
        }
        chain(&parts, " || ")
    }

    /// Notes the `rows` that the fold's `rule` is about to give. A `min` or a `max` rests on one term.
    pub(super) fn trace_fold(&self, rule: &PlainRule, rows: &str) -> Option<Statement> {
        self.log(|| self.fold_notes(rule, rows, &self.table(rule.body.atoms[0].predicate)))
    }

    /// The query for those notes, where the terms are in `table`.
    pub(super) fn fold_notes(&self, rule: &PlainRule, rows: &str, table: &str) -> String {
        let (dialect, terms) = (self.dialect, &rule.body.atoms[0]);
        let (arity, width) = (rule.head.terms.len(), terms.terms.len());
        let is_extreme =
            self.compiled.set.relation(rule.head.predicate).fold().is_some_and(|it| it.function.is_extreme());
        let of = |alias: &str, length: usize| {
            (0..length).map(|index| format!("{alias}.{}", column(index))).collect::<Vec<_>>()
        };
        let own = Query {
            from: vec![format!("FROM {table} AS term")],
            conditions: agree("term", "result", arity - usize::from(!is_extreme)),
            ..Query::default()
        };
        let first = format!("{}\nORDER BY {} LIMIT {MOST_TERMS}", own.select("*"), columns(0..width));
        let listed = dialect.joined(&record(dialect, "", &of("shown", width)));
        let reason =
            format!("'{FOLDED}|' || ({}) || (SELECT {listed} FROM ({first}) AS shown)", own.select("count(*)"));
        let values = self.noted((&rule.head.predicate.0.to_string(), &of("result", arity)), &reason);
        format!("SELECT {values}\nFROM ({rows}) AS result")
    }

    pub(super) fn trace_merge(&self, table: PredId, new: &[String], old: &[String], rows: &str) -> Option<Statement> {
        self.note((&table.0.to_string(), new), record(self.dialect, MERGED, old), |values| {
            format!("SELECT {values}\n{rows}")
        })
    }

    pub(super) fn trace_hooks(&self, equal: PredId) -> impl Iterator<Item = Statement> {
        let hooks = format!("{} AS h", self.dialect.helper("hooks"));
        ["h.child = e.c1 AND h.parent = e.c2", "h.child = e.c2 AND h.parent = e.c1"].into_iter().filter_map(move |on| {
            let rows = |values: &str| {
                format!("SELECT {values}\nFROM {} AS e CROSS JOIN {hooks} WHERE {on}", self.table(equal))
            };
            let reason = record(self.dialect, HOOK, &["h.parent", "e.c1", "e.c2"].map(str::to_owned));
            self.note((HOOK, &["h.child".to_owned()]), reason, rows)
        })
    }
}

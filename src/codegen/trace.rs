//! The log from which proofs are read. Only `explain` has one.
//!
//! Just before a rule inserts its rows, the same join notes each of them with the rule and the values of its
//! variables. The first note on a row stays, so the reasons of a row are always older than the row.

use super::Writer;
use super::dialect::{Dialect, Statement};
use super::select::Query;
use super::text::chain;
use crate::plan::Insert;
use crate::program::logic::{PredId, distinct};
use crate::rewrite::Purpose;

/// The reason of a row that a merge made. Its details are the row it was made from.
pub const MERGED: &str = "merged";
/// Stands for a relation in the note on a null's hook. The details are the parent and the pair that says so.
pub const HOOK: &str = "hook";

/// `head|value|value`, with `%` and `|` escaped in the values.
fn record(dialect: &dyn Dialect, head: &str, values: &[String]) -> String {
    let values = values
        .iter()
        .map(|value| format!("replace(replace({}, '%', '%25'), '|', '%7C')", dialect.portable(&format!("({value})"))));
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
        dialect.fingerprint(&[dialect.string(key)])
    )
}

impl Writer<'_> {
    pub(super) fn create_trace(&self) -> Option<String> {
        let name = self.dialect.settings().prefix.name("proof");
        (self.compiled.purpose == Purpose::Prove)
            .then(|| format!("CREATE TEMP TABLE {name} (fact text PRIMARY KEY, reason text);"))
    }

    fn note(
        &self,
        fact: (&str, &[String]),
        reason: (&str, &[String]),
        rows: impl Fn(&str) -> String,
    ) -> Option<Statement> {
        let dialect = self.dialect;
        (self.compiled.purpose == Purpose::Prove).then(|| {
            let values = format!(
                "{}, {}",
                dialect.fingerprint(&[record(dialect, fact.0, fact.1)]),
                record(dialect, reason.0, reason.1)
            );
            Statement::plain(dialect.insert_new(&dialect.helper("proof"), "fact, reason", &rows(&values)))
        })
    }

    /// The reason is the index of the rule, with the values of its body's variables in their order.
    pub(super) fn trace(&self, insert: &Insert, query: &Query, head: &[String]) -> Option<Statement> {
        if self.compiled.purpose != Purpose::Prove {
            return None;
        }
        let index = self.compiled.set.rules.element_offset(insert.rule)?;
        let value = |var| query.values.get(&var).cloned().unwrap_or_else(|| "''".to_owned());
        let bindings: Vec<String> = distinct(insert.rule.body.vars()).into_iter().map(value).collect();
        self.note((&insert.table.0.to_string(), head), (&index.to_string(), &bindings), |values| query.select(values))
    }

    pub(super) fn trace_merge(&self, table: PredId, new: &[String], old: &[String], rows: &str) -> Option<Statement> {
        self.note((&table.0.to_string(), new), (MERGED, old), |values| format!("SELECT {values}\n{rows}"))
    }

    pub(super) fn trace_hooks(&self, equal: PredId) -> impl Iterator<Item = Statement> {
        let hooks = format!("{} AS h", self.dialect.helper("hooks"));
        ["h.child = e.c1 AND h.parent = e.c2", "h.child = e.c2 AND h.parent = e.c1"].into_iter().filter_map(move |on| {
            let rows = |values: &str| {
                format!("SELECT {values}\nFROM {} AS e CROSS JOIN {hooks} WHERE {on}", self.table(equal))
            };
            self.note((HOOK, &["h.child".to_owned()]), (HOOK, &["h.parent", "e.c1", "e.c2"].map(str::to_owned)), rows)
        })
    }
}

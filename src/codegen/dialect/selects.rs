//! One statement that creates nothing. Its dialect is made with `Settings::single`, so its values call no runtime.

use super::SourceSpec;

/// A source as common table expressions.
pub struct SourceQueries {
    /// Its rows as stored, with the columns `k<n>`. It gets the view's name and `__rows`.
    pub rows: String,
    /// What `Sources::source` would make a view of.
    pub values: String,
    /// A query for a message, if a setting or a type would give wrong values. It may mention `Selects::settings`.
    pub hazard: Option<String>,
    /// What only a catalog could have told about it, and a script would have asked.
    pub unknown: Option<&'static str>,
}

pub trait Selects {
    /// A query that has a row if this connection can make no temporary table.
    fn is_read_only(&self) -> Option<&'static str>;
    fn source_queries(&self, spec: &SourceSpec) -> SourceQueries;
    /// The name and the query of a common table expression that tells how the session is set up.
    fn settings_query(&self) -> Option<(String, String)>;
    /// The common table expressions that stand for the functions which `statement` calls.
    fn functions(&self, statement: &str) -> Vec<String>;
    /// The condition that finds, by index, at least the rows whose column at `position` in the view is `text`.
    fn seek(&self, spec: &SourceSpec, alias: &str, position: usize, text: &str) -> Option<String>;
    /// The labelled null that is known by `tag` and the values `parts`.
    fn skolem(&self, tag: &str, parts: &[String]) -> String;
    /// The constant `value` as a text column of the result.
    fn answer(&self, value: &str) -> String;
    /// Joins the recursive `terms` of the query `name`, each of which reads it once.
    fn recursive_terms(&self, name: &str, terms: &[String]) -> String;
    /// A last clause that fails the statement with the `message` of each row of `errors`. It must be evaluated before the
    /// first row and even if there is none, which no condition is sure to be.
    fn fail_with(&self, errors: &str) -> String;
}

//! One statement. Its values are those of a script, and so are its functions.

use super::Sqlite;
use super::computing::functions;
use super::sources::rows_query;
use crate::codegen::dialect::{Dialect, Selects, SourceQueries, SourceSpec, Sources, Values};
use crate::codegen::objects::needed;
use crate::codegen::text::chain;
use crate::inputs::Source;

impl Selects for Sqlite {
    /// Temporary tables live apart from the database.
    fn is_read_only(&self) -> Option<&'static str> {
        None
    }

    fn source_queries(&self, spec: &SourceSpec) -> SourceQueries {
        let is_untyped = matches!(spec.source, Source::Select(query) if query.columns.is_none());
        let unknown = is_untyped.then_some("whether a column is Boolean, so 1 and 0 stay numbers");
        SourceQueries { rows: rows_query(self, spec), values: self.values_query(spec), hazard: None, unknown }
    }

    fn settings_query(&self) -> Option<(String, String)> {
        None
    }

    fn functions(&self, statement: &str) -> Vec<String> {
        let functions = self.fill(&functions(), &[]);
        let define = |paragraph: &str| {
            let query = paragraph.replacen(" AS SELECT ", " AS NOT MATERIALIZED (SELECT ", 1).replacen(
                "CREATE TEMP VIEW ",
                "",
                1,
            );
            format!("{})", query.trim_end().trim_end_matches(';'))
        };
        needed(&functions, &self.0.prefix, [statement].into_iter()).into_iter().map(define).collect()
    }

    fn seek(&self, spec: &SourceSpec, alias: &str, position: usize, text: &str) -> Option<String> {
        let key = format!("SELECT {} AS v", self.constant(text));
        (!text.starts_with(r"\x")).then(|| self.lookup(spec.view, alias, position, &key, Some(text)))
    }

    /// Each part comes with its kind and its length. `quote` would double the length of a null at each step.
    fn skolem(&self, tag: &str, parts: &[String]) -> String {
        let part = |value: &String| {
            format!("substr(typeof({value}), 1, 1) || length(CAST({value} AS BLOB)) || ':' || {value}")
        };
        self.null(&chain(&[format!("'{tag}'")].into_iter().chain(parts.iter().map(part)).collect::<Vec<_>>(), " || "))
    }

    fn answer(&self, value: &str) -> String {
        self.text(value)
    }

    fn recursive_terms(&self, _: &str, terms: &[String]) -> String {
        terms.join("\nUNION\n")
    }

    fn fail_with(&self, errors: &str) -> String {
        format!(
            "LIMIT (SELECT coalesce(json_extract('{{}}', 'dpm2sql: ' || group_concat(message, '; ')), -1) FROM {errors})"
        )
    }
}

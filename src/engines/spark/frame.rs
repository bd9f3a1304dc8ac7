//! What surrounds the work: the scratch schema, the clean-up, the notices and the error.

use super::macros::filled;
use super::text::{string, with_safe_comments};
use super::{Writer, sql};
use crate::codegen::dialect::Publication;
use crate::codegen::inputs::summary;
use crate::codegen::text::{comment, indent, list};
use crate::diagnostic::Diagnostic;
use crate::options::{Options, Target};

pub const RAISE: &str = "IF v_error <> '' THEN SELECT raise_error('dpm2sql: ' || v_error); END IF;";
const DEFAULT_STEM: &str = "dpm2sql";
/// A metastore takes 128 characters, and the run adds 29.
const LONGEST_STEM: usize = 90;

/// Where the working tables go. The schema and its folder both end in the name of the run, so neither is ever the user's.
pub struct Scratch<'a> {
    stem: &'a str,
    location: Option<&'a str>,
}

impl<'a> Scratch<'a> {
    pub fn of(options: &'a Options) -> Result<Self, Diagnostic> {
        let (stem, location) =
            (options.scratch.as_deref().unwrap_or(DEFAULT_STEM), options.scratch_location.as_deref());
        let is_word = |word: &str| {
            word.starts_with(|c: char| c.is_ascii_alphabetic())
                && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        if stem.len() > LONGEST_STEM || !stem.splitn(2, '.').all(is_word) {
            let help = format!("write NAME or CATALOG.NAME, in up to {LONGEST_STEM} letters, digits and `_`");
            return Err(Diagnostic::error("scratch", format!("`{stem}` cannot start the name of a schema")).help(help));
        }
        if location.is_some_and(|location| location.trim().is_empty()) {
            return Err(Diagnostic::error("scratch", "the location of the scratch schema is empty"));
        }
        Ok(Self { stem, location })
    }

    /// It fails if the schema exists, so what is dropped at the end is the script's own.
    fn create(&self) -> String {
        let Some(location) = self.location else { return "CREATE SCHEMA IDENTIFIER(v_schema);".to_owned() };
        let own = self.stem.rsplit('.').next().unwrap_or_default();
        let folder = string(&format!("{}/{own}_", location.trim_end_matches('/')));
        let clause = string(&format!(" LOCATION {}", &folder[..folder.len() - 1]));
        format!("SET v_sql = 'CREATE SCHEMA ' || v_schema || {clause} || v_run || '\\'';\nEXECUTE IMMEDIATE v_sql;")
    }
}

impl Writer<'_> {
    fn title(&self, scratch: &Scratch, publication: Option<&Publication>) -> String {
        let mut lines = summary(self.compiled, Target::Spark);
        lines.extend((self.tables > 0).then(|| {
            format!("It makes the schema {}_<run>, and drops it unless Spark fails or is stopped.", scratch.stem)
        }));
        lines.extend(
            publication
                .map(|it| format!("It publishes {}.", list(it.tables.iter().map(|table| table.name.to_string())))),
        );
        lines.push("Warnings are left in the temporary view dpm2sql_notices.".to_owned());
        lines.iter().map(|line| comment(line)).collect::<String>().trim_end().to_owned()
    }

    /// The whole script. The `opening` comes before the schema is made, so a mistake in a source leaves none.
    pub(super) fn frame(
        &self,
        scratch: &Scratch,
        opening: &[String],
        forget: Option<String>,
        publication: Option<&Publication>,
    ) -> String {
        let (has_schema, work) = (self.tables > 0, self.statements.join("\n\n"));
        let may_fail = work.lines().any(|line| line.trim_start().starts_with("SET (v_error) = "));
        let mut variables = Vec::from_iter(
            has_schema.then(|| format!("DECLARE v_schema STRING DEFAULT '{}_' || v_run;", scratch.stem)),
        );
        variables
            .extend(may_fail.then(|| "DECLARE v_error STRING;".to_owned()).into_iter().chain(self.variables.clone()));

        let mut body = opening.to_vec();
        body.extend(has_schema.then(|| scratch.create()));
        body.push(if may_fail { format!("work: BEGIN\n{}\nEND work;", indent(&work, 2)) } else { work });
        let warnings = if self.warnings.is_empty() { "array('')" } else { "v_warnings" };
        let mut ending = Vec::from_iter(has_schema.then(|| "DROP SCHEMA IDENTIFIER(v_schema) CASCADE;".to_owned()));
        ending.extend(forget.into_iter().chain([filled(sql!("notices"), &[("warnings", warnings.to_owned())])]));
        ending.extend(may_fail.then(|| RAISE.to_owned()));
        body.push(comment("==== Leave only the notices ====") + &ending.join("\n"));
        let parts = [
            ("title", self.title(scratch, publication)),
            ("variables", variables.iter().map(|variable| format!("\n  {variable}")).collect()),
            ("body", indent(&body.join("\n\n"), 2)),
        ];
        with_safe_comments(&filled(sql!("script"), &parts))
    }
}

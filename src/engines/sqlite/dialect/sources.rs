//! The views through which a script reads the user's tables in place.

use super::super::sql;
use super::Sqlite;
use crate::catalog::Table;
use crate::catalog::namesakes::Rivals;
use crate::codegen::dialect::{Dialect, Piece, SourceSpec, Sources, Stage, Stores, Values};
use crate::codegen::text::{chain, column, fill, identifier, indent, list, table_name};
use crate::inputs::Source;

impl Sources for Sqlite {
    fn before_reading(&self, specs: &[SourceSpec]) -> Vec<Piece> {
        let mut pieces = Vec::new();
        if specs.iter().any(|spec| matches!(spec.source, Source::Named(_))) {
            pieces.push(Stage::Setup.of(self.fill(sql!("fallback"), &[])));
        }
        if specs.iter().flat_map(|spec| &spec.select).any(|select| says_like(select)) {
            pieces.push(Stage::Setup.of("PRAGMA case_sensitive_like = off;"));
        }
        pieces
    }

    /// A table of the wrong width is reported in our words before the first statement over it fails in SQLite's.
    fn after_sources(&self, specs: &[SourceSpec]) -> Option<Piece> {
        specs
            .iter()
            .any(|spec| matches!(spec.source, Source::Named(_)))
            .then(|| Stage::Setup.of(sql!("raise").trim_end()))
    }

    /// One view of the rows as stored, with the columns `k<n>`, and one above it that adds their values.
    fn source(&self, spec: &SourceSpec) -> (String, Vec<String>) {
        let mut statements = Vec::new();
        let query = match spec.source {
            Source::Named(rivals) => named(self, spec, rivals, &mut statements),
            Source::Table(table) => format!("SELECT {} FROM {} AS s", table_columns(spec, table), table_name(table)),
            Source::Select(..) => format!("SELECT * FROM (\n{}\n)", spec.select.as_deref().unwrap_or_default()),
            Source::Stored { store, table } => {
                return (self.stored(spec, &self.store_object(store, table)), vec![spec.view.to_owned()]);
            }
        };
        let rows = format!("{}__rows", spec.view);
        let raw = |index: usize| format!("s.k{}", index + 1);
        // `quote` would stop at a NUL.
        let cell = |&index: &usize| format!("iif(typeof({0}) = 'text', hex({0}) || '.', quote({0}))", raw(index));
        let row = chain(&spec.columns.iter().map(cell).collect::<Vec<_>>(), " || ',' || ");
        let value = |at: usize, index: usize| {
            let otherwise = match spec.source.is_nullable(index) {
                true => self.null(&format!("'e{}.{}:' || {row}", spec.view, at + 1)),
                false => self.changed(spec, index, &raw(index)),
            };
            value(&raw(index), &integer(spec.source, index, &raw(index), &rows), &otherwise)
        };
        statements.push(format!(
            "CREATE TEMP VIEW {rows} ({}) AS\n{query};",
            list((1..=spec.arity).map(|n| format!("k{n}")))
        ));
        statements.push(view(spec, &rows, raw, value));
        (statements.join("\n"), vec![rows, spec.view.to_owned()])
    }

    fn lookup(&self, view: &str, alias: &str, index: usize, keys: &str, known: Option<&str>) -> String {
        let key = format!("k{}", index + 1);
        let bytes = match known.is_none_or(|text| text.starts_with(r"\x")) {
            true => self.fill(sql!("unhex"), &[("view", view), ("key", &key), ("value", &column(index))]),
            false => "v || ''".to_owned(),
        };
        let (column, bytes) = (format!("{alias}.{key}"), bytes.replace('\n', "\n    "));
        fill(sql!("lookup"), &[("column", &column), ("bytes", &bytes), ("keys", &indent(keys, 6))])
    }

    fn torn(&self) -> Option<&'static str> {
        None
    }
}

impl Sqlite {
    fn stored(&self, spec: &SourceSpec, table: &str) -> String {
        let raw = |index: usize| format!("s.{}", column(index));
        view(spec, table, raw, |_, index| {
            let null = self.null(&format!("'es' || s.n{}", index + 1));
            fill(sql!("stored_value"), &[("raw", &raw(index)), ("unknown", &null)])
        })
    }

    /// Fails the statement that meets a NULL where the catalog ruled one out.
    fn changed(&self, spec: &SourceSpec, index: usize, raw: &str) -> String {
        let name = spec.source.columns().map(|columns| identifier(&columns[index].name)).unwrap_or_default();
        let message = format!(
            "dpm2sql: the column {}.{name} is not what this script was compiled for; compile it again",
            spec.predicate
        );
        format!("json_extract('{{}}', coalesce({raw}, {}))", self.string(&message))
    }
}

fn says_like(select: &str) -> bool {
    select.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').any(|word| word.eq_ignore_ascii_case("like"))
}

/// A column keeps its collation only where an index may need it, since the application may have defined that one.
fn table_columns(spec: &SourceSpec, table: &Table) -> String {
    let Some(columns) = &table.columns else { return "*".to_owned() };
    let is_sought = |index: usize| spec.sought.iter().any(|&at| spec.columns[at] == index);
    list(columns.iter().enumerate().map(|(index, column)| {
        let keeps_collation = table.is_view || column.indexed && is_sought(index);
        format!("s.{}{}", identifier(&column.name), if keeps_collation { "" } else { " COLLATE BINARY" })
    }))
}

/// The value of an integer: in a Boolean column, 1 and 0 are words. If the catalog cannot tell, the script asks.
fn integer(source: &Source, index: usize, raw: &str, view: &str) -> String {
    let declared = match source {
        Source::Table(table) if !table.is_view => table.column(index).map(|column| column.declared_type.to_uppercase()),
        _ => None,
    };
    let is_boolean = match declared {
        Some(declared) if declared.starts_with("BOOL") => String::new(),
        Some(_) => return raw.to_owned(),
        None => {
            format!(
                "\n    AND (SELECT glob('BOOL*', upper(type)) FROM pragma_table_info('{view}') WHERE cid = {index})"
            )
        }
    };
    format!("iif({raw} IN (0, 1){is_boolean},\n    CASE {raw} WHEN 1 THEN 'true' ELSE 'false' END, {raw})")
}

fn value(raw: &str, integer: &str, unknown: &str) -> String {
    fill(sql!("value"), &[("raw", raw), ("integer", integer), ("unknown", unknown)])
}

/// `raw` gives a column of `from` by its index, and `value` its value by its position in the view and that index.
fn view(
    spec: &SourceSpec,
    from: &str,
    raw: impl Fn(usize) -> String,
    value: impl Fn(usize, usize) -> String,
) -> String {
    let mut columns = Vec::new();
    for (at, &index) in spec.columns.iter().enumerate() {
        columns.extend(spec.sought.contains(&at).then(|| format!("{} AS k{}", raw(index), at + 1)));
        columns.push(format!("{} AS {}", value(at, index), column(at)));
    }
    let columns = if columns.is_empty() { "0 AS unit".to_owned() } else { columns.join(",\n") };
    format!("CREATE TEMP VIEW {} AS SELECT\n{}\nFROM {from} AS s;", spec.view, indent(&columns, 2))
}

/// The query for a table that is looked for when the script runs. Adds the `statements` that must come first.
fn named(sqlite: &Sqlite, spec: &SourceSpec, rivals: &Rivals, statements: &mut Vec<String>) -> String {
    let (name, literal) = (identifier(spec.predicate), sqlite.string(spec.predicate));
    let absent = sqlite.settings().prefix.name("absent");
    let found =
        |also: &str| format!("EXISTS (SELECT 1 FROM pragma_table_list({literal}) WHERE schema <> '{absent}'{also})");
    statements.extend(
        spec.notice
            .iter()
            .map(|notice| sqlite.notice("warning", &sqlite.string(notice), &format!("WHERE NOT {}", found("")))),
    );
    let nothing = format!("SELECT {} WHERE 0", list((0..spec.arity).map(|_| "NULL".to_owned())));
    let unclear = |condition: String| {
        let message = format!(
            "it is not clear which predicate the table {} feeds: compile with --db, or use @source",
            spec.predicate
        );
        sqlite.notice("error", &sqlite.string(&message), &format!("WHERE {condition}"))
    };
    // One name can stand for only one width of table, and SQLite keeps some names for itself.
    if spec.predicate.to_ascii_lowercase().starts_with("sqlite_") || spec.predicate.contains(char::is_control) {
        return nothing;
    } else if rivals.mixed_widths || rivals.widths.contains(&spec.arity) {
        statements.push(unclear(found("")));
        return nothing;
    }
    statements.push(format!("CREATE TABLE IF NOT EXISTS {absent}.{name} ({});", list((0..spec.arity).map(column))));
    let message = format!(
        "{} || group_concat(name, ', ') || {}",
        sqlite.string(&format!("the table {} has the columns (", spec.predicate)),
        sqlite.string(&format!("), but the predicate {} has {}", spec.predicate, spec.arity))
    );
    let mismatch = format!("FROM pragma_table_xinfo({literal}) WHERE hidden <> 1 HAVING count(*) <> {}", spec.arity);
    statements.push(sqlite.notice("error", &message, &mismatch));
    if rivals.spellings.is_empty() {
        return format!("SELECT * FROM {name}");
    }
    let spellings = list(rivals.spellings.iter().map(|spelling| sqlite.string(spelling)));
    statements.push(unclear(found(&format!(" AND name NOT IN ({literal}, {spellings})"))));
    format!("SELECT * FROM {name} WHERE {}", found(&format!(" AND name = {literal}")))
}

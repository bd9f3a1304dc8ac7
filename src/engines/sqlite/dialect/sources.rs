//! The views through which a script reads the user's tables in place.

use super::super::catalog::is_result;
use super::super::sql;
use super::Sqlite;
use crate::catalog::Table;
use crate::catalog::namesakes::Rivals;
use crate::codegen::dialect::{Dialect, Piece, Queries, SourceSpec, Sources, Stage, Stores, Values};
use crate::codegen::objects::Object;
use crate::codegen::text::{chain, column, fill, identifier, indent, list, path, table_name, wrapped};
use crate::inputs::Source;
use crate::program::tables::{Field, Named, TableName};

impl Sources for Sqlite {
    fn before_reading(&self, specs: &[SourceSpec]) -> Vec<Piece> {
        let mut pieces = Vec::new();
        if specs.iter().any(|spec| matches!(spec.source, Source::Named(_) | Source::Guessed { .. })) {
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
            .any(|spec| matches!(spec.source, Source::Named(_) | Source::Fields(_)))
            .then(|| Stage::Setup.of(sql!("raise").trim_end()))
    }

    /// One view of the rows as stored, and one above it that has their values.
    fn source(&self, spec: &SourceSpec) -> (Vec<Piece>, Vec<Object>) {
        let mut statements = Vec::new();
        let query = match spec.source {
            Source::Guessed { .. } => return super::guessed::source(self, spec),
            Source::Named(rivals) => named(self, spec, rivals, &mut statements),
            Source::Fields(named) => {
                statements.push(self.check_fields(named));
                rows_query(self, spec)
            }
            _ => rows_query(self, spec),
        };
        let rows = format!("{}__rows", spec.view);
        statements.push(format!("CREATE TEMP VIEW {rows} ({}) AS\n{query};", spec.stored_columns()));
        statements.push(format!("CREATE TEMP VIEW {} AS {};", spec.view, self.values_query(spec)));
        spec.made_by(&statements.join("\n"), vec![rows, spec.view.to_owned()])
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

    fn subtotals(&self, spec: &SourceSpec, keys: &[usize], summand: Option<usize>, sums: &str) -> [String; 2] {
        super::subtotals::queries(self, spec, keys, summand, sums)
    }

    fn torn(&self) -> Option<&'static str> {
        None
    }
}

impl Sqlite {
    /// Reads the rows as stored from the view's name and `__rows`.
    pub(super) fn values_query(&self, spec: &SourceSpec) -> String {
        let is_stored = matches!(spec.source, Source::Stored { .. });
        let mut columns = Vec::new();
        for (at, &index) in spec.columns.iter().enumerate() {
            let raw = format!("s.{}{}", if is_stored { 'c' } else { 'k' }, index + 1);
            let value = match is_stored {
                true => fill(
                    sql!("stored_value"),
                    &[("raw", &raw), ("unknown", &self.null(&format!("'es' || s.n{}", index + 1)))],
                ),
                false if spec.source.is_tag(index) || spec.source.tests_null(index) || spec.source.is_row(index) => {
                    raw.clone()
                }
                false => value(&raw, &self.integer(spec, index, &raw), &self.unknown(spec, at, &raw)),
            };
            columns.extend(spec.sought.contains(&at).then(|| format!("{raw} AS k{}", at + 1)));
            columns.push(format!("{value} AS {}", column(at)));
        }
        let columns = if columns.is_empty() { "0 AS unit".to_owned() } else { columns.join(",\n") };
        format!("SELECT\n{}\nFROM {}__rows AS s", indent(&columns, 2), spec.view)
    }

    /// The value of an integer: in a Boolean column, 1 and 0 are words. If the catalog cannot tell, the SQL asks.
    pub(super) fn integer(&self, spec: &SourceSpec, index: usize, raw: &str) -> String {
        let is_told = self.0.single || matches!(spec.source, Source::Table(table) if !table.is_view);
        let declared =
            spec.source.columns().filter(|_| is_told).map(|columns| columns[index].declared_type.to_uppercase());
        let by_number = format!("LIMIT 1 OFFSET {index}");
        let asked = match spec.source {
            Source::Guessed { .. } => Some(("s.origin".to_owned(), format!("LIMIT 1 OFFSET {}", index - 1))),
            _ if !self.0.single => Some((self.string(&format!("{}__rows", spec.view)), by_number)),
            Source::Named(_) => Some((self.string(spec.predicate), by_number)),
            Source::Table(table) => Some((self.string(&table.name), by_number)),
            Source::Fields(named) => {
                let name = self.string(&named.fields[index].column);
                Some((self.string(&named.table().name), format!("AND name = {name} COLLATE NOCASE")))
            }
            Source::Select(_) | Source::Stored { .. } => None,
        };
        let is_boolean = match (declared, asked) {
            (Some(declared), _) if declared.starts_with("BOOL") => String::new(),
            (Some(_), _) | (None, None) => return raw.to_owned(),
            (None, Some((table, which))) => fill(sql!("is_boolean"), &[("table", &table), ("which", &which)]),
        };
        format!("iif({raw} IN (0, 1){is_boolean},\n    CASE {raw} WHEN 1 THEN 'true' ELSE 'false' END, {raw})")
    }

    /// The errors for a table or a column that turns out to be missing.
    fn check_fields(&self, named: &Named) -> String {
        let TableName { schema, name } = named.table();
        let arguments = list([name].into_iter().chain(schema).map(|part| self.string(part)));
        let columns = format!("FROM pragma_table_xinfo({arguments})");
        let no_table = self.string(&format!("there is no table or view {}", named.table()));
        let wanted = named
            .fields
            .iter()
            .filter(|field| !field.is_row())
            .map(|field| format!("({})", self.string(&field.column)));
        let message = format!(
            "{} || column1 || ', only (' || (SELECT group_concat(name, ', ') {columns}) || ')'",
            self.string(&format!("{name} has no column "))
        );
        let missing =
            format!("FROM (VALUES {})\nWHERE (SELECT max(name = column1 COLLATE NOCASE) {columns}) = 0", list(wanted));
        let no_column =
            named.fields.iter().any(|field| !field.is_row()).then(|| self.notice("error", &message, &missing));
        let notices = [self.notice("error", &no_table, &format!("WHERE NOT EXISTS (SELECT 1 {columns})"))];
        notices.into_iter().chain(no_column).collect::<Vec<_>>().join("\n")
    }

    /// The value of a SQL NULL, which is named after its column and its row.
    fn unknown(&self, spec: &SourceSpec, at: usize, raw: &str) -> String {
        if !spec.source.is_nullable(spec.columns[at]) {
            return self.changed(spec, spec.columns[at], raw);
        }
        let cell = |index: &usize| spelt(&format!("s.k{}", index + 1));
        let others =
            spec.columns.iter().filter(|&&index| !spec.source.is_same_column(index, spec.columns[at])).map(cell);
        let parts: Vec<String> = [format!("'e{}.{}'", spec.view, spec.place(at))].into_iter().chain(others).collect();
        self.null(&chain(&parts, " || ',' || "))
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

/// The rows of a source that is known to exist.
pub fn rows_query(sqlite: &Sqlite, spec: &SourceSpec) -> String {
    match spec.source {
        Source::Named(_) | Source::Guessed { .. } => format!("SELECT * FROM {}", identifier(spec.predicate)),
        // A view over one statement must not name its own database, which may be attached under another name.
        Source::Table(table) if sqlite.0.single => {
            format!("SELECT {} FROM {} AS s", table_columns(spec, table), identifier(&table.name))
        }
        Source::Table(table) => format!("SELECT {} FROM {} AS s", table_columns(spec, table), table_name(table)),
        // The columns that are named stay apart even under a collation that would call their values equal.
        Source::Fields(named) if named.fields.iter().any(Field::is_row) => {
            let own = named.fields.iter().filter(|field| !field.is_row());
            let bytes: String = own.map(|field| format!(", hex(t.{})", identifier(&field.column))).collect();
            let column = |field: &Field| match field.is_row() {
                true => "row_number() OVER ()".to_owned(),
                false => field_of(&field.column, field.tests_null),
            };
            let columns = list(named.fields.iter().map(column));
            format!("SELECT {columns} FROM (SELECT DISTINCT *{bytes} FROM {} AS t) AS s", path(named.table()))
        }
        Source::Fields(named) => {
            let columns = named.fields.iter().map(|field| field_of(&field.column, field.tests_null));
            format!("SELECT {} FROM {} AS s", list_or_unit(columns.collect()), path(named.table()))
        }
        Source::Select(_) => format!("SELECT * FROM (\n{}\n)", spec.select.as_deref().unwrap_or_default()),
        Source::Stored { store, table } => format!("SELECT * FROM {}", sqlite.store_object(store, table)),
    }
}

fn says_like(select: &str) -> bool {
    select.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').any(|word| word.eq_ignore_ascii_case("like"))
}

/// A column keeps its collation only where an index may need it, since the application may have defined that one.
fn table_columns(spec: &SourceSpec, table: &Table) -> String {
    let Some(columns) = &table.columns else { return "*".to_owned() };
    let is_sought = |index: usize| spec.sought.iter().any(|&at| spec.columns[at] == index);
    list_or_unit(
        columns
            .iter()
            .enumerate()
            .map(|(index, column)| {
                if !column.covers.is_empty() {
                    let cells: Vec<String> = column.covers.iter().map(|name| spelt(&field_of(name, false))).collect();
                    return wrapped(&cells, " || ',' || ");
                }
                let keeps_collation = table.is_view || column.tests_null || column.indexed && is_sought(index);
                field_of(&column.name, column.tests_null) + if keeps_collation { "" } else { " COLLATE BINARY" }
            })
            .collect(),
    )
}

/// A text that differs for any two cells. `quote` would stop at a NUL.
fn spelt(cell: &str) -> String {
    format!("iif(typeof({cell}) = 'text', hex({cell}) || '.', quote({cell}))")
}

fn field_of(column: &str, tests_null: bool) -> String {
    format!("s.{}{}", identifier(column), if tests_null { " IS NULL" } else { "" })
}

fn list_or_unit(columns: Vec<String>) -> String {
    if columns.is_empty() { "0".to_owned() } else { list(columns) }
}

pub fn value(raw: &str, integer: &str, unknown: &str) -> String {
    fill(sql!("value"), &[("raw", raw), ("integer", integer), ("unknown", unknown)])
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
    let mut conditions = Vec::new();
    if spec.is_defined() {
        let result =
            format!("SELECT 1 FROM main.sqlite_schema WHERE name = {literal} COLLATE NOCASE AND {}", is_result());
        conditions.push(format!("NOT EXISTS (\n  {result})"));
    }
    if !rivals.spellings.is_empty() {
        let spellings = list(rivals.spellings.iter().map(|spelling| sqlite.string(spelling)));
        statements.push(unclear(found(&format!(" AND name NOT IN ({literal}, {spellings})"))));
        conditions.push(found(&format!(" AND name = {literal}")));
    }
    format!("SELECT * FROM {name}{}{}", if conditions.is_empty() { "" } else { " WHERE " }, conditions.join(" AND "))
}

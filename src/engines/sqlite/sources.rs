//! The views through which a SQLite script reads the user's tables in place.

use super::dialect::Sqlite;
use super::sql;
use crate::catalog::namesakes::Rivals;
use crate::codegen::dialect::{Created, Dialect, SourceSpec};
use crate::codegen::text::{chain, column, comment, identifier, indent, list, table_name};
use crate::inputs::Source;

pub fn sources(sqlite: &Sqlite, specs: &[SourceSpec], created: &mut Created) -> Vec<String> {
    let mut parts: Vec<String> = specs.iter().map(|spec| views(sqlite, spec, created)).collect();
    let dialect: &dyn Dialect = sqlite;
    let unread = format!("FROM {} WHERE readable < {}", dialect.helper("state"), specs.len());
    let probes = specs.iter().map(|spec| {
        sqlite.fill(
            "UPDATE dpm_state SET readable = readable + 1 WHERE NOT EXISTS (SELECT * FROM {view} WHERE 0);",
            &[("view", spec.view)],
        )
    });
    let check = [
        sqlite.fill(sql!("raise"), &[]),
        comment("A shell that runs on after an error must not give answers without a source.")
            + &probes.collect::<Vec<_>>().join("\n"),
    ];
    parts.push(format!("{}\n{}", check.join("\n"), dialect.notice("error", "'a source could not be read'", &unread)));
    parts
}

/// One view of the rows as stored, with the columns `k<n>`, and one above it that adds their values `c<n>`.
fn views(sqlite: &Sqlite, spec: &SourceSpec, created: &mut Created) -> String {
    let stored = format!("{}__rows", spec.view);
    let mut statements = Vec::new();
    let query = match spec.source {
        Source::Named(rivals) => named(sqlite, spec, rivals, &mut statements),
        Source::Table(table) => {
            let columns = table
                .columns
                .as_ref()
                .map(|columns| list(columns.iter().map(|column| format!("s.{}", identifier(&column.name)))));
            format!("SELECT {} FROM {} AS s", columns.unwrap_or("*".to_owned()), table_name(table))
        }
        Source::Select(_) => format!("SELECT * FROM (\n{}\n)", spec.select.as_deref().unwrap_or_default()),
        Source::Stored { store, table } => {
            created.views.push(spec.view.to_owned());
            let value = |(at, &index): (usize, &usize)| {
                let (raw, unknown) =
                    (format!("s.{}", column(index)), sqlite.null(&format!("'es' || s.n{}", index + 1)));
                format!("{raw} AS k{},\n{} AS {}", at + 1, value(sqlite, &raw, &raw, &unknown), column(at))
            };
            return view(spec.view, spec.columns.iter().enumerate().map(value), &sqlite.store_object(store, table));
        }
    };
    statements
        .push(format!("CREATE TEMP VIEW {stored} ({}) AS\n{query};", list((1..=spec.arity).map(|n| format!("k{n}")))));

    let raw = |index: usize| format!("s.k{}", index + 1);
    let row =
        chain(&spec.columns.iter().map(|&index| format!("quote({})", raw(index))).collect::<Vec<_>>(), " || ',' || ");
    let values = spec.columns.iter().enumerate().map(|(at, &index)| {
        let raw = raw(index);
        let integer = integer(spec.source, index, &raw, &stored);
        let unknown = sqlite.null(&format!("'e{}.{}:' || {row}", spec.view, at + 1));
        format!("{raw} AS k{},\n{} AS {}", at + 1, value(sqlite, &raw, &integer, &unknown), column(at))
    });
    statements.push(view(spec.view, values, &stored));
    created.views.extend([spec.view.to_owned(), stored]);
    statements.join("\n")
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
        None => format!("\n    AND (SELECT type LIKE 'BOOL%' FROM pragma_table_info('{view}') WHERE cid = {index})"),
    };
    format!("iif({raw} IN (0, 1){is_boolean},\n    CASE {raw} WHEN 1 THEN 'true' ELSE 'false' END, {raw})")
}

fn value(sqlite: &Sqlite, raw: &str, integer: &str, unknown: &str) -> String {
    sqlite.fill(sql!("value"), &[("raw", raw), ("integer", integer), ("unknown", unknown)])
}

fn view(name: &str, columns: impl Iterator<Item = String>, from: &str) -> String {
    let columns: Vec<String> = columns.collect();
    let columns = if columns.is_empty() { "0 AS unit".to_owned() } else { columns.join(",\n") };
    format!("CREATE TEMP VIEW {name} AS SELECT\n{}\nFROM {from} AS s;", indent(&columns, 2))
}

/// The query for a table that is looked for when the script runs. Adds the `statements` that must come first.
fn named(sqlite: &Sqlite, spec: &SourceSpec, rivals: &Rivals, statements: &mut Vec<String>) -> String {
    let dialect: &dyn Dialect = sqlite;
    let (name, literal) = (identifier(spec.predicate), sqlite.string(spec.predicate));
    let absent = sqlite.settings().prefix.name("absent");
    let found =
        |also: &str| format!("EXISTS (SELECT 1 FROM pragma_table_list({literal}) WHERE schema <> '{absent}'{also})");
    statements.extend(
        spec.notice
            .iter()
            .map(|notice| dialect.notice("warning", &sqlite.string(notice), &format!("WHERE NOT {}", found("")))),
    );
    let nothing = format!("SELECT {} WHERE 0", list((0..spec.arity).map(|_| "NULL".to_owned())));
    let unclear = |condition: String| {
        let message = format!(
            "it is not clear which predicate the table {} feeds: compile with --db, or use @source",
            spec.predicate
        );
        dialect.notice("error", &sqlite.string(&message), &format!("WHERE {condition}"))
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
    statements.push(dialect.notice("error", &message, &mismatch));
    if rivals.spellings.is_empty() {
        return format!("SELECT * FROM {name}");
    }
    let spellings = list(rivals.spellings.iter().map(|spelling| sqlite.string(spelling)));
    statements.push(unclear(found(&format!(" AND name NOT IN ({literal}, {spellings})"))));
    format!("SELECT * FROM {name} WHERE {}", found(&format!(" AND name = {literal}")))
}

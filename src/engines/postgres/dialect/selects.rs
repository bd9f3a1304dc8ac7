//! One statement can change no setting. It spells dates, times and bytes in ways that need none, and for the other
//! types that depend on one, it fails unless the session has it as a script would.

use super::super::sql;
use super::sources::{aliased, field_of, is_plain, names_in_order};
use super::{Postgres, string};
use crate::codegen::dialect::{Dialect, Selects, SourceQueries, SourceSpec, Stores};
use crate::codegen::text::{as_integer, identifier, indent, list, path, table_name};
use crate::inputs::Source;

fn is_uuid(text: &str) -> bool {
    let fits =
        |(at, byte): (usize, u8)| if [8, 13, 18, 23].contains(&at) { byte == b'-' } else { byte.is_ascii_hexdigit() };
    text.len() == 36 && text.bytes().enumerate().all(fits)
}

fn or_unit(columns: String) -> String {
    if columns.is_empty() { "0".to_owned() } else { columns }
}

impl Postgres {
    fn rows_query(&self, spec: &SourceSpec) -> String {
        // A union needs as many columns on both sides.
        let checked = |from: &str| {
            format!("SELECT * FROM {from} UNION ALL SELECT {} WHERE false", list(vec!["NULL".to_owned(); spec.arity]))
        };
        match spec.source {
            Source::Named(_) | Source::Guessed { .. } => checked(&identifier(spec.predicate)),
            Source::Table(table) => match &table.columns {
                Some(columns) => {
                    // A column that is not read needs no privilege.
                    let read = |index: usize| {
                        if spec.columns.contains(&index) {
                            field_of(&columns[index].name, columns[index].tests_null)
                        } else {
                            "NULL".to_owned()
                        }
                    };
                    format!(
                        "  SELECT {} FROM {}",
                        or_unit(list((0..spec.arity).map(read))),
                        aliased(spec, table_name(table))
                    )
                }
                None => checked(&table_name(table)),
            },
            Source::Fields(named) => {
                let columns = named.fields.iter().map(|field| field_of(&field.column, field.tests_null));
                format!("  SELECT {} FROM {}", or_unit(list(columns)), aliased(spec, path(named.table())))
            }
            Source::Select(query) if query.columns.is_some() => indent(spec.select.as_deref().unwrap_or_default(), 2),
            Source::Select(_) => {
                checked(&format!("(\n{}\n) AS s", indent(spec.select.as_deref().unwrap_or_default(), 2)))
            }
            Source::Stored { store, table } => format!("SELECT * FROM {}", self.store_object(store, table)),
        }
    }

    /// The query for messages about columns whose type has changed, or has a text that this session would change.
    fn hazard(&self, spec: &SourceSpec, rows: &str) -> Option<String> {
        let (plain, others): (Vec<usize>, Vec<usize>) = spec.columns.iter().partition(|&&index| is_plain(spec, index));
        let query = |template: &str, columns: Vec<usize>| {
            let kind =
                |index: usize| format!("(pg_typeof(coalesce((SELECT k{} FROM {rows} LIMIT 0), NULL)))", index + 1);
            let types = columns.into_iter().map(kind).collect::<Vec<_>>().join(",\n  ");
            let parts = [("predicate", &*self.values.prose(spec.predicate)), ("types", &types)];
            (!types.is_empty()).then(|| self.fill(template, &parts))
        };
        let queries = [query(sql!("select/changed_type"), plain), query(sql!("select/unpinned_type"), others)];
        queries.into_iter().flatten().reduce(|first, second| format!("{first}\nUNION ALL\n{second}"))
    }
}

impl Selects for Postgres {
    fn is_read_only(&self) -> Option<&'static str> {
        Some(sql!("select/is_read_only"))
    }

    fn source_queries(&self, spec: &SourceSpec) -> SourceQueries {
        let (rows, name) = (self.rows_query(spec), format!("{}__rows", spec.view));
        match spec.source {
            Source::Stored { .. } => {
                SourceQueries { rows, values: self.stored(spec, &name), hazard: None, unknown: None }
            }
            _ => SourceQueries {
                rows,
                values: self.known(spec, &name, &names_in_order(spec)),
                hazard: self.hazard(spec, &name),
                unknown: None,
            },
        }
    }

    fn settings_query(&self) -> Option<(String, String)> {
        Some((self.settings.prefix.name("unpinned"), sql!("select/unpinned").trim_end().to_owned()))
    }

    fn functions(&self, _: &str) -> Vec<String> {
        Vec::new()
    }

    /// A constant is converted only where that cannot fail.
    fn seek(&self, spec: &SourceSpec, alias: &str, position: usize, text: &str) -> Option<String> {
        let key = match spec.source.columns()?[spec.columns[position]].declared_type.as_str() {
            "smallint" | "integer" | "bigint" => as_integer(text).map(|_| format!("{}::bigint", string(text)))?,
            "text" | "character varying" => string(text),
            "uuid" if is_uuid(text) => string(text),
            _ => return None,
        };
        Some(format!("{alias}.k{} = {key}", position + 1))
    }

    fn skolem(&self, tag: &str, parts: &[String]) -> String {
        self.values.null(&format!("'{tag}:' || {}", self.values.fingerprint(parts)))
    }

    fn answer(&self, value: &str) -> String {
        format!("{} COLLATE \"default\"", self.values.text(value))
    }

    /// A recursive query may be read only once, but an expression that hides its name may be read often.
    fn recursive_terms(&self, name: &str, terms: &[String]) -> String {
        if let [only] = terms {
            return only.clone();
        }
        format!("(WITH {name} AS (SELECT * FROM {name})\n{})", indent(&terms.join("\nUNION ALL\n"), 2))
    }

    /// Text that is no number is the one error that a plain query can word.
    fn fail_with(&self, errors: &str) -> String {
        format!("OFFSET (SELECT ('dpm2sql: ' || string_agg(message, '; '))::int FROM {errors})")
    }
}

//! Reads many tables that may not exist. Their rows are copied as they are, so that one view can give all their values.

use super::super::catalog::is_result;
use super::super::sql;
use super::Sqlite;
use crate::codegen::dialect::{Dialect, GuessSpec, Piece, SourceSpec, Stage, Values};
use crate::codegen::objects::Object;
use crate::codegen::text::{columns, identifier, wrapped};

const COPIES_AT_ONCE: usize = 16;

pub fn source(sqlite: &Sqlite, spec: &SourceSpec) -> (Vec<Piece>, Vec<Object>) {
    let (view, width, fallback) = (spec.view, spec.arity - 1, sqlite.helper("absent"));
    let each = |write: &dyn Fn(&GuessSpec) -> String| spec.guesses.iter().map(write).collect::<Vec<_>>();
    let absent = each(&|it| {
        format!("CREATE TABLE IF NOT EXISTS {fallback}.{} ({});", identifier(it.predicate), columns(0..width))
    });
    let notice = |it: &GuessSpec| it.notice.as_ref().map_or("NULL".to_owned(), |notice| sqlite.string(notice));
    let names = each(&|it| format!("({}, {})", sqlite.string(it.predicate), notice(it)));
    let parts = [
        ("view", view),
        ("columns", &spec.stored_columns()),
        ("absent", &absent.join("\n")),
        ("names", &wrapped(&names, ", ")),
        ("width", &width.to_string()),
    ];
    let copies = each(&|it| {
        let (origin, table) = (sqlite.string(it.predicate), identifier(it.predicate));
        format!("INSERT INTO {view}__rows SELECT {origin}, {}, * FROM {table};", it.tag)
    });
    // A predicate with rules or facts reads no result of ours.
    let results = format!(
        "DELETE FROM {view}__rows WHERE origin IN (SELECT name FROM {view}__names WHERE notice ISNULL\n  \
         AND name COLLATE NOCASE IN (SELECT name FROM main.sqlite_schema WHERE {}));",
        is_result()
    );
    let mut pieces = vec![Stage::Setup.of(sqlite.fill(sql!("guessed"), &parts) + "\n" + sql!("raise").trim_end())];
    pieces.extend(copies.chunks(COPIES_AT_ONCE).map(|copies| Stage::Rows.of(copies.join("\n"))));
    pieces.extend([
        Stage::Rows.of(results),
        Stage::Setup.of(format!("CREATE TEMP VIEW {view} AS {};", sqlite.values_query(spec))),
    ]);
    let made = [("TABLE", "__names"), ("TABLE", "__rows"), ("VIEW", "")];
    (pieces, made.map(|(kind, suffix)| Object { kind, name: format!("{view}{suffix}") }).into())
}

//! Other programs that tests use. What needs a missing one is skipped, and says so.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Once;

use rusqlite::fallible_iterator::FallibleIterator;
use rusqlite::types::ValueRef;
use rusqlite::{Batch, Connection};

use super::Outcome;

pub fn find(program: &str) -> Option<PathBuf> {
    let path = std::env::var_os("PATH")?;
    std::env::split_paths(&path).map(|folder| folder.join(program)).find(|path| path.exists())
}

/// Says that a test is skipped, past the capture of test output. In CI nothing may be skipped.
pub fn skip(why: &str) {
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    announce(&format!("{test}, or part of it, because {why}"));
}

fn announce(what: &str) {
    assert!(std::env::var_os("CI").is_none(), "CI would skip {what}");
    _ = writeln!(std::io::stderr(), "SKIPPED: {what}");
}

/// Whether `program` is installed. If not, the caller skips what needs it.
pub fn has(program: &str) -> bool {
    let is_found = find(program).is_some();
    if !is_found {
        skip(&format!("{program} is not installed"));
    }
    is_found
}

/// Runs `script` as `sqlite3 -bail` would, on the SQLite that is built into the crate.
pub fn in_bundled_sqlite(file: &Path, script: &str) -> Outcome {
    static ANNOUNCED: Once = Once::new();
    ANNOUNCED.call_once(|| announce("the sqlite3 shell, which is not installed: scripts run in the bundled SQLite"));
    let mut out = String::new();
    match print_rows(file, script, &mut out) {
        Ok(()) => Outcome { status: 0, out, err: String::new() },
        Err(error) => Outcome { status: 1, out, err: error.to_string() },
    }
}

fn print_rows(file: &Path, script: &str, out: &mut String) -> rusqlite::Result<()> {
    let connection = Connection::open(file)?;
    connection.pragma_update(None, "foreign_keys", false)?;
    let mut batch = Batch::new(&connection, script);
    while let Some(mut statement) = batch.next()? {
        let (width, mut rows) = (statement.column_count(), statement.raw_query());
        while let Some(row) = rows.next()? {
            let cell = |index| match row.get_ref_unwrap(index) {
                ValueRef::Null => String::new(),
                ValueRef::Integer(number) => number.to_string(),
                ValueRef::Real(number) => format!("{number:?}"),
                ValueRef::Text(bytes) | ValueRef::Blob(bytes) => String::from_utf8_lossy(bytes).into_owned(),
            };
            *out += &((0..width).map(cell).collect::<Vec<_>>().join("|") + "\n");
        }
    }
    Ok(())
}

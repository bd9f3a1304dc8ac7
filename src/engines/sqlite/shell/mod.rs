//! What Debian's `sqlite3` shell 3.40 has and the bundled library lacks, so that a view means the same in both.
//!
//! It is all added to the open connection, since whoever builds this crate decides how the library is compiled.

mod bytes;
mod coerce;
mod decimal;
mod math;
mod native;
pub mod patterns;
mod series;

use std::cmp::Ordering;

use rusqlite::config::DbConfig;
use rusqlite::functions::{Context, FunctionFlags, SqlFnOutput};
use rusqlite::{Connection, Result};

/// Such a function may stand in a view, an index or a generated column.
const PURE: FunctionFlags = FunctionFlags::SQLITE_DETERMINISTIC.union(FunctionFlags::SQLITE_INNOCUOUS);

/// The shell's functions and tables that are left out on purpose.
const LEFT_OUT: [&str; 14] = [
    "readfile",
    "writefile",
    "edit",
    "load_extension",
    "fsdir",
    "zipfile",
    "zipfile_cds",
    "usleep",
    "sha3_query",
    "sqlar_compress",
    "completion",
    "sqlite_stmt",
    "sqlite_dbdata",
    "sqlite_dbptr",
];

pub fn imitate(connection: &Connection) -> Result<()> {
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, true)?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA, true)?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_FKEY, false)?;
    native::write_reals_with(connection, coerce::REAL_DIGITS);
    for arity in [1, 2] {
        function(connection, "load_extension", arity, |_| Err::<bool, _>(refusal("no such function: load_extension")))?;
    }
    connection.create_collation("uint", compare_with_numbers)?;
    math::register(connection)?;
    bytes::register(connection)?;
    decimal::register(connection)?;
    patterns::register_regexp(connection)?;
    series::register(connection)
}

/// Whether SQLite's `message` misses something that only the shell has.
pub fn is_left_out(message: &str) -> bool {
    let name = message.rsplit([' ', '.']).next().unwrap_or_default().to_ascii_lowercase();
    message.contains("no such ") && (LEFT_OUT.contains(&name.as_str()) || name.starts_with("shell_"))
}

fn function<T: SqlFnOutput>(
    connection: &Connection,
    name: &str,
    arity: i32,
    body: impl Fn(&mut Context) -> Result<T> + Send + 'static,
) -> Result<()> {
    connection.create_scalar_function(name, arity, PURE | FunctionFlags::SQLITE_UTF8, body)
}

fn refusal(message: &str) -> rusqlite::Error {
    rusqlite::Error::UserFunctionError(message.into())
}

/// Bytewise, except that runs of digits compare as numbers.
fn compare_with_numbers(left: &str, right: &str) -> Ordering {
    fn split_number(text: &[u8]) -> (&[u8], &[u8]) {
        let (digits, rest) = text.split_at(text.iter().take_while(|byte: &&u8| byte.is_ascii_digit()).count());
        (&digits[digits.iter().take_while(|digit: &&u8| **digit == b'0').count()..], rest)
    }
    let (mut left, mut right) = (left.as_bytes(), right.as_bytes());
    while let ([a, after_a @ ..], [b, after_b @ ..]) = (left, right) {
        let order;
        if a.is_ascii_digit() && b.is_ascii_digit() {
            let (a, b);
            ((a, left), (b, right)) = (split_number(left), split_number(right));
            order = (a.len(), a).cmp(&(b.len(), b));
        } else {
            (order, left, right) = (a.cmp(b), after_a, after_b);
        }
        if order.is_ne() {
            return order;
        }
    }
    left.len().cmp(&right.len())
}

//! SQLite, through rusqlite.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use rusqlite::functions::FunctionFlags;
use rusqlite::hooks::Action;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode};

use super::collations::StandIns;
use super::dialect::REPORT_FUNCTION;
use super::file::{self, Unlocked};
use super::tokens::with_strict_names;
use super::{catalog, shell};
use crate::catalog::keys::Structure;
use crate::catalog::{Catalog, Column};
use crate::codegen::dialect::Dialect;
use crate::codegen::text::{as_integer, columns};
use crate::connection::monitor::Monitor;
use crate::connection::{Batch, Cell, Engine, Row, RowVisitor};
use crate::error::{Error, Result};

/// Working tables live in a temporary file, and reach it only when they outgrow this much cache.
/// The second size is the cache of the main database, which also bounds each sort.
const EMBEDDED_CACHE_KIB: (u32, u32) = (2 << 20, 256 << 10);
const FILE_CACHE_KIB: (u32, u32) = (96 << 10, 24 << 10);
/// SQLite sorts many short runs about three times as fast as one long one.
const GROUPING_CACHE_KIB: u32 = 2 << 10;
const CELLS_PER_INSERT: usize = 500;

pub struct Sqlite {
    connection: Connection,
    monitor: Arc<Monitor>,
    stand_ins: StandIns,
    unlocked: Option<Unlocked>,
    main_cache_kib: u32,
}

fn failed(error: rusqlite::Error) -> Error {
    let message = if let rusqlite::Error::SqlInputError { msg, .. } = error { msg } else { error.to_string() };
    // A script words its own errors as a bad JSON path.
    match message.split_once("'dpm2sql: ") {
        Some((_, own)) => Error::database(own.trim_end_matches('\'')),
        None if shell::is_left_out(&message) => Error::database(format!("SQLite: {message}")).map(|problem| {
            problem.note("the sqlite3 shell's means to reach files, programs and its own workings are left out")
        }),
        None => Error::database(format!("SQLite: {message}")),
    }
}

impl Sqlite {
    pub fn open(path: Option<&Path>, writable: bool, monitor: Arc<Monitor>) -> Result<Self> {
        let (connection, unlocked) = match path {
            None => (Connection::open_in_memory().map_err(failed)?, None),
            Some(path) => file::open(path, writable, &monitor)?,
        };
        shell::imitate(&connection).map_err(failed)?;
        let reports = Arc::clone(&monitor);
        let report = move |call: &mut rusqlite::functions::Context| {
            reports.report(call.get(0)?, call.get::<i64>(1)?.unsigned_abs());
            Ok(0)
        };
        // Temporary triggers may call it, but nothing in the file.
        let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DIRECTONLY;
        connection.create_scalar_function(REPORT_FUNCTION, 2, flags, report).map_err(failed)?;
        let (cache, sorter) = if path.is_some() { FILE_CACHE_KIB } else { EMBEDDED_CACHE_KIB };
        let mut engine = Self { connection, monitor, stand_ins: StandIns::default(), unlocked, main_cache_kib: sorter };
        // Working tables are thrown away whole, so they need no journal.
        engine.execute(&format!(
            "PRAGMA temp.page_size = 8192; PRAGMA temp.cache_size = -{cache}; PRAGMA temp.journal_mode = OFF;
             PRAGMA threads = 2; PRAGMA main.cache_size = -{sorter};"
        ))?;
        engine.execute(if writable { "BEGIN IMMEDIATE" } else { "BEGIN" })?;
        // The first read fixes the snapshot.
        for row in engine.rows("SELECT sql FROM main.sqlite_schema")? {
            engine.stand_ins.add(&engine.connection, &row[0]).map_err(failed)?;
            shell::patterns::replace_mentioned(&engine.connection, &row[0]).map_err(failed)?;
        }
        Ok(engine)
    }

    /// What SQLite gave, unless it rests on an unknown order or on a file that has changed.
    fn vouch<T>(&self, outcome: rusqlite::Result<T>) -> Result<T> {
        self.stand_ins.check()?;
        self.unlocked.as_ref().map_or(Ok(()), Unlocked::check)?;
        outcome.map_err(|error: rusqlite::Error| {
            if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) {
                self.monitor.rearm();
            }
            failed(error)
        })
    }
}

/// Bytes that are not UTF-8 are shown in hexadecimal, as Postgres shows them.
fn shown(value: ValueRef<'_>) -> Option<Cow<'_, str>> {
    Some(match value {
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => std::str::from_utf8(bytes).map_or_else(
            |_| bytes.iter().fold(String::from("\\x"), |hex, byte| hex + &format!("{byte:02x}")).into(),
            Cow::Borrowed,
        ),
        ValueRef::Integer(number) => number.to_string().into(),
        ValueRef::Real(number) => number.to_string().into(),
        ValueRef::Null => return None,
    })
}

impl Engine for Sqlite {
    /// Nothing escapes a transaction here, so a new one would see nothing better.
    fn restart(&mut self) -> Result<()> {
        Ok(())
    }

    fn execute(&mut self, sql: &str) -> Result<()> {
        if !sql.contains("GROUP BY") {
            return self.vouch(self.connection.execute_batch(sql));
        }
        let (during, after) = (GROUPING_CACHE_KIB, self.main_cache_kib);
        let sql = format!("PRAGMA main.cache_size = -{during};\n{sql}\n;PRAGMA main.cache_size = -{after}");
        self.vouch(self.connection.execute_batch(&sql))
    }

    fn query(&mut self, sql: &str, visit: RowVisitor) -> Result<()> {
        let mut statement = self.connection.prepare(sql).map_err(failed)?;
        let width = statement.column_count();
        let mut rows = statement.raw_query();
        while let Some(row) = self.vouch(rows.next())? {
            let mut cells = Row::<Option<Cow<str>>>::new();
            for index in 0..width {
                cells.push(shown(row.get_ref(index).map_err(failed)?));
            }
            visit(&cells.iter().map(Option::as_deref).collect::<Row<_>>())?;
        }
        Ok(())
    }

    fn catalog(&mut self, wanted: &dyn Fn(&str) -> bool) -> Result<Catalog> {
        catalog::read(self, wanted)
    }

    fn structure(&mut self) -> Result<Structure> {
        catalog::structure(self)
    }

    fn columns(&mut self, select: &str) -> Result<Option<Vec<Column>>> {
        shell::patterns::replace_mentioned(&self.connection, select).map_err(failed)?;
        // A misspelt "column" must fail here, while a view that the query reads may have a "string".
        Ok(Some(catalog::describe(&self.connection.prepare(&with_strict_names(select)).map_err(failed)?)))
    }

    fn load(
        &mut self,
        _: &dyn Dialect,
        table: &str,
        width: usize,
        batches: &mut dyn Iterator<Item = Result<Batch>>,
    ) -> Result<()> {
        // A null is its name in the file's encoding, as in the script.
        let encoding = self.rows("PRAGMA encoding")?.concat().concat();
        let encoded = |name: &str| match encoding.as_str() {
            "UTF-16le" => name.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            "UTF-16be" => name.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => name.as_bytes().to_vec(),
        };
        let prepare = |rows: usize| {
            let row = format!("({})", vec!["?"; width].join(", "));
            let sql = format!(
                "INSERT OR IGNORE INTO temp.{table} ({}) VALUES {}",
                columns(0..width),
                vec![row; rows].join(", ")
            );
            self.connection.prepare(&sql).map_err(failed)
        };
        let at_once = CELLS_PER_INSERT / width;
        let (mut many, mut one) = (None, prepare(1)?);
        for batch in batches {
            let Batch { text, cells, .. } = batch?;
            let insert = |statement: &mut rusqlite::Statement, cells: &[Cell]| {
                for (cell, index) in cells.iter().zip(1usize..) {
                    let null: Vec<u8>;
                    let value = match cell {
                        Cell::Number(number) => ValueRef::Integer(*number),
                        Cell::Null(name) => {
                            null = encoded(&text[name.clone()]);
                            ValueRef::Blob(&null)
                        }
                        Cell::Text(range) => {
                            as_integer(&text[range.clone()]).map_or(text[range.clone()].into(), ValueRef::Integer)
                        }
                    };
                    statement.raw_bind_parameter(index, value).map_err(failed)?;
                }
                statement.raw_execute().map(drop).map_err(failed)
            };
            let full = cells.chunks_exact(at_once * width);
            let rest = full.remainder();
            for cells in full {
                let statement = many.take().map_or_else(|| prepare(at_once), Ok)?;
                insert(many.insert(statement), cells)?;
            }
            rest.chunks(width).try_for_each(|row| insert(&mut one, row))?;
        }
        Ok(())
    }

    fn count_rows(&mut self) -> Result<()> {
        let Some(mut left) = self.monitor.max_facts else { return Ok(()) };
        let (monitor, handle) = (Arc::clone(&self.monitor), self.connection.get_interrupt_handle());
        let hook = move |action: Action, _: &str, table: &str, _: i64| {
            if action == Action::SQLITE_INSERT
                && !["_marks", "_proof", "_pending", "_doubts", "__sums"].iter().any(|helper| table.ends_with(helper))
            {
                if left == 0 {
                    monitor.exceed();
                    handle.interrupt();
                }
                left = left.saturating_sub(1);
            }
        };
        self.connection.update_hook(Some(hook)).map_err(failed)
    }

    fn canceller(&self) -> Box<dyn Fn() + Send> {
        let handle = self.connection.get_interrupt_handle();
        Box::new(move || handle.interrupt())
    }
}

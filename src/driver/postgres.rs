//! Postgres, through the `postgres` crate.

use std::io::Write;
use std::sync::Arc;
use std::time::Duration;

use postgres::Client;
use postgres::error::{DbError, SqlState};
use postgres::fallible_iterator::FallibleIterator;
use postgres_native_tls::MakeTlsConnector;

use super::connect::{connect, describe};
use super::conninfo::Conninfo;
use super::engine::{Batch, Cell, Engine, Row, RowVisitor};
use super::monitor::Monitor;
use crate::catalog::{Catalog, Column, Table};
use crate::codegen::dialect::Dialect;
use crate::codegen::postgres::{REPORT_NOTICE, is_boxed, sql};
use crate::codegen::text::{column, columns};
use crate::error::{Error, Result};

pub struct Postgres {
    client: Client,
    tls: MakeTlsConnector,
    monitor: Arc<Monitor>,
}

fn failed(monitor: &Monitor, error: &postgres::Error) -> Error {
    if error.code() == Some(&SqlState::SEQUENCE_GENERATOR_LIMIT_EXCEEDED) {
        monitor.exceed();
    }
    let failure = Error::database(format!("Postgres: {}", describe(error)));
    let help = if error.code() == Some(&SqlState::READ_ONLY_SQL_TRANSACTION) {
        "temporary tables need a primary server, and default_transaction_read_only off for this connection"
    } else if error.as_db_error().and_then(DbError::hint).is_some_and(|hint| hint.contains("max_locks_per_transaction"))
    {
        "each working table takes a few locks: ask fewer queries at once with --query"
    } else {
        return failure;
    };
    failure.map(|error| error.help(help))
}

impl Postgres {
    pub fn open(connection: &str, timeout: Option<Duration>, monitor: Arc<Monitor>) -> Result<Self> {
        let reports = Arc::clone(&monitor);
        let on_notice = move |notice: DbError| {
            let report = notice.message().strip_prefix(REPORT_NOTICE).and_then(|report| report.trim().split_once(' '));
            if let Some((Ok(code), Ok(rows))) = report.map(|(code, rows)| (code.parse(), rows.parse())) {
                reports.report(code, rows);
            }
        };
        let (client, tls) = connect(&Conninfo::new(connection, &|name| std::env::var(name).ok())?, timeout, on_notice)?;
        let mut engine = Self { client, tls, monitor };
        // With this the server notices at once if the process is killed. Not every platform has it.
        _ = engine.execute("SET client_connection_check_interval = '500ms'");
        engine.execute(sql!("begin"))?;
        engine.execute("SET LOCAL client_min_messages = notice")?;
        Ok(engine)
    }
}

/// Rolling back drops the working tables without taking a lock for each.
impl Drop for Postgres {
    fn drop(&mut self) {
        _ = self.client.batch_execute("ROLLBACK");
    }
}

/// Appends a cell in COPY's text format. Returns whether it is a constant that is still to be boxed.
fn copy_cell(cell: &Cell, text: &str, out: &mut Vec<u8>) -> bool {
    let (marker, content) = match cell {
        Cell::Number(number) => return write!(out, "{number}").is_err(),
        Cell::Null(name) => (Some(1), &text[name.clone()]),
        Cell::Text(range) => (is_boxed(&text[range.clone()]).then_some(2), &text[range.clone()]),
    };
    out.extend(marker);
    for byte in content.bytes() {
        match byte {
            b'\\' => out.extend(br"\\"),
            b'\t' => out.extend(br"\t"),
            b'\n' => out.extend(br"\n"),
            b'\r' => out.extend(br"\r"),
            _ => out.push(byte),
        }
    }
    marker == Some(2)
}

impl Engine for Postgres {
    fn execute(&mut self, sql: &str) -> Result<()> {
        self.client.batch_execute(sql).map_err(|error| failed(&self.monitor, &error))
    }

    fn query(&mut self, sql: &str, visit: RowVisitor) -> Result<()> {
        let (failed, cancel) = (|error: postgres::Error| failed(&self.monitor, &error), self.canceller());
        let mut rows = self.client.query_raw(sql, std::iter::empty::<&str>()).map_err(failed)?;
        while let Some(row) = rows.next().map_err(failed)? {
            let cells =
                (0..row.len()).map(|index| row.try_get::<_, Option<&str>>(index).map(Option::unwrap_or_default));
            // Otherwise the rollback would wait for the rest of the rows.
            visit(&cells.collect::<Result<Row<_>, _>>().map_err(failed)?).inspect_err(|_| cancel())?;
        }
        Ok(())
    }

    fn catalog(&mut self, wanted: &dyn Fn(&str) -> bool) -> Result<Catalog> {
        let mut rows = self.rows(sql!("catalog"))?;
        rows.retain(|row| wanted(&row[1]));
        let column = |row: &Vec<String>| Column {
            name: row[3].clone(),
            declared_type: row[4].clone(),
            nullable: row[5] == "yes",
            indexed: row[6] == "yes",
        };
        let table = |rows: &[Vec<String>]| Table {
            schema: Some(rows[0][0].clone()),
            name: rows[0][1].clone(),
            visible: true,
            is_view: rows[0][2] == "view",
            columns: Some(rows.iter().map(column).collect()),
        };
        Ok(Catalog { tables: rows.chunk_by(|a, b| a[1] == b[1]).map(table).collect() })
    }

    fn width(&mut self, select: &str) -> Result<usize> {
        Ok(self.client.prepare(select).map_err(|error| failed(&self.monitor, &error))?.columns().len())
    }

    fn load(
        &mut self,
        dialect: &dyn Dialect,
        table: &str,
        width: usize,
        batches: &mut dyn Iterator<Item = Result<Batch>>,
    ) -> Result<()> {
        let (table, failed) = (dialect.table(table), |error: postgres::Error| failed(&self.monitor, &error));
        let mut copy =
            self.client.copy_in(&format!("COPY {table} ({}) FROM STDIN", columns(0..width))).map_err(failed)?;
        let mut has_boxes = vec![false; width];
        let mut out = Vec::new();
        for batch in batches {
            let Batch { text, cells } = batch?;
            out.clear();
            for (cell, index) in cells.iter().zip((0..width).cycle()) {
                has_boxes[index] |= copy_cell(cell, &text, &mut out);
                out.push(if index + 1 == width { b'\n' } else { b'\t' });
            }
            copy.write_all(&out).map_err(|cause| Error::database(format!("Postgres: {cause}")))?;
        }
        copy.finish().map_err(failed)?;
        for name in (0..width).filter(|&index| has_boxes[index]).map(column) {
            self.execute(&format!(
                "UPDATE {table} SET {name} = {}(substr({name}, 2)) WHERE ascii({name}) = 2",
                dialect.helper("box")
            ))?;
        }
        Ok(())
    }

    /// The script counts them itself, with a sequence.
    fn count_rows(&mut self) -> Result<()> {
        Ok(())
    }

    fn canceller(&self) -> Box<dyn Fn() + Send> {
        let (token, tls) = (self.client.cancel_token(), self.tls.clone());
        Box::new(move || _ = token.cancel_query(tls.clone()))
    }

    fn store_objects(&self) -> &'static str {
        sql!("store_objects")
    }
}

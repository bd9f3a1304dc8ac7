//! Postgres, through the `postgres` crate.

use std::sync::Arc;
use std::time::Duration;

use postgres::Client;
use postgres::error::{DbError, SqlState};
use postgres::fallible_iterator::FallibleIterator;
use postgres_native_tls::MakeTlsConnector;

use super::connect::{connect, describe};
use super::conninfo::Conninfo;
use super::dialect::REPORT_NOTICE;
use super::{catalog, copy, sql};
use crate::catalog::{Catalog, Column};
use crate::codegen::dialect::Dialect;
use crate::driver::engine::{Batch, Engine, Row, RowVisitor};
use crate::driver::monitor::Monitor;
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
        catalog::read(self, wanted)
    }

    fn columns(&mut self, select: &str) -> Result<Option<Vec<Column>>> {
        catalog::describe(self, select)
    }

    fn load(
        &mut self,
        dialect: &dyn Dialect,
        table: &str,
        width: usize,
        batches: &mut dyn Iterator<Item = Result<Batch>>,
    ) -> Result<()> {
        let failed = |error: postgres::Error| failed(&self.monitor, &error);
        copy::load(&mut self.client, &failed, dialect, table, width, batches)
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

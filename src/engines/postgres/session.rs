//! A transaction on a Postgres server. Every setting ends with it, so a pooler can pass the connection on.

use std::sync::Arc;
use std::time::Duration;

use postgres::error::SqlState;

use super::client::{Client, cells};
use super::connect::{Route, connect};
use super::conninfo::Conninfo;
use super::dialect::REPORT_NOTICE;
use super::failure::Failure;
use super::settings::Settings;
use super::socket::Patience;
use super::{catalog, copy, sql};
use crate::catalog::keys::Structure;
use crate::catalog::{Catalog, Column, Size};
use crate::codegen::dialect::Dialect;
use crate::codegen::text::string;
use crate::connection::monitor::Monitor;
use crate::connection::{Batch, Engine, RowVisitor};
use crate::error::{Error, Result};

/// After this long the rollback is left to the server, which finishes it when the connection closes.
const ROLLBACK_LIMIT: Duration = Duration::from_secs(5);

pub struct Postgres {
    client: Client,
    route: Route,
    /// Sets what `PGDATESTYLE` and its like ask for, which the crate cannot send at the login.
    defaults: String,
    monitor: Arc<Monitor>,
}

fn failed(monitor: &Monitor, failure: &Failure) -> Error {
    if failure.code == Some(SqlState::SEQUENCE_GENERATOR_LIMIT_EXCEEDED) {
        monitor.exceed();
    }
    let message = failure.to_string();
    let error = Error::database(
        message.strip_prefix("dpm2sql: ").map_or_else(|| format!("Postgres: {message}"), str::to_owned),
    );
    let help = if failure.code == Some(SqlState::READ_ONLY_SQL_TRANSACTION) {
        "temporary tables need a primary server, and default_transaction_read_only off for this connection"
    } else if failure.hint.as_deref().is_some_and(|hint: &str| hint.contains("max_locks_per_transaction")) {
        "each working table takes a few locks: ask fewer queries at once with --query"
    } else {
        return error;
    };
    error.map(|error| error.help(help))
}

impl Postgres {
    pub fn open(connection: &str, monitor: Arc<Monitor>) -> Result<Self> {
        let environment = |name: &str| Some(std::env::var_os(name)?.to_string_lossy().into_owned());
        let info = Conninfo::new(connection, &environment)?;
        let defaults =
            info.session_defaults().map(|(key, value)| format!("SET LOCAL {key} = {};", string(value))).collect();
        let (mut client, route) = connect(Settings::new(info)?, &monitor)?;
        let reports = Arc::clone(&monitor);
        client.on_notice(move |notice: &str| {
            let report = notice.strip_prefix(REPORT_NOTICE).and_then(|report| report.trim().split_once(' '));
            if let Some((Ok(code), Ok(rows))) = report.map(|(code, rows)| (code.parse(), rows.parse())) {
                reports.report(code, rows);
            }
        });
        let mut engine = Self { client, route, defaults, monitor };
        engine.execute(sql!("begin"))?;
        engine.set_up()?;
        Ok(engine)
    }

    fn set_up(&mut self) -> Result<()> {
        self.execute(sql!("lexing"))?;
        if !self.defaults.is_empty() {
            self.execute(&self.defaults.clone())?;
        }
        self.ask_to_be_missed()
    }

    /// Has the server notice at once if this process is killed. Not every platform can.
    fn ask_to_be_missed(&mut self) -> Result<()> {
        self.execute("SAVEPOINT dpm_check; SET LOCAL client_connection_check_interval = '500ms'; RELEASE dpm_check")
            .or_else(|error: Error| self.execute("ROLLBACK TO dpm_check; RELEASE dpm_check").map_err(|_| error))
    }
}

/// Rolling back drops the working tables without taking a lock for each.
impl Drop for Postgres {
    fn drop(&mut self) {
        self.client.set_patience(Patience::new(Some(ROLLBACK_LIMIT), Some(&self.monitor)));
        _ = self.client.batch_execute("ROLLBACK");
    }
}

impl Engine for Postgres {
    fn restart(&mut self) -> Result<()> {
        // Chaining keeps a pooler from passing the connection on.
        self.execute("ROLLBACK AND CHAIN")?;
        self.set_up()
    }

    fn execute(&mut self, sql: &str) -> Result<()> {
        self.client.batch_execute(sql).map_err(|failure: Failure| failed(&self.monitor, &failure))
    }

    fn query(&mut self, sql: &str, visit: RowVisitor) -> Result<()> {
        let failed = |failure: Failure| failed(&self.monitor, &failure);
        let mut rows = self.client.query(sql).map_err(failed)?;
        while let Some(row) = rows.next().map_err(failed)? {
            visit(&cells(&row).map_err(failed)?)?;
        }
        Ok(())
    }

    /// By the statistics, if there are any.
    fn size(&mut self, table: &str) -> Result<Size> {
        let query = format!(
            "SELECT reltuples::bigint::text FROM pg_class WHERE oid = to_regclass(E{}) AND reltuples > 0",
            string(&table.replace('\\', r"\\"))
        );
        Ok(self
            .rows(&query)?
            .concat()
            .concat()
            .parse()
            .map_or(Size::UNKNOWN, |at_least| Size { at_least, may_be_more: false }))
    }

    fn catalog(&mut self, wanted: &dyn Fn(&str) -> bool) -> Result<Catalog> {
        catalog::read(self, wanted)
    }

    fn structure(&mut self) -> Result<Structure> {
        catalog::structure(self)
    }

    fn columns(&mut self, select: &str) -> Result<Option<Vec<Column>>> {
        let checked = self.client.prepare(&format!("SELECT FROM (\n{select}\n) AS s")).map(drop);
        checked.map_err(|failure: Failure| failed(&self.monitor, &failure))?;
        catalog::describe(self, select)
    }

    fn load(
        &mut self,
        dialect: &dyn Dialect,
        table: &str,
        width: usize,
        batches: &mut dyn Iterator<Item = Result<Batch>>,
    ) -> Result<()> {
        let failed = |failure: Failure| failed(&self.monitor, &failure);
        copy::load(&mut self.client, &failed, dialect, table, width, batches)
    }

    /// The script counts them itself, with a sequence.
    fn count_rows(&mut self) -> Result<()> {
        Ok(())
    }

    fn canceller(&self) -> Box<dyn Fn() + Send> {
        let (route, token) = (self.route.clone(), self.client.cancel_token());
        Box::new(move || _ = route.cancel(&token))
    }
}

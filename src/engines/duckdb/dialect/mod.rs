//! How a script says things in DuckDB.

mod computing;
mod frame;
mod publishing;
mod sources;
mod stores;
mod tables;
mod values;

pub use self::values::{Representation, string};
use super::sql;
use crate::codegen::dialect::{
    Dialect, KeyedLoops, Looping, Piece, Queries, Selects, Settings, Stage, Statement, Statements, Values,
};

/// How the lines start through which a watched script reports to the driver.
pub const REPORT: &str = "dpm2sql-report";

pub struct Duckdb(Settings);

pub fn new(settings: Settings) -> Box<dyn Dialect> {
    Box::new(Duckdb(settings))
}

impl Duckdb {
    /// One of the macros of the hand-written SQL.
    fn call(&self, name: &str, arguments: &[&str]) -> String {
        format!("{}({})", self.helper(name), arguments.join(", "))
    }
}

impl Queries for Duckdb {
    fn settings(&self) -> &Settings {
        &self.0
    }

    fn values(&self) -> &dyn Values {
        self
    }

    fn joins_in_bulk(&self) -> bool {
        true
    }
}

impl Dialect for Duckdb {
    fn looping(&self) -> Looping<'_> {
        Looping::Keyed(self)
    }

    fn selects(&self) -> Option<&dyn Selects> {
        None
    }
}

impl Statements for Duckdb {
    fn stamp(&self, _: bool) -> Option<(&'static str, &'static str)> {
        Some(("came", "1"))
    }

    /// The shell has just said how many rows changed. One more than the limit on facts is enough to stop the run.
    fn statement(&self, statement: &Statement) -> Piece {
        let report = statement.report.filter(|_| self.0.watched).map(|code| format!("\n.print {REPORT} {code}"));
        let most = self.0.max_facts.filter(|_| report.is_some() && statement.sql.starts_with("INSERT INTO"));
        let limited = most.zip(statement.sql.split_once('\n')).map(|(most, (insert, rows))| {
            format!("{}{insert}\nFROM (\n{rows}\n) LIMIT {};", statement.comment, most.min(1 << 61) + 1)
        });
        Stage::Rows.of(limited.unwrap_or_else(|| statement.text()) + &report.unwrap_or_default())
    }
}

impl KeyedLoops for Duckdb {
    fn value_type(&self) -> &'static str {
        Representation::of(&self.0).column_type()
    }

    /// With any of these at work, some join would read all rows so far in every round.
    fn pinned(&self, statements: &str) -> Piece {
        let off = "join_order,build_side_probe_side,filter_pushdown,filter_pullup";
        Stage::Rows.of(format!("SET disabled_optimizers = '{off}';\n{statements}\nRESET disabled_optimizers;"))
    }

    fn deepening(&self) -> [&'static str; 3] {
        [sql!("bounds"), sql!("summarise"), sql!("resume")]
    }

    fn report(&self, code: i64, count: &str) -> Option<Piece> {
        self.0
            .watched
            .then(|| Stage::Rows.of(format!("SELECT '{REPORT}', {code}, coalesce(({count})::VARCHAR, 'none');")))
    }
}

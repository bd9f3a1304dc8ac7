//! What it takes to write the body of a rule as a query.

use super::{Computing, Settings, Values};

pub trait Queries: Computing {
    fn settings(&self) -> &Settings;
    fn values(&self) -> &dyn Values;
    /// Joins `table` to those before it. A `pinned` join must read it once for each of their rows.
    fn join(&self, table: &str, alias: &str, on: &str, _pinned: bool) -> String {
        if on.is_empty() {
            format!("CROSS JOIN {table} AS {alias}")
        } else {
            format!("JOIN {table} AS {alias} ON {on}")
        }
    }

    /// What ends a subquery that must run once for each row around it.
    fn fence(&self) -> &'static str {
        ""
    }

    /// The first rows of a query that may well have none. It stops when it has found them.
    fn first_rows(&self, query: &str, most: usize) -> String {
        format!("{query}\nLIMIT {most}")
    }

    /// What follows `AS` in a common table expression that is to be worked out once.
    fn materialized(&self) -> &'static str {
        "MATERIALIZED "
    }

    /// Whether it may work out most of a join before it gives a row.
    fn joins_in_bulk(&self) -> bool {
        false
    }
}

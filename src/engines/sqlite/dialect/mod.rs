//! How a script says things in SQLite.

mod computing;
mod frame;
mod guessed;
mod loops;
mod publishing;
mod selects;
mod sources;
mod stores;
mod subtotals;
mod tables;
mod values;

pub use self::loops::REPORT_FUNCTION;
use crate::codegen::dialect::{Dialect, Looping, Queries, Selects, Settings, Values};

pub struct Sqlite(Settings);

pub fn new(settings: Settings) -> Box<dyn Dialect> {
    Box::new(Sqlite(settings))
}

impl Queries for Sqlite {
    fn settings(&self) -> &Settings {
        &self.0
    }

    fn values(&self) -> &dyn Values {
        self
    }

    /// SQLite keeps the order of a CROSS JOIN.
    fn join(&self, table: &str, alias: &str, on: &str, _: bool) -> String {
        format!("CROSS JOIN {table} AS {alias}{}{on}", if on.is_empty() { "" } else { " ON " })
    }
}

impl Dialect for Sqlite {
    fn looping(&self) -> Looping<'_> {
        Looping::Rounds(self)
    }

    fn selects(&self) -> Option<&dyn Selects> {
        Some(self)
    }
}

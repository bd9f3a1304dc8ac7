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
use crate::codegen::dialect::{Dialect, Looping, Selects, Settings, Values};

pub struct Sqlite(Settings);

pub fn new(settings: Settings) -> Box<dyn Dialect> {
    Box::new(Sqlite(settings))
}

impl Dialect for Sqlite {
    fn settings(&self) -> &Settings {
        &self.0
    }

    fn looping(&self) -> Looping<'_> {
        Looping::Rounds(self)
    }

    fn selects(&self) -> Option<&dyn Selects> {
        Some(self)
    }

    fn values(&self) -> &dyn Values {
        self
    }
}

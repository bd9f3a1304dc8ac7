//! What an engine must say for itself, one trait for each concern. The generator never asks which engine it has.

mod computing;
mod frame;
mod loops;
mod publishing;
mod queries;
mod selects;
mod sources;
mod stores;
mod tables;
mod values;

pub use self::computing::{Computing, OUT_OF_RANGE, TOO_LONG};
pub use self::frame::{Frame, NOTICES, Outline, Piece, Stage};
pub use self::loops::{
    Block, KeyedLoops, LoopSpec, Looping, Loops, MERGED, Phase, RESUMED, ROUND_ENDED, Statement, Statements, TOO_MANY,
};
pub use self::publishing::{PUBLISHED_FORMAT, Publication, Published, Publishing};
pub use self::queries::Queries;
pub use self::selects::{Selects, SourceQueries};
pub use self::sources::{GuessSpec, SourceSpec, Sources};
pub use self::stores::Stores;
pub use self::tables::{Index, TableSpec, Tables};
pub use self::values::{Contents, Operand, Values};
use super::names::Prefix;

pub type Numbers = std::sync::Arc<rustc_hash::FxHashMap<String, i64>>;

#[derive(Clone, Default)]
pub struct Settings {
    pub prefix: Prefix,
    /// The script reports its progress to the driver.
    pub watched: bool,
    /// The script fails when it has derived more rows.
    pub max_facts: Option<u64>,
    pub contents: Contents,
    /// The number of each constant, if the driver has numbered all values.
    pub numbers: Option<Numbers>,
    /// It is one statement, and has no runtime.
    pub single: bool,
}

/// Makes the dialect of one script.
pub type MakeDialect = fn(Settings) -> Box<dyn Dialect>;

pub trait Dialect: Queries + Tables + Sources + Statements + Frame + Stores + Publishing {
    fn looping(&self) -> Looping<'_>;
    /// `None` if it cannot write a query as one statement.
    fn selects(&self) -> Option<&dyn Selects>;

    /// One of the tables of the hand-written SQL.
    fn helper(&self, stem: &str) -> String {
        self.table(&self.settings().prefix.name(stem))
    }

    /// Fills a piece of hand-written SQL.
    fn fill(&self, template: &str, values: &[(&str, &str)]) -> String {
        self.settings().prefix.fill(template, values)
    }

    /// Records an error or a warning for each row of `rest`, which is a FROM or WHERE clause.
    fn notice(&self, level: &str, message: &str, rest: &str) -> String {
        format!("INSERT INTO {} (level, message)\nSELECT '{level}', {message}\n{rest};", self.table(NOTICES))
    }
}

//! What a caller can choose.

use std::path::PathBuf;
use std::time::Duration;

use clap::ValueEnum;

/// The most resumptions of one run.
pub const MAX_RESUMPTIONS: u32 = 10_000;

/// The rounds of a loop that computes new values, unless the caller chooses.
pub const DEFAULT_MAX_ROUNDS: u32 = 10_000;

/// The SQL dialect of a script.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Target {
    /// SQLite 3.40 or later
    Sqlite,
    /// Postgres 15 or later
    Postgres,
    /// DuckDB 2.0 or later
    Duckdb,
    /// Apache Spark 4.3 or later, for scripts only
    Spark,
}

/// Whether to rewrite the rules with MagicD+, so that only what the queries need is derived.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Magic {
    /// Pass on the bindings that are likely to pay
    #[default]
    Auto,
    /// Pass on every binding
    On,
    /// Derive everything that the queries depend on
    Off,
}

/// Which existential rules pass through the isomorphism check.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Selection {
    /// Those on a cycle of the existential dependency graph
    #[default]
    Exists,
    /// Those whose existential positions all have infinite rank
    Rank,
    /// All of them
    None,
}

/// How MagicD+ passes bindings through the body of a rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Sips {
    /// From the head and from every earlier atom
    #[default]
    Full,
    /// From the head only
    Partial,
}

/// How to compile and run. Start from `Options::default()` and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The names of the queries to answer. None means all.
    pub queries: Vec<String>,
    /// Whether to rewrite with MagicD+.
    pub magic: Magic,
    /// Which rules are blocking.
    pub selection: Selection,
    /// How MagicD+ passes bindings.
    pub sips: Sips,
    /// Replaces the number of resumptions that the analysis finds, and lifts the limit on their growth.
    pub resumptions: Option<u32>,
    /// Fail if a cycle that computes new values has not ended after this many rounds. `None` is 10,000.
    pub max_rounds: Option<u32>,
    /// Fail rather than give answers that may be incomplete.
    pub require_complete: bool,
    /// List the rows that may be missing from answers that are not known to be complete.
    pub undecided: bool,
    /// Skip the constraints.
    pub no_check: bool,
    /// Fail, with the warnings among the error's diagnostics, rather than give a result that comes with one.
    pub deny_warnings: bool,
    /// The value of each `$name` of the rules. One that is missing or unused is an error.
    pub parameters: Vec<(String, String)>,
    /// For `publish`: make a table anew if its columns have changed.
    pub replace: bool,
    /// For Spark: what the name of the scratch schema starts with, after its catalog if it has one. `None` is `dpm2sql`.
    pub scratch: Option<String>,
    /// For Spark: the folder in which that schema gets a folder of its own. `None` leaves it to the catalog.
    pub scratch_location: Option<String>,
    /// For `run`: folders of `<predicate>.csv` files and of RDF graphs, single such files, or `predicate=file`.
    pub data: Vec<PathBuf>,
    /// For `run`: whether data files start with a row of column names. `None` fails where it looks so.
    pub header: Option<bool>,
    /// For `run`: the texts that stand for an unknown value in data files, as an empty cell does.
    pub nulls: Vec<String>,
    /// For `run`: stop after this long.
    pub timeout: Option<Duration>,
    /// For `run`: stop after deriving more facts than this.
    pub max_facts: Option<u64>,
    pub(crate) encoding: Option<String>,
    pub(crate) settings: Vec<Setting>,
}

/// One flag about data files.
#[derive(Clone, Debug)]
pub struct Setting {
    /// The file or the predicate that it is for, unless it is for all.
    pub scope: Option<String>,
    pub choice: Choice,
}

#[derive(Clone, Debug)]
pub enum Choice {
    Header(bool),
    Delimiter(u8),
    SkipRows(u16),
    Trim(bool),
    Encoding(String),
    Null(String),
    Verbatim,
}

/// How the command line spells `choice`.
pub fn spelling(choice: impl ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

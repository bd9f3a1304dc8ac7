//! What an engine must say for itself. The rest of the generator never asks which engine it has.

use super::names::Prefix;
use crate::inputs::Source;
use crate::options::Target;
use crate::plan::indexes::Appetite;
use crate::plan::{Rows, Table};
use crate::program::logic::Operator;

/// The report of a watched script after each round, each resumption and each merge.
/// After an insert it reports the number of the rule's clause plus one, or 0 for stored rows.
pub const ROUND_ENDED: i64 = -1;
pub const RESUMED: i64 = -2;
pub const MERGED: i64 = -3;

#[derive(Clone, Default)]
pub struct Settings {
    pub prefix: Prefix,
    /// The script reports its progress to the driver.
    pub watched: bool,
    /// The script fails when it has derived more rows.
    pub max_facts: Option<u64>,
    /// Every value is an integer.
    pub integers: bool,
}

pub fn dialect(target: Target, settings: Settings) -> Box<dyn Dialect> {
    match target {
        Target::Sqlite => Box::new(crate::engines::sqlite::dialect::Sqlite(settings)),
        Target::Postgres => Box::new(crate::engines::postgres::dialect::Postgres(settings)),
    }
}

/// Which parts of the hand-written SQL a script uses.
#[derive(Clone, Copy, Default)]
pub struct Features {
    pub loops: bool,
    pub shapes: bool,
    pub merges: bool,
    pub comparisons: bool,
    pub sources: bool,
    pub named_sources: bool,
    pub lookups: bool,
}

/// What a script has to drop, besides what its runtime made.
#[derive(Default)]
pub struct Created {
    pub tables: Vec<String>,
    pub views: Vec<String>,
}

pub struct TableSpec<'a> {
    pub name: &'a str,
    pub table: Table,
    /// The columns that inserts fill.
    pub stored: usize,
    /// The expressions of the columns after them.
    pub computed: Vec<String>,
    /// No two rows agree in these columns. A key of no columns is the column `unit`.
    pub key: Vec<usize>,
    /// A merge deletes rows from it.
    pub shrinks: bool,
}

pub struct SourceSpec<'a> {
    pub view: &'a str,
    pub source: &'a Source,
    /// The local name of the predicate.
    pub predicate: &'a str,
    pub arity: usize,
    pub columns: &'a [usize],
    /// The checked text of a `@source`.
    pub select: Option<String>,
    /// What to say if the table turns out to be missing.
    pub notice: Option<String>,
}

/// One statement, without its semicolon.
#[derive(Clone, Default)]
pub struct Statement {
    pub comment: String,
    pub sql: String,
    /// The table that it can add to, with its number in the loop.
    pub grows: Option<(usize, String)>,
    /// What a watched script reports after it.
    pub report: Option<i64>,
    pub reads_source: bool,
}

impl Statement {
    pub fn plain(sql: String) -> Self {
        Self { sql, ..Self::default() }
    }

    /// With its comment and semicolon.
    pub fn text(&self) -> String {
        format!("{}{};", self.comment, self.sql)
    }
}

pub struct LoopSpec {
    /// Each table, with what starts from its new rows. Tables are numbered from 1 in this order.
    pub blocks: Vec<(String, Vec<Statement>)>,
    /// The condition that there is something to merge, and how to merge it.
    pub merge: Option<(String, Vec<Statement>)>,
    /// For each table, whether it is seeded.
    pub seeded: Vec<bool>,
    pub resumptions: u32,
    pub resume: Vec<Statement>,
}

/// Arguments called `value` are SQL expressions for a value in the engine's representation.
pub trait Dialect {
    fn settings(&self) -> &Settings;

    // Values.
    /// A SQL string, on one line.
    fn string(&self, text: &str) -> String;
    /// The value of a constant.
    fn constant(&self, text: &str) -> String;
    /// The labelled null whose name is the text of the expression `name`.
    fn null(&self, name: &str) -> String;
    /// The name of a null, as text.
    fn null_name(&self, value: &str) -> String;
    /// The text of a constant.
    fn text(&self, value: &str) -> String;
    fn is_constant(&self, value: &str) -> String;
    fn is_null(&self, value: &str) -> String;
    fn is_given(&self, value: &str) -> String;
    fn is_unfrozen(&self, value: &str) -> String;
    /// One of `<`, `<=`, `>` and `>=`.
    fn compare(&self, left: &str, operator: Operator, right: &str) -> String;
    /// A value as a part of a shape: never the same as another value or a `?1`.
    fn quoted(&self, value: &str) -> String;
    /// Text that tells any two lists of such parts apart, and is short enough for an index.
    fn fingerprint(&self, parts: &[String]) -> String;
    /// `value` in the exact type of a working column.
    fn typed(&self, value: &str) -> String;

    // Tables.
    /// How to name one of our temporary tables where a user's table must not be hit instead.
    fn table(&self, name: &str) -> String;
    fn appetite(&self) -> Appetite;
    /// Whether a table has its unique index from the start, rather than from the start of its loop.
    fn keys_first(&self) -> bool;
    fn create_table(&self, spec: &TableSpec) -> String;
    /// Adds the key, unless `create_table` did.
    fn create_key(&self, spec: &TableSpec) -> Option<String>;
    fn create_index(&self, table: &str, columns: &[usize], others: &[usize]) -> String;
    fn analyze(&self, table: &str) -> Option<String>;
    fn create_answers(&self, table: &str, columns: &[String]) -> String;

    // Statements.

    /// Inserts the rows of `query` that the table's unique index admits.
    fn insert_new(&self, table: &str, columns: &str, query: &str) -> String;
    /// The column and the value that mark a row as new to a loop, when it is inserted there or in its opening.
    fn stamp(&self, in_loop: bool) -> Option<(&'static str, &'static str)>;
    /// Numbers the `tables` of a loop from 1. The rows that the seeded ones have now will count as taken.
    fn open_loop(&self, tables: &[(String, bool)]) -> Option<String>;
    /// The condition on a scan of a loop's table number `slot`.
    fn rows(&self, alias: &str, slot: usize, rows: Rows) -> Option<String>;
    /// The condition that finds, by index, at least the rows whose `column` is among the values `v` of `keys`.
    fn lookup(&self, view: &str, alias: &str, column: usize, keys: &str) -> String;
    fn freeze(&self) -> String;
    fn hook(&self, equal: &str) -> String;
    /// A statement outside any loop.
    fn statement(&self, statement: &Statement) -> String;
    fn repeat(&self, spec: &LoopSpec) -> String;

    // The frame of a script.
    /// Removes the `results` of an earlier run.
    fn forget(&self, results: &[String]) -> String;
    fn begin(&self) -> String;
    fn runtime(&self, features: Features) -> String;
    /// Makes the views with the columns `c<n>` and `k<n>`. Fails the script if one cannot be read.
    fn sources(&self, specs: &[SourceSpec], created: &mut Created) -> Vec<String>;
    /// Drops all but the results.
    fn cleanup(&self, features: Features, created: &Created) -> String;
    /// Raises the errors among the notices, commits and runs `cleanup`, in the order that suits the engine.
    fn finish(&self, features: Features, cleanup: &str, stores: bool) -> String;

    // A stored chase.
    fn store_object(&self, store: &str, object: &str) -> String;
    /// Makes room for the `objects` of a store, or sees to it that the script fails if there is none.
    fn open_store(&self, store: &str, objects: &[String]) -> String;
    /// The text of an expression as a column that joins freely with the user's.
    fn exported(&self, text: &str) -> String;
    /// A view that can later be recognised as ours.
    fn create_store_view(&self, name: &str, query: &str) -> String;
}

/// Names from the hand-written SQL, for the code that all dialects share.
impl dyn Dialect + '_ {
    pub fn helper(&self, stem: &str) -> String {
        self.table(&self.settings().prefix.name(stem))
    }

    pub fn notices(&self) -> String {
        self.table(NOTICES)
    }

    /// Records an error or a warning for each row of `rest`, which is a FROM or WHERE clause.
    pub fn notice(&self, level: &str, message: &str, rest: &str) -> String {
        format!("INSERT INTO {} (level, message)\nSELECT '{level}', {message}\n{rest};", self.notices())
    }

    /// Any value as text for the driver: `=` and a constant, or `_` and the name of a null.
    pub fn portable(&self, value: &str) -> String {
        format!(
            "CASE WHEN {} THEN '=' || {} ELSE '_' || {} END",
            self.is_constant(value),
            self.text(value),
            self.null_name(value)
        )
    }
}

/// The table in which a script leaves its errors and warnings.
pub const NOTICES: &str = "dpm2sql_notices";
/// What marks a view or a schema as part of a store.
pub use crate::catalog::STORE_MARK;

//! Semi-naive loops, with their merges and resumptions.

use super::{Piece, TableSpec};
use crate::plan::Rows;

/// The report of a watched script after each round, each resumption and each merge.
/// After an insert it reports the number of the rule's clause plus one, or 0 for stored rows.
pub const ROUND_ENDED: i64 = -1;
pub const RESUMED: i64 = -2;
pub const MERGED: i64 = -3;
/// The error of a loop that counts its own rows, and has passed the limit on facts.
pub const TOO_MANY: &str = "too many facts";

/// One statement that changes rows, without its semicolon.
#[derive(Clone, Default)]
pub struct Statement {
    pub comment: String,
    pub sql: String,
    /// The number in the loop of the table that it can add to.
    pub grows: Option<usize>,
    /// What a watched script reports after it.
    pub report: Option<i64>,
    pub reads_source: bool,
    /// It removes the repeats of a join that has very many.
    pub is_dense: bool,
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

/// A table of a loop, with what starts from its new rows.
pub struct Block {
    pub table: String,
    /// The rows that it has before the loop count as taken.
    pub seeded: bool,
    pub statements: Vec<Statement>,
}

/// What a loop does between two rounds, if its condition holds. Another round follows.
pub struct Phase {
    pub when: String,
    pub statements: Vec<Statement>,
    /// What a watched script reports after it.
    pub report: Option<i64>,
}

pub struct LoopSpec {
    /// Numbered from 1 in this order.
    pub blocks: Vec<Block>,
    /// Is tried after every round. A loop that has one counts its rows, for `Loops::growth`.
    pub interruption: Option<Phase>,
    /// At a fixpoint, the first of these runs whose condition holds.
    pub phases: Vec<Phase>,
    /// Comes after them. If it adds no row, that counts as all `resumptions`.
    pub resume: Option<Phase>,
    pub resumptions: u32,
    /// The most rounds that may find something new, and the SQL string to fail with after them.
    pub limit: Option<(u32, String)>,
}

/// How an engine reaches a fixpoint.
#[derive(Clone, Copy)]
pub enum Looping<'a> {
    /// It repeats statements.
    Rounds(&'a dyn Loops),
    /// In one recursive query that has a key, and can read all its rows so far.
    Keyed(&'a dyn KeyedLoops),
}

pub trait Statements {
    /// The column and the value that mark a row as new to a loop, when it is inserted there or in its opening.
    fn stamp(&self, in_loop: bool) -> Option<(&'static str, &'static str)>;
    /// A statement outside any loop.
    fn statement(&self, statement: &Statement) -> Piece;
}

pub trait KeyedLoops {
    fn value_type(&self) -> &'static str;
    /// `statements`, run with their joins in the written order.
    fn pinned(&self, statements: &str) -> Piece;
    /// The hand-written SQL that deepens a loop while its bounds differ, and what it runs for each depth.
    fn deepening(&self) -> [&'static str; 3];
    /// What reports the value of `count` under `code`, if the script is watched.
    fn report(&self, code: i64, count: &str) -> Option<Piece>;
}

pub trait Loops {
    /// Numbers the `tables` of a loop from 1. The rows that the seeded ones have now will count as taken.
    fn open_loop(&self, tables: &[(String, bool)]) -> Option<Piece>;
    /// The condition on a scan of a loop's table number `slot`.
    fn rows(&self, alias: &str, slot: usize, rows: Rows) -> Option<String>;
    /// How often the loop has resumed.
    fn resumed(&self) -> String;
    /// The statement that notes, at a fixpoint, which rows the loop has.
    fn mark(&self) -> String;
    /// The condition that a row of the loop's table number `slot` came after the mark.
    fn is_after_mark(&self, alias: &str, slot: usize) -> String;
    /// How many rows have.
    fn growth(&self) -> String;
    /// What must run once they have been deleted. Tables that `shrink` use no row number twice.
    fn rewind(&self, shrink: bool) -> Option<String>;
    fn hook(&self, equal: &str) -> String;
    /// Inserts the rows of `query`, each in place of the row that has its key. They are all new.
    fn replace(&self, spec: &TableSpec, query: &str) -> String;
    /// The condition that `column` is among the rows of `query`, which are then looked up in its index.
    fn among(&self, column: &str, query: &str) -> String;
    fn repeat(&self, spec: &LoopSpec) -> Vec<Piece>;
}

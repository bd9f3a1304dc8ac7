//! Semi-naive loops, with their merges and resumptions.

use super::Piece;
use crate::plan::Rows;

/// The report of a watched script after each round, each resumption and each merge.
/// After an insert it reports the number of the rule's clause plus one, or 0 for stored rows.
pub const ROUND_ENDED: i64 = -1;
pub const RESUMED: i64 = -2;
pub const MERGED: i64 = -3;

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

pub struct LoopSpec {
    /// Numbered from 1 in this order.
    pub blocks: Vec<Block>,
    /// The condition that there is something to merge, and how to merge it.
    pub merge: Option<(String, Vec<Statement>)>,
    pub resumptions: u32,
    pub resume: Vec<Statement>,
    /// The condition, at a fixpoint, that more resumptions would change no result. It may read `resumptions_left`.
    pub settled: Option<String>,
    /// The most rounds that may find something new, and the SQL string to fail with after them.
    pub limit: Option<(u32, String)>,
}

pub trait Loops {
    /// The column and the value that mark a row as new to a loop, when it is inserted there or in its opening.
    fn stamp(&self, in_loop: bool) -> Option<(&'static str, &'static str)>;
    /// Numbers the `tables` of a loop from 1. The rows that the seeded ones have now will count as taken.
    fn open_loop(&self, tables: &[(String, bool)]) -> Option<Piece>;
    /// The condition on a scan of a loop's table number `slot`.
    fn rows(&self, alias: &str, slot: usize, rows: Rows) -> Option<String>;
    fn freeze(&self) -> String;
    fn hook(&self, equal: &str) -> String;
    /// A statement outside any loop.
    fn statement(&self, statement: &Statement) -> Piece;
    fn repeat(&self, spec: &LoopSpec) -> Vec<Piece>;
}

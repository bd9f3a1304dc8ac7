//! What surrounds the statements of a script: its transaction, its runtime, its errors and its clean-up.

use super::Publication;
use crate::codegen::objects::Object;

/// The table in which a script leaves its errors and warnings.
pub const NOTICES: &str = "dpm2sql_notices";

/// What a piece of a script does, which tells a frame how to guard it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Only a comment.
    Remark,
    /// Makes temporary objects, or sets the engine up.
    Setup,
    /// Changes the rows of temporary tables.
    Rows,
    /// In the engine's procedural language.
    Block,
    /// One statement that makes an object of a store.
    Lasting,
}

/// Whole statements, with their comments.
#[derive(Clone)]
pub struct Piece {
    pub stage: Stage,
    pub text: String,
}

impl Stage {
    pub fn of(self, text: impl Into<String>) -> Piece {
        Piece { stage: self, text: text.into() }
    }
}

/// A script that is to run in the engine's shell.
pub struct Outline<'a> {
    pub title: &'a str,
    pub pieces: Vec<&'a Piece>,
    /// The temporary objects that the pieces make, in that order, without the results.
    pub made: &'a [Object],
    /// The quoted names of the answer tables.
    pub answers: Vec<&'a str>,
    /// The store that it makes, with the names of its objects.
    pub store: Option<(&'a str, Vec<&'a str>)>,
    /// Further tables that it leaves, and does not print.
    pub others: Vec<&'a str>,
    /// The frame writes its tables, since only that knows whether all else has succeeded.
    pub publication: Option<&'a Publication>,
}

pub trait Frame {
    /// The hand-written objects, in paragraphs. Each stands before those that mention it.
    /// A script gets only the paragraphs that it needs.
    fn runtime(&self) -> String;
    /// What comes before the runtime.
    fn tuning(&self) -> Option<Piece>;
    /// Shows the notices of the level `warning`, or fails with those of the level `error`, where that is a statement.
    fn show(&self, level: &str) -> Option<Piece>;
    /// Fails if the script has read a table outside its snapshot.
    fn check_snapshot(&self) -> Option<Piece>;
    /// The whole script. If any statement fails, it gives no answers and no store, however the shell is set up.
    fn script(&self, outline: &Outline) -> String;
    /// A piece as the driver sends it.
    fn standalone(&self, piece: &Piece) -> String;
    /// Drops the objects that were `made`, so that another script can run in the same transaction.
    fn forget(&self, made: &[Object]) -> String;
    /// What the driver sends in turn to commit, and to leave none of the objects that were `made` on the connection.
    /// The first one commits.
    fn commit(&self, made: &[Object]) -> Vec<String>;
}

//! Reading the user's tables in place.

use super::{Piece, Stage};
use crate::codegen::objects::Object;
use crate::codegen::text::list;
use crate::inputs::Source;
use crate::program::logic::PredId;

pub struct SourceSpec<'a> {
    pub relation: PredId,
    /// What it is, as a comment.
    pub comment: String,
    pub view: &'a str,
    pub source: &'a Source,
    /// The local name of the predicate.
    pub predicate: &'a str,
    pub arity: usize,
    /// The columns that are read.
    pub columns: &'a [usize],
    /// The positions in `columns` of those that rows are looked up by.
    pub sought: Vec<usize>,
    /// The checked text of a `@source`.
    pub select: Option<String>,
    /// What to say if the table turns out to be missing.
    pub notice: Option<String>,
    /// The tables of `Source::Guessed`.
    pub guesses: Vec<GuessSpec<'a>>,
}

pub struct GuessSpec<'a> {
    pub tag: &'a str,
    pub predicate: &'a str,
    pub notice: Option<String>,
}

impl SourceSpec<'_> {
    /// What `Sources::source` gives for `sql`, which makes these `views` and nothing else.
    pub fn made_by(&self, sql: &str, views: Vec<String>) -> (Vec<Piece>, Vec<Object>) {
        let views = views.into_iter().map(|name| Object { kind: "VIEW", name }).collect();
        (vec![Stage::Setup.of(format!("{}{sql}", self.comment))], views)
    }

    /// Whether its predicate has rules or facts.
    pub fn is_defined(&self) -> bool {
        self.notice.is_none()
    }

    /// The number that names the unknowns at this position of `columns`. Two spellings of one column share it.
    pub fn place(&self, at: usize) -> usize {
        self.columns.iter().position(|&other| self.source.is_same_column(other, self.columns[at])).unwrap_or(at) + 1
    }

    /// Names for the columns of the source, in their order. A store has two for each argument.
    pub fn stored_columns(&self) -> String {
        match self.source {
            Source::Stored { .. } if self.arity > 0 => list((1..=self.arity).map(|n| format!("c{n}, n{n}"))),
            _ => list((1..=self.arity.max(1)).map(|n| format!("k{n}"))),
        }
    }
}

pub trait Sources {
    /// Pins the settings that could change what `specs` read.
    fn before_reading(&self, specs: &[SourceSpec]) -> Vec<Piece>;
    /// What follows the views of `specs`.
    fn after_sources(&self, specs: &[SourceSpec]) -> Option<Piece>;
    /// Makes the view with the value `c<n>` of each column that is read, and `k<n>` for each that is sought.
    /// Gives the statements, and the objects that they make.
    fn source(&self, spec: &SourceSpec) -> (Vec<Piece>, Vec<Object>);
    /// The condition that finds, by index, at least the rows whose `column` is among the values `v` of `keys`.
    /// `known` is the text of the key, if that is a constant of the rule.
    fn lookup(&self, view: &str, alias: &str, column: usize, keys: &str, known: Option<&str>) -> String;
    /// The query that makes the table `sums`, and one over that for the values at the positions `keys` of the view, a value,
    /// and one that differs in each row. For any keys, those values add up as the `summand` of the rows does, or their
    /// number. All these positions are sought.
    fn subtotals(&self, spec: &SourceSpec, keys: &[usize], summand: Option<usize>, sums: &str) -> [String; 2];
    /// The query for the tables that this transaction has touched and does not see as they were at its snapshot.
    fn torn(&self) -> Option<&'static str>;
}

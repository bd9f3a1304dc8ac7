//! A generated script, as the shell and the driver take it.

use super::dialect::{Dialect, Outline, Piece, Publication};
use super::names::Names;
use super::objects::Object;
use super::store::Store;
use crate::plan::Doubt;
use crate::program::ClauseId;
use crate::program::logic::PredId;

pub struct Script {
    pub(super) title: String,
    pub parts: Vec<Part>,
    pub dialect: Box<dyn Dialect>,
    pub names: Names,
    pub answers: Vec<Answers>,
    /// The tables in which a shell is left the undecided rows.
    pub(super) undecided: Vec<String>,
    pub findings: Findings,
    pub strata: usize,
    /// Its temporary objects, without the results, in the order they are made.
    pub made: Vec<Object>,
    pub store: Option<Store>,
    pub(super) publication: Option<Publication>,
}

pub enum Part {
    Sql(Piece),
    /// For the shell only.
    Shell(Piece),
    /// A stratum starts.
    Stratum(usize),
    /// The table of this relation is ready for the rows of its data files.
    Load(PredId),
    /// A loop has ended whose bounds must have met for what is negated or aggregated.
    Reads,
    /// The findings can be read.
    Checks,
    /// So can the misfits.
    Misfits,
}

/// Where the answers to a query are left. The names are quoted.
pub struct Answers {
    pub goal: usize,
    pub table: String,
    pub columns: Vec<String>,
    /// The query for the answers. Unless its rows must be counted as they come, it is the one that would fill the
    /// table, and the driver does without that.
    pub query: String,
    /// Whether that query reads the user's tables itself.
    pub reads_sources: bool,
    /// The query for its undecided rows, if it has bounds and those are asked for.
    pub undecided: Option<String>,
}

/// The queries by which the driver reads what a shell gets as notices. All their columns are text.
#[derive(Default)]
pub struct Findings {
    /// For each check, some of its matches: a portable value for each variable, and one more column.
    pub violations: Vec<String>,
    /// The numbers of the generators that have rows pending.
    pub pending: Option<String>,
    /// For each watched relation: its number, the resumptions that it got and may get, and how many rows are undecided.
    pub endings: Option<String>,
    /// The number in this list of each doubt that has been borne out, with one such value.
    pub doubts: Option<(String, Vec<(ClauseId, Doubt)>)>,
    /// For each published column that can have one, the message about a value that is not of its type.
    pub misfits: Vec<String>,
}

impl Part {
    pub fn piece(&self) -> Option<&Piece> {
        match self {
            Self::Sql(piece) | Self::Shell(piece) => Some(piece),
            Self::Stratum(_) | Self::Load(_) | Self::Reads | Self::Checks | Self::Misfits => None,
        }
    }
}

impl Script {
    pub fn text(&self) -> String {
        self.dialect.script(&Outline {
            title: &self.title,
            pieces: self.parts.iter().filter_map(Part::piece).collect(),
            made: &self.made,
            answers: self.answers.iter().filter(|_| self.publication.is_none()).map(|it| it.table.as_str()).collect(),
            others: self.undecided.iter().map(String::as_str).collect(),
            publication: self.publication.as_ref(),
            store: self.store.as_ref().map(|store| (store.name.as_str(), store.object_names())),
        })
    }
}

//! What the library gives back.

use crate::diagnostic::Diagnostic;
use crate::driver::answers::{Heading, Sink};
use crate::error::Result;
use crate::publish::PublishedTable;

/// A script for `sqlite3`, `psql` or `duckdb`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Script {
    /// The same bytes for the same program and options.
    pub sql: String,
    /// Among them, one for each query that has no guarantee of completeness.
    pub warnings: Vec<Diagnostic>,
}

/// What a run found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Results {
    /// In the order of the program.
    pub queries: Vec<Answers>,
    /// Among them, why each query that is not complete may not be.
    pub warnings: Vec<Diagnostic>,
}

/// The certain answers to one query.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answers {
    /// Its label, or else `q1`, `q2`, ... by position.
    pub name: String,
    /// The answer variables.
    pub columns: Vec<String>,
    /// Distinct rows. A Boolean query has one empty row if it is true.
    /// An unknown in a column with `?` is empty here; [`Answers::cell`] tells it from an empty text.
    pub rows: Vec<Vec<String>>,
    /// Whether no answer can be missing. Every row is an answer either way.
    pub complete: bool,
    /// If it is not complete but has an upper bound: at most this many rows are missing.
    pub undecided: Option<u64>,
    /// With [`Options::undecided`](crate::Options), those rows. They are not known to be answers. An unknown is `None`.
    pub undecided_rows: Vec<Vec<Option<String>>>,
    /// The row and the column of each unknown, in order.
    unknowns: Vec<(usize, usize)>,
}

impl Answers {
    /// The value in a row and a column. `None` if it is unknown, or if there is no such cell.
    pub fn cell(&self, row: usize, column: usize) -> Option<&str> {
        let value = self.rows.get(row)?.get(column)?;
        self.unknowns.binary_search(&(row, column)).is_err().then_some(value)
    }
}

/// What `publish` did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Publication {
    /// One for each query.
    pub tables: Vec<PublishedTable>,
    /// Among them, why each query that is not complete may not be.
    pub warnings: Vec<Diagnostic>,
}

/// Why a row is an answer, or why not.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// Whether it has a proof.
    pub is_answer: bool,
    /// The proof, or how far each rule got, for people to read.
    pub text: String,
    /// Among them, why a proof may have been missed.
    pub warnings: Vec<Diagnostic>,
}

impl Sink for Results {
    fn start(&mut self, heading: &Heading) -> Result<()> {
        let (name, columns) = (heading.goal.name.clone(), heading.goal.columns());
        self.queries.push(Answers {
            name,
            columns,
            rows: Vec::new(),
            complete: heading.basis.is_some(),
            undecided: heading.undecided,
            undecided_rows: heading.undecided_rows.clone().unwrap_or_default(),
            unknowns: Vec::new(),
        });
        Ok(())
    }

    fn row(&mut self, row: &[Option<&str>]) -> Result<()> {
        if let Some(answers) = self.queries.last_mut() {
            answers.unknowns.extend((0..row.len()).filter(|&at| row[at].is_none()).map(|at| (answers.rows.len(), at)));
            answers.rows.push(row.iter().map(|value| value.unwrap_or_default().to_owned()).collect());
        }
        Ok(())
    }

    fn end(&mut self, _: &Heading) -> Result<()> {
        Ok(())
    }
}

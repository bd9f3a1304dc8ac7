//! Queries and constraints.

use super::logic::{Body, Term, Var};
use super::{ClauseId, ValueType};

/// A query or a negative constraint.
#[derive(Clone, Debug)]
pub struct Goal {
    pub clause: ClauseId,
    pub name: String,
    /// A constraint has `None`.
    pub answer: Option<Vec<Column>>,
    pub body: Body,
}

/// One column of the answers to a query.
#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub term: Term,
    pub unknown: Unknown,
    pub chosen_type: Option<ValueType>,
}

/// What becomes of a match that has an unknown in an answer column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unknown {
    Dropped,
    /// The column has a `?`.
    Kept,
    /// If the unknown is of the input, the SQL gives a NULL, and the driver drops the row and says so.
    /// With the stored columns that it can come from.
    Counted(Vec<String>),
}

impl Column {
    pub fn new(name: String, term: Term) -> Self {
        Self { name, term, unknown: Unknown::Dropped, chosen_type: None }
    }
}

impl Goal {
    pub fn is_query(&self) -> bool {
        self.answer.is_some()
    }

    pub fn answer_terms(&self) -> impl Iterator<Item = &Term> {
        self.answer.iter().flatten().map(|column| &column.term)
    }

    pub fn answer_columns(&self) -> &[Column] {
        self.answer.as_deref().unwrap_or_default()
    }

    /// The answer variables whose matches count only if they are constants.
    pub fn required_vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.answer_columns()
            .iter()
            .filter(|column| column.unknown != Unknown::Kept)
            .filter_map(|column| column.term.var())
    }

    pub fn answer_vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.answer_terms().filter_map(Term::var)
    }

    pub fn columns(&self) -> Vec<String> {
        self.answer.iter().flatten().map(|column| column.name.clone()).collect()
    }
}

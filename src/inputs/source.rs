//! One place in the database that feeds a predicate.

use std::sync::Arc;

use crate::catalog::namesakes::Rivals;
use crate::catalog::{Column, Table};
use crate::program::Predicate;
use crate::program::logic::PredId;
use crate::program::tables::{Field, Named};
use crate::select::Select;

/// Rows that stay in the database and are read in place.
#[derive(Clone, Debug)]
pub enum Source {
    /// The table of the predicate's name, if there is one when the script runs.
    Named(Rivals),
    /// Many such tables, all of one width, as one. A further first column has the tag of each.
    Guessed {
        width: usize,
        tables: Vec<Guess>,
    },
    /// For a predicate in braces, it has just the columns of the fields.
    Table(Table),
    /// The table of a predicate in braces, whose columns are found when the script runs.
    Fields(Named),
    Select(Query),
    /// A table of a stored chase.
    Stored {
        store: String,
        table: String,
    },
}

#[derive(Clone, Debug)]
pub struct Guess {
    pub tag: Arc<str>,
    pub predicate: PredId,
}

impl Guess {
    /// Whether every engine could have a table for `predicate`.
    pub fn fits(predicate: &Predicate) -> bool {
        let name = predicate.local_name();
        predicate.arity > 0 && !name.to_ascii_lowercase().starts_with("sqlite_") && !name.contains(char::is_control)
    }
}

/// A `@source` query, with its columns if they are known. Their names mean nothing.
#[derive(Clone, Debug)]
pub struct Query {
    pub select: Select,
    pub columns: Option<Vec<Column>>,
}

impl Source {
    /// One for each argument of the predicate, if they are known.
    pub fn columns(&self) -> Option<&[Column]> {
        match self {
            Self::Table(table) => table.columns.as_deref(),
            Self::Select(query) => query.columns.as_deref(),
            Self::Named(_) | Self::Guessed { .. } | Self::Fields(_) | Self::Stored { .. } => None,
        }
    }

    /// Whether looking rows up by `column` may be fast.
    pub fn may_be_indexed(&self, column: usize) -> bool {
        match self {
            _ if self.tests_null(column) || self.is_row(column) => false,
            Self::Table(table) => table.is_view || table.column(column).is_none_or(|column| column.indexed),
            Self::Named(_) | Self::Fields(_) | Self::Select(_) => true,
            Self::Guessed { .. } | Self::Stored { .. } => false,
        }
    }

    pub fn is_tag(&self, column: usize) -> bool {
        column == 0 && matches!(self, Self::Guessed { .. })
    }

    pub fn is_nullable(&self, column: usize) -> bool {
        !self.tests_null(column)
            && !self.is_row(column)
            && !self.is_tag(column)
            && self.columns().and_then(|columns| columns.get(column)).is_none_or(|it| it.nullable)
    }

    pub fn tests_null(&self, column: usize) -> bool {
        self.field(column).is_some_and(|(_, tests_null)| tests_null)
    }

    /// Whether it stands for the whole row.
    pub fn is_row(&self, column: usize) -> bool {
        match self {
            Self::Table(table) => table.column(column).is_some_and(|column| !column.covers.is_empty()),
            Self::Fields(named) => named.fields.get(column).is_some_and(Field::is_row),
            Self::Named(_) | Self::Guessed { .. } | Self::Select(_) | Self::Stored { .. } => false,
        }
    }

    /// The name of a column of a table, and whether it is only tested for NULL.
    pub fn field(&self, column: usize) -> Option<(&str, bool)> {
        match self {
            Self::Table(table) => table.column(column).map(|column| (&*column.name, column.tests_null)),
            Self::Fields(named) => named.fields.get(column).map(|field| (&*field.column, field.tests_null)),
            Self::Named(_) | Self::Guessed { .. } | Self::Select(_) | Self::Stored { .. } => None,
        }
    }

    /// Whether two arguments read one column, under two spellings.
    pub fn is_same_column(&self, a: usize, b: usize) -> bool {
        match (self, self.field(a), self.field(b)) {
            (Self::Fields(_), Some((a, false)), Some((b, false))) => a.to_lowercase() == b.to_lowercase(),
            (_, first, second) => a == b || first.is_some() && first == second,
        }
    }

    pub fn describe(&self, predicate: &Predicate) -> String {
        match self {
            Self::Named(_) | Self::Guessed { .. } => {
                format!("the table or view {}, if there is one", predicate.local_name())
            }
            Self::Table(table) => format!("the {} {}", if table.is_view { "view" } else { "table" }, table.name),
            Self::Fields(named) => format!("the table or view {}", named.table()),
            Self::Select(query) => format!("the @source at {}", query.select.place),
            Self::Stored { store, .. } => format!("the store {store}"),
        }
    }
}

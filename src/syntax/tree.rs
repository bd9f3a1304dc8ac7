//! Statements as written, with spans. Both syntaxes parse to these.

use std::fmt;

use super::functions::{Aggregate, Function};
use super::ontology::{Dropped, Signature, Sort};
use crate::source::Span;

#[derive(Debug)]
pub struct Statement {
    pub label: Option<String>,
    pub kind: Kind,
    pub span: Span,
}

#[derive(Debug)]
pub enum Kind {
    Fact(Vec<Literal>),
    Rule {
        head: Vec<Literal>,
        body: Vec<Literal>,
    },
    Constraint(Vec<Literal>),
    /// No `answer` is `?(*)`: every named variable.
    Query {
        answer: Option<Vec<Column>>,
        body: Vec<Literal>,
    },
    Source {
        predicate: String,
        sql: String,
        sql_span: Span,
    },
    Top(String),
    /// The fields that a store has of a table.
    Stored(Atom),
    Vocabulary(Sort, Vec<Signature>),
    Dropped(Box<Dropped<Signature>>),
}

/// One item of an answer list, as in `Email?::text`.
#[derive(Debug)]
pub struct Column {
    pub term: Term,
    /// After `as`.
    pub name: Option<String>,
    pub may_be_unknown: bool,
    pub chosen_type: Option<ValueType>,
}

/// The type of a published column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueType {
    Integer,
    Numeric,
    Boolean,
    Date,
    Timestamp,
    Timestamptz,
    Text,
}

impl ValueType {
    /// The first name of each is its own.
    pub const NAMES: [(&str, Self); 11] = [
        ("integer", Self::Integer),
        ("numeric", Self::Numeric),
        ("boolean", Self::Boolean),
        ("date", Self::Date),
        ("timestamp", Self::Timestamp),
        ("timestamptz", Self::Timestamptz),
        ("text", Self::Text),
        ("int", Self::Integer),
        ("bigint", Self::Integer),
        ("decimal", Self::Numeric),
        ("bool", Self::Boolean),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, kind)| *kind == self).map_or("text", |(name, _)| name)
    }
}

#[derive(Debug)]
pub enum Literal {
    Atom(Atom),
    Negated(Atom),
    Comparison(Term, Operator, Term),
    NotNull(Term),
}

impl Literal {
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let (first, second) = match self {
            Self::Atom(atom) | Self::Negated(atom) => (&atom.terms[..], None),
            Self::Comparison(left, _, right) => (std::slice::from_ref(left), Some(right)),
            Self::NotNull(term) => (std::slice::from_ref(term), None),
        };
        first.iter().chain(second)
    }
}

#[derive(Debug)]
pub struct Atom {
    /// With its prefix or base resolved.
    pub predicate: String,
    pub name_span: Span,
    pub terms: Vec<Term>,
    /// With these, `predicate` is the name of a table.
    pub braces: Option<Box<Braces>>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Braces {
    pub schema: Option<String>,
    /// One for each term.
    pub columns: Vec<(String, Span)>,
}

#[derive(Debug)]
pub struct Term {
    pub kind: TermKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum TermKind {
    Variable(String),
    Anonymous,
    Constant(String),
    Parameter(String),
    /// Only in braces.
    Null,
    Call(Function, Vec<Term>),
    /// The argument of `count(*)` is 1.
    Aggregate(Aggregate, Box<Term>),
}

impl Term {
    /// Itself and all terms inside it, in the order in which they are written.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        let mut stack: smallvec::SmallVec<[&Self; 4]> = smallvec::smallvec![self];
        std::iter::from_fn(move || {
            let term = stack.pop()?;
            match &term.kind {
                TermKind::Call(_, operands) => stack.extend(operands.iter().rev()),
                TermKind::Aggregate(_, argument) => stack.push(argument),
                _ => {}
            }
            Some(term)
        })
    }

    pub fn is_computed(&self) -> bool {
        matches!(self.kind, TermKind::Call(..) | TermKind::Aggregate(..))
    }

    pub fn aggregate(&self) -> Option<Aggregate> {
        if let TermKind::Aggregate(aggregate, _) = self.kind { Some(aggregate) } else { None }
    }
}

impl From<Term> for Column {
    fn from(term: Term) -> Self {
        Self { term, name: None, may_be_unknown: false, chosen_type: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Operator {
    /// Each comes before any operator whose symbol starts its own.
    pub const ALL: [Self; 6] =
        [Self::NotEqual, Self::LessOrEqual, Self::GreaterOrEqual, Self::Equal, Self::Less, Self::Greater];

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
        }
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.symbol())
    }
}

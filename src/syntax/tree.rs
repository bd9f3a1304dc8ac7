//! Statements as written, with spans. Both syntaxes parse to these.

use std::fmt;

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
        answer: Option<Vec<Term>>,
        body: Vec<Literal>,
    },
    Source {
        predicate: String,
        sql: String,
        sql_span: Span,
    },
    Top(String),
}

#[derive(Debug)]
pub enum Literal {
    Atom(Atom),
    Negated(Atom),
    Comparison(Term, Operator, Term),
}

#[derive(Debug)]
pub struct Atom {
    /// With its prefix or base resolved.
    pub predicate: String,
    pub name_span: Span,
    pub terms: Vec<Term>,
    pub span: Span,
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

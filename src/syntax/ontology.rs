//! The directives that carry what an ontology says beyond its rules: `@vocabulary` and `@dropped`.

use super::cursor::{Cursor, Parsed};
use super::names::Names;
use super::tree::Kind;
use crate::source::Span;

pub const THING: &str = "http://www.w3.org/2002/07/owl#Thing";
/// What the names start with that stand for a nested expression.
pub const AUXILIARY: &str = "dpm2sql:";
/// The kind of what is dropped in nearly every ontology. It only forbids values, and those of RDF files are checked.
pub const UNTYPED: &str = "a datatype, which only the literals of RDF and OWL files are checked against";

/// What a name of an ontology stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sort {
    Class,
    Datatype,
    ObjectProperty,
    DataProperty,
    Annotation,
}

impl Sort {
    /// Those whose names are predicates.
    const ALL: [Self; 4] = [Self::Class, Self::ObjectProperty, Self::DataProperty, Self::Annotation];

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Class => "class",
            Self::Datatype => "datatype",
            Self::ObjectProperty => "object",
            Self::DataProperty => "data",
            Self::Annotation => "annotation",
        }
    }

    pub fn arity(self) -> usize {
        if matches!(self, Self::Class | Self::Datatype) { 1 } else { 2 }
    }

    /// Whether that column holds individuals.
    pub fn has_things(self, column: usize) -> bool {
        matches!((self, column), (Self::Class | Self::ObjectProperty, _) | (Self::DataProperty, 0))
    }
}

/// A part of an axiom that no rule says, with `P` for its predicates.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Dropped<P> {
    pub kind: String,
    pub axiom: String,
    /// It applies only where all of these have facts.
    pub reads: Vec<P>,
    /// These may then lack facts.
    pub derives: Vec<P>,
    /// Any predicate may, as after a merge.
    pub derives_all: bool,
    /// The data may violate it.
    pub forbids: bool,
}

impl<P> Dropped<P> {
    pub fn map<Q>(self, mut convert: impl FnMut(P) -> Q) -> Dropped<Q> {
        let Self { kind, axiom, reads, derives, derives_all, forbids } = self;
        let (reads, derives) =
            (reads.into_iter().map(&mut convert).collect(), derives.into_iter().map(convert).collect());
        Dropped { kind, axiom, reads, derives, derives_all, forbids }
    }
}

impl Dropped<String> {
    /// Each predicate must be spelt as in `ex:name/2`.
    pub fn directive(self) -> String {
        let marks = [("*", self.derives_all), ("!", self.forbids)].into_iter().filter(|(_, holds)| *holds);
        let effects: Vec<String> = marks.map(|(mark, _)| mark.to_owned()).chain(self.derives).collect();
        let (kind, axiom) = (super::spelling::string(&self.kind), super::spelling::string(&self.axiom));
        let arrow = if self.reads.is_empty() { "" } else { " :- " };
        format!("@dropped {kind} {axiom} {}{arrow}{}.", effects.join(", "), self.reads.join(", "))
    }
}

/// A predicate that a directive names.
#[derive(Debug)]
pub struct Signature {
    pub name: String,
    pub arity: usize,
    pub span: Span,
}

fn name(cursor: &mut Cursor, names: &Names, arity: Option<usize>) -> Parsed<Signature> {
    let start = cursor.start();
    let name = names.name(cursor)?.ok_or_else(|| cursor.expected("a predicate"))?;
    let span = cursor.since(start);
    let arity = arity.or_else(|| cursor.eat("/").then(|| cursor.take_while(|c| c.is_ascii_digit()).parse().ok())?);
    Ok(Signature { name, arity: arity.ok_or_else(|| cursor.expected("an arity, as in `p/2`"))?, span })
}

pub(super) fn vocabulary(cursor: &mut Cursor, names: &Names) -> Parsed<Kind> {
    let sort = Sort::ALL.into_iter().find(|sort| cursor.eat_keyword(sort.keyword()));
    let sort = sort.ok_or_else(|| cursor.expected("`class`, `object`, `data` or `annotation`"))?;
    Ok(Kind::Vocabulary(sort, cursor.list(".", |cursor| name(cursor, names, Some(sort.arity())))?))
}

pub(super) fn dropped(cursor: &mut Cursor, names: &Names) -> Parsed<Kind> {
    let mut text = |what: &str| match cursor.peek() {
        Some('"' | '\'') => cursor.string(),
        _ => Err(cursor.expected(what)),
    };
    let (kind, axiom) = (text("its kind, in quotes")?, text("the axiom, in quotes")?);
    let mut it = Dropped { kind, axiom, reads: Vec::new(), derives: Vec::new(), derives_all: false, forbids: false };
    loop {
        if cursor.eat("*") {
            it.derives_all = true;
        } else if cursor.eat("!") {
            it.forbids = true;
        } else {
            it.derives.push(name(cursor, names, None)?);
        }
        if !cursor.eat(",") {
            break;
        }
    }
    if cursor.eat(":-") {
        it.reads = cursor.list(".", |cursor| name(cursor, names, None))?;
    }
    Ok(Kind::Dropped(Box::new(it)))
}

//! From RDF to a document. Facts stream past; only the triples that spell axioms are held.

mod axioms;
mod expressions;

use std::io;
use std::sync::Arc;

use oxrdfio::RdfFormat;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::document::{Builder, Document};
use crate::encoding::TextFile;
use crate::error::{Error, Result};
use crate::rdf::assertions::Node;
use crate::rdf::literal::Literal;
use crate::rdf::names::{self, Iri};
use crate::rdf::spool::Spool;
use crate::rdf::triples;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Term {
    Name(Iri),
    Blank(usize),
    Literal(Literal),
}

impl Term {
    fn node(&self) -> Node<'_> {
        match self {
            Self::Name(name) => Node::Name(name),
            Self::Blank(number) => Node::Blank(*number),
            Self::Literal(literal) => Node::Literal(&literal.text, &literal.datatype),
        }
    }

    fn of(node: Node) -> Self {
        match node {
            Node::Name(name) => Self::Name(name.into()),
            Node::Blank(number) => Self::Blank(number),
            Node::Literal(text, datatype) => {
                Self::Literal(Literal { text: text.to_owned(), datatype: datatype.into() })
            }
        }
    }

    fn name(&self) -> Option<&Iri> {
        if let Self::Name(name) = self { Some(name) } else { None }
    }
}

#[derive(Clone)]
struct Triple {
    subject: Term,
    /// With its usual prefix, as in `owl:onProperty`.
    predicate: Iri,
    object: Term,
    line: usize,
}

struct Graph<'a> {
    builder: Builder<'a>,
    triples: Vec<Triple>,
    by_subject: FxHashMap<Term, SmallVec<[usize; 2]>>,
    /// For each triple, whether it is a part of something that was understood.
    is_used: Vec<bool>,
    /// The triples that the axiom at hand has read. They are used if it turns out whole.
    touched: Vec<usize>,
}

pub fn read(file: &TextFile, format: RdfFormat, spool: &Arc<Spool>) -> Result<Document> {
    let builder = Builder::new(file, spool);
    let mut graph = Graph {
        builder,
        triples: Vec::new(),
        by_subject: FxHashMap::default(),
        is_used: Vec::new(),
        touched: Vec::new(),
    };
    graph.builder.document.prefixes = triples::read(file, format, |triple| graph.add(triple))?;
    graph.is_used = vec![false; graph.triples.len()];
    graph.read_axioms();
    graph.builder.finish().map_err(|cause| Error::file("read", &file.path, cause))
}

impl Graph<'_> {
    fn add(&mut self, triples::Triple { subject, predicate, object, line }: triples::Triple) -> io::Result<()> {
        let [subject, object] = [subject, object].map(|term| match term {
            triples::Term::Name(name) => Node::Name(name),
            triples::Term::Blank(label) => Node::Blank(self.builder.blank(label)),
            triples::Term::Literal(text, datatype) => Node::Literal(text, datatype),
        });
        match (names::standard(predicate), object) {
            (Some(("rdf", "type")), Node::Name(class)) if !names::is_structural_type(class) => {
                self.builder.assert(class, &[subject], line);
            }
            (Some(name), _) if names::is_structural(predicate) || matches!(name, ("rdf", "first" | "rest")) => {
                self.hold(subject, name, object, line);
            }
            (name, _) => {
                // It may be the label of an axiom.
                if let (Some(name @ ("rdfs", "label")), Node::Blank(_)) = (name, subject) {
                    self.hold(subject, name, object, line);
                }
                self.builder.assert(predicate, &[subject, object], line);
            }
        }
        self.builder.check()
    }

    fn hold(&mut self, subject: Node, (prefix, local): (&str, &str), object: Node, line: usize) {
        let (subject, predicate) = (Term::of(subject), format!("{prefix}:{local}").into());
        self.by_subject.entry(subject.clone()).or_default().push(self.triples.len());
        self.triples.push(Triple { subject, predicate, object: Term::of(object), line });
    }

    /// The object of the first such triple. Repeats of that triple are read with it, and any other is left over.
    fn get(&mut self, subject: &Term, predicate: &str) -> Option<Term> {
        let all = self.by_subject.get(subject)?.iter().filter(|&&at| *self.triples[at].predicate == *predicate);
        let object = &self.triples[*all.clone().next()?].object;
        self.touched.extend(all.filter(|&&at| self.triples[at].object == *object));
        Some(object.clone())
    }

    fn has_type(&self, subject: &Term, class: &str) -> bool {
        let is_it =
            |it: &Triple| &*it.predicate == "rdf:type" && it.object.name().is_some_and(|name| names::is(name, class));
        self.by_subject.get(subject).is_some_and(|all| all.iter().any(|&at| is_it(&self.triples[at])))
    }

    /// `None` for a list that is broken or has no end.
    fn list(&mut self, head: &Term) -> Option<Vec<Term>> {
        let (mut items, mut rest) = (Vec::new(), head.clone());
        while !rest.name().is_some_and(|name| names::is(name, "rdf:nil")) {
            items.push(self.get(&rest, "rdf:first").filter(|_| items.len() < self.triples.len())?);
            rest = self.get(&rest, "rdf:rest")?;
        }
        Some(items)
    }

    fn list_of<T>(&mut self, head: &Term, mut item: impl FnMut(&mut Self, &Term) -> Option<T>) -> Option<Vec<T>> {
        self.list(head)?.iter().map(|term| item(self, term)).collect()
    }
}

//! What one file of OWL or RDF says, and how its readers put that together.

use std::fmt::Debug;
use std::io::{self, Read};
use std::sync::Arc;

use ring::digest::{Context, SHA256};
use rustc_hash::FxHashMap;

use super::model::{Axiom, Class, Value};
use crate::encoding::TextFile;
use crate::rdf::Prefixes;
use crate::rdf::assertions::{Assertions, Node};
use crate::rdf::names::{self, Iri};
use crate::rdf::spool::Spool;
use crate::syntax::ontology::{AUXILIARY, Sort};

#[derive(Debug, Default)]
pub struct Document {
    /// What an import may call it. It has none if it is plain data.
    pub iris: Vec<Iri>,
    pub is_ontology: bool,
    pub prefixes: Prefixes,
    pub declared: Vec<(Iri, Sort)>,
    pub axioms: Vec<Stated>,
    pub assertions: Arc<Assertions>,
}

impl Document {
    pub fn imports(&self) -> impl Iterator<Item = &Iri> {
        self.axioms.iter().filter_map(|stated| if let Axiom::Import(iri) = &stated.axiom { Some(iri) } else { None })
    }
}

#[derive(Debug)]
pub struct Stated {
    pub axiom: Axiom,
    pub line: usize,
    /// Its own `rdfs:label`.
    pub label: Option<String>,
}

/// A name that only this `meaning` has, in every file and every run.
pub fn auxiliary(stem: &str, meaning: impl Debug) -> Iri {
    let digest = ring::digest::digest(&SHA256, format!("{meaning:?}").as_bytes());
    let digits: String = digest.as_ref()[..8].iter().map(|byte| format!("{byte:02x}")).collect();
    format!("{AUXILIARY}{stem}_{digits}").into()
}

pub struct Builder<'a> {
    pub document: Document,
    file: &'a TextFile,
    assertions: Assertions,
    blanks: FxHashMap<Box<str>, usize>,
    markers: FxHashMap<usize, Iri>,
    /// Of the file's text, once it is needed.
    digest: Option<String>,
    /// The first failure to keep a fact.
    failure: Option<io::Error>,
}

impl<'a> Builder<'a> {
    pub fn new(file: &'a TextFile, spool: &Arc<Spool>) -> Self {
        Self {
            document: Document::default(),
            file,
            assertions: Assertions::new(&file.path.to_string_lossy(), spool),
            blanks: FxHashMap::default(),
            markers: FxHashMap::default(),
            digest: None,
            failure: None,
        }
    }

    pub fn blank(&mut self, label: &str) -> usize {
        let next = self.blanks.len();
        self.blanks.get(label).copied().unwrap_or_else(|| *self.blanks.entry(label.into()).or_insert(next))
    }

    pub fn assert(&mut self, predicate: &str, nodes: &[Node], line: usize) {
        if let Err(cause) = self.assertions.add(predicate, nodes, line) {
            self.failure.get_or_insert(cause);
        }
    }

    pub fn state(&mut self, axiom: Axiom, line: usize, label: Option<String>) {
        self.document.axioms.push(Stated { axiom, line, label });
    }

    /// However many individuals are asserted to be in one expression, they share its rules.
    pub fn assert_member(&mut self, class: Class, member: Node, line: usize) {
        if let Class::Named(name) = &class {
            return self.assert(name, &[member], line);
        }
        let name = auxiliary("member", &class);
        self.assert(&name, &[member], line);
        self.state(Axiom::Members(name, class), line, None);
    }

    /// The value by which an axiom speaks of a blank node.
    pub fn marked(&mut self, blank: usize, line: usize) -> Value {
        if !self.markers.contains_key(&blank) {
            let name = auxiliary("blank", (self.digest(), blank));
            self.assert(&name, &[Node::Blank(blank)], line);
            self.markers.insert(blank, name);
        }
        Value::Blank(self.markers[&blank].clone())
    }

    fn digest(&mut self) -> &str {
        let (file, failure) = (self.file, &mut self.failure);
        self.digest.get_or_insert_with(|| {
            let (mut context, mut buffer) = (Context::new(&SHA256), vec![0; 1 << 16]);
            let read = file.reader().map_err(io::Error::other).and_then(|mut reader| {
                while let length @ 1.. = reader.read(&mut buffer)? {
                    context.update(&buffer[..length]);
                }
                Ok(())
            });
            *failure = failure.take().or(read.err());
            format!("{:?}", context.finish().as_ref())
        })
    }

    /// Fails if a fact could not be kept.
    pub fn check(&mut self) -> io::Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }

    /// An individual that only axioms name is declared here, so that it is one of all things.
    pub fn finish(mut self) -> io::Result<Document> {
        let mut named = indexmap::IndexMap::<Iri, usize>::new();
        for Stated { axiom, line, .. } in &self.document.axioms {
            let mut parts = axiom.parts();
            for class in &parts.classes {
                class.walk(&mut |part| {
                    if let Class::OneOf(values) = part {
                        parts.values.extend(values);
                    }
                });
            }
            for value in parts.values {
                if let Value::Name(name) = value {
                    named.entry(name.clone()).or_insert(*line);
                }
            }
        }
        let individual = names::full("owl:NamedIndividual");
        named.iter().for_each(|(name, line)| self.assert(&individual, &[Node::Name(name)], *line));
        self.check()?;
        self.assertions.close()?;
        self.assertions.blanks = self.blanks.len();
        self.document.axioms.sort_by_key(|stated| stated.line);
        Ok(Document { assertions: Arc::new(self.assertions), ..self.document })
    }
}

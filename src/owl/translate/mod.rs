//! Turns documents into DLGP, one text for each. They are translated together, since one may declare what another uses.

mod axioms;
mod classes;
mod gaps;
mod literals;
mod normal;
mod page;
mod signature;
mod statement;
mod swrl;
mod unknowns;
mod values;

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use self::page::Page;
use self::signature::Signature;
use self::statement::{Atom, Body, Head, Name, Statement};
use self::values::Uses;
use super::Document;
use super::describe::Describer;
use crate::error::Result;
use crate::rdf::names::{self, Iri};
use crate::source::{SourceFile, one_line};
use crate::syntax::ontology::AUXILIARY;

/// In characters.
const LONGEST_LABEL: usize = 120;

/// The axiom that a statement comes from.
#[derive(Clone, Default)]
struct Origin {
    document: usize,
    line: usize,
    label: Rc<str>,
}

struct Translator<'a> {
    signature: &'a Signature<'a>,
    is_imported: &'a dyn Fn(&str) -> bool,
    origin: Origin,
    statements: IndexMap<Statement, Origin, FxBuildHasher>,
    /// The auxiliary predicates that have their rules.
    defined: FxHashSet<Iri>,
    uses: Uses,
}

/// The facts of a document are written out if it `has_facts`.
pub fn all(
    documents: &[&Document],
    has_facts: impl Fn(usize) -> bool,
    is_imported: &dyn Fn(&str) -> bool,
) -> Result<Vec<Arc<SourceFile>>> {
    let signature = &Signature::new(documents)?;
    let (origin, statements, defined, uses) = Default::default();
    let mut translator = Translator { signature, is_imported, origin, statements, defined, uses };
    for (document, stated) in
        documents.iter().enumerate().flat_map(|(index, it)| it.axioms.iter().map(move |it| (index, it)))
    {
        let label = stated.label.clone().unwrap_or_else(|| Describer(&signature.labels).axiom(&stated.axiom));
        translator.origin = Origin { document, line: stated.line, label: shortened(&label).into() };
        translator.axiom(&stated.axiom);
    }
    translator.settle_values()?;
    translator.built_in();
    let read: FxHashSet<Name> = translator.statements.keys().flat_map(reads).collect();
    let mut pages: Vec<Page> = documents.iter().map(|document| Page::new(document, signature)).collect();
    translator.statements.sort_by(|_, a, _, b| (a.document, a.line).cmp(&(b.document, b.line)));
    for (mut statement, origin) in translator.statements {
        if let Statement::Rule(Head::Atoms(atoms), _) = &mut statement {
            atoms.retain(|atom| !atom.predicate.starts_with(AUXILIARY) || read.contains(&atom.name()));
        }
        pages[origin.document].add(&statement, &origin.label, origin.line);
    }
    pages.into_iter().enumerate().map(|(index, page)| page.finish(has_facts(index))).collect()
}

fn shortened(label: &str) -> String {
    let label = one_line(label).replace('[', "(").replace(']', ")");
    match label.char_indices().nth(LONGEST_LABEL) {
        Some((end, _)) => format!("{}...", &label[..end]),
        None => label,
    }
}

fn reads(statement: &Statement) -> Vec<Name> {
    match statement {
        Statement::Rule(_, body) => body.atoms.iter().map(Atom::name).collect(),
        Statement::Dropped(gap) => gap.reads.clone(),
        Statement::Fact(_) => Vec::new(),
    }
}

fn derives(statement: &Statement) -> Vec<Name> {
    match statement {
        Statement::Rule(Head::Atoms(atoms), _) => atoms.iter().map(Atom::name).collect(),
        Statement::Dropped(gap) => gap.derives.clone(),
        Statement::Fact(atom) => vec![atom.name()],
        Statement::Rule(..) => Vec::new(),
    }
}

impl Translator<'_> {
    fn add(&mut self, statement: Statement) {
        self.statements.entry(statement).or_insert_with(|| self.origin.clone());
    }

    fn rule(&mut self, head: Head, mut body: Body) {
        if !matches!(&head, Head::Atoms(atoms) if atoms.iter().all(|atom| body.atoms.contains(atom))) {
            body.close(&head);
            self.add(Statement::Rule(head, body));
        }
    }

    /// What OWL says of its own names, where that matters.
    fn built_in(&mut self) {
        let documents = self.signature.documents;
        for (name, arity) in [("owl:Nothing", 1), ("owl:bottomObjectProperty", 2), ("owl:bottomDataProperty", 2)] {
            let key = (names::full(name), arity);
            let derived =
                self.statements.iter().find(|(it, _)| derives(it).contains(&key)).map(|(_, it)| (it.document, it.line));
            let asserted =
                |(index, it): (usize, &&Document)| Some((index, it.assertions.of(&key.0, arity)?.table().first_line));
            if let Some((document, line)) = derived.or_else(|| documents.iter().enumerate().find_map(asserted)) {
                self.origin = Origin { document, line, label: format!("{name} is empty").into() };
                let mut body = Body::default();
                let terms = (0..arity).map(|_| body.var()).collect();
                body.atoms.push(Atom { predicate: key.0, terms });
                self.rule(Head::Never, body);
            }
        }
    }
}

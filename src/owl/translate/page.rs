//! Writes the statements, the facts and the vocabulary of one document. Each line keeps the line that it comes from.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;

use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;

use super::signature::Signature;
use super::statement::{Atom, Body, Head, Name, Statement, Term, Test};
use crate::error::Result;
use crate::owl::Document;
use crate::rdf::assertions::Node;
use crate::source::SourceFile;
use crate::syntax::ontology::{AUXILIARY, Sort, THING};
use crate::syntax::spelling::{Shortener, application, literal};

/// How long a line of the vocabulary may grow.
const WIDTH: usize = 100;

pub struct Page<'a> {
    document: &'a Document,
    signature: &'a Signature<'a>,
    names: Shortener,
    vocabulary: IndexSet<Name>,
    text: String,
    origins: Vec<usize>,
}

impl<'a> Page<'a> {
    pub fn new(document: &'a Document, signature: &'a Signature) -> Self {
        let names = Shortener::new(
            document.prefixes.iter().map(|(prefix, start)| (&**prefix, &**start)).chain(crate::rdf::names::STANDARD),
        );
        Self { document, signature, names, vocabulary: IndexSet::new(), text: String::new(), origins: Vec::new() }
    }

    fn line(&mut self, text: &str, origin: usize) {
        self.text.extend([text, "\n"]);
        self.origins.push(origin);
    }

    fn term(&mut self, term: &Term) -> String {
        match term {
            Term::Var(number) | Term::Existential(number) => match ["X", "Y", "Z"].get(*number) {
                Some(name) => (*name).to_owned(),
                None => format!("V{}", number + 1),
            },
            Term::Name(name) => self.names.spell(name),
            Term::Text(text) => literal(text),
            Term::Call(function, operand) => format!("{function}({})", self.term(operand)),
        }
    }

    fn predicate(&mut self, name: Name) -> String {
        self.names.adopt(&name.0);
        let spelt = self.names.spell(&name.0);
        self.vocabulary.insert(name);
        spelt
    }

    fn atoms(&mut self, atoms: &[Atom]) -> Vec<String> {
        let atom =
            |atom: &Atom| application(&self.predicate(atom.name()), atom.terms.iter().map(|term| self.term(term)));
        atoms.iter().map(atom).collect()
    }

    fn body(&mut self, body: &Body) -> String {
        let mut literals = self.atoms(&body.atoms);
        literals.extend(body.tests.iter().map(|test| match test {
            Test::Compare(left, operator, right) => format!("{} {operator} {}", self.term(left), self.term(right)),
            Test::IsConstant(term) => format!("{} is not null", self.term(term)),
        }));
        literals.join(", ")
    }

    pub fn add(&mut self, statement: &Statement, label: &str, origin: usize) {
        let text = match statement {
            Statement::Rule(Head::Atoms(atoms), _) if atoms.is_empty() => return,
            Statement::Rule(head, body) => {
                let (head, mut body) = match head {
                    Head::Atoms(atoms) => (self.atoms(atoms).join(", "), self.body(body)),
                    Head::Equal(left, right) => {
                        (format!("{} = {}", self.term(left), self.term(right)), self.body(body))
                    }
                    Head::Never => ("!".to_owned(), self.body(body)),
                };
                if body.is_empty() && head == "!" {
                    body.push_str("true = true");
                }
                format!("[{label}] {head} :- {body}.")
            }
            Statement::Fact(atom) => self.atoms(std::slice::from_ref(atom)).concat() + ".",
            Statement::Dropped(gap) => {
                gap.clone().map(|name| format!("{}/{}", self.predicate(name.clone()), name.1)).directive()
            }
        };
        self.line(&text, origin);
    }

    /// Facts that share a blank node are one statement, in which it is a variable.
    fn facts(&mut self) -> Result<()> {
        let (mut plain, mut with_blanks) = (Vec::new(), Vec::new());
        let mut groups = UnionFind::<usize>::new(self.document.assertions.blanks);
        for asserted in self.document.assertions.all() {
            let predicate = self.names.spell(asserted.predicate());
            asserted.each(|nodes, line| {
                let spelt = nodes.iter().map(|node| match node {
                    Node::Name(name) => self.names.spell(name),
                    Node::Blank(number) => format!("B{}", number + 1),
                    Node::Literal(text, _) => literal(text),
                });
                let atom = application(&predicate, spelt);
                let mut blanks =
                    nodes.iter().filter_map(|node| if let Node::Blank(number) = node { Some(*number) } else { None });
                match blanks.next() {
                    None => plain.push((line, atom)),
                    Some(first) => {
                        blanks.for_each(|other| _ = groups.union(first, other));
                        with_blanks.push((first, line, atom));
                    }
                }
                ControlFlow::Continue(())
            })?;
        }
        plain.sort_by_key(|(line, _)| *line);
        plain.into_iter().for_each(|(line, atom)| self.line(&(atom + "."), line));
        with_blanks.iter_mut().for_each(|(blank, ..)| *blank = groups.find_mut(*blank));
        with_blanks.sort_by_key(|(group, line, _)| (*group, *line));
        for statement in with_blanks.chunk_by(|a, b| a.0 == b.0) {
            for (index, (_, line, atom)) in statement.iter().enumerate() {
                let (start, end) =
                    (if index == 0 { "" } else { "    " }, if index + 1 == statement.len() { "." } else { "," });
                self.line(&format!("{start}{atom}{end}"), *line);
            }
        }
        Ok(())
    }

    /// An auxiliary predicate is listed only if it may be the one place of some individual.
    fn list_vocabulary(&mut self) {
        let declared = self.document.declared.iter().filter(|(_, sort)| *sort != Sort::Datatype);
        self.vocabulary.extend(declared.map(|(name, sort)| (name.clone(), sort.arity())));
        self.vocabulary.extend(self.document.assertions.all().map(|it| (it.predicate().clone(), it.arity)));
        // Even an ontology that says nothing has that.
        self.vocabulary.extend(self.vocabulary.is_empty().then(|| (THING.into(), 1)));
        let mut by_sort = BTreeMap::<Sort, Vec<String>>::new();
        for name in std::mem::take(&mut self.vocabulary) {
            if name.1 == 1 || !name.0.starts_with(AUXILIARY) {
                by_sort.entry(self.signature.sort(&name)).or_default().push(self.names.spell(&name.0));
            }
        }
        for (sort, names) in by_sort {
            let mut lines: Vec<String> = Vec::new();
            for name in names {
                match lines.last_mut().filter(|line| line.len() + name.len() < WIDTH) {
                    Some(line) => line.extend([", ", &name]),
                    None => lines.push(name),
                }
            }
            lines.iter().for_each(|names| self.line(&format!("@vocabulary {} {names}.", sort.keyword()), 1));
        }
    }

    pub fn finish(mut self, has_facts: bool) -> Result<Arc<SourceFile>> {
        if has_facts {
            self.facts()?;
        }
        self.list_vocabulary();
        let prefixes = self.names.directives();
        let origins = std::iter::repeat_n(1, prefixes.lines().count()).chain(self.origins).collect();
        Ok(SourceFile::translation(&self.document.assertions.name, prefixes + &self.text, origins))
    }
}

//! The facts of one graph, by predicate. Unless they are few, they wait in a temporary file.

use std::io;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::names::Iri;
use super::spool::Spool;
use crate::error::{Error, Result};

const CHUNK: usize = 1 << 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node<'a> {
    Name(&'a str),
    /// Numbered from 0 in each graph.
    Blank(usize),
    /// Its constant and its datatype.
    Literal(&'a str, &'a str),
}

impl<'a> Node<'a> {
    /// The constant that it is.
    pub fn text(&self) -> Option<&'a str> {
        if let Self::Name(text) | Self::Literal(text, _) = self { Some(text) } else { None }
    }
}

#[derive(Debug, Default)]
pub struct Assertions {
    /// Of the file.
    pub name: String,
    /// By arity, and then in the order in which they occur.
    predicates: [IndexSet<Iri, FxBuildHasher>; 2],
    tables: [Vec<Table>; 2],
    spool: Arc<Spool>,
    pub blanks: usize,
}

/// The facts of one predicate.
#[derive(Debug, Default)]
pub struct Table {
    pub rows: u64,
    pub has_blanks: [bool; 2],
    /// Whether some value is a name or a blank node.
    pub has_things: bool,
    pub datatypes: Vec<Iri>,
    pub first_line: usize,
    chunks: Vec<Range<u64>>,
    last: Vec<u8>,
}

fn put(bytes: &mut Vec<u8>, mut number: usize) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn take(bytes: &mut &[u8]) -> Option<usize> {
    let (digits, rest) = bytes.split_at(bytes.iter().position(|byte| *byte < 0x80)? + 1);
    *bytes = rest;
    Some(digits.iter().rev().fold(0, |number, byte| number << 7 | usize::from(byte & 0x7f)))
}

impl Table {
    /// A node is a tag (0 for a blank node, 1 for a name, and then each datatype), and its number or its text.
    fn put(&mut self, column: usize, node: Node) {
        self.has_things |= column == 1 && !matches!(node, Node::Literal(..));
        let (tag, number, text) = match node {
            Node::Blank(number) => (0, number, ""),
            Node::Name(name) => (1, name.len(), name),
            Node::Literal(text, datatype) => {
                let known = self.datatypes.iter().position(|known| **known == *datatype);
                let index = known.unwrap_or(self.datatypes.len());
                self.datatypes.extend(known.is_none().then(|| datatype.into()));
                (2 + index, text.len(), text)
            }
        };
        self.has_blanks[column] |= tag == 0;
        put(&mut self.last, tag);
        put(&mut self.last, number);
        self.last.extend_from_slice(text.as_bytes());
    }

    fn flush(&mut self, spool: &Spool) -> io::Result<()> {
        spool.put(&std::mem::take(&mut self.last)).map(|chunk| self.chunks.push(chunk))
    }

    fn take<'a>(&'a self, bytes: &mut &'a [u8]) -> Option<Node<'a>> {
        let (tag, number) = (take(bytes)?, take(bytes)?);
        if tag == 0 {
            return Some(Node::Blank(number));
        }
        let text = std::str::from_utf8(bytes.split_off(..number)?).ok()?;
        Some(if tag == 1 { Node::Name(text) } else { Node::Literal(text, self.datatypes.get(tag - 2)?) })
    }
}

impl Assertions {
    pub fn new(name: &str, spool: &Arc<Spool>) -> Self {
        Self { name: name.to_owned(), spool: Arc::clone(spool), ..Self::default() }
    }

    /// `nodes` are one or two.
    pub fn add(&mut self, predicate: &str, nodes: &[Node], line: usize) -> io::Result<()> {
        let (predicates, tables) = (&mut self.predicates[nodes.len() - 1], &mut self.tables[nodes.len() - 1]);
        let index = predicates.get_index_of(predicate).unwrap_or_else(|| {
            tables.push(Table { first_line: line, ..Table::default() });
            predicates.insert_full(predicate.into()).0
        });
        let table = &mut tables[index];
        table.rows += 1;
        put(&mut table.last, line);
        nodes.iter().enumerate().for_each(|(column, node)| table.put(column, *node));
        if table.last.len() < CHUNK { Ok(()) } else { table.flush(&self.spool) }
    }

    /// No more facts will come. A program may have thousands of graphs, so only a small one stays in memory.
    pub fn close(&mut self) -> io::Result<()> {
        if self.tables.iter().flatten().map(|table| table.last.len()).sum::<usize>() < 2 * CHUNK {
            return Ok(());
        }
        self.tables.iter_mut().flatten().try_for_each(|table| table.flush(&self.spool))
    }

    pub fn rows(&self) -> u64 {
        self.tables.iter().flatten().map(|table| table.rows).sum()
    }

    /// The facts of each predicate.
    pub fn all(self: &Arc<Self>) -> impl Iterator<Item = Asserted> {
        let of_arity = move |arity: usize| {
            (0..self.tables[arity - 1].len()).map(move |index| Asserted { graph: Arc::clone(self), arity, index })
        };
        of_arity(1).chain(of_arity(2))
    }

    pub fn of(self: &Arc<Self>, predicate: &str, arity: usize) -> Option<Asserted> {
        Some(Asserted { graph: Arc::clone(self), arity, index: self.predicates[arity - 1].get_index_of(predicate)? })
    }
}

/// The facts that one graph has of one predicate.
#[derive(Clone, Debug)]
pub struct Asserted {
    pub graph: Arc<Assertions>,
    pub arity: usize,
    index: usize,
}

impl Asserted {
    pub fn predicate(&self) -> &Iri {
        &self.graph.predicates[self.arity - 1][self.index]
    }

    pub fn table(&self) -> &Table {
        &self.graph.tables[self.arity - 1][self.index]
    }

    pub fn bytes(&self) -> u64 {
        self.table().chunks.iter().map(|chunk| chunk.end - chunk.start).sum::<u64>() + self.table().last.len() as u64
    }

    /// Visits each fact with its line, in the order of the file.
    pub fn each(&self, mut visit: impl FnMut(&[Node], usize) -> ControlFlow<()>) -> Result<()> {
        let failed = |cause: io::Error| Error::file("read", self.graph.name.as_ref(), cause);
        let damaged = || failed(io::ErrorKind::InvalidData.into());
        let (table, mut fetched) = (self.table(), Vec::new());
        for chunk in table.chunks.iter().map(Some).chain([None]) {
            chunk.map_or(Ok(()), |chunk| self.graph.spool.fetch(chunk, &mut fetched)).map_err(failed)?;
            let mut bytes = if chunk.is_some() { &fetched[..] } else { &table.last[..] };
            while let Some(line) = take(&mut bytes) {
                let mut nodes = [Node::Blank(0); 2];
                for node in &mut nodes[..self.arity] {
                    *node = table.take(&mut bytes).ok_or_else(damaged)?;
                }
                if visit(&nodes[..self.arity], line).is_break() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}

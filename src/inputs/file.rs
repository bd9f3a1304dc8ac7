//! A file whose rows the driver loads.

use crate::data::DataFile;
use crate::program::ontology::Streamed;

#[derive(Clone, Debug)]
pub enum File {
    Rows(Box<DataFile>),
    Triples(Streamed),
}

impl File {
    pub fn name(&self) -> String {
        match self {
            Self::Rows(file) => file.name(),
            Self::Triples(it) => it.facts.graph.name.clone(),
        }
    }

    pub fn bytes(&self) -> u64 {
        match self {
            Self::Rows(file) => file.bytes(),
            Self::Triples(it) => it.facts.bytes(),
        }
    }

    pub fn estimated_rows(&self) -> u64 {
        match self {
            Self::Rows(file) => file.estimated_rows(),
            Self::Triples(it) => it.facts.table().rows,
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Rows(file) if file.is_empty)
    }

    /// Whether a cell may be missing. A blank node is the variable of a fact, which its predicate knows of.
    pub fn may_be_unknown(&self, argument: usize) -> bool {
        matches!(self, Self::Rows(file) if file.may_be_unknown(argument))
    }
}

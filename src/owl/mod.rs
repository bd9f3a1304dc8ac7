//! From ontologies and graphs to DLGP. `docs/ontologies.md` says what each axiom becomes.
//!
//! `graph` and `horned` read a file into a `Document`, and `translate` turns all documents into text at once.

mod describe;
mod document;
pub mod graph;
#[cfg(feature = "owl-syntaxes")]
pub mod horned;
mod model;
mod ranges;
pub mod translate;

pub use self::document::Document;

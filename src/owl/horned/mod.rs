//! From OWL/XML and the functional syntax to a document, through horned-owl.

mod convert;
mod functional;
mod xml;

use std::sync::Arc;

use horned_owl::error::{HornedError, Location};
use horned_owl::model::{AnnotatedComponent, RcStr};

use super::document::{Builder, Document};
use crate::diagnostic::Diagnostic;
use crate::encoding::TextFile;
use crate::error::{Error, Result};
use crate::rdf::spool::Spool;
use crate::rdf::{self, Prefixes};
use crate::source::SourceFile;

/// The parts of an ontology, each with its line.
type Components = Vec<(AnnotatedComponent<RcStr>, usize)>;

pub fn read_xml(file: &TextFile, spool: &Arc<Spool>) -> Result<Document> {
    let text = SourceFile::new(&file.path.to_string_lossy(), &rdf::expanded(file, xml::SYNTAX)?);
    document(file, spool, xml::parse(&text)?)
}

pub fn read_functional(file: &TextFile, spool: &Arc<Spool>) -> Result<Document> {
    document(file, spool, functional::parse(&*file.source()?)?)
}

fn document(file: &TextFile, spool: &Arc<Spool>, (components, prefixes): (Components, Prefixes)) -> Result<Document> {
    let mut builder = Builder::new(file, spool);
    (builder.document.prefixes, builder.document.is_ontology) = (prefixes, true);
    components.into_iter().for_each(|(component, line)| convert::add(&mut builder, &component, line));
    builder.finish().map_err(|cause| Error::file("read", &file.path, cause))
}

/// `line` stands in where the parser knows no place. `file` is the text that it was given.
fn refusal(file: &SourceFile, line: usize, syntax: &str, error: &HornedError) -> Diagnostic {
    let (cause, location) = match error {
        HornedError::ParserError(cause, location) => (cause.to_string(), location),
        HornedError::ValidityError(cause, location @ Location::ByteSpan(span)) => {
            (format!("{cause}: `{}`", file.text.get(span.start as usize..span.end as usize).unwrap_or("")), location)
        }
        HornedError::ValidityError(cause, location) => (cause.clone(), location),
        other => (other.to_string(), &Location::Unknown),
    };
    let line = match location {
        Location::BytePosition(start) | Location::ByteSpan(std::ops::Range { start, .. }) => file.line(*start as usize),
        Location::Unknown => line,
    };
    // A drawing of the line may come first.
    let cause = cause.rsplit_once("\n").and_then(|(_, last)| last.trim().strip_prefix("= ")).unwrap_or(&cause);
    rdf::malformed(&file.name, line, syntax, cause)
}

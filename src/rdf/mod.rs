//! RDF as a stream of triples, each with its line, and a place to keep what they assert.

pub mod assertions;
mod feed;
pub mod literal;
pub mod names;
mod pieces;
pub mod spool;
pub mod triples;
pub mod xml;

use std::fmt::Display;
use std::io;

use self::feed::Feed;
use crate::diagnostic::Diagnostic;
use crate::encoding::TextFile;
use crate::error::Result;
use crate::source::one_line;

/// How much of a parser's message is shown, since it may quote the input.
const LONGEST_CAUSE: usize = 300;

/// Each prefix with its namespace.
pub type Prefixes = Vec<(String, String)>;

/// The error for a file that is not what it seems to be.
pub fn malformed(file: &str, line: usize, syntax: &str, cause: impl Display) -> Diagnostic {
    let cause = one_line(&cause.to_string());
    let cause = &cause[..cause.floor_char_boundary(LONGEST_CAUSE)];
    Diagnostic::error("syntax", format!("{file}:{line}: {cause}")).note(format!("the file is read as {syntax}"))
}

/// The whole text of an XML file, with its entities expanded and without its prolog. Its lines stay where they are.
pub fn expanded(file: &TextFile, syntax: &str) -> Result<String> {
    let mut feed = Feed::new(file.reader()?, true);
    let text = io::read_to_string(&mut feed);
    Ok(text.map_err(|cause| malformed(&file.path.to_string_lossy(), feed.line().get(), syntax, cause))?)
}

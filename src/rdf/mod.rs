//! RDF as a stream of triples, each with its line, and a place to keep what they assert.

pub mod assertions;
mod feed;
pub mod literal;
pub mod names;
pub mod spool;
pub mod xml;

use std::fmt::Display;
use std::io;

use oxrdfio::{RdfFormat, RdfParseError, RdfParser};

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

/// Hands each triple to `visit`, with the line on which it ends. An error of `visit` is given that place.
pub fn read(
    file: &TextFile,
    format: RdfFormat,
    mut visit: impl FnMut(&oxrdf::Quad, usize) -> io::Result<()>,
) -> Result<Prefixes> {
    let feed = Feed::new(file.reader()?, format == RdfFormat::RdfXml);
    let (name, line) = (file.path.to_string_lossy(), feed.line());
    // Published files have IRIs with blanks in them, and relative ones without a base.
    let mut parser = RdfParser::from_format(format).lenient().for_reader(feed);
    let mut prefixes = None;
    while let Some(triple) = parser.next() {
        let triple = triple.map_err(|error| {
            let place = if let RdfParseError::Syntax(error) = &error { error.location() } else { None };
            let text = error.to_string();
            let cause = text.strip_prefix("Parser error").and_then(|rest| Some(rest.split_once(": ")?.1));
            let line = place.map_or(line.get(), |place| place.start.line as usize + 1);
            malformed(&name, line, format.name(), cause.unwrap_or(&text))
        })?;
        visit(&triple, line.get()).map_err(|cause| malformed(&name, line.get(), format.name(), cause))?;
        // Those of XML are gone at its end.
        prefixes.get_or_insert_with(|| owned(parser.prefixes()));
    }
    let mut prefixes = [prefixes.unwrap_or_default(), owned(parser.prefixes())].concat();
    prefixes.sort();
    Ok(prefixes)
}

fn owned<'a>(prefixes: impl Iterator<Item = (&'a str, &'a str)>) -> Prefixes {
    prefixes.map(|(prefix, namespace)| (prefix.to_owned(), namespace.to_owned())).collect()
}

/// The whole text of an XML file, with its entities expanded and without its prolog. Its lines stay where they are.
pub fn expanded(file: &TextFile, syntax: &str) -> Result<String> {
    let mut feed = Feed::new(file.reader()?, true);
    let text = io::read_to_string(&mut feed);
    Ok(text.map_err(|cause| malformed(&file.path.to_string_lossy(), feed.line().get(), syntax, cause))?)
}

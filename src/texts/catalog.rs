//! The catalog that Protégé keeps beside an ontology, which says in which file each import is.

use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use quick_xml::events::{BytesStart, Event};

use crate::encoding::TextFile;
use crate::error::Result;
use crate::rdf::{self, names};

pub const USUAL_NAME: &str = "catalog-v001.xml";
const SYNTAX: &str = "an XML catalog";

/// Each IRI that it finds in a file of this machine, with that file.
pub fn read(file: &TextFile) -> Result<Vec<(String, PathBuf)>> {
    let text = rdf::expanded(file, SYNTAX)?;
    let (mut reader, mut entries) = (quick_xml::Reader::from_str(&text), Vec::new());
    // What relative paths start from, in each element that is open.
    let mut bases = vec![Some(file.path.parent().unwrap_or(Path::new("")).to_owned())];
    loop {
        let event = reader.read_event().map_err(|cause| {
            let line =
                bytecount::count(&text.as_bytes()[..text.len().min(reader.error_position() as usize)], b'\n') + 1;
            rdf::malformed(&file.path.to_string_lossy(), line, SYNTAX, cause)
        })?;
        match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                let outer = bases.last().cloned().flatten();
                let base = attribute(tag, "xml:base").map_or(outer.clone(), |base| resolve(outer, &base));
                let path = attribute(tag, "uri").and_then(|uri| resolve(base.clone(), &uri));
                entries.extend(attribute(tag, "name").zip(path).filter(|_| tag.local_name().as_ref() == b"uri"));
                bases.extend(matches!(event, Event::Start(_)).then_some(base));
            }
            Event::End(_) => drop(bases.pop()),
            Event::Eof => return Ok(entries),
            _ => {}
        }
    }
}

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    Some(tag.try_get_attribute(name).ok()??.unescape_value().ok()?.into_owned())
}

/// `None` for whatever would have to be downloaded.
fn resolve(base: Option<PathBuf>, uri: &str) -> Option<PathBuf> {
    let path =
        uri.strip_prefix("file:").map(|path| path.strip_prefix("//").filter(|it| it.starts_with('/')).unwrap_or(path));
    let path = path.or((!names::is_absolute(uri)).then_some(uri)).filter(|path| !path.starts_with("//"))?;
    let base = if uri.starts_with("file:/") { PathBuf::new() } else { base? };
    Some(base.join(&*percent_decode_str(path).decode_utf8_lossy()))
}

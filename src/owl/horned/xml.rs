//! Parses OWL/XML, and finds the line of each axiom.

use horned_owl::io::{ParserConfiguration, StreamComponent, owx};
use quick_xml::events::{BytesStart, Event};

use super::{Components, refusal};
use crate::error::Result;
use crate::owl::model::DEEPEST;
use crate::rdf::names::is_absolute;
use crate::rdf::{self, Prefixes};
use crate::source::SourceFile;

pub const SYNTAX: &str = "OWL/XML";

pub fn parse(file: &SourceFile) -> Result<(Components, Prefixes)> {
    let (text, lines) = outline(file)?;
    let (file, mut components, mut prefixes) = (SourceFile::new(&file.name, &text), Vec::new(), Vec::new());
    let items = owx::reader::Reader::new(file.text.as_bytes(), ParserConfiguration::default());
    for (item, &line) in items.zip(lines.iter().chain(lines.last())) {
        match item.map_err(|error| refusal(&file, line, SYNTAX, &error))? {
            StreamComponent::Component(component) => components.push((component, line)),
            StreamComponent::Prefix(prefix, namespace) => prefixes.push((prefix, namespace)),
        }
    }
    match components.len() + prefixes.len() == lines.len() {
        true => Ok((components, prefixes)),
        false => {
            Err(rdf::malformed(&file.name, lines[0], SYNTAX, "not every element is in the namespace of OWL").into())
        }
    }
}

/// The text with `xml:base` put before each relative IRI, as Protégé means it, and the lines of the root and its children.
fn outline(file: &SourceFile) -> Result<(String, Vec<usize>)> {
    let mut reader = quick_xml::Reader::from_str(&file.text);
    let (mut text, mut copied, mut lines) = (String::new(), 0, Vec::new());
    let (mut base, mut depth, mut holds_iri) = (String::new(), 0, false);
    loop {
        let start = reader.buffer_position() as usize;
        let refuse = |cause: String| rdf::malformed(&file.name, file.line(start), SYNTAX, cause);
        let event = reader.read_event().map_err(|error| refuse(error.to_string()))?;
        let mut relative = None;
        match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                if depth > DEEPEST {
                    return Err(refuse(format!("expressions nest deeper than the limit of {DEEPEST}")).into());
                } else if depth == 0 {
                    let written = attribute(tag, "xml:base").or_else(|| attribute(tag, "ontologyIRI"));
                    base = written.map(|(_, base)| base).unwrap_or_default();
                }
                lines.extend((depth <= 1).then(|| file.line(start)));
                depth += usize::from(matches!(event, Event::Start(_)));
                holds_iri = tag.local_name().as_ref() == b"IRI";
                relative = attribute(tag, "IRI").map(|(at, iri)| (start + 1 + at, iri));
            }
            Event::Text(iri) if holds_iri => relative = Some((start, String::from_utf8_lossy(iri).into_owned())),
            Event::End(_) => (depth, holds_iri) = (depth.saturating_sub(1), false),
            Event::Eof => return Ok((text + &file.text[copied..], lines)),
            _ => {}
        }
        if let Some((at, iri)) = relative.filter(|(_, iri)| !is_absolute(iri.trim())) {
            text.extend([
                &file.text[copied..at],
                if iri.starts_with('#') { base.trim_end_matches('#') } else { &base },
            ]);
            copied = at;
        }
    }
}

/// The value as it is written, and where in the tag it starts.
fn attribute(tag: &BytesStart, name: &str) -> Option<(usize, String)> {
    let value = tag.try_get_attribute(name).ok()??.value;
    Some((value.as_ptr().addr().checked_sub(tag.as_ptr().addr())?, String::from_utf8_lossy(&value).into_owned()))
}

//! Parses the functional syntax, and finds the line of each axiom.

use horned_owl::io::{ParserConfiguration, ofn};
use horned_owl::model::{AnnotatedComponent, MutableOntology, Ontology, RcStr};

use super::{Components, refusal};
use crate::error::Result;
use crate::owl::model::DEEPEST;
use crate::rdf::names::STANDARD;
use crate::rdf::{self, Prefixes};
use crate::source::SourceFile;

const SYNTAX: &str = "OWL in the functional syntax";

type Component = AnnotatedComponent<RcStr>;

/// Keeps the order of the file.
#[derive(Default)]
struct InOrder(Vec<Component>);

impl IntoIterator for InOrder {
    type Item = Component;
    type IntoIter = std::vec::IntoIter<Component>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl Ontology<RcStr> for InOrder {
    type ComponentIter<'c> = std::slice::Iter<'c, Component>;

    fn iter(&self) -> Self::ComponentIter<'_> {
        self.0.iter()
    }
}

impl MutableOntology<RcStr> for InOrder {
    fn insert<C: Into<Component>>(&mut self, component: C) -> bool {
        self.0.push(component.into());
        true
    }

    fn take(&mut self, component: &Component) -> Option<Component> {
        Some(self.0.remove(self.0.iter().position(|other| other == component)?))
    }
}

pub fn parse(file: &SourceFile) -> Result<(Components, Prefixes)> {
    let lines = outline(file)?;
    // These need no declaration.
    let standard = STANDARD[..4].iter().map(|(prefix, namespace)| format!("Prefix({prefix}:=<{namespace}>)"));
    let file = &SourceFile::new(&file.name, &(standard.collect::<String>() + &file.text));
    let (ontology, prefixes): (InOrder, _) =
        ofn::reader::read(&mut file.text.as_bytes(), ParserConfiguration::default())
            .map_err(|error| refusal(file, 1, SYNTAX, &error))?;
    let prefixes = prefixes.mappings().map(|(prefix, namespace)| (prefix.clone(), namespace.clone())).collect();
    Ok((ontology.into_iter().zip(lines.into_iter().chain(std::iter::repeat(1))).collect(), prefixes))
}

/// The lines of `Ontology(` and of each thing directly inside it. Refuses what the parser would not survive.
fn outline(file: &SourceFile) -> Result<Vec<usize>> {
    let (text, mut lines, mut open, mut at) = (file.text.as_str(), Vec::new(), Vec::new(), 0);
    let refuse = |at: usize, cause: &str| Err(rdf::malformed(&file.name, file.line(at), SYNTAX, cause).into());
    let past = |from: usize, end: char| text[from..].find(end).map_or(text.len(), |length| from + length + 1);
    while let Some(next) = text[at..].find(['(', ')', '<', '"', '#', '\\']) {
        let start = at + next;
        at = start + 1;
        match text.as_bytes()[start] {
            b'<' => at = past(at, '>'),
            b'#' => at = past(at, '\n'),
            b'\\' => at += text[at..].chars().next().map_or(0, char::len_utf8),
            b'"' => {
                let Some(length) = string_length(&text[at..]) else { return refuse(start, "this string never ends") };
                at += length + 1;
            }
            b')' => drop(open.pop()),
            _ => {
                let before = text[..start].trim_end();
                let word = &before[before.trim_end_matches(|c: char| c.is_ascii_alphabetic()).len()..];
                if word.starts_with("DescriptionGraph") {
                    return refuse(start, "description graphs are not supported");
                } else if word.ends_with("Cardinality") && !has_count(&text[at..]) {
                    return refuse(start, &format!("a count of at most {} must follow `{word}(`", u32::MAX));
                } else if open.len() > DEEPEST {
                    return refuse(start, &format!("expressions nest deeper than the limit of {DEEPEST}"));
                }
                lines.extend((open.len() == 1 || open.is_empty() && word == "Ontology").then(|| file.line(start)));
                open.push(start);
            }
        }
    }
    open.last().map_or(Ok(lines), |&start| refuse(start, "this `(` is never closed"))
}

/// Up to its closing quote.
fn string_length(text: &str) -> Option<usize> {
    let mut at = 0;
    loop {
        match text.as_bytes().get(at)? {
            b'"' => return Some(at),
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

fn has_count(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim_start).filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.next().and_then(|line| line.split(|c: char| !c.is_ascii_digit()).next()?.parse::<u32>().ok()).is_some()
}

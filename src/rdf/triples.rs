//! Parses a graph on other threads, and hands its triples over in the order of the file.

use std::collections::VecDeque;
use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::Scope;

use oxrdf::{NamedOrBlankNode, Quad};
use oxrdfio::{RdfFormat, RdfParseError, RdfParser, ReaderQuadParser};

use super::feed::Feed;
use super::pieces::Pieces;
use super::{Prefixes, literal, malformed};
use crate::encoding::TextFile;
use crate::error::{Error, Result};

const TRIPLES_PER_BATCH: usize = 2048;
const BYTES_PER_BATCH: usize = 1 << 20;
const BATCHES_AHEAD: usize = 8;
/// One thread takes in what all others parse, so more would only wait.
const MOST_THREADS: usize = 6;

#[derive(Clone, Copy)]
pub enum Term<'a> {
    Name(&'a str),
    Blank(&'a str),
    /// Its constant and its datatype.
    Literal(&'a str, &'a str),
}

pub struct Triple<'a> {
    pub subject: Term<'a>,
    pub predicate: &'a str,
    pub object: Term<'a>,
    /// The one on which it ends.
    pub line: usize,
}

/// For each triple, `text` has the subject, the predicate, the object and any datatype.
#[derive(Default)]
struct Batch {
    text: String,
    entries: Vec<Entry>,
}

struct Entry {
    ends: [usize; 4],
    /// Of the subject and the object.
    are_blank: [bool; 2],
    is_literal: bool,
    line: usize,
}

impl Batch {
    fn push(&mut self, triple: &Quad, line: usize) {
        let subject = match &triple.subject {
            NamedOrBlankNode::NamedNode(name) => name.as_str(),
            NamedOrBlankNode::BlankNode(blank) => blank.as_str(),
        };
        let (object, datatype) = match &triple.object {
            oxrdf::Term::NamedNode(name) => (name.as_str().into(), ""),
            oxrdf::Term::BlankNode(blank) => (blank.as_str().into(), ""),
            oxrdf::Term::Literal(it) => literal::canonical(it.value(), it.datatype().as_str(), it.language()),
        };
        let ends = [subject, triple.predicate.as_str(), &object, datatype].map(|part| {
            self.text.push_str(part);
            self.text.len()
        });
        let are_blank = [triple.subject.is_blank_node(), triple.object.is_blank_node()];
        self.entries.push(Entry { ends, are_blank, is_literal: triple.object.is_literal(), line });
    }

    /// An error comes with its line.
    fn each(&self, visit: &mut impl FnMut(Triple) -> io::Result<()>) -> Result<(), (usize, String)> {
        let (mut start, nul) = (0, self.text.find('\0').unwrap_or(usize::MAX));
        for &Entry { ends, are_blank, is_literal, line } in &self.entries {
            if nul < ends[3] {
                return Err((line, "text cannot hold a NUL character".to_owned()));
            }
            let [subject, predicate, object, datatype] =
                ends.map(|end| &self.text[std::mem::replace(&mut start, end)..end]);
            let node = |at: usize, text| if are_blank[at] { Term::Blank(text) } else { Term::Name(text) };
            let object = if is_literal { Term::Literal(object, datatype) } else { node(1, object) };
            visit(Triple { subject: node(0, subject), predicate, object, line })
                .map_err(|cause| (line, cause.to_string()))?;
        }
        Ok(())
    }
}

enum Message {
    Triples(Batch),
    /// The prefixes and the base at the end.
    Done(Prefixes, Option<String>),
    Failed(usize, String),
}

/// Parses the text of `reader`, which starts on the line `first`, on a thread of its own.
fn start<'s>(
    scope: &'s Scope<'s, '_>,
    reader: impl Read + Send + 's,
    format: RdfFormat,
    first: usize,
) -> Receiver<Message> {
    let (sender, receiver) = sync_channel(BATCHES_AHEAD);
    scope.spawn(move || parse(reader, format, first, &sender));
    receiver
}

/// `None` if nobody listens any more.
fn parse(reader: impl Read, format: RdfFormat, first: usize, sender: &SyncSender<Message>) -> Option<()> {
    let feed = Feed::new(reader, format == RdfFormat::RdfXml);
    let (line, mut batch, mut early) = (feed.line(), Batch::default(), None);
    // Published files have IRIs with blanks in them, and relative ones without a base.
    let mut parser = RdfParser::from_format(format).lenient().for_reader(feed);
    while let Some(triple) = parser.next() {
        match triple {
            Ok(triple) => batch.push(&triple, first + line.get() - 1),
            Err(error) => {
                let place = if let RdfParseError::Syntax(error) = &error { error.location() } else { None };
                let (line, text) =
                    (first + place.map_or(line.get() - 1, |it| it.start.line as usize), error.to_string());
                let cause = text.strip_prefix("Parser error").and_then(|rest| Some(rest.split_once(": ")?.1));
                return sender.send(Message::Failed(line, cause.unwrap_or(&text).to_owned())).ok();
            }
        }
        // Those of XML are gone at its end.
        early.get_or_insert_with(|| prefixes(&parser));
        if batch.entries.len() == TRIPLES_PER_BATCH || batch.text.len() >= BYTES_PER_BATCH {
            let next =
                Batch { text: String::with_capacity(batch.text.len()), entries: Vec::with_capacity(TRIPLES_PER_BATCH) };
            sender.send(Message::Triples(std::mem::replace(&mut batch, next))).ok()?;
        }
    }
    sender.send(Message::Triples(batch)).ok()?;
    let prefixes = early.filter(|_| format == RdfFormat::RdfXml).unwrap_or_else(|| prefixes(&parser));
    sender.send(Message::Done(prefixes, parser.base_iri().map(str::to_owned))).ok()
}

fn prefixes(parser: &ReaderQuadParser<impl Read>) -> Prefixes {
    parser.prefixes().map(|(prefix, namespace)| (prefix.to_owned(), namespace.to_owned())).collect()
}

/// The same declarations in Turtle, on one line.
fn declarations(prefixes: &Prefixes, base: Option<&str>) -> String {
    let prefixes = prefixes.iter().map(|(prefix, namespace)| format!("@prefix {prefix}: {} . ", bracketed(namespace)));
    prefixes.chain(base.map(|base| format!("@base {} . ", bracketed(base)))).collect()
}

fn bracketed(iri: &str) -> String {
    let spelt =
        |c: char| if c <= ' ' || "<>\\".contains(c) { format!("\\u{:04X}", u32::from(c)) } else { c.to_string() };
    format!("<{}>", iri.chars().map(spelt).collect::<String>())
}

/// Hands each triple to `visit`, whose errors get the place of that triple.
pub fn read(file: &TextFile, format: RdfFormat, mut visit: impl FnMut(Triple) -> io::Result<()>) -> Result<Prefixes> {
    let refuse = |(line, cause): (usize, String)| {
        Error::from(malformed(&file.path.to_string_lossy(), line, format.name(), cause))
    };
    let mut finish = |job: Receiver<Message>| loop {
        match job.recv().map_err(|cause| Error::file("read", &file.path, cause))? {
            Message::Triples(batch) => batch.each(&mut visit).map_err(refuse)?,
            Message::Done(prefixes, base) => return Ok((prefixes, base)),
            Message::Failed(line, cause) => return Err(refuse((line, cause))),
        }
    };
    let mut prefixes = std::thread::scope(|scope| {
        if format == RdfFormat::RdfXml {
            return finish(start(scope, file.reader()?, format, 1)).map(|(prefixes, _)| prefixes);
        }
        let threads = std::thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS);
        let (mut pieces, mut jobs, mut declared) =
            (Pieces::new(file.reader()?), VecDeque::new(), (Prefixes::new(), None));
        while let Some(piece) = pieces.next().map_err(|cause| Error::file("read", &file.path, cause))? {
            let text = Cursor::new(declarations(&declared.0, declared.1.as_deref())).chain(Cursor::new(piece.bytes));
            jobs.push_back(start(scope, text, format, piece.line));
            let running = if piece.may_declare { 0 } else { threads.min(jobs.len()) };
            for job in jobs.drain(..jobs.len() - running) {
                declared = finish(job)?;
            }
        }
        jobs.into_iter().try_for_each(|job| finish(job).map(drop)).map(|()| declared.0)
    })?;
    prefixes.sort();
    Ok(prefixes)
}

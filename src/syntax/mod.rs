//! From the text of one file to statements. The syntax is recognised from the content.

mod braces;
mod chasebench;
mod cursor;
mod dlgp;
mod expression;
mod foreign;
pub mod functions;
pub mod habits;
mod names;
pub mod ontology;
pub mod spelling;
pub mod tree;

use std::sync::Arc;

use self::cursor::{Cursor, Parsed};
use self::tree::Statement;
use crate::diagnostic::Diagnostic;
use crate::source::{SourceFile, Span};

/// The most columns of a predicate or an answer, and the most variables of a head.
pub const MAX_ARITY: usize = 250;
/// The most literals of one body, and the most atoms of one head.
pub const MAX_LITERALS: usize = 1000;
/// More errors than this in one file are not worth reading.
const MOST_ERRORS: usize = 20;

const SYNTAXES: &str = "dpm2sql reads DLGP, as in `q(X) :- p(X, Y).`; ChaseBench's syntax, as in `p(?X, ?Y) -> q(?X) .`;\n\
    OWL and RDF in RDF/XML, Turtle, N-Triples, OWL/XML or the functional syntax; and SPARQL";

/// Hands each statement that parses to `accept`, and returns the errors of the others.
pub fn parse(file: &Arc<SourceFile>, is_stored: bool, mut accept: impl FnMut(Statement)) -> Vec<Diagnostic> {
    let mut cursor = Cursor::new(file);
    if let Some(start) = file.text.find('\0') {
        return vec![cursor.error(Span { start, end: start + 1 }, "text cannot hold a NUL character")];
    }
    let is_chasebench = is_chasebench(file);
    let mut names = names::Names { is_stored, ..names::Names::default() };
    let mut errors = Vec::new();
    let mut any_parsed = false;
    while cursor.peek().is_some() && errors.len() < MOST_ERRORS {
        let start = cursor.at;
        let parsed: Parsed<Option<Statement>> = match is_chasebench {
            true => chasebench::statement(&mut cursor).map(Some),
            false => dlgp::statement(&mut cursor, &mut names),
        };
        match parsed {
            Ok(statement) => {
                any_parsed = true;
                statement.into_iter().for_each(&mut accept);
            }
            Err(error) => {
                errors.push(if is_chasebench { error } else { with_hint(file, error) });
                cursor.recover(start);
            }
        }
    }
    if errors.is_empty() {
        return errors;
    }
    if let Some(foreign) = foreign::refusal(file, is_chasebench) {
        return vec![foreign];
    }
    if !any_parsed && errors[0].code() == "syntax" {
        errors[0] = errors[0].clone().note(SYNTAXES);
    }
    errors
}

/// Whether the first statement of `start`, after any prefixes, is one of ours.
pub fn starts_with_rules(start: &str) -> bool {
    let file = SourceFile::new("", start);
    let (mut cursor, mut names) = (Cursor::new(&file), names::Names::default());
    if is_chasebench(&file) && chasebench::statement(&mut cursor.clone()).is_ok() {
        return true;
    }
    while cursor.peek().is_some() {
        match dlgp::statement(&mut cursor, &mut names) {
            Ok(None) => {}
            parsed => return parsed.is_ok(),
        }
    }
    false
}

fn with_hint(file: &SourceFile, error: Diagnostic) -> Diagnostic {
    let hint = |at: usize| habits::hint(&file.text[..at], &file.text[at..]);
    // A missing full stop is reported before the line break.
    let next = |at: usize| file.text.len() - file.text[at..].trim_start().len();
    match error.labels().first().and_then(|(place, _)| hint(next(place.span.start))) {
        Some(hint) => error.only_help(hint),
        None => error,
    }
}

/// Whether the first rule of the file is written with `->` or `<-`.
pub fn is_chasebench(file: &Arc<SourceFile>) -> bool {
    if file.is_translation() {
        return false;
    }
    let mut cursor = Cursor::new(file);
    while let Some(next) = cursor.peek() {
        match next {
            '@' | '[' => return false,
            ':' if cursor.sees(":-") => return false,
            '"' => drop(cursor.string()),
            _ => {
                cursor.advance(next.len_utf8());
                if next == ')' && (cursor.sees("->") || cursor.sees("<-")) {
                    return true;
                }
            }
        }
    }
    false
}

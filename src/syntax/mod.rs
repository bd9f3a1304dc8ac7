//! From the text of one file to statements. The syntax is recognised from the content.

mod braces;
mod chasebench;
mod cursor;
mod dlgp;
mod expression;
pub mod functions;
pub mod habits;
mod names;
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

const SYNTAXES: &str =
    "dpm2sql reads DLGP, as in `q(X) :- p(X, Y).`, and ChaseBench's syntax, as in `p(?X, ?Y) -> q(?X) .`";

/// Hands each statement that parses to `accept`, and returns the errors of the others.
pub fn parse(file: &Arc<SourceFile>, is_stored: bool, mut accept: impl FnMut(Statement)) -> Vec<Diagnostic> {
    let mut cursor = Cursor::new(file);
    if let Some(start) = file.text.find('\0') {
        return vec![cursor.error(Span { start, end: start + 1 }, "text cannot hold a NUL character")];
    }
    let is_chasebench = has_arrow(file);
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
    if let Some(foreign) = foreign_syntax(file, is_chasebench) {
        return vec![foreign];
    }
    if !any_parsed && errors[0].code() == "syntax" {
        errors[0] = errors[0].clone().note(SYNTAXES);
    }
    errors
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
fn has_arrow(file: &Arc<SourceFile>) -> bool {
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

/// Names the language of a file that failed to parse, if a line gives it away.
fn foreign_syntax(file: &Arc<SourceFile>, is_chasebench: bool) -> Option<Diagnostic> {
    let mut start = 0;
    for line in file.text.split_inclusive('\n') {
        let code = line.split(['%', '"']).next().unwrap_or("").trim();
        let begins = |words: &[&str]| words.iter().any(|word| code.starts_with(word));
        let language = if begins(&[".decl", ".input", ".output", ".type", "#include"]) {
            Some("Soufflé")
        } else if begins(&["@export", "@output", "@declare"])
            || code.contains(":-") && (begins(&["@import"]) || !is_chasebench && code.contains("(?"))
        {
            Some("Nemo or Rulewerk")
        } else if begins(&["#show", "#const", ":-"]) && start == 0 || begins(&["#show"]) {
            Some("Prolog or ASP")
        } else if code.ends_with('{') && !file.text.contains(":-") {
            Some("a schema or JSON")
        } else {
            None
        };
        if let Some(language) = language {
            let place = file.at(Span { start, end: start + line.trim_end().len() });
            let error = Diagnostic::error("unknown-syntax", "this file is in a syntax that dpm2sql does not read");
            return Some(error.label(place, format!("this looks like {language}")).help(SYNTAXES));
        }
        start += line.len();
    }
    None
}

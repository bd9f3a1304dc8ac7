//! From a SPARQL query to one query of DLGP. Whatever has no certain answers of its own is refused by name.

mod filters;
mod patterns;

use std::sync::Arc;

use regex_lite::Regex;
use spargebra::SparqlParser;

use self::patterns::Writer;
use crate::diagnostic::Diagnostic;
use crate::source::{SourceFile, Span};

/// The parser recurses on nesting, and backtracks.
const DEEPEST: usize = 12;
const LONGEST: usize = 1 << 17;
const STACK: usize = 1 << 29;
const FORMS: [&str; 4] = ["SELECT", "ASK", "CONSTRUCT", "DESCRIBE"];
const UPDATES: [&str; 7] = ["INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE"];
const SUPPORTED: &str = "dpm2sql answers SELECT and ASK over basic graph patterns, with comparisons in FILTER";

/// What is refused, and the text by which to find it.
struct Refusal(String, String);

fn refusal<T>(what: &str, text: &str) -> Result<T, Refusal> {
    Err(Refusal(what.to_owned(), text.to_owned()))
}

fn keyword<T>(word: &str) -> Result<T, Refusal> {
    refusal(&format!("`{word}`"), word.split(' ').next().unwrap_or(word))
}

/// `text` with blanks in place of its comments, strings and IRIs.
fn code(text: &str) -> String {
    let pattern = r#"(?s)#[^\n]*|<[^<>"\s]*>|""".*?"""|'''.*?'''|"(\\.|[^"\\\n])*"|'(\\.|[^'\\\n])*'|\\."#;
    let blanks = |found: &regex_lite::Captures| " ".repeat(found[0].len());
    Regex::new(pattern).map_or_else(|_| text.to_owned(), |regex| regex.replace_all(text, blanks).into_owned())
}

/// The word that says what kind of request `code` is, and where it stands.
fn form(code: &str) -> Option<(&'static str, usize)> {
    let is_prologue =
        |word: &str| word.ends_with(':') || ["PREFIX", "BASE"].iter().any(|it| word.eq_ignore_ascii_case(it));
    let word = code.split_whitespace().find(|word| !is_prologue(word))?;
    let letters = word.split(|c: char| c.is_whitespace() || "?$*({".contains(c)).next()?;
    let form = FORMS.iter().chain(&UPDATES).find(|form| letters.eq_ignore_ascii_case(form))?;
    Some((form, word.as_ptr().addr() - code.as_ptr().addr()))
}

/// Whether a file that starts so is SPARQL, and not SQL.
pub fn is_query(start: &str) -> bool {
    let code = code(&start[..start.floor_char_boundary(1 << 14)]);
    form(&code).is_some_and(|(form, _)| code.contains('{') || form == "DESCRIBE")
}

/// The query gets the label `name`.
pub fn translate(file: &Arc<SourceFile>, name: Option<&str>) -> Result<Arc<SourceFile>, Diagnostic> {
    let malformed = |line: usize, cause: &str| crate::rdf::malformed(&file.name, line, "SPARQL", cause);
    if file.text.len() > LONGEST {
        return Err(malformed(1, &format!("a query may have {} KiB", LONGEST >> 10)));
    }
    let (code, mut depth) = (code(&file.text), 0usize);
    for (at, c) in code.char_indices() {
        depth = (depth + usize::from("({[".contains(c))).saturating_sub(usize::from(")}]".contains(c)));
        if depth > DEEPEST {
            return Err(malformed(file.line(at), &format!("brackets nest deeper than the limit of {DEEPEST}")));
        }
    }
    let (form, start) = form(&code).unwrap_or_default();
    let work = || match SparqlParser::new().parse_query(&file.text) {
        _ if UPDATES.contains(&form) => Ok(refusal("an update", form)),
        Ok(query) => Ok(Writer::new(&file.text, &code).query(&query, name)),
        Err(error) => Err(error.to_string()),
    };
    let done = std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work).ok()?.join().ok()
    });
    match done.ok_or_else(|| malformed(1, "the parser failed"))? {
        Ok(Ok(text)) => {
            Ok(SourceFile::translation(&file.name, text.clone(), vec![file.line(start); text.lines().count()]))
        }
        Ok(Err(Refusal(what, text))) => {
            let found = find(&code[start..], &text).map(|at| (start + at, text.len()));
            let (start, length) = found.unwrap_or((start, form.len()));
            let error = Diagnostic::error("unsupported", format!("{what} is not supported in SPARQL"));
            Err(error.label(file.at(Span { start, end: start + length }), "").help(SUPPORTED))
        }
        Err(error) => Err(match (undeclared(&code), offset(&file.text, &error)) {
            (Some(prefix), _) => {
                let error = Diagnostic::error("syntax", format!("the prefix `{prefix}` is not declared"));
                let start = prefix.as_ptr().addr() - code.as_ptr().addr();
                error
                    .label(file.at(Span { start, end: start + prefix.len() }), "")
                    .help(format!("put `PREFIX {prefix} <...>` at the top"))
            }
            // What the parser expected is only the last of all that it tried.
            (None, Some(start)) => Diagnostic::error("syntax", "this is not valid SPARQL")
                .label(file.at(Span { start, end: start }), "the mistake is here, or just before"),
            (None, None) => malformed(file.line(start), &error),
        }),
    }
}

/// The place that a message of the parser names.
fn offset(text: &str, error: &str) -> Option<usize> {
    let mut numbers =
        error.strip_prefix("error at ")?.split(':').map(|number| number.parse::<usize>().ok()?.checked_sub(1));
    let (line, column) = (numbers.next()??, numbers.next()??);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    Some(text[start..].char_indices().nth(column).map_or(text.len(), |(at, _)| start + at).min(text.trim_end().len()))
}

/// The parser tells of a prefix that is not declared only by what else could have stood there.
fn undeclared(code: &str) -> Option<&str> {
    let parts = |c: char| !c.is_alphanumeric() && !"_-:".contains(c);
    let (prologue, rest) = code.split_at(form(code)?.1);
    let mut prefixes = rest.split(parts).filter_map(|word| Some(&word[..=word.find(':')?]));
    prefixes.find(|prefix| *prefix != "_:" && !prologue.split(parts).any(|known| known == *prefix))
}

/// Where `text` first stands as a whole: a variable as it is, and anything else in any case.
fn find(code: &str, text: &str) -> Option<usize> {
    let is_word = |c: char| c.is_alphanumeric() || "_?$".contains(c);
    let is_whole = |&at: &usize| {
        !(text.starts_with(is_word) && code[..at].ends_with(|c| is_word(c) || c == ':')
            || text.ends_with(is_word) && code[at + text.len()..].starts_with(is_word))
    };
    let folded = |it: &str| if text.starts_with(['?', '$']) { it.to_owned() } else { it.to_ascii_lowercase() };
    folded(code).match_indices(&folded(text)).map(|(at, _)| at).find(is_whole)
}

//! What both parsers share: a position in the text, strings, lists and recovery from an error.

use std::sync::Arc;

use super::tree::Operator;
use super::{MAX_ARITY, MAX_LITERALS};
use crate::diagnostic::Diagnostic;
use crate::source::{SourceFile, Span};

/// A longer list is refused before it is held whole. A shorter one that is over its limit is refused with its length.
const LONGEST_LIST: usize = 10_000;

pub type Parsed<T> = Result<T, Diagnostic>;

#[derive(Clone)]
pub struct Cursor<'a> {
    file: &'a Arc<SourceFile>,
    pub at: usize,
    /// Where the last token ended, before any blanks that were skipped since.
    token_end: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(file: &'a Arc<SourceFile>) -> Self {
        Self { file, at: 0, token_end: 0 }
    }

    pub fn rest(&self) -> &'a str {
        &self.file.text[self.at..]
    }

    pub fn text(&self, span: Span) -> &'a str {
        &self.file.text[span.range()]
    }

    /// Skips blanks and comments, and gives the character that follows.
    pub fn peek(&mut self) -> Option<char> {
        loop {
            let rest = self.rest().trim_start();
            self.at = self.file.text.len() - rest.len();
            if !rest.starts_with('%') {
                return rest.chars().next();
            }
            self.at += rest.find('\n').unwrap_or(rest.len());
        }
    }

    /// Where the next token starts.
    pub fn start(&mut self) -> usize {
        self.peek();
        self.at
    }

    pub fn advance(&mut self, bytes: usize) -> &'a str {
        let taken = &self.rest()[..bytes];
        self.at += bytes;
        self.token_end = self.at;
        taken
    }

    pub fn take_while(&mut self, accept: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        self.advance(rest.find(|c| !accept(c)).unwrap_or(rest.len()))
    }

    pub fn sees(&mut self, token: &str) -> bool {
        self.peek();
        self.rest().starts_with(token)
    }

    pub fn eat(&mut self, token: &str) -> bool {
        self.sees(token) && !self.advance(token.len()).is_empty()
    }

    /// Reads a whole word, in any case.
    pub fn eat_keyword(&mut self, keyword: &str) -> bool {
        self.peek();
        let is_next = self.rest().split(|c| !is_word(c)).next().is_some_and(|word| word.eq_ignore_ascii_case(keyword));
        is_next && !self.advance(keyword.len()).is_empty()
    }

    pub fn operator(&mut self) -> Option<Operator> {
        Operator::ALL.into_iter().find(|operator| self.eat(operator.symbol()))
    }

    pub fn since(&self, start: usize) -> Span {
        Span { start, end: self.token_end.max(start) }
    }

    pub fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error("syntax", message).label(self.file.at(span), "")
    }

    /// Refuses the construct that starts at `start` by its name.
    pub fn unsupported(&self, start: usize, what: &str, help: &str) -> Diagnostic {
        Diagnostic::error("unsupported", format!("{what} not supported"))
            .label(self.file.at(self.since(start)), "")
            .help(help)
    }

    pub fn expected(&mut self, what: &str) -> Diagnostic {
        let Some(next) = self.peek() else {
            return self.error(self.since(self.token_end), format!("expected {what}, found the end of the file"));
        };
        let word = self.rest().find(|c| !is_word(c)).unwrap_or(self.rest().len());
        let span = Span { start: self.at, end: self.at + word.max(next.len_utf8()) };
        let found = &self.file.text[span.range()];
        self.error(span, format!("expected {what}, found `{found}`"))
    }

    /// Reads the `.` that ends a statement. One that is missing at a line end is reported there.
    pub fn full_stop(&mut self, expected: &str) -> Parsed<()> {
        if self.eat(".") {
            return Ok(());
        }
        let at_line_end = self.peek().is_none() || self.file.text[self.token_end..self.at].contains('\n');
        if !at_line_end {
            return Err(self.expected(expected));
        }
        let error = self.error(self.since(self.token_end), format!("expected {expected}"));
        Err(error.help("every statement ends with a `.`"))
    }

    fn too_long(&self, what: &str, limit: usize) -> Diagnostic {
        let message = format!("this list has over {LONGEST_LIST} {what}; the limit is {limit}");
        Diagnostic::error("limit", message).label(self.file.at(self.since(self.token_end)), "").help("split it")
    }

    /// `literal, literal`. Only facts, which no arrow comes before or after, may be any number.
    pub fn literals<T>(&mut self, after_arrow: bool, literal: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut literals = vec![literal(self)?];
        while self.eat(",") {
            literals.push(literal(self)?);
            if literals.len() == LONGEST_LIST + 1 && (after_arrow || self.clone().leads_to_arrow(&literal)?) {
                return Err(self.too_long("literals", MAX_LITERALS));
            }
        }
        Ok(literals)
    }

    fn leads_to_arrow<T>(mut self, literal: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<bool> {
        while self.eat(",") {
            literal(&mut self)?;
        }
        Ok([":-", "->", "<-"].into_iter().any(|arrow| self.sees(arrow)))
    }

    /// `(item, item)`, after the opening parenthesis.
    pub fn arguments<T>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.list(")", item)
    }

    /// Items between commas, and the bracket that will `close` them.
    pub fn list<T>(&mut self, close: &str, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            if !items.is_empty() && !self.eat(",") {
                return Err(self
                    .expected(&format!("`,` or `{close}`"))
                    .help("put a value with blanks or punctuation in double quotes"));
            }
            items.push(item(self)?);
            if items.len() > LONGEST_LIST {
                return Err(self.too_long("terms", MAX_ARITY));
            }
        }
        Ok(items)
    }

    /// A Turtle string. The cursor is at its opening quote.
    pub fn string(&mut self) -> Parsed<String> {
        let start = self.at;
        let quote = ["\"\"\"", "'''", "\""].into_iter().find(|quote| self.rest().starts_with(quote)).unwrap_or("'");
        self.advance(quote.len());
        let mut text = String::new();
        loop {
            text.push_str(self.take_while(|c| !matches!(c, '"' | '\'' | '\\')));
            if self.rest().starts_with(quote) {
                self.advance(quote.len());
                return Ok(text);
            } else if self.rest().starts_with('\\') {
                text.push(self.escape()?);
            } else if self.rest().is_empty() {
                let span = Span { start, end: start + quote.len() };
                return Err(self.error(span, "this string never ends").help(format!("close it with {quote}")));
            } else {
                text.push_str(self.advance(1));
            }
        }
    }

    /// The cursor is at the backslash.
    pub fn escape(&mut self) -> Parsed<char> {
        let start = self.at;
        self.advance(1);
        let letter = self.rest().chars().next();
        self.advance(letter.map_or(0, char::len_utf8));
        let decoded = match letter {
            Some('t') => Some('\t'),
            Some('n') => Some('\n'),
            Some('r') => Some('\r'),
            Some('b') => Some('\u{8}'),
            Some('f') => Some('\u{c}'),
            Some('"' | '\'' | '\\') => letter,
            Some('u') => self.code_point(4),
            Some('U') => self.code_point(8),
            _ => None,
        };
        match decoded {
            Some('\0') => Err(self.error(self.since(start), "text cannot hold a NUL character")),
            Some(character) => Ok(character),
            None => Err(self.error(self.since(start), "unknown escape").help(r"write a backslash as `\\`")),
        }
    }

    fn code_point(&mut self, digits: usize) -> Option<char> {
        let hex = self.rest().get(..digits).filter(|hex| hex.bytes().all(|byte| byte.is_ascii_hexdigit()))?;
        self.advance(digits);
        char::from_u32(u32::from_str_radix(hex, 16).ok()?)
    }

    /// After an error in the statement that began at `start`, moves to where the next one begins.
    pub fn recover(&mut self, start: usize) {
        let failed_at = self.at;
        self.at = start;
        while let Some(next) = self.peek() {
            if next == '"' {
                let inside = &self.rest()[1..];
                let close = inside.find(['"', '\n']).filter(|&end| inside[end..].starts_with('"'));
                self.advance(close.map_or(1, |close| close + 2));
                continue;
            }
            self.advance(next.len_utf8());
            let ends = next == '.' && !self.rest().starts_with(|c: char| !c.is_whitespace());
            let directive_ends = self.file.text[start..].starts_with('@') && self.rest().starts_with('\n');
            if (ends || directive_ends) && self.at >= failed_at {
                return;
            }
        }
    }
}

pub fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

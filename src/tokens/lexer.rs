//! Cuts SQL into tokens, one at a time, and passes over blanks and comments.

use std::borrow::Cow;

use super::Grammar;
use super::{Kind, Token};

/// Where and why the text cannot be cut.
#[derive(Debug)]
pub struct Unreadable {
    pub at: usize,
    pub cause: &'static str,
}

/// The kind of a token, and its value if that is not its text.
pub(super) type Scanned = Result<(Kind, Option<String>), &'static str>;

#[derive(Clone)]
pub struct Lexer<'a> {
    text: &'a str,
    pub(super) rest: &'a str,
    pub(super) grammar: Grammar,
    /// Whether a backslash escapes in every string, as under `standard_conforming_strings = off`.
    pub always_escapes: bool,
}

pub(super) fn is_blank(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r' | '\x0b' | '\x0c')
}

pub(super) fn starts_word(c: char) -> bool {
    c.is_ascii_alphabetic() || c == '_' || !c.is_ascii()
}

pub(super) fn continues_word(c: char) -> bool {
    starts_word(c) || c.is_ascii_digit() || c == '$'
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, grammar: Grammar) -> Self {
        Self { text, rest: text, grammar, always_escapes: false }
    }

    pub fn token(&mut self) -> Result<Option<Token<'a>>, Unreadable> {
        self.pass_blanks().map_err(|cause| Unreadable { at: self.offset(), cause })?;
        let start = self.offset();
        let Some(first) = self.rest.chars().next() else { return Ok(None) };
        let (kind, value) = self.scan(first).map_err(|cause| Unreadable { at: start, cause })?;
        let text = &self.text[start..self.offset()];
        Ok(Some(Token { kind, text, value: value.map_or(Cow::Borrowed(text), Cow::Owned), start, reach: 0 }))
    }

    /// Passes and gives the rest of the line, which is not SQL. `None` at the end of the text.
    pub fn line(&mut self) -> Option<&'a str> {
        let line = self.rest.split_inclusive('\n').next()?;
        self.rest = &self.rest[line.len()..];
        Some(line.trim_end())
    }

    fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    pub(super) fn eat(&mut self, start: &str) -> bool {
        let found = self.rest.get(..start.len()).is_some_and(|ahead| ahead.eq_ignore_ascii_case(start));
        if found {
            self.rest = &self.rest[start.len()..];
        }
        found
    }

    pub(super) fn pass(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let (passed, rest) = self.rest.split_at(self.rest.find(|c: char| !belongs(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        passed
    }

    pub(super) fn char(&mut self) -> Option<char> {
        let next = self.rest.chars().next()?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    pub(super) fn pass_blanks(&mut self) -> Result<(), &'static str> {
        let is_sqlite = self.grammar == Grammar::Sqlite;
        loop {
            self.pass(|c| is_blank(c) || is_sqlite && c == '\u{feff}');
            if self.eat("--") {
                self.pass(|c| c != '\n' && (c != '\r' || is_sqlite));
            } else if !self.rest.starts_with("/*") {
                return Ok(());
            } else if is_sqlite {
                self.rest = self.rest[2..].split_once("*/").map_or("", |(_, rest)| rest);
            } else {
                *self = self.clone().after_nested_comment().ok_or("a comment is never closed")?;
            }
        }
    }

    fn after_nested_comment(mut self) -> Option<Self> {
        let mut depth = 0_usize;
        loop {
            if self.eat("/*") {
                depth += 1;
            } else if self.eat("*/") {
                depth -= 1;
            } else {
                self.char()?;
            }
            if depth == 0 {
                return Some(self);
            }
        }
    }

    fn scan(&mut self, first: char) -> Scanned {
        if let Some(quoted) = if self.grammar == Grammar::Spark { self.quoted_for_spark() } else { self.quoted() } {
            return quoted;
        }
        let (operators, punctuation) = match self.grammar {
            Grammar::Postgres => ("+-*/<>=~!%&|^@#?`", "(),.;:[]"),
            Grammar::Duckdb => ("+-*/<>=~!%&|^@#", "(),.;:[]{}"),
            Grammar::Spark => ("+-*/<>=~!%&|^", "(),.;:[]"),
            Grammar::Sqlite => ("+-*/<>=~!%&|", "(),.;"),
        };
        if starts_word(first) {
            self.pass(continues_word);
            return Ok((Kind::Word, None));
        }
        if self.rest.strip_prefix('.').unwrap_or(self.rest).starts_with(|c: char| c.is_ascii_digit()) {
            return Ok((self.number(), None));
        }
        if self.grammar != Grammar::Sqlite && (self.eat("::") || self.eat(":=")) {
            return Ok((Kind::Symbol, None));
        }
        self.char();
        if !operators.contains(first) {
            return Ok((if punctuation.contains(first) { Kind::Symbol } else { Kind::Foreign }, None));
        }
        while self.rest.starts_with(|c: char| operators.contains(c))
            && !self.rest.starts_with("--")
            && !self.rest.starts_with("/*")
        {
            self.char();
        }
        Ok((Kind::Symbol, None))
    }

    fn number(&mut self) -> Kind {
        let is_digit = |c: char| c.is_ascii_digit() || c == '_';
        if self.eat("0x") || self.eat("0o") || self.eat("0b") {
            self.pass(|c| c.is_ascii_hexdigit() || c == '_');
        } else {
            self.pass(is_digit);
            if self.eat(".") {
                self.pass(is_digit);
            }
            let mut exponent = self.clone();
            if (exponent.eat("e+") || exponent.eat("e-") || exponent.eat("e")) && !exponent.pass(is_digit).is_empty() {
                *self = exponent;
            }
        }
        // The engines and their versions do not agree on where `1a` ends. Spark takes it for one token.
        if self.pass(continues_word).is_empty() || self.grammar == Grammar::Spark {
            Kind::Number
        } else {
            Kind::Foreign
        }
    }
}

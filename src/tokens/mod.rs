//! The user's SQL as tokens, cut where the grammar engine cuts it, and a cursor to read them with.
//!
//! No grammar is known here, so whatever the engine accepts can be read. Nothing recurses.

mod lexer;
mod quoted;
mod spark;

use std::borrow::Cow;

pub use self::lexer::{Lexer, Unreadable};

/// The rules by which an engine reads SQL, names and DDL. Each engine names the one that it follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grammar {
    Sqlite,
    Postgres,
    /// The tokens of Postgres, and names as SQLite takes them.
    Duckdb,
    /// Only for queries, and not for DDL.
    Spark,
}

impl Grammar {
    pub fn default_schema(self) -> &'static str {
        match self {
            Self::Postgres => "public",
            Self::Sqlite | Self::Duckdb => "main",
            Self::Spark => "default",
        }
    }
}

/// Postgres cuts a longer name.
pub const POSTGRES_NAME_BYTES: usize = 63;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A keyword, or a name without quotes.
    Word,
    /// A word that can only be a name where it stands.
    Label,
    /// A name in quotes.
    Name,
    String,
    /// Postgres's `E'...'`. Its value is still escaped, and can stand between quotes on one line.
    Escaped,
    /// `X'...'` or `B'...'`.
    Bits,
    Number,
    /// Punctuation, or a run of operator characters.
    Symbol,
    /// The start of a parameter or of a shell's command, or a character that SQL has no use for.
    Foreign,
}

#[derive(Clone, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    /// As it was written.
    pub text: &'a str,
    /// Without its quotes.
    pub value: Cow<'a, str>,
    pub start: usize,
    /// For an opening bracket, how many tokens further on it is closed.
    reach: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    /// Whether it is this keyword or symbol.
    pub fn is(&self, word: &str) -> bool {
        matches!(self.kind, Kind::Word | Kind::Symbol) && self.text.eq_ignore_ascii_case(word)
    }

    /// Whether it is one of `words`, which spaces separate.
    pub fn is_any(&self, words: &str) -> bool {
        words.split(' ').any(|word| self.is(word))
    }

    /// The name that the engine takes it for. SQLite takes a string for one, too.
    pub fn name(&self, grammar: Grammar) -> Option<String> {
        let mut name = match (self.kind, grammar) {
            (Kind::Word | Kind::Label, Grammar::Postgres) => self.value.to_ascii_lowercase(),
            (Kind::Word | Kind::Label | Kind::Name, _) | (Kind::String, Grammar::Sqlite) => self.value.to_string(),
            _ => return None,
        };
        if grammar == Grammar::Postgres {
            name.truncate(name.floor_char_boundary(POSTGRES_NAME_BYTES));
        }
        Some(name)
    }
}

/// Pairs the brackets of `tokens`. False if they do not balance.
pub fn pair_brackets(tokens: &mut [Token]) -> bool {
    let mut open = Vec::new();
    for at in 0..tokens.len() {
        if tokens[at].is_any("( [") {
            open.push(at);
        } else if tokens[at].is_any(") ]") {
            match open.pop() {
                Some(start) if tokens[start].is("(") == tokens[at].is(")") => tokens[start].reach = at - start,
                _ => return false,
            }
        }
    }
    open.is_empty()
}

/// What is left of some tokens whose brackets are paired. Iterating gives an opening bracket for all that it holds.
#[derive(Clone, Copy, Debug)]
pub struct Cursor<'a>(pub &'a [Token<'a>]);

impl<'a> Iterator for Cursor<'a> {
    type Item = &'a Token<'a>;

    fn next(&mut self) -> Option<Self::Item> {
        let token = self.0.first()?;
        self.0 = self.0.get(token.reach + 1..).unwrap_or_default();
        Some(token)
    }
}

impl<'a> Cursor<'a> {
    pub fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    /// Whether one of `words` comes next.
    pub fn at(self, words: &str) -> bool {
        self.0.first().is_some_and(|token| token.is_any(words))
    }

    /// Passes `phrase` if all of it comes next.
    pub fn eat(&mut self, phrase: &str) -> bool {
        let mut ahead = *self;
        let found = phrase.split(' ').all(|word| ahead.next().is_some_and(|token| token.is(word)));
        if found {
            *self = ahead;
        }
        found
    }

    /// Passes as many of `words` as come next.
    pub fn pass(&mut self, words: &str) {
        while self.at(words) {
            self.next();
        }
    }

    /// Passes a pair of parentheses, and gives what they hold.
    pub fn group(&mut self) -> Option<Self> {
        let open = self.0.first().filter(|token| token.is("("))?;
        let inside = self.0.get(1..open.reach)?;
        self.next();
        Some(Self(inside))
    }

    /// Passes and gives all that comes before the first place outside brackets where `stops` holds.
    pub fn until(&mut self, mut stops: impl FnMut(Self) -> bool) -> Self {
        let all = self.0;
        while !self.is_empty() && !stops(*self) {
            self.next();
        }
        Self(&all[..all.len() - self.0.len()])
    }

    /// What follows the first `phrase` outside brackets.
    pub fn after(mut self, phrase: &str) -> Option<Self> {
        self.until(|mut ahead| ahead.eat(phrase));
        self.eat(phrase).then_some(self)
    }

    pub fn has(self, phrase: &str) -> bool {
        self.after(phrase).is_some()
    }

    /// The parts between commas.
    pub fn list(mut self) -> Vec<Self> {
        let mut parts = Vec::new();
        while !self.is_empty() {
            parts.push(self.until(|ahead| ahead.at(",")));
            self.next();
        }
        parts
    }

    pub fn name(&mut self, grammar: Grammar) -> Option<String> {
        let name = self.0.first()?.name(grammar)?;
        self.next();
        Some(name)
    }

    /// Passes a name that may be qualified.
    pub fn path(&mut self, grammar: Grammar) -> Option<Path> {
        let mut path = Path { qualifier: None, name: self.name(grammar)? };
        while self.eat(".") {
            path = Path { qualifier: Some(path.name), name: self.name(grammar)? };
        }
        Some(path)
    }
}

/// The last two parts of a name such as `schema.table` or `table.column`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Path {
    pub qualifier: Option<String>,
    pub name: String,
}

impl std::fmt::Display for Path {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.qualifier {
            Some(qualifier) => write!(f, "{qualifier}.{}", self.name),
            None => f.write_str(&self.name),
        }
    }
}

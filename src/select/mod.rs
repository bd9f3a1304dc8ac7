//! Checks the SQL of a `@source`, and writes it anew for a script.
//!
//! The check is of tokens: one statement, balanced brackets, no parameter, and nothing that writes or locks.
//! The grammar is for the engine to judge.

pub mod outline;
mod print;

use self::outline::Outline;
use crate::diagnostic::Diagnostic;
use crate::source::{Place, Span};
use crate::tokens::{Cursor, Grammar, Kind, Lexer, Token, pair_brackets};

const MOST_BYTES: usize = 4_000_000;
const MOST_TOKENS: usize = 10_000;

#[derive(Clone, Debug)]
pub struct Select {
    pub sql: String,
    pub place: Place,
}

impl Select {
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error("source", message).label(self.place.clone(), "")
    }

    fn unreadable(&self, cause: &str) -> Diagnostic {
        self.error(format!("cannot read this SQL: {cause}"))
    }

    /// Points at the start only.
    fn too_long(&self, limit: usize, unit: &str) -> Diagnostic {
        let start = self.place.span.start;
        let place = self.place.file.at(Span { start, end: start + self.place.text().floor_char_boundary(40) });
        Diagnostic::error("source", format!("this query has over {limit} {unit}"))
            .label(place, "")
            .help("put it in a view")
    }
}

/// Checks the query in each dialect that reads it, and gives its number of columns if that shows.
pub fn width(select: &Select) -> Result<Option<usize>, Diagnostic> {
    let width = |grammar: Grammar| check(select, grammar).map(|tokens| Outline::of(Cursor(&tokens))?.width());
    match (width(Grammar::Postgres), width(Grammar::Sqlite)) {
        (Ok(postgres), Ok(sqlite)) => Ok(postgres.filter(|_| postgres == sqlite)),
        (Ok(width), Err(_)) | (Err(_), Ok(width)) => Ok(width),
        (Err(error), Err(_)) => {
            check(select, Grammar::Duckdb).or_else(|_| check(select, Grammar::Spark)).map(|_| None).map_err(|_| error)
        }
    }
}

/// The text to put between parentheses in a script for `grammar`.
pub fn text(select: &Select, grammar: Grammar) -> Result<String, Diagnostic> {
    print::text(&select.sql, &check(select, grammar)?, grammar).map_err(|cause| select.unreadable(cause))
}

/// The tokens of a query that passes the checks, without a closing semicolon.
pub fn check(select: &Select, grammar: Grammar) -> Result<Vec<Token<'_>>, Diagnostic> {
    let mut tokens = tokens(select, grammar)?;
    if let Some(foreign) = tokens.iter().find(|token| token.kind == Kind::Foreign) {
        let error = select.error("a `@source` query cannot have parameters or commands");
        return Err(error.note(format!("it has `{}` outside quotes", foreign.text.escape_debug())));
    }
    if !pair_brackets(&mut tokens) {
        return Err(select.unreadable("its brackets do not balance"));
    }
    mark_labels(&mut tokens);
    if tokens.iter().any(|token| token.is_any("; into")) || writes(&tokens, grammar) || locks(&tokens) {
        return Err(select.error("a `@source` must be one SELECT that only reads"));
    }
    match tokens.last() {
        Some(last) if last.is_any("from where and or , .") && !is_bare_label(last, grammar) => {
            Err(select.unreadable(&format!("it ends after `{}`", last.text)))
        }
        _ => Ok(tokens),
    }
}

/// Postgres lets most keywords name a result column without `AS`.
fn is_bare_label(token: &Token, grammar: Grammar) -> bool {
    grammar == Grammar::Postgres && token.is_any("and or")
}

fn tokens(select: &Select, grammar: Grammar) -> Result<Vec<Token<'_>>, Diagnostic> {
    if select.sql.len() > MOST_BYTES {
        return Err(select.too_long(MOST_BYTES, "bytes"));
    }
    if select.sql.contains('\0') {
        return Err(select.unreadable("it holds a NUL byte"));
    }
    let (mut lexer, mut tokens) = (Lexer::new(&select.sql, grammar), Vec::new());
    while let Some(token) = lexer.token().map_err(|unreadable| select.unreadable(unreadable.cause))? {
        if tokens.len() == MOST_TOKENS {
            return Err(select.too_long(MOST_TOKENS, "tokens"));
        }
        tokens.push(token);
    }
    while tokens.pop_if(|last| last.is(";")).is_some() {}
    let first = tokens.iter().take_while(|token| token.is(";")).count();
    Ok(tokens.split_off(first))
}

/// In a query, even a keyword is a name after `.` or `AS`, but for `AS [NOT] MATERIALIZED (`.
pub fn mark_labels(tokens: &mut [Token]) {
    for at in 1..tokens.len() {
        let mut ahead = Cursor(&tokens[at..]);
        let is_hint = ahead.eat("materialized (") || ahead.eat("not materialized (");
        if tokens[at].kind == Kind::Word && tokens[at - 1].is_any(". as") && !is_hint {
            tokens[at].kind = Kind::Label;
        }
    }
}

/// What each pair of parentheses holds, with the token before it.
fn groups<'a>(tokens: &'a [Token]) -> impl Iterator<Item = (Option<&'a Token<'a>>, Cursor<'a>)> {
    (0..tokens.len()).filter_map(|at| Some((tokens[..at].last(), Cursor(&tokens[at..]).group()?)))
}

/// Whether something other than a query stands where a statement can.
fn writes(tokens: &[Token], grammar: Grammar) -> bool {
    let is_no_query = |mut statement: Cursor| {
        let is_query = |part: Cursor| {
            part.at("select values table with (")
                || matches!(grammar, Grammar::Duckdb | Grammar::Spark) && part.at("from")
        };
        !(outline::pass_with(&mut statement).into_iter().all(is_query) && is_query(statement))
    };
    let writes = |mut inside: Cursor| {
        inside.at("with") && inside.has("as") && is_no_query(inside)
            || inside.at("update") && inside.has("set")
            || inside.eat("delete from")
    };
    is_no_query(Cursor(tokens)) || clauses(tokens).any(writes)
}

fn locks(tokens: &[Token]) -> bool {
    let locks =
        |part: Cursor| ["for update", "for share", "for no key", "for key share"].iter().any(|lock| part.has(lock));
    locks(Cursor(tokens)) || clauses(tokens).any(locks)
}

/// The groups in which FROM and FOR start a clause, unlike in `substring(a FROM 1 FOR share)`.
fn clauses<'a>(tokens: &'a [Token]) -> impl Iterator<Item = Cursor<'a>> {
    let is_call = |before: &Token| before.is_any("substring overlay trim");
    groups(tokens).filter(move |(before, _)| !before.is_some_and(is_call)).map(|(_, inside)| inside)
}

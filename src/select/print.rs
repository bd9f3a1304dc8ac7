//! Writes a checked query so that an engine and its shell see the same tokens, whatever their settings.
//!
//! The text has no comment, no dollar quote and no CR between tokens. A string holds no line break, and in Postgres a
//! backslash only if it is an `E'...'`. Every line but the first starts with a word, so no shell takes it for a command.
//! Only a name of SQLite or DuckDB can span lines, since it has no other spelling.

use std::collections::BTreeSet;

use crate::tokens::{Grammar, Kind, Token};

pub fn text(sql: &str, tokens: &[Token], grammar: Grammar) -> Result<String, &'static str> {
    let mut text = String::new();
    for (at, token) in tokens.iter().enumerate() {
        let (before, after) = (tokens[..at].last(), tokens.get(at + 1));
        if let Some(before) = before {
            text += separator(before, &sql[before.end()..token.start], token);
        }
        let is_name = before.is_some_and(|before| before.is_any("as .")) || after.is_some_and(|after| after.is("."));
        text += &match (token.kind, grammar) {
            (Kind::Bits, _) => format!("{}'{}'", &token.text[..1], token.value),
            (Kind::Escaped, Grammar::Spark) if token.text.starts_with('"') => {
                return Err(
                    "Spark may take \"...\" for a string or a name; write a string in '...', and a name in backticks",
                );
            }
            (Kind::Escaped, Grammar::Spark) => format!("'{}'", token.value),
            (Kind::Name, Grammar::Spark) => spark_name(token)?,
            (Kind::Escaped, _) => format!("E'{}'", token.value),
            (Kind::String, Grammar::Postgres) => postgres_string(&token.value),
            (Kind::Name, Grammar::Postgres) => postgres_name(&token.value),
            // PL/pgSQL would take it for its own keyword.
            (Kind::Label, Grammar::Postgres) if token.text.eq_ignore_ascii_case("into") => postgres_name("into"),
            (Kind::Word, Grammar::Postgres) if is_national(token, after) => "nchar".to_owned(),
            (Kind::String, Grammar::Duckdb) => duckdb_string(&token.value),
            (Kind::Name, Grammar::Duckdb) => format!("\"{}\"", token.value.replace('"', "\"\"")),
            (Kind::String, Grammar::Sqlite) if !is_name => sqlite_string(&token.value),
            (Kind::String | Kind::Name, Grammar::Sqlite) => sqlite_name(token)?,
            _ => token.text.to_owned(),
        };
    }
    Ok(text)
}

fn separator(before: &Token, gap: &str, token: &Token) -> &'static str {
    // The sqlite3 shell ends a statement at a line that says `go`.
    if gap.contains('\n') && token.kind == Kind::Word && !token.is("go") {
        return "\n";
    }
    // psql has variables such as `:n`, and a quote that is spelt anew must not join what precedes it.
    let is_quoted = matches!(token.kind, Kind::String | Kind::Escaped | Kind::Bits | Kind::Name);
    if !gap.is_empty() || before.is(":") || is_quoted && !before.is_any("( [ . ::") { " " } else { "" }
}

/// `N'...'` is short for `nchar '...'`.
fn is_national(token: &Token, after: Option<&Token>) -> bool {
    token.is("n") && after.is_some_and(|after| after.start == token.end() && after.text.starts_with('\''))
}

/// `text` with each backslash and `quote` doubled, and each control character as `escape` spells it.
fn escaped(text: &str, quote: char, escape: impl Fn(u32) -> String) -> String {
    let spell = |c: char| match c {
        _ if c == '\\' || c == quote => format!("{c}{c}"),
        _ if c.is_control() => escape(c.into()),
        _ => c.to_string(),
    };
    text.chars().map(spell).collect()
}

fn postgres_string(value: &str) -> String {
    let prefix = if value.contains(|c: char| c == '\\' || c.is_control()) { "E" } else { "" };
    format!("{prefix}'{}'", escaped(value, '\'', |code| format!("\\u{code:04x}")))
}

fn duckdb_string(value: &str) -> String {
    let prefix = if value.contains(['\n', '\r']) { "E" } else { return format!("'{}'", value.replace('\'', "''")) };
    format!("{prefix}'{}'", value.replace('\\', r"\\").replace('\'', "''").replace('\n', r"\n").replace('\r', r"\r"))
}

fn postgres_name(name: &str) -> String {
    if name.contains(char::is_control) {
        return format!("U&\"{}\"", escaped(name, '"', |code| format!("\\{code:04x}")));
    }
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// A character that the string lacks stands in for each control character: `replace('a¡b', '¡', char(10))`.
fn sqlite_string(value: &str) -> String {
    let used: BTreeSet<char> = value.chars().collect();
    let stand_ins = ('¡'..=char::MAX).filter(|c| !used.contains(c));
    let mut sql = format!("'{}'", value.replace('\'', "''"));
    for (&control, stand_in) in used.iter().filter(|c| c.is_control() && **c != '\t').zip(stand_ins) {
        let code = u32::from(control);
        sql = format!("replace({}, '{stand_in}', char({code}))", sql.replace(control, &stand_in.to_string()));
    }
    sql
}

/// `spark-sql` looks for the end of a statement without knowing backticks.
fn spark_name(token: &Token) -> Result<String, &'static str> {
    let is_odd = |c: char| c.is_control() || matches!(c, '\'' | '"' | ';' | '\\');
    match token.value.contains(is_odd) || ["${", "--", "/*"].iter().any(|odd| token.value.contains(odd)) {
        true => Err("Spark or its shell would misread a name in backticks; write it as IDENTIFIER('...')"),
        false => Ok(token.text.to_owned()),
    }
}

fn sqlite_name(token: &Token) -> Result<String, &'static str> {
    if token.value.contains("\r\n") {
        return Err("a name holds CR LF, which the sqlite3 shell cannot read");
    }
    // In backticks it is never taken for a string.
    let spans_lines = token.value.contains('\n');
    Ok(if spans_lines { format!("`{}`", token.value.replace('`', "``")) } else { token.text.to_owned() })
}

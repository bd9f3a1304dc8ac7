//! Hints for what people who know SQL write out of habit.

use super::cursor::is_word;

pub const NULL_HINT: &str = "ask for a SQL NULL with `table{column: null}`, and rule it out with `X is not null`";
pub const SCHEMA_HINT: &str = "read a table of another schema by its columns' names: `schema.table{column: X}`";

/// The hint for a syntax error that lies between the texts `before` and `after`.
pub fn hint(before: &str, after: &str) -> Option<&'static str> {
    let word = |text: &str| text[..text.find(|c| !is_word(c)).unwrap_or(text.len())].to_ascii_lowercase();
    let previous = before.trim_end().rsplit(|c| !is_word(c)).next().unwrap_or_default();
    if before.ends_with('\'') && after.starts_with('\'') || before.ends_with('"') && after.starts_with('"') {
        return Some(r#"a quote in a string is not doubled: write "it's" or 'it\'s'"#);
    }
    if after.starts_with("--") {
        return Some("a comment starts with `%`");
    }
    let is_number = |text: &str| text.trim_start_matches(' ').starts_with(|c: char| c.is_ascii_digit());
    if !previous.is_empty() && after.strip_prefix('%').is_some_and(is_number) {
        return Some("`%` starts a comment; for a remainder, write `mod(X, 2)`");
    }
    if before.ends_with('<') && after.starts_with('>') {
        return Some("write `!=` for `<>`");
    }
    match (previous.to_ascii_lowercase().as_str(), word(after).as_str()) {
        (_, "and") => Some("write `,` for AND"),
        (_, "or") => Some("for OR, write one rule for each case"),
        (_, "is" | "null") => Some(NULL_HINT),
        ("not", _) if previous != "not" => Some("write `not` in lower case"),
        ("select", _) => Some("a query is `?(X) :- table{column: X}.`; SQL itself goes into a `@source`"),
        _ => None,
    }
}

//! Small tools for writing SQL text. Names and strings are quoted here and nowhere else.

use crate::catalog::Table;
use crate::program::tables::TableName;
use crate::source::one_line;

pub const WIDTH: usize = 110;
/// SQLite counts each term of a flat chain as a level of depth.
const LONGEST_CHAIN: usize = 40;

pub fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// One of the user's tables, with its schema if that is known.
pub fn table_name(table: &Table) -> String {
    table.schema.iter().chain([&table.name]).map(|part| identifier(part)).collect::<Vec<_>>().join(".")
}

pub fn path(table: &TableName) -> String {
    table.schema.iter().chain([&table.name]).map(|part| identifier(part)).collect::<Vec<_>>().join(".")
}

pub fn string(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

/// The integer that is written exactly as `text`.
pub fn as_integer(text: &str) -> Option<i64> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let is_canonical = text == "0" || digits.starts_with(|c| matches!(c, '1'..='9'));
    is_canonical.then(|| text.parse().ok())?
}

/// `text` with each character beyond ASCII escaped as JSON would.
pub fn ascii(text: &str) -> String {
    let mut out = String::new();
    for character in text.chars() {
        if character.is_ascii() {
            out.push(character);
        } else {
            character.encode_utf16(&mut [0; 2]).iter().for_each(|unit| out += &format!("\\u{unit:04X}"));
        }
    }
    out
}

/// The name of a column of a working table.
pub fn column(index: usize) -> String {
    format!("c{}", index + 1)
}

pub fn columns(indexes: impl IntoIterator<Item = usize>) -> String {
    list(indexes.into_iter().map(column))
}

pub fn list(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

/// Joins `terms` with an associative `operator`, in parenthesised groups if there are many.
pub fn chain(terms: &[String], operator: &str) -> String {
    if terms.len() <= LONGEST_CHAIN {
        return terms.join(operator);
    }
    chain(&terms.chunks(LONGEST_CHAIN).map(|group| format!("({})", group.join(operator))).collect::<Vec<_>>(), operator)
}

/// Joins `terms` with `separator`, and starts an indented line with it where the next term would not fit.
pub fn wrapped(terms: &[String], separator: &str) -> String {
    if terms.len() > LONGEST_CHAIN && separator.trim() != "," {
        return chain(terms, &format!("\n {separator}"));
    }
    let mut out = String::new();
    for term in terms {
        let line = out.len() - out.rfind('\n').map_or(0, |at| at + 1);
        match out.is_empty() {
            true => {}
            false if line + term.len() <= WIDTH - 10 && !term.contains('\n') => out += separator,
            false if separator.starts_with(' ') => out += &format!("\n {separator}"),
            false => out += &format!("{}\n  ", separator.trim_end()),
        }
        out += term;
    }
    out
}

/// `text` as comment lines, each ended by a line break. No character of it can end the comment.
pub fn comment(text: &str) -> String {
    let mut out = String::from("--");
    let mut length = 0;
    for word in one_line(text).split(' ') {
        if length > 0 && length + word.len() > WIDTH {
            out.push_str("\n--  ");
            length = 0;
        }
        out.push(' ');
        out.push_str(word);
        length += word.len() + 1;
    }
    out + "\n"
}

/// Indents every line of `sql`. Literals hold no line break, so none is changed.
pub fn indent(sql: &str, spaces: usize) -> String {
    let lines =
        sql.split('\n').map(|line| if line.is_empty() { String::new() } else { format!("{:spaces$}{line}", "") });
    lines.collect::<Vec<_>>().join("\n")
}

/// Replaces each `{name}` of `template` with its value. Values are not searched for more.
pub fn fill(template: &str, values: &[(&str, &str)]) -> String {
    let mut out = String::new();
    let mut rest = template.trim_end();
    while let Some(open) = rest.find('{') {
        let (before, after) = (&rest[..open], &rest[open + 1..]);
        let found = values.iter().find(|(name, _)| after.strip_prefix(name).is_some_and(|end| end.starts_with('}')));
        out.push_str(before);
        out.push_str(found.map_or("{", |(_, value)| value));
        rest = found.map_or(after, |(name, _)| &after[name.len() + 1..]);
    }
    out + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_not_templates() {
        assert_eq!(fill("{a} {b} {} {c}\n", &[("a", "{b}"), ("b", "2")]), "{b} 2 {} {c}");
    }

    #[test]
    fn no_line_escapes_a_comment() {
        let text = format!("a\nDROP TABLE t;\r{}", "word ".repeat(60));
        assert!(comment(&text).split(['\n', '\r']).all(|line| line.is_empty() || line.starts_with("--")));
    }
}

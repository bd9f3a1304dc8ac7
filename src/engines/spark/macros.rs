//! Expands the calls `@name(...)` of the macros in `sql/spark/macros.sql`.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::sql;
use crate::codegen::text::fill;

/// The parameters and the expanded body of each.
#[derive(Default)]
struct Macros(FxHashMap<&'static str, (Vec<&'static str>, String)>);

static MACROS: LazyLock<Macros> = LazyLock::new(|| {
    let mut macros = Macros::default();
    for paragraph in sql!("macros").split("\n\n") {
        let lines: Vec<&str> = paragraph.lines().filter(|line| !line.starts_with("--")).map(str::trim).collect();
        let Some((head, start)) = lines.first().and_then(|line| line.split_once(") = ")) else { continue };
        let (name, parameters) = head.split_once('(').unwrap_or_default();
        let body = macros.expand(&[&[start], &lines[1..]].concat().join(" "));
        macros.0.insert(name, (parameters.split(", ").collect(), body));
    }
    macros
});

/// The arguments that `text` starts with, and what follows their closing bracket.
fn arguments(text: &str) -> (Vec<&str>, &str) {
    let (mut found, mut start, mut depth, mut is_quoted) = (Vec::new(), 0, 0, false);
    for (at, character) in text.char_indices() {
        match character {
            '\'' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            '(' => depth += 1,
            ')' if depth > 0 => depth -= 1,
            ',' | ')' if depth == 0 => {
                found.push(text[start..at].trim());
                start = at + 1;
                if character == ')' {
                    break;
                }
            }
            _ => {}
        }
    }
    (found, &text[start..])
}

impl Macros {
    fn call(&self, name: &str, arguments: &[&str]) -> String {
        let (parameters, body) = &self.0[name];
        debug_assert_eq!(parameters.len(), arguments.len(), "{name}");
        fill(body, &parameters.iter().copied().zip(arguments.iter().copied()).collect::<Vec<_>>())
    }

    fn expand(&self, mut text: &str) -> String {
        let mut out = String::new();
        while let Some((before, call)) = text.split_once('@') {
            let (name, rest) = call.split_once('(').unwrap_or_default();
            let (given, after) = arguments(rest);
            let given: Vec<String> = given.into_iter().map(|argument| self.expand(argument)).collect();
            out += before;
            out += &self.call(name, &given.iter().map(String::as_str).collect::<Vec<_>>());
            text = after;
        }
        out + text
    }
}

/// The arguments are not searched for calls, so they may hold the user's text.
pub fn call(name: &str, arguments: &[&str]) -> String {
    MACROS.call(name, arguments)
}

/// Hand-written SQL with its calls expanded, and then its `parts` filled in.
pub fn filled(template: &str, parts: &[(&str, String)]) -> String {
    fill(&MACROS.expand(template), &parts.iter().map(|(name, text)| (*name, text.as_str())).collect::<Vec<_>>())
}

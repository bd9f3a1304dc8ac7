//! Writes names and constants as DLGP that parses back to the same thing.

use std::fmt::Write;

use indexmap::IndexMap;

use super::dlgp::LONGEST_NAMESPACE;
use crate::terminal::is_active;

/// With more prefixes than this, no further one is made up.
const MOST_MADE_UP: usize = 100;

fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_lowercase()) && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

pub fn predicate_name(name: &str) -> String {
    if is_identifier(name) && !["not", "true", "false"].contains(&name) {
        return name.to_owned();
    }
    format!("<{}>", escaped(name, "<>"))
}

/// The name of a table or a column in an atom in braces.
pub fn sql_name(name: &str) -> String {
    let is_word = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if is_word { name.to_owned() } else { string(name) }
}

pub fn constant(text: &str) -> String {
    let digits = text.strip_prefix('-').unwrap_or(text);
    if is_identifier(text) && text != "not" || !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return text.to_owned();
    }
    string(text)
}

/// A constant that no `@base` changes.
pub fn literal(text: &str) -> String {
    if is_identifier(text) { string(text) } else { constant(text) }
}

pub fn string(text: &str) -> String {
    format!("\"{}\"", escaped(text, "\""))
}

fn escaped(text: &str, special: &str) -> String {
    let mut out = String::new();
    for c in text.chars() {
        match c {
            '\\' => out.push_str(r"\\"),
            '\n' => out.push_str(r"\n"),
            '\t' => out.push_str(r"\t"),
            '"' if special.contains(c) => out.push_str("\\\""),
            _ if is_active(c) || special.contains(c) => drop(write!(out, "\\u{:04X}", u32::from(c))),
            _ => out.push(c),
        }
    }
    out
}

/// `name(a, b)`, or `name` alone when there are no arguments.
pub fn application(name: &str, arguments: impl IntoIterator<Item = String>) -> String {
    let arguments: Vec<String> = arguments.into_iter().collect();
    if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", arguments.join(", ")) }
}

/// Writes IRIs with prefixes, and knows which of those it has used.
pub struct Shortener {
    /// For each namespace, its prefix and whether that is used.
    prefixes: IndexMap<String, (String, bool)>,
}

impl Shortener {
    /// Takes each prefix with its namespace. Of two that clash, the first counts.
    pub fn new<'a>(all: impl Iterator<Item = (&'a str, &'a str)>) -> Self {
        let (mut prefixes, mut taken) = (IndexMap::new(), rustc_hash::FxHashSet::default());
        for (prefix, namespace) in all {
            let fits = (prefix.is_empty() || is_identifier(prefix)) && namespace.len() <= LONGEST_NAMESPACE;
            if fits && !prefixes.contains_key(namespace) && taken.insert(prefix) {
                prefixes.insert(namespace.to_owned(), (prefix.to_owned(), false));
            }
        }
        Self { prefixes }
    }

    /// Makes up a prefix for the namespace of `iri`, if it has none.
    pub fn adopt(&mut self, iri: &str) {
        let namespace = split(iri).0;
        if self.prefixes.contains_key(namespace)
            || !namespace.ends_with(['#', '/'])
            || self.prefixes.len() > MOST_MADE_UP
        {
            return;
        }
        let word =
            namespace.rsplit(['#', '/']).find_map(|part| part.split(['.', '-']).next().filter(|it| is_identifier(it)));
        let mut prefixes = (1..).map(|number| {
            format!("{}{}", word.unwrap_or("ns"), if number > 1 { number.to_string() } else { String::new() })
        });
        let prefix = prefixes.find(|prefix| self.prefixes.values().all(|(taken, _)| taken != prefix));
        self.prefixes.extend(
            prefix
                .filter(|_| namespace.len() <= LONGEST_NAMESPACE)
                .map(|prefix| (namespace.to_owned(), (prefix, false))),
        );
    }

    pub fn spell(&mut self, iri: &str) -> String {
        let (namespace, local) = split(iri);
        match self.prefixes.get_mut(namespace).filter(|_| !local.is_empty() && !local.starts_with('-')) {
            Some((prefix, is_used)) => {
                *is_used = true;
                format!("{prefix}:{local}")
            }
            None => format!("<{}>", escaped(iri, "<>")),
        }
    }

    /// A line for each prefix that is used.
    pub fn directives(&self) -> String {
        let used = self.prefixes.iter().filter(|(_, (_, is_used))| *is_used);
        used.map(|(namespace, (prefix, _))| format!("@prefix {prefix}: <{}>\n", escaped(namespace, "<>"))).collect()
    }
}

/// The namespace, and the local name that a prefix can stand before.
fn split(iri: &str) -> (&str, &str) {
    iri.split_at(iri.trim_end_matches(|c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-').len())
}

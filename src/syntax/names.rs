//! DLGP's names and terms: identifiers, IRIs, prefixed names and literals, each resolved to its text.

use rustc_hash::FxHashMap;

use super::cursor::{Cursor, Parsed, is_word};
use super::tree::{Term, TermKind};

/// The `@base` and `@prefix` directives seen so far in one file.
#[derive(Default)]
pub struct Names {
    pub base: String,
    pub prefixes: FxHashMap<String, String>,
    /// The file is a store's own text.
    pub is_stored: bool,
}

impl Names {
    /// Reads a name, if one comes next.
    pub fn name(&self, cursor: &mut Cursor) -> Parsed<Option<String>> {
        let start = cursor.start();
        let rest = cursor.rest();
        if rest.starts_with('<') {
            return self.iri(cursor).map(Some);
        }
        if let Some(prefix) = prefix_of(rest).filter(|prefix| !self.is_before_type(prefix, rest)) {
            cursor.advance(prefix.len() + 1);
            let local = local_part(cursor);
            let Some(namespace) = self.prefixes.get(prefix) else {
                let error = cursor.error(cursor.since(start), format!("the prefix `{prefix}:` is not declared"));
                return Err(
                    error.help(format!("put `@prefix {prefix}: <http://example.org/>` at the top of this file"))
                );
            };
            return Ok(Some(format!("{namespace}{local}")));
        }
        let is_name = rest.starts_with(|c: char| c.is_alphabetic() && !c.is_uppercase());
        Ok(is_name.then(|| format!("{}{}", self.base, cursor.take_while(is_word))))
    }

    /// In `X::date`, `X:` is no prefix unless it was declared as one.
    fn is_before_type(&self, prefix: &str, text: &str) -> bool {
        text[prefix.len()..].starts_with("::") && !self.prefixes.contains_key(prefix)
    }

    /// `<...>`, joined to the base unless it has a scheme.
    pub fn iri(&self, cursor: &mut Cursor) -> Parsed<String> {
        let start = cursor.start();
        if !cursor.eat("<") {
            return Err(cursor.expected("an IRI in `<` and `>`"));
        }
        let mut iri = String::new();
        loop {
            iri.push_str(cursor.take_while(|c| !matches!(c, '>' | '<' | '\\' | '\n')));
            match cursor.rest().chars().next() {
                Some('\\') => iri.push(cursor.escape()?),
                Some('>') => break,
                _ => return Err(cursor.error(cursor.since(start), "this IRI never ends").help("close it with `>`")),
            }
        }
        cursor.advance(1);
        let scheme = iri.split_once(':').map(|(scheme, _)| scheme);
        let absolute =
            scheme.is_some_and(|scheme| scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c)));
        Ok(if absolute || self.base.is_empty() { iri } else { format!("{}{iri}", self.base) })
    }

    pub fn term(&self, cursor: &mut Cursor) -> Parsed<Term> {
        let start = cursor.start();
        let kind = if let Some(text) = self.literal(cursor)? {
            TermKind::Constant(text)
        } else if let Some(name) = self.name(cursor)? {
            TermKind::Constant(name)
        } else if cursor.eat("$") {
            match cursor.take_while(is_word) {
                "" => return Err(cursor.expected("the name of a parameter")),
                name => TermKind::Parameter(name.to_owned()),
            }
        } else {
            match cursor.peek().is_some_and(is_word).then(|| cursor.take_while(is_word)) {
                None => return Err(cursor.expected("a variable or a constant")),
                Some("_") => TermKind::Anonymous,
                Some(name) => TermKind::Variable(name.to_owned()),
            }
        };
        Ok(Term { kind, span: cursor.since(start) })
    }

    /// Reads a string, a number or a Boolean, if one comes next.
    pub fn literal(&self, cursor: &mut Cursor) -> Parsed<Option<String>> {
        if matches!(cursor.peek(), Some('"' | '\'')) {
            let mut text = cursor.string()?;
            if cursor.rest().starts_with('@') {
                text.push_str(cursor.advance(1));
                text.push_str(cursor.take_while(|c| c.is_ascii_alphanumeric() || c == '-'));
            } else if cursor.eat("^^") && self.name(cursor)?.is_none() {
                return Err(cursor.expected("a datatype"));
            }
            return Ok(Some(text));
        }
        let rest = cursor.rest();
        let is_keyword = |word: &&str| {
            rest.strip_prefix(*word).is_some_and(|after| !after.starts_with(is_word)) && prefix_of(rest).is_none()
        };
        let length = ["true", "false"].into_iter().find(is_keyword).map_or_else(|| number_length(rest), str::len);
        Ok((length > 0).then(|| cursor.advance(length).to_owned()))
    }
}

/// The `ex` of `ex:name`. In `X=Y:-p(X,Y).` there is none.
pub fn prefix_of(text: &str) -> Option<&str> {
    let end = text.find(|c: char| !is_word(c) && c != '-')?;
    let (prefix, after) = text.split_at(end);
    (after.starts_with(':') && !after.starts_with(":-")).then_some(prefix)
}

fn local_part(cursor: &mut Cursor) -> String {
    let mut local = String::new();
    loop {
        local.push_str(cursor.take_while(|c| is_word(c) || c == '-'));
        let rest = cursor.rest();
        let goes_on = match rest.as_bytes() {
            [b'\\', escaped, ..] if escaped.is_ascii_punctuation() => !cursor.advance(1).is_empty(),
            [b'%', high, low, ..] => high.is_ascii_hexdigit() && low.is_ascii_hexdigit(),
            [b':', ..] => !rest.starts_with(":-"),
            [b'.', ..] => rest[1..].starts_with(is_word),
            _ => false,
        };
        if !goes_on {
            return local;
        }
        local.push_str(cursor.advance(1));
    }
}

/// The length of the number that starts `text`, or 0. In `N >= 9.` the dot is not part of it.
fn number_length(text: &str) -> usize {
    let digits_from = |at: usize| at + text[at..].bytes().take_while(u8::is_ascii_digit).count();
    let signed_from = |at: usize| at + usize::from(text[at..].starts_with(['+', '-']));
    let first = signed_from(0);
    let mut end = digits_from(first);
    if text[end..].starts_with('.') {
        let fraction_end = digits_from(end + 1);
        if fraction_end > end + 1 || end > first && text[fraction_end..].starts_with([',', ')']) {
            end = fraction_end;
        }
    }
    if end == first {
        return 0;
    }
    if text[end..].starts_with(['e', 'E']) {
        let exponent = signed_from(end + 1);
        if digits_from(exponent) > exponent {
            end = digits_from(exponent);
        }
    }
    end
}

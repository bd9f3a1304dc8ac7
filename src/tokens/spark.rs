//! The tokens that stand in quotes for Spark, where a backslash escapes and `"` starts a string.

use super::Kind;
use super::lexer::{Lexer, Scanned};
use super::quoted::UNCLOSED;

/// `character` inside `'...'`, in a spelling that no shell and no substitution of `${...}` changes.
fn spelt(character: char, rest: &str) -> String {
    match character {
        '\\' | '\'' => format!("\\{character}"),
        ' '..='~' if character != '$' || !rest.trim_start_matches('\\').starts_with('{') => character.to_string(),
        _ => character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04X}")).collect(),
    }
}

impl Lexer<'_> {
    /// The value of a string is what to write for it between `'` and `'`.
    pub(super) fn quoted_for_spark(&mut self) -> Option<Scanned> {
        let (kind, value) = if self.eat("`") {
            (Kind::Name, self.up_to('`'))
        } else if self.eat("x'") {
            (Kind::Bits, self.bits())
        } else if let Some(quote) = ["'", "\""].into_iter().find(|quote| self.eat(&format!("r{quote}"))) {
            let respelt =
                |text: String| text.char_indices().map(|(at, c)| spelt(c, &text[at + c.len_utf8()..])).collect();
            (Kind::Escaped, self.verbatim(quote).map(respelt))
        } else {
            let quote = ['\'', '"'].into_iter().find(|quote| self.eat(&quote.to_string()))?;
            (Kind::Escaped, self.with_escapes(quote))
        };
        Some(value.map(|value| (kind, Some(value))))
    }

    fn with_escapes(&mut self, quote: char) -> Result<String, &'static str> {
        let mut body = String::new();
        loop {
            let is_escaped = self.eat("\\");
            let next = self.char().ok_or(UNCLOSED)?;
            if next == quote && !is_escaped && !self.eat(&quote.to_string()) {
                return Ok(body);
            }
            // Before any other character a backslash is dropped.
            body.extend((is_escaped && (next.is_ascii_alphanumeric() || matches!(next, '%' | '_'))).then_some('\\'));
            body += &spelt(next, self.rest);
        }
    }
}

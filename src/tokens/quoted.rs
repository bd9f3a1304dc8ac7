//! The tokens that stand in quotes: strings and names, in each spelling that an engine has.

use super::Grammar;
use super::Kind;
use super::lexer::{Lexer, Scanned, continues_word, is_blank, starts_word};

pub(super) const UNCLOSED: &str = "a quote is never closed";
const BAD_ESCAPE: &str = "a Unicode escape is not valid";

type Text = Result<String, &'static str>;

impl Lexer<'_> {
    /// The token that comes next, if it is in quotes.
    pub(super) fn quoted(&mut self) -> Option<Scanned> {
        let is_postgres = self.grammar != Grammar::Sqlite;
        let (kind, value) = if self.eat("\"") {
            (Kind::Name, self.up_to('"'))
        } else if self.eat("x'") || is_postgres && self.eat("b'") {
            (Kind::Bits, self.bits())
        } else if is_postgres && (self.eat("e'") || self.always_escapes && self.eat("'")) {
            (Kind::Escaped, self.escaped())
        } else if self.eat("'") {
            (Kind::String, self.string())
        } else if !is_postgres && self.eat("`") {
            (Kind::Name, self.up_to('`'))
        } else if !is_postgres && self.eat("[") {
            (Kind::Name, self.verbatim("]"))
        } else if !is_postgres {
            return None;
        } else if self.eat("u&'") {
            (Kind::String, self.string().and_then(|text| self.unicode(&text)))
        } else if self.eat("u&\"") {
            (Kind::Name, self.up_to('"').and_then(|text| self.unicode(&text)))
        } else {
            let tag = self.dollar_tag()?;
            (Kind::String, self.verbatim(&tag))
        };
        Some(value.map(|value| (kind, Some(value))))
    }

    pub(super) fn verbatim(&mut self, end: &str) -> Text {
        let (text, rest) = self.rest.split_once(end).ok_or(UNCLOSED)?;
        self.rest = rest;
        Ok(text.to_owned())
    }

    /// The text up to a `quote` that is not doubled.
    pub(super) fn up_to(&mut self, quote: char) -> Text {
        let quote = quote.to_string();
        let mut text = self.verbatim(&quote)?;
        while self.eat(&quote) {
            text += &quote;
            text += &self.verbatim(&quote)?;
        }
        Ok(text)
    }

    /// In Postgres a string goes on in another that follows it on a later line. Passes that one's opening quote.
    fn continues(&mut self) -> bool {
        let (mut ahead, mut has_break) = (self.clone(), false);
        loop {
            has_break |= ahead.pass(is_blank).contains(['\n', '\r']);
            if !ahead.eat("--") {
                break;
            }
            ahead.pass(|c| c != '\n' && c != '\r');
        }
        let continues = matches!(self.grammar, Grammar::Postgres | Grammar::Duckdb) && has_break && ahead.eat("'");
        if continues {
            *self = ahead;
        }
        continues
    }

    fn string(&mut self) -> Text {
        let mut text = self.up_to('\'')?;
        while self.continues() {
            text += &self.up_to('\'')?;
        }
        Ok(text)
    }

    pub(super) fn bits(&mut self) -> Text {
        let mut digits = self.verbatim("'")?;
        while self.continues() {
            digits += &self.verbatim("'")?;
        }
        if digits.chars().all(|c| c.is_ascii_hexdigit()) { Ok(digits) } else { Err("a bit string holds no digits") }
    }

    /// Keeps the escapes, since a byte's meaning depends on the server's encoding, but for `\'`, which a setting
    /// can forbid.
    fn escaped(&mut self) -> Text {
        let (mut body, mut at_seam) = (String::new(), false);
        loop {
            let is_escaped = self.eat("\\");
            let next = self.char().ok_or(UNCLOSED)?;
            if next == '\'' && !is_escaped && !self.eat("'") {
                if !self.continues() {
                    return Ok(body);
                }
                at_seam = true;
                continue;
            }
            if next == '\'' {
                body += "''";
            } else if next.is_ascii_control() || at_seam && !is_escaped && next.is_ascii_hexdigit() {
                // A digit must not lengthen an escape that ended the part before.
                body += &format!("\\{:03o}", u32::from(next));
            } else {
                body.extend(is_escaped.then_some('\\').into_iter().chain([next]));
            }
            at_seam = false;
        }
    }

    fn dollar_tag(&mut self) -> Option<String> {
        let mut ahead = self.clone();
        if !ahead.eat("$") {
            return None;
        }
        let name = ahead.pass(|c| continues_word(c) && c != '$');
        if !name.chars().next().is_none_or(starts_word) || !ahead.eat("$") {
            return None;
        }
        *self = ahead;
        Some(format!("${name}$"))
    }

    /// The character that a `UESCAPE` clause names, if one follows.
    fn escape_character(&mut self) -> Result<char, &'static str> {
        let mut ahead = self.clone();
        ahead.pass_blanks()?;
        if !ahead.pass(continues_word).eq_ignore_ascii_case("uescape") {
            return Ok('\\');
        }
        ahead.pass_blanks()?;
        let text = if ahead.eat("'") || ahead.eat("e'") { ahead.string()? } else { String::new() };
        *self = ahead;
        text.parse().map_err(|_| BAD_ESCAPE)
    }

    /// What the `text` of a `U&` token stands for.
    fn unicode(&mut self, text: &str) -> Text {
        let escape = self.escape_character()?;
        let mut inside = Lexer::new(text, self.grammar);
        let mut units = Vec::new();
        while let Some(mut next) = inside.char() {
            if next == escape && !inside.eat(&escape.to_string()) {
                let length = if inside.eat("+") { 6 } else { 4 };
                let digit = |code: u32, _| Some(code * 16 + inside.char()?.to_digit(16)?);
                let code = (0..length).try_fold(0, digit).filter(|&code| code != 0).ok_or(BAD_ESCAPE)?;
                if let Ok(unit) = u16::try_from(code) {
                    units.push(unit);
                    continue;
                }
                next = char::from_u32(code).ok_or(BAD_ESCAPE)?;
            }
            units.extend_from_slice(next.encode_utf16(&mut [0; 2]));
        }
        String::from_utf16(&units).map_err(|_| BAD_ESCAPE)
    }
}

//! Makes the user's text safe to show: nothing in it can move a cursor, set a colour or reorder a line.

use std::borrow::Cow;
use std::fmt::Write;

/// Whether `c` acts on a terminal: a control character, or one that sets the direction of text.
pub fn is_active(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn replace(text: &str, is_replaced: impl Fn(char) -> bool, write: impl Fn(&mut String, char)) -> Cow<'_, str> {
    if !text.contains(&is_replaced) {
        return Cow::Borrowed(text);
    }
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        if is_replaced(c) { write(&mut out, c) } else { out.push(c) }
    }
    Cow::Owned(out)
}

/// `text` on one line, with each active character spelt out, as in `\n` and `\u{1b}`.
pub fn harmless(text: &str) -> Cow<'_, str> {
    replace(text, is_active, |out, c| out.extend(c.escape_default()))
}

/// As [`harmless`], but line breaks and tabs stay.
pub fn harmless_lines(text: &str) -> Cow<'_, str> {
    replace(text, |c| is_active(c) && c != '\n' && c != '\t', |out, c| out.extend(c.escape_default()))
}

/// The same JSON, with escapes for the active characters that JSON allows in a string.
pub fn harmless_json(json: &str) -> Cow<'_, str> {
    if json.bytes().fold(0, u8::max) < 0x7f {
        return Cow::Borrowed(json);
    }
    replace(json, |c| c > ' ' && is_active(c), |out, c| _ = write!(out, "\\u{:04x}", u32::from(c)))
}

//! `REGEXP` in the shell's dialect, and a `LIKE` and a `GLOB` that match no BLOB.

use std::ffi::CString;
use std::str::Chars;

use regex_lite::{Regex, RegexBuilder};
use rusqlite::functions::Context;
use rusqlite::types::{Type, ValueRef};
use rusqlite::{Connection, Result};

use super::{coerce, function, native, refusal};
use crate::engines::sqlite::tokens::tokens;

/// SQLite's own limit, which bounds the depth of its matcher.
const MOST_PATTERN_BYTES: usize = 50_000;

/// SQLite uses no index for a replaced operator, so only one that the user's `sql` mentions is replaced.
pub fn replace_mentioned(connection: &Connection, sql: &str) -> Result<()> {
    let mentions = |operator: &str| tokens(sql).any(|token: &str| token.eq_ignore_ascii_case(operator));
    if mentions("like") {
        function(connection, "like", 2, |call: &mut Context| matches(call, like))?;
        function(connection, "like", 3, |call: &mut Context| matches(call, like))?;
    }
    if mentions("glob") {
        function(connection, "glob", 2, |call: &mut Context| matches(call, glob))?;
    }
    Ok(())
}

fn matches(call: &Context, test: fn(&Context, CString, CString) -> Result<Option<bool>>) -> Result<Option<bool>> {
    if call[0].data_type() == Type::Blob || call[1].data_type() == Type::Blob {
        return Ok(Some(false));
    }
    match (c_text(call.get_raw(0)), c_text(call.get_raw(1))) {
        (Some(pattern), _) if pattern.count_bytes() > MOST_PATTERN_BYTES => Err(refusal("the pattern is too long")),
        (Some(pattern), Some(text)) => test(call, pattern, text),
        _ => Ok(None),
    }
}

fn c_text(value: ValueRef) -> Option<CString> {
    CString::new(coerce::bytes(value)?.split(|byte: &u8| *byte == 0).next()?).ok()
}

fn glob(_: &Context, pattern: CString, text: CString) -> Result<Option<bool>> {
    Ok(Some(native::is_glob(&pattern, &text)))
}

fn like(call: &Context, pattern: CString, text: CString) -> Result<Option<bool>> {
    if call.len() == 2 {
        return Ok(Some(native::is_like(&pattern, &text, None)));
    }
    let Some(escape) = coerce::text(call.get_raw(2)) else { return Ok(None) };
    let escape: char = escape.parse().map_err(|_| refusal("ESCAPE expression must be a single character"))?;
    if !['%', '_'].contains(&escape) {
        return Ok(Some(native::is_like(&pattern, &text, Some(escape))));
    }
    // The matcher cannot take a wildcard as the escape, so a backslash stands in for it.
    let (mut rest, mut plain) = (pattern.as_bytes().iter().copied(), Vec::new());
    while let Some(byte) = rest.next() {
        match byte {
            b'\\' => plain.extend(br"\\"),
            _ if char::from(byte) == escape => plain.extend([b'\\'].into_iter().chain(rest.next())),
            _ => plain.push(byte),
        }
    }
    Ok(Some(native::is_like(&CString::new(plain)?, &text, Some('\\'))))
}

pub(super) fn register_regexp(connection: &Connection) -> Result<()> {
    for (name, ignores_case) in [("regexp", false), ("regexpi", true)] {
        function(connection, name, 2, move |call: &mut Context| {
            if call[0].data_type() == Type::Null {
                return Ok(None);
            }
            let compile = |pattern: ValueRef| compile(&coerce::text(pattern).unwrap_or_default(), ignores_case);
            let regex = call.get_or_create_aux(0, compile)?;
            Ok(coerce::text(call.get_raw(1)).map(|text: String| regex.is_match(&text)))
        })?;
    }
    Ok(())
}

fn compile(pattern: &str, ignores_case: bool) -> Result<Regex, String> {
    let malformed = || format!("REGEXP cannot read the pattern {pattern:?}");
    // A leading `^` anchors every alternative.
    let (anchor, rest) = pattern.strip_prefix('^').map_or(("", pattern), |rest: &str| ("^", rest));
    let source = format!("{anchor}(?:{})", translate(rest).ok_or_else(malformed)?);
    RegexBuilder::new(&source)
        .dot_matches_new_line(true)
        .case_insensitive(ignores_case)
        .build()
        .map_err(|_| malformed())
}

/// Spells out each literal character, so that nothing gains a meaning that it lacks in the shell.
fn translate(pattern: &str) -> Option<String> {
    let (mut rest, mut out) = (pattern.chars(), String::new());
    while let Some(next) = rest.next() {
        match next {
            '(' => out.push_str("(?:"),
            // After another repetition, this does not make it lazy.
            '?' => out.push_str("{0,1}"),
            ')' | '|' | '*' | '+' | '.' | '^' | '$' => out.push(next),
            '{' => {
                let (counts, after) = rest.as_str().split_once('}')?;
                out.push_str(&format!("{{{}{counts}}}", if counts.starts_with(',') { "0" } else { "" }));
                rest = after.chars();
            }
            '[' => out.push_str(&class(&mut rest)?),
            '\\' if rest.as_str().starts_with(['b', 'd', 'D', 's', 'S', 'w', 'W']) => out.extend([next, rest.next()?]),
            _ => out.push_str(&literal(next, &mut rest)?),
        }
    }
    Some(out)
}

/// What follows a `[`. Its first character may be a `]`.
fn class(rest: &mut Chars) -> Option<String> {
    let skip = |rest: &mut Chars, mark: char| rest.as_str().starts_with(mark) && rest.next().is_some();
    let mut out = String::from(if skip(rest, '^') { "[^" } else { "[" });
    loop {
        out.push_str(&literal(rest.next()?, rest)?);
        if skip(rest, '-') {
            out.push_str(&format!("-{}", literal(rest.next()?, rest)?));
        }
        if skip(rest, ']') {
            return Some(out + "]");
        }
    }
}

fn literal(first: char, rest: &mut Chars) -> Option<String> {
    let hex = |rest: &mut Chars, digits: usize| u32::from_str_radix(&rest.take(digits).collect::<String>(), 16).ok();
    let code = match first {
        '\\' => match rest.next()? {
            'u' => hex(rest, 4)?,
            'x' => hex(rest, 2)?,
            mark if mark.is_ascii_punctuation() => mark.into(),
            // The control characters 7 to 13. `\b` is not one of them.
            letter => 7 + u32::try_from("a tnvfr".find(letter).filter(|_| letter != ' ')?).ok()?,
        },
        _ => first.into(),
    };
    // Where case is ignored, regex-lite takes a letter at the end of a range only as it is.
    let letter = char::from_u32(code).filter(char::is_ascii_alphabetic);
    Some(letter.map_or_else(|| format!(r"\x{{{code:x}}}"), String::from))
}

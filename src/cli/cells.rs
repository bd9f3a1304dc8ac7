//! Writes one row of CSV, TSV or JSON.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::Serialize;

use crate::terminal::{harmless, harmless_json};

/// Who may read CSV or TSV, besides a program that wants the values whole.
#[derive(Clone, Copy)]
pub struct Readers {
    pub terminal: bool,
    pub spreadsheet: bool,
}

impl Readers {
    fn guard(self, value: &str) -> Cow<'_, str> {
        let shown = if self.terminal { harmless(value) } else { Cow::Borrowed(value) };
        if self.spreadsheet && may_be_formula(value) { Cow::Owned(format!("'{shown}")) } else { shown }
    }
}

/// A spreadsheet may drop blanks and quotes before it looks for a formula.
fn may_be_formula(value: &str) -> bool {
    let start = value.trim_start_matches(|c: char| c.is_whitespace() || c.is_control() || c == '"' || c == '\u{feff}');
    let is_number = || value.ends_with(|c: char| c.is_ascii_digit()) && value.parse::<f64>().is_ok();
    value.starts_with(['\t', '\r', '\n'])
        || start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) && !is_number()
}

/// An unknown is an empty cell, and an empty text is in quotes.
pub fn csv(out: &mut impl Write, row: &[Option<&str>], readers: Readers) -> io::Result<()> {
    // Some spreadsheets also split at these, and what follows could be a formula.
    let is_special =
        |byte: u8| matches!(byte, b',' | b'"' | b'\n' | b'\r') || readers.spreadsheet && matches!(byte, b';' | b'\t');
    for (index, value) in row.iter().enumerate() {
        out.write_all(if index == 0 { b"" } else { b"," })?;
        let Some(value) = value.map(|value| readers.guard(value)) else { continue };
        if value.is_empty() || value.bytes().any(is_special) {
            write!(out, "\"{}\"", value.replace('"', "\"\""))?;
        } else {
            out.write_all(value.as_bytes())?;
        }
    }
    out.write_all(b"\n")
}

pub fn tsv(out: &mut impl Write, row: &[Option<&str>], readers: Readers) -> io::Result<()> {
    for (index, &value) in row.iter().enumerate() {
        let mut value = Cow::Borrowed(value.unwrap_or_default());
        if value.bytes().any(|byte| matches!(byte, b'\\' | b'\t' | b'\n' | b'\r')) {
            value = value.replace('\\', r"\\").replace('\t', r"\t").replace('\n', r"\n").replace('\r', r"\r").into();
        }
        out.write_all(if index == 0 { b"" } else { b"\t" })?;
        out.write_all(readers.guard(&value).as_bytes())?;
    }
    out.write_all(b"\n")
}

/// Compact JSON that is harmless on a terminal.
pub fn json(out: &mut impl Write, value: &(impl Serialize + ?Sized)) -> io::Result<()> {
    Ok(value.serialize(&mut serde_json::Serializer::with_formatter(out, Harmless))?)
}

struct Harmless;

impl serde_json::ser::Formatter for Harmless {
    fn write_string_fragment<W: Write + ?Sized>(&mut self, out: &mut W, fragment: &str) -> io::Result<()> {
        out.write_all(harmless_json(fragment).as_bytes())
    }
}

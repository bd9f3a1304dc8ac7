//! Rule files as text, and places in them.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::terminal::is_active;

/// A byte range of one file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

#[derive(Debug)]
pub struct SourceFile {
    pub name: String,
    pub text: String,
    line_starts: OnceLock<Vec<usize>>,
    /// If `text` is the DLGP for a file in another language: for each of its lines, the line of that file.
    origins: Option<Vec<usize>>,
}

impl SourceFile {
    /// Every line end becomes `\n`, so a file means the same however it was saved.
    pub fn new(name: &str, text: &str) -> Arc<Self> {
        let text = text.trim_start_matches('\u{feff}');
        let text = match text.contains('\r') {
            true => text.replace("\r\n", "\n").replace('\r', "\n"),
            false => text.to_owned(),
        };
        Arc::new(Self { name: name.to_owned(), text, line_starts: OnceLock::new(), origins: None })
    }

    pub fn translation(name: &str, text: String, origins: Vec<usize>) -> Arc<Self> {
        Arc::new(Self { name: name.to_owned(), text, line_starts: OnceLock::new(), origins: Some(origins) })
    }

    pub fn is_translation(&self) -> bool {
        self.origins.is_some()
    }

    pub fn at(self: &Arc<Self>, span: Span) -> Place {
        Place { file: Arc::clone(self), span }
    }

    /// The number of the line that holds `offset`, or that it was translated from, counted from 1.
    pub fn line(&self, offset: usize) -> usize {
        let starts = self.line_starts.get_or_init(|| {
            let later = self.text.match_indices('\n').map(|(at, _)| at + 1);
            std::iter::once(0).chain(later).collect()
        });
        let line = starts.partition_point(|&start| start <= offset);
        self.origins.as_ref().map_or(line, |origins| origins.get(line - 1).copied().unwrap_or(1))
    }
}

#[derive(Clone, Debug)]
pub struct Place {
    pub file: Arc<SourceFile>,
    pub span: Span,
}

impl Place {
    pub fn text(&self) -> &str {
        &self.file.text[self.span.range()]
    }

    pub fn line(&self) -> usize {
        self.file.line(self.span.start)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file.name, self.line())
    }
}

/// `text` on one line, with each run of blanks and control characters as one space.
pub fn one_line(text: &str) -> String {
    let words = text.split(|c: char| c.is_whitespace() || is_active(c));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// "1 rule", "2 rules".
pub fn count(n: impl fmt::Display, noun: &str) -> String {
    let n = n.to_string();
    format!("{n} {noun}{}", if n == "1" { "" } else { "s" })
}

/// The start of a list, and how many more there are.
pub fn some_of(items: &[String]) -> String {
    const SHOWN: usize = 6;
    match items.len().checked_sub(SHOWN) {
        None | Some(0) => items.join(", "),
        Some(more) => format!("{} and {more} more", items[..SHOWN].join(", ")),
    }
}

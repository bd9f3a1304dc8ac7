//! Fails on the quotes that a CSV reader would silently make something of, and on a row that it would buffer without end.

use std::fmt;
use std::io::{self, Read};
use std::ops::Range;

/// The most bytes of a row in UTF-8, and so of a cell.
pub const LONGEST_ROW: u64 = 64 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    CellStart,
    Bare,
    Quoted,
    /// After a quote inside a quoted cell: its end, or the first of a pair.
    Closed,
}

/// The cause of an error of [`CheckedQuotes`].
#[derive(Debug)]
pub struct Damage {
    /// Where the cell or the row starts.
    pub offset: u64,
    pub message: String,
    pub help: &'static str,
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Damage {}

/// Passes text through.
pub struct CheckedQuotes<R> {
    inner: R,
    delimiter: u8,
    state: State,
    /// How many bytes have passed.
    offset: u64,
    row_start: u64,
    /// Where the last quote opened.
    opened_at: u64,
    previous: u8,
    /// The offsets of the quotes that may end a blank cell, in the rows that the reader may still be at.
    after_blanks: Vec<u64>,
}

fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

impl<R> CheckedQuotes<R> {
    pub fn new(inner: R, delimiter: u8) -> Self {
        let state = State::CellStart;
        Self { inner, delimiter, state, offset: 0, row_start: 0, opened_at: 0, previous: 0, after_blanks: Vec::new() }
    }

    /// Whether the blanks of the row that has just been read from `span` stood in quotes.
    pub fn has_quoted_blanks(&self, span: Range<u64>) -> bool {
        let first = self.after_blanks.partition_point(|&offset| offset < span.start);
        self.after_blanks.get(first).is_some_and(|offset| span.contains(offset))
    }

    fn bad_quote(&self, message: &str) -> io::Error {
        let help = "put a cell that holds quotes in quotes, and double its own: \"\"\"Big\"\" Joe\"";
        io::Error::other(Damage { offset: self.opened_at, message: message.to_owned(), help })
    }

    fn too_long(&self) -> io::Error {
        let limit = format!("{} MiB, the limit for a row and for a cell", LONGEST_ROW >> 20);
        if self.state == State::Quoted {
            return self.bad_quote(&format!("a quote that opens here is not closed within {limit}"));
        }
        let message = format!("this row is longer than {limit}");
        io::Error::other(Damage {
            offset: self.row_start,
            message,
            help: "keep large values out of the data, or split them",
        })
    }

    /// Passes over bytes among which there is no quote.
    fn skip(&mut self, bytes: &[u8]) {
        if self.state != State::Quoted && (bytes.contains(&b'\n') || bytes.contains(&b'\r')) {
            self.row_start = self.offset + bytes.iter().rposition(|&byte| is_line_end(byte)).unwrap_or(0) as u64 + 1;
        }
        self.offset += bytes.len() as u64;
    }

    fn scan(&mut self, bytes: &[u8]) -> io::Result<()> {
        let (mut state, mut previous) = (self.state, self.previous);
        for (&byte, offset) in bytes.iter().zip(self.offset..) {
            state = match (state, byte) {
                (State::Quoted, b'"') => {
                    if !previous.is_ascii_graphic() {
                        self.after_blanks.push(offset);
                    }
                    State::Closed
                }
                (State::Quoted, _) | (State::Closed, b'"') => State::Quoted,
                (State::CellStart, b'"') => {
                    self.opened_at = offset;
                    State::Quoted
                }
                _ if is_line_end(byte) => {
                    self.row_start = offset + 1;
                    State::CellStart
                }
                _ if byte == self.delimiter => State::CellStart,
                (State::Closed, b' ') => State::Closed,
                (State::Closed, _) => return Err(self.bad_quote("a quoted cell goes on after its closing quote")),
                _ => State::Bare,
            };
            previous = byte;
        }
        (self.state, self.previous) = (state, previous);
        self.offset += bytes.len() as u64;
        Ok(())
    }
}

impl<R: Read> Read for CheckedQuotes<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.after_blanks.drain(..self.after_blanks.partition_point(|&offset| offset < self.row_start));
        // Reading no more than the row may still take, and its line end, makes the limit exact.
        let room = (LONGEST_ROW + 1).saturating_sub(self.offset - self.row_start).min(buffer.len() as u64) as usize;
        let read = self.inner.read(&mut buffer[..room])?;
        let bytes = &buffer[..read];
        if read == 0 && self.state == State::Quoted {
            return Err(self.bad_quote("a quote that opens here is never closed"));
        }
        let is_plain = self.state != State::Closed && !bytes.contains(&b'"');
        let (plain, rest) = bytes.split_at(if is_plain { read.saturating_sub(1) } else { 0 });
        self.skip(plain);
        self.scan(rest)?;
        if self.offset - self.row_start > LONGEST_ROW { Err(self.too_long()) } else { Ok(read) }
    }
}

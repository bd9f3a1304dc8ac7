//! Fails on the quotes that a CSV reader would silently make something of.

use std::io::{self, Read};

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    CellStart,
    Bare,
    Quoted,
    /// After a quote inside a quoted cell: its end, or the first of a pair.
    Closed,
}

/// Passes text through. Its errors start with the number of the line.
pub struct CheckedQuotes<R> {
    inner: R,
    delimiter: u8,
    state: State,
    line: usize,
    opened_on: usize,
}

impl<R> CheckedQuotes<R> {
    pub fn new(inner: R, delimiter: u8, first_line: usize) -> Self {
        Self { inner, delimiter, state: State::CellStart, line: first_line, opened_on: first_line }
    }
}

impl<R: Read> Read for CheckedQuotes<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let malformed =
            |line: usize, what: &str| Err(io::Error::new(io::ErrorKind::InvalidData, format!("{line}: {what}")));
        let read = self.inner.read(buffer)?;
        let mut bytes = &buffer[..read];
        if read == 0 && self.state == State::Quoted {
            return malformed(self.opened_on, "a quote that opens here is never closed");
        }
        if matches!(self.state, State::CellStart | State::Bare) && !bytes.contains(&b'"') {
            let (skipped, last) = bytes.split_at(read.saturating_sub(1));
            self.line += bytecount::count(skipped, b'\n');
            bytes = last;
        }
        for &byte in bytes {
            self.state = match (self.state, byte) {
                (State::Quoted, b'"') => State::Closed,
                (State::Quoted, _) | (State::Closed, b'"') => State::Quoted,
                (State::CellStart, b'"') => {
                    self.opened_on = self.line;
                    State::Quoted
                }
                (_, b'\n' | b'\r') => State::CellStart,
                _ if byte == self.delimiter => State::CellStart,
                (State::Closed, b' ') => State::Closed,
                (State::Closed, _) => {
                    return malformed(self.opened_on, "a quoted cell goes on after its closing quote");
                }
                _ => State::Bare,
            };
            self.line += usize::from(byte == b'\n');
        }
        Ok(read)
    }
}

//! Hands a parser one line at a time, so that the line of each triple is known. Every line end becomes `\n`.

use std::cell::Cell;
use std::io::{self, BufRead, BufReader, Read};
use std::rc::Rc;

use super::xml::Expander;

/// A longer line is handed over in pieces.
const PIECE: usize = 1 << 16;

pub struct Feed<R> {
    reader: BufReader<R>,
    expander: Option<Expander>,
    piece: Vec<u8>,
    /// How much of `piece` the parser has had.
    taken: usize,
    line: Rc<Cell<usize>>,
    /// The line end that closed the last piece, if one did.
    ending: Option<u8>,
}

impl<R: Read> Feed<R> {
    pub fn new(reader: R, is_xml: bool) -> Self {
        let (reader, expander) = (BufReader::with_capacity(PIECE, reader), is_xml.then(Expander::default));
        Self { reader, expander, piece: Vec::new(), taken: 0, line: Rc::new(Cell::new(1)), ending: None }
    }

    /// The line of the last piece, at any time.
    pub fn line(&self) -> Rc<Cell<usize>> {
        Rc::clone(&self.line)
    }

    /// Leaves `piece` empty at the end of the file. A piece of XML ends with a line or a `>`, so that it splits no mark.
    fn next_piece(&mut self) -> io::Result<()> {
        self.piece.clear();
        if self.ending == Some(b'\r') && self.reader.fill_buf()?.starts_with(b"\n") {
            self.reader.consume(1);
        }
        if self.reader.fill_buf()?.is_empty() {
            return Ok(());
        }
        self.line.set(self.line.get() + usize::from(self.ending.take().is_some()));
        loop {
            let bytes = self.reader.fill_buf()?;
            if let Some(end) = memchr::memchr2(b'\n', b'\r', bytes) {
                self.ending = Some(bytes[end]);
                self.piece.extend_from_slice(&bytes[..end]);
                self.piece.push(b'\n');
                self.reader.consume(end + 1);
                return Ok(());
            }
            let cut =
                if self.expander.is_some() { memchr::memrchr(b'>', bytes).map(|at| at + 1) } else { Some(bytes.len()) };
            let length = cut.unwrap_or(bytes.len());
            self.piece.extend_from_slice(&bytes[..length]);
            self.reader.consume(length);
            if cut.is_some() || length == 0 {
                return Ok(());
            }
        }
    }
}

impl<R: Read> Read for Feed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        // A parser that asks for much is inside a long token, which it reads again after each call.
        while filled == 0 || buffer.len() > PIECE && filled < buffer.len() {
            if self.taken == self.piece.len() {
                self.taken = 0;
                self.next_piece()?;
                let is_at_end = self.piece.is_empty();
                match &mut self.expander {
                    Some(expander) if is_at_end => expander.finish().map_err(io::Error::other)?,
                    Some(expander) => expander.expand(&mut self.piece).map_err(io::Error::other)?,
                    None => {}
                }
                if is_at_end {
                    break;
                }
            }
            let length = (self.piece.len() - self.taken).min(buffer.len() - filled);
            buffer[filled..filled + length].copy_from_slice(&self.piece[self.taken..self.taken + length]);
            (self.taken, filled) = (self.taken + length, filled + length);
            if buffer.is_empty() {
                break;
            }
        }
        Ok(filled)
    }
}

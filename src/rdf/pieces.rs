//! Cuts Turtle and N-Triples between statements, so that the pieces can be parsed side by side.

use std::io::{self, Read};

const SIZE: usize = 1 << 17;

pub struct Piece {
    pub bytes: Vec<u8>,
    /// The line on which it starts.
    pub line: usize,
    /// It may declare a prefix or a base, which the pieces after it need.
    pub may_declare: bool,
}

pub struct Pieces<R> {
    reader: R,
    /// What follows the last cut.
    rest: Vec<u8>,
    line: usize,
}

impl<R: Read> Pieces<R> {
    pub fn new(reader: R) -> Self {
        Self { reader, rest: Vec::new(), line: 1 }
    }

    pub fn next(&mut self) -> io::Result<Option<Piece>> {
        let mut bytes = std::mem::take(&mut self.rest);
        loop {
            // A long statement is scanned again, so each try reads as much as all before it.
            let wanted = SIZE.max(bytes.len());
            bytes.reserve_exact(wanted);
            let is_last = self.reader.by_ref().take(wanted as u64).read_to_end(&mut bytes)? < wanted;
            let (end, may_declare) = scan(&bytes);
            let Some(end) = is_last.then_some(bytes.len()).or(end) else { continue };
            self.rest = bytes.split_off(end);
            let lone_returns =
                memchr::memchr_iter(b'\r', &bytes).filter(|at| bytes.get(at + 1) != Some(&b'\n')).count();
            let line = self.line;
            self.line += bytecount::count(&bytes, b'\n') + lone_returns;
            return Ok((!bytes.is_empty()).then_some(Piece { bytes, line, may_declare }));
        }
    }
}

/// Where the last whole statement ends, and whether a word could be `prefix` or `base`.
fn scan(bytes: &[u8]) -> (Option<usize>, bool) {
    let (mut end, mut may_declare, mut at) = (None, false, 0);
    while let Some((&byte, rest)) = bytes.get(at..).and_then(<[u8]>::split_first) {
        let skipped = match byte {
            b'<' => memchr::memchr(b'>', rest).map(|length| length + 1),
            b'#' => memchr::memchr2(b'\n', b'\r', rest),
            b'"' | b'\'' => string_length(byte, rest),
            b'\\' => Some(1),
            b'.' if rest.first().is_some_and(u8::is_ascii_whitespace) => {
                end = Some(at + 1);
                Some(0)
            }
            b'p' | b'P' | b'b' | b'B' if at == 0 || bytes[at - 1] != b':' && !bytes[at - 1].is_ascii_alphanumeric() => {
                let word = &bytes[at..][..rest.iter().take_while(|byte| byte.is_ascii_alphabetic()).count() + 1];
                may_declare |= word.eq_ignore_ascii_case(b"prefix") || word.eq_ignore_ascii_case(b"base");
                Some(word.len() - 1)
            }
            _ => Some(0),
        };
        let Some(skipped) = skipped else { break };
        at += 1 + skipped;
    }
    (end, may_declare)
}

/// How much of `rest` belongs to the string whose first `quote` came before it.
fn string_length(quote: u8, rest: &[u8]) -> Option<usize> {
    let more: &[u8] = if rest.starts_with(&[quote; 2]) { &[quote; 2] } else { &[] };
    let mut at = more.len();
    loop {
        at += memchr::memchr2(quote, b'\\', rest.get(at..)?)? + 1;
        if rest[at - 1] == b'\\' {
            at += 1;
        } else if rest[at..].starts_with(more) {
            return Some(at + more.len());
        }
    }
}

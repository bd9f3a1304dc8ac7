//! Files so plain that any reader of CSV finds the same rows in them.

use std::io::{BufRead, BufReader, Read};
use std::path::PathBuf;

use super::{DataFile, Pick};

/// A smaller file is copied sooner than it is looked through.
const FEWEST_BYTES: u64 = 1 << 12;
/// Engines limit the length of a line.
const LONGEST_LINE: usize = 1 << 16;

/// Lines of UTF-8 that end in LF. Each is a row, or the header, and no cell is quoted or empty.
pub struct Plain {
    pub path: PathBuf,
    pub delimiter: u8,
    pub has_header: bool,
    pub width: usize,
    /// The cells that are read.
    pub cells: Vec<usize>,
}

impl DataFile {
    /// `None` unless it is plain, and its `arguments` are cells as they stand. The width of its rows is not checked here.
    pub fn as_plain(&self, arguments: &[usize]) -> Option<Plain> {
        let is_cell =
            |&argument: &usize| Some(self.pick(argument)).is_some_and(|pick| pick != Pick::ROW && !pick.tests_null);
        let is_changed = self.skipped_lines > 0 || self.flags.trim == Some(true) || !self.flags.nulls.is_empty();
        if is_changed || arguments.is_empty() || !arguments.iter().all(is_cell) || self.bytes() < FEWEST_BYTES {
            return None;
        }
        let path =
            self.text.utf8_path().filter(|path| path.canonicalize().is_ok_and(|whole| whole.to_str().is_some()))?;
        let (mut reader, mut line) = (BufReader::with_capacity(1 << 16, std::fs::File::open(path).ok()?), Vec::new());
        // These bytes start a byte-order mark, and the character that marks a null.
        let is_odd = |byte: &u8| matches!(byte, b'"' | b'\r' | 0 | 0xef | 0xf4);
        while reader.by_ref().take(LONGEST_LINE as u64).read_until(b'\n', &mut line).ok()? > 0 {
            let row = line.strip_suffix(b"\n")?;
            let is_blank = !row.iter().any(|byte| byte.is_ascii_graphic() && *byte != self.delimiter);
            if is_blank
                || row.iter().fold(false, |any, byte| any | is_odd(byte))
                || row.split(|&byte| byte == self.delimiter).any(<[u8]>::is_empty)
            {
                return None;
            }
            line.clear();
        }
        let cells = arguments.iter().map(|&argument| self.pick(argument).cell).collect();
        Some(Plain {
            path: path.to_owned(),
            delimiter: self.delimiter,
            has_header: self.has_header(),
            width: self.width,
            cells,
        })
    }
}

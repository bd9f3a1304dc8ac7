//! Streams the rows of a data file.

use std::io::{self, BufRead, BufReader, Read};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use csv::StringRecord;

use super::flags::Flags;
use super::named::Pick;
use super::quotes::{CheckedQuotes, Damage};
use crate::diagnostic::Diagnostic;
use crate::encoding::TextFile;
use crate::error::{Error, Result};
use crate::source::{count, one_line};

/// How much of a row or a cell a message quotes, in bytes.
const QUOTED: usize = 100;

#[derive(Clone, Debug)]
pub struct DataFile {
    pub(super) text: TextFile,
    /// The predicate, for messages.
    pub(super) signature: String,
    /// The cells of a row.
    pub(super) width: usize,
    /// For each argument, the cell that it reads. Without these, they go by position.
    pub(super) picks: Option<Vec<Pick>>,
    pub(super) flags: Flags,
    pub(super) delimiter: u8,
    /// The lines before the first row.
    pub(super) skipped_lines: usize,
    /// The first rows, a header too.
    pub(super) sample: Arc<[StringRecord]>,
    /// For each column, whether the rules test its values for equality.
    pub(super) joined: Vec<bool>,
    pub(super) is_audited: Arc<AtomicBool>,
    pub is_empty: bool,
    /// For each column, whether a cell may be unknown.
    pub(super) has_empty_cells: Vec<bool>,
}

/// The start of `text`, for a message.
pub fn start_of(text: &str) -> &str {
    &text[..text.floor_char_boundary(QUOTED)]
}

/// Reads past the next `\n`, `\r\n` or `\r`.
fn skip_line(reader: &mut impl BufRead) -> io::Result<()> {
    let end = reader.bytes().find(|byte| matches!(byte, Ok(b'\n' | b'\r') | Err(_))).transpose()?;
    if end == Some(b'\r') && reader.fill_buf()?.starts_with(b"\n") {
        reader.consume(1);
    }
    Ok(())
}

impl DataFile {
    pub(super) fn has_header(&self) -> bool {
        self.flags.header == Some(true)
    }

    /// Whether `cell` stands for an unknown value.
    pub fn is_unknown(&self, cell: &str) -> bool {
        cell.is_empty() || self.flags.nulls.iter().any(|null| null == cell)
    }

    pub fn pick(&self, argument: usize) -> Pick {
        self.picks.as_ref().map_or(Pick { cell: argument, tests_null: false }, |picks| picks[argument])
    }

    pub(super) fn is_read(&self, cell: usize) -> bool {
        self.picks.as_ref().is_none_or(|picks| picks.iter().any(|pick| pick.cell == cell))
    }

    pub fn may_be_unknown(&self, argument: usize) -> bool {
        let pick @ Pick { cell, tests_null } = self.pick(argument);
        pick != Pick::ROW && !tests_null && self.has_empty_cells[cell]
    }

    fn after_skipped_lines(&self) -> Result<impl BufRead + use<>> {
        let mut reader = BufReader::new(self.text.reader()?);
        for _ in 0..self.skipped_lines {
            skip_line(&mut reader).map_err(|cause| Error::file("read", &self.text.path, cause))?;
        }
        Ok(reader)
    }

    fn unreadable(&self, cause: &csv::Error) -> Error {
        if let csv::ErrorKind::Io(cause) = cause.kind()
            && let Some(Damage { offset, message, help }) = cause.get_ref().and_then(|cause| cause.downcast_ref())
        {
            let message = format!("{}:{}: {message}", self.name(), self.line_at(*offset));
            return Diagnostic::error("data", message).help(*help).into();
        }
        Error::file("read", &self.text.path, cause)
    }

    /// Visits every record that is not blank, a header too, whatever its width. Gives the last one, if it got there.
    pub(super) fn records(
        &self,
        mut visit: impl FnMut(&StringRecord) -> Result<ControlFlow<()>>,
    ) -> Result<Option<StringRecord>> {
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(self.delimiter)
            .trim(if self.flags.trim == Some(true) { csv::Trim::All } else { csv::Trim::None })
            .buffer_capacity(1 << 16)
            .from_reader(CheckedQuotes::new(self.after_skipped_lines()?, self.delimiter));
        let (mut record, mut last) = (StringRecord::new(), StringRecord::new());
        while reader.read_record(&mut record).map_err(|cause| self.unreadable(&cause))? {
            if record.as_slice().trim_start().is_empty() {
                let is_quoted = reader.get_ref().has_quoted_blanks(offset_of(&record)..reader.position().byte());
                let is_row = record.len() > 1 || is_quoted;
                if record.as_slice().is_empty() || !is_row || !Self::fits(&record, self.width) {
                    continue;
                }
            }
            if visit(&record)?.is_break() {
                return Ok(None);
            }
            std::mem::swap(&mut record, &mut last);
        }
        Ok((!last.is_empty()).then_some(last))
    }

    /// Whether `record` has `width` cells, not counting empty ones after them.
    pub(super) fn fits(record: &StringRecord, width: usize) -> bool {
        record.len() == width || record.len() > width && record.iter().skip(width).all(str::is_empty)
    }

    /// Visits the rows, and gives the last one. Each has at least the predicate's number of cells.
    pub(super) fn rows(&self, mut visit: impl FnMut(&StringRecord) -> ControlFlow<()>) -> Result<Option<StringRecord>> {
        let mut is_header = self.has_header();
        self.records(|record| {
            if std::mem::take(&mut is_header) {
                return Ok(ControlFlow::Continue(()));
            }
            if !Self::fits(record, self.width) {
                return Err(self.wrong_width(record).into());
            }
            if !record.as_slice().contains("\r\n") {
                return Ok(visit(record));
            }
            let mut mended: StringRecord = record.iter().map(|cell| cell.replace("\r\n", "\n")).collect();
            mended.set_position(record.position().cloned());
            Ok(visit(&mended))
        })
    }

    /// Reads the whole file to learn which columns have no unknown cell.
    pub fn look_for_empty_cells(&mut self) -> Result<()> {
        let mut found = vec![false; self.width];
        self.rows(|row| {
            found.iter_mut().zip(row).for_each(|(found, cell)| *found |= self.is_unknown(cell));
            ControlFlow::Continue(())
        })?;
        self.has_empty_cells = found;
        Ok(())
    }

    pub fn bytes(&self) -> u64 {
        self.text.size()
    }

    /// About how many rows it has, to judge by the first.
    pub fn estimated_rows(&self) -> u64 {
        let sampled: usize = self.sample.iter().map(|row| row.as_slice().len() + row.len()).sum();
        self.bytes() * self.sample.len() as u64 / sampled.max(1) as u64
    }

    pub fn name(&self) -> String {
        self.text.path.display().to_string()
    }

    /// What a flag for this file alone calls it.
    pub(super) fn scope(&self) -> String {
        self.text.path.file_name().unwrap_or_default().display().to_string()
    }

    pub(super) fn wrong_width(&self, record: &StringRecord) -> Diagnostic {
        let message = format!(
            "this row has {}, but {} has {}",
            count(record.len(), "cell"),
            if self.picks.is_some() { "the header".to_owned() } else { format!("`{}`", self.signature) },
            count(self.width, "column")
        );
        let delimiter = char::from(self.delimiter).escape_default();
        self.error(record, &message)
            .help(format!("cells are split at `{delimiter}`: quote a cell that holds one, or set --delimiter"))
    }

    pub(super) fn warning(&self, record: &StringRecord, message: &str) -> Diagnostic {
        let cells: Vec<&str> = record.iter().take(QUOTED).map(start_of).collect();
        Diagnostic::warning("data", format!("{}:{}: {message}", self.name(), self.line_of(record)))
            .note(format!("the row: {}", start_of(&one_line(&cells.join(" | ")))))
    }

    pub(super) fn error(&self, record: &StringRecord, message: &str) -> Diagnostic {
        self.warning(record, message).into_error()
    }

    pub(super) fn line_of(&self, record: &StringRecord) -> usize {
        self.line_at(offset_of(record))
    }

    /// The line of the first text at or after `offset`: a record's offset lies before any blank lines above it.
    fn line_at(&self, offset: u64) -> usize {
        let Ok(mut reader) = self.after_skipped_lines() else { return self.skipped_lines + 1 };
        let (mut feeds, mut returns) = (0, 0);
        let mut tally = |bytes: &[u8]| {
            feeds += bytecount::count(bytes, b'\n');
            returns += bytecount::count(bytes, b'\r');
        };
        let mut before = reader.by_ref().take(offset);
        while let Ok(bytes @ [_, ..]) = before.fill_buf() {
            tally(bytes);
            let read = bytes.len();
            before.consume(read);
        }
        reader.bytes().map_while(Result::ok).take_while(|byte| b"\r\n".contains(byte)).for_each(|byte| tally(&[byte]));
        self.skipped_lines + 1 + if feeds > 0 { feeds } else { returns }
    }
}

/// Where a record starts, counted from the end of the skipped lines.
pub fn offset_of(record: &StringRecord) -> u64 {
    record.position().map_or(0, csv::Position::byte)
}

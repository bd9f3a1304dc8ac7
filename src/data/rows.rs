//! Streams the rows of a data file.

use std::io::{BufRead, BufReader, Read};
use std::ops::ControlFlow;

use csv::StringRecord;

use super::quotes::CheckedQuotes;
use crate::diagnostic::Diagnostic;
use crate::encoding::TextFile;
use crate::error::{Error, Result};
use crate::source::count;

#[derive(Clone, Debug)]
pub struct DataFile {
    pub(super) text: TextFile,
    /// The predicate, for messages.
    pub(super) signature: String,
    pub(super) width: usize,
    pub(super) delimiter: u8,
    /// The lines before the first row.
    pub(super) skipped_lines: usize,
    pub(super) header: bool,
    pub(super) trim: bool,
    pub is_empty: bool,
    /// For each column, whether a cell may be empty.
    pub has_empty_cells: Vec<bool>,
}

impl DataFile {
    fn after_skipped_lines(&self) -> Result<impl BufRead + use<>> {
        let mut reader = BufReader::new(self.text.reader()?);
        for _ in 0..self.skipped_lines {
            reader.skip_until(b'\n').map_err(|cause| Error::file("read", &self.text.path, cause))?;
        }
        Ok(reader)
    }

    /// Visits every record that is not blank, a header too, whatever its width.
    pub(super) fn records(&self, mut visit: impl FnMut(&StringRecord) -> Result<ControlFlow<()>>) -> Result<()> {
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(self.delimiter)
            .trim(if self.trim { csv::Trim::All } else { csv::Trim::None })
            .buffer_capacity(1 << 16)
            .from_reader(CheckedQuotes::new(self.after_skipped_lines()?, self.delimiter, self.skipped_lines + 1));
        let failed = |cause: csv::Error| match cause.kind() {
            csv::ErrorKind::Io(cause) if cause.kind() == std::io::ErrorKind::InvalidData => {
                let error = Diagnostic::error("data", format!("{}:{cause}", self.name()));
                error.help("put a cell that holds quotes in quotes, and double its own: \"\"\"Big\"\" Joe\"").into()
            }
            _ => Error::file("read", &self.text.path, cause),
        };
        let mut record = StringRecord::new();
        while reader.read_record(&mut record).map_err(failed)? {
            if !record.as_slice().trim_start().is_empty() && visit(&record)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    /// Whether `record` has `width` cells, not counting empty ones after them.
    pub(super) fn fits(record: &StringRecord, width: usize) -> bool {
        record.len() == width || record.len() > width && record.iter().skip(width).all(str::is_empty)
    }

    /// Visits the rows. Each has at least the predicate's number of cells.
    pub fn rows(&self, mut visit: impl FnMut(&StringRecord) -> ControlFlow<()>) -> Result<()> {
        let mut is_header = self.header;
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
            Ok(visit(&record.iter().map(|cell| cell.replace("\r\n", "\n")).collect()))
        })
    }

    /// Reads the whole file to learn which columns have no empty cell.
    pub fn look_for_empty_cells(&mut self) -> Result<()> {
        let mut found = vec![false; self.width];
        self.rows(|row| {
            found.iter_mut().zip(row).for_each(|(found, cell)| *found |= cell.is_empty());
            ControlFlow::Continue(())
        })?;
        self.has_empty_cells = found;
        Ok(())
    }

    pub fn name(&self) -> String {
        self.text.path.display().to_string()
    }

    pub(super) fn wrong_width(&self, record: &StringRecord) -> Diagnostic {
        let message = format!(
            "this row has {}, but `{}` has {}",
            count(record.len(), "cell"),
            self.signature,
            count(self.width, "column")
        );
        let delimiter = char::from(self.delimiter).escape_default();
        self.error(record, &message)
            .help(format!("cells are split at `{delimiter}`: quote a cell that holds one, or set --delimiter"))
    }

    pub(super) fn error(&self, record: &StringRecord, message: &str) -> Diagnostic {
        let cells: Vec<&str> = record.iter().collect();
        let start: String = crate::source::one_line(&cells.join(" | ")).chars().take(100).collect();
        Diagnostic::error("data", format!("{}:{}: {message}", self.name(), self.line_of(record)))
            .note(format!("the row: {start}"))
    }

    /// A record's position lies before any blank lines above it, so the line is counted here.
    pub(super) fn line_of(&self, record: &StringRecord) -> usize {
        let start = record.position().map_or(0, csv::Position::byte);
        let bytes = self.after_skipped_lines().into_iter().flat_map(|reader| reader.bytes().map_while(Result::ok));
        let before = bytes.zip(0..).take_while(|&(byte, at)| at < start || matches!(byte, b'\r' | b'\n'));
        self.skipped_lines + 1 + before.filter(|&(byte, _)| byte == b'\n').count()
    }
}

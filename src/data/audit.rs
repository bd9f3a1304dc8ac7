//! Looks at every row on its way to the database, and warns of those that may not mean what they say.
//!
//! It changes no row. Each kind of doubt is reported once for a file, at its first row.

use std::ops::ControlFlow;
use std::sync::atomic::Ordering;

use csv::StringRecord;

use super::rows::{DataFile, offset_of, start_of};
use super::spelling::{self, Local, Marker, is_numeric};
use super::{header, totals};
use crate::diagnostic::Diagnostic;
use crate::error::Result;

const BYTE_ORDER_MARK: char = '\u{feff}';
/// To check a total is to read the file again.
const MOST_TOTALS_CHECKED: usize = 2;
/// A column with this many values such as `555-0100` or `10.0.0.1` holds codes, and not numbers or dates.
const MOST_LOOKALIKES: usize = 10_000;

#[derive(PartialEq, Eq)]
enum Doubt {
    Marker(String),
    Spelling(Local),
    Padding,
    Quotes,
    Header,
    ByteOrderMark,
    Total,
}

struct Audit<'a> {
    file: &'a DataFile,
    /// The rows of the sample that are data.
    rows: &'a [StringRecord],
    /// For each column, whether it is still worth a look for local spellings and padding.
    is_watched: Vec<bool>,
    /// For each column, how many cells needed a close look to tell them from a local spelling.
    lookalikes: Vec<usize>,
    /// The columns in which at most one cell of the sample is a word.
    numeric: Vec<usize>,
    /// The doubtful markers that are values of their columns.
    values: Vec<(usize, String)>,
    totals_checked: usize,
    found: Vec<(Doubt, Diagnostic)>,
}

impl DataFile {
    /// Visits the rows, each of at least the predicate's width. The first time, it gives the warnings about them.
    /// In a store, any column may yet be joined.
    pub fn load(
        &self,
        for_store: bool,
        mut visit: impl FnMut(&StringRecord) -> ControlFlow<()>,
    ) -> Result<Vec<Diagnostic>> {
        if self.flags.verbatim || self.width == 0 || self.is_audited.swap(true, Ordering::Relaxed) {
            return self.rows(visit).map(|_| Vec::new());
        }
        let mut audit = Audit::new(self, for_store);
        let last = self.rows(|row| {
            audit.row(row);
            visit(row)
        })?;
        if let Some(last) = last.filter(|last| totals::is_footer(self, last)) {
            audit.report(Doubt::Total, &last, 0);
        }
        Ok(audit.found.into_iter().map(|(_, warning)| warning).collect())
    }
}

impl<'a> Audit<'a> {
    fn new(file: &'a DataFile, for_store: bool) -> Self {
        let rows = file.sample.get(usize::from(file.has_header())..).unwrap_or_default();
        let is_numeric_column = |column: &usize| {
            let cells = || rows.iter().map(|row| &row[*column]).filter(|cell| !file.is_unknown(cell));
            let numbers = cells().filter(|cell| is_numeric(cell)).count();
            numbers > 1 && numbers + 1 >= cells().count()
        };
        Self {
            file,
            rows,
            is_watched: (0..file.width).map(|cell| file.joined[cell] || for_store && file.is_read(cell)).collect(),
            numeric: (0..file.width).filter(is_numeric_column).collect(),
            lookalikes: vec![0; file.width],
            values: Vec::new(),
            totals_checked: 0,
            found: Vec::new(),
        }
    }

    fn row(&mut self, row: &StringRecord) {
        if self.is_header(row) {
            return self.report(Doubt::Header, row, 0);
        }
        if row.as_slice().starts_with(BYTE_ORDER_MARK) {
            self.report(Doubt::ByteOrderMark, row, 0);
        }
        for (column, cell) in row.iter().take(self.file.width).enumerate() {
            if let Some(marker) = spelling::marker(cell).filter(|_| self.file.is_read(column)) {
                self.marker(row, column, marker);
            } else if totals::may_be_label(cell) {
                self.total(row, cell);
            }
            if self.is_watched[column]
                && let Some(doubt) = self.misspelling(cell, column)
            {
                self.is_watched[column] = false;
                self.report(doubt, row, column);
            }
            if self.file.flags.trim == Some(true) && cell.starts_with('"') && cell.ends_with('"') {
                self.report(Doubt::Quotes, row, column);
            }
        }
    }

    /// Whether `row` is the header of a further file that was appended to this one.
    fn is_header(&self, row: &StringRecord) -> bool {
        let Some(first) = self.file.sample.first() else { return false };
        if self.file.has_header() {
            let is_same = |(cell, name): (&str, &str)| {
                let cell = cell.strip_prefix(BYTE_ORDER_MARK).unwrap_or(cell);
                cell == name || name.len() > 1 && cell.eq_ignore_ascii_case(name)
            };
            if row.iter().zip(first).all(is_same) {
                return true;
            }
        }
        let is_word = |column: &usize| row[*column].starts_with(char::is_alphabetic);
        !self.numeric.is_empty()
            && self.numeric.iter().all(is_word)
            && offset_of(row) != offset_of(first)
            && self.numeric.iter().any(|&column| header::names_a_column(&row[column]))
    }

    fn marker(&mut self, row: &StringRecord, column: usize, marker: Marker) {
        let cell = &row[column];
        let is_reported =
            |(doubt, _): &(Doubt, Diagnostic)| matches!(doubt, Doubt::Marker(text) if text == cell.trim());
        if self.file.is_unknown(cell) || self.found.iter().any(is_reported) {
            return;
        }
        if marker == Marker::Sure || !self.is_value(column, cell.trim()) {
            self.report(Doubt::Marker(cell.trim().to_owned()), row, column);
        }
    }

    /// Whether `marker` looks like the other values of its column, as `NA` does among `DE` and `FR`.
    fn is_value(&mut self, column: usize, marker: &str) -> bool {
        if self.values.iter().any(|(at, value)| *at == column && value == marker) {
            return true;
        }
        let mut others = self.rows.iter().map(|row| row[column].trim()).filter(|cell| *cell != marker).peekable();
        let is_value = others.peek().is_some() && others.all(|cell| cell.is_empty() || is_alike(marker, cell));
        self.values.extend(is_value.then(|| (column, marker.to_owned())));
        is_value
    }

    fn total(&mut self, row: &StringRecord, cell: &str) {
        if self.totals_checked < MOST_TOTALS_CHECKED && totals::is_label(cell) {
            self.totals_checked += 1;
            if totals::is_total(self.file, row) {
                self.report(Doubt::Total, row, 0);
            }
        }
    }

    /// What keeps `cell` from being equal to the same value from elsewhere.
    fn misspelling(&mut self, cell: &str, column: usize) -> Option<Doubt> {
        if self.file.flags.trim.is_none() && (cell.starts_with(' ') || cell.ends_with(' ')) {
            return (!self.file.is_unknown(cell)).then_some(Doubt::Padding);
        }
        if self.lookalikes[column] == MOST_LOOKALIKES || !spelling::may_be_local(cell) || self.file.is_unknown(cell) {
            return None;
        }
        self.lookalikes[column] += 1;
        spelling::local(cell).map(Doubt::Spelling)
    }

    fn report(&mut self, doubt: Doubt, row: &StringRecord, column: usize) {
        if self.found.iter().any(|(found, _)| *found == doubt) {
            return;
        }
        let (message, remedy) = describe(&doubt, start_of(&row[column]), column + 1);
        let help = format!("{remedy}; if the rows are meant as they stand, pass --verbatim={}", self.file.scope());
        self.found.push((doubt, self.file.warning(row, &message).help(help)));
    }
}

fn is_alike(marker: &str, cell: &str) -> bool {
    if !marker.starts_with(char::is_alphabetic) {
        return !cell.contains(char::is_alphanumeric);
    }
    let is_word =
        cell.starts_with(char::is_alphabetic) && cell.chars().all(|c| c.is_alphabetic() || " -'_".contains(c));
    let is_short_code = marker == "NA" && cell.len() <= "APAC".len();
    is_word && header::case(marker) == header::case(cell) && (marker != "NA" || is_short_code)
}

/// The message, and what to do.
fn describe(doubt: &Doubt, cell: &str, column: usize) -> (String, String) {
    let cell_is = format!("`{cell}` in column {column} is");
    let (message, remedy) = match doubt {
        Doubt::Marker(_) => {
            let message = format!("{cell_is} read as a constant, but may mark a missing value");
            return (message, format!("pass --null '{cell}' to read it as unknown"));
        }
        Doubt::Spelling(Local::Number) => (
            format!("{cell_is} read as text, so it equals no number that is spelt otherwise"),
            "write numbers as in 1200.5",
        ),
        Doubt::Spelling(Local::Date) => (
            format!("{cell_is} read as text, so it equals no date that is spelt otherwise"),
            "write dates as in 2024-01-31",
        ),
        Doubt::Padding => (format!("{cell_is} read with the blanks around it"), "pass --trim to drop them"),
        Doubt::Quotes => (format!("{cell_is} read with its quotes"), "leave no blank before an opening quote"),
        Doubt::Header => (
            "this row is read as data, but looks like column names".to_owned(),
            "delete it, or give each part of the file its own --data predicate=file",
        ),
        Doubt::ByteOrderMark => (
            "the first cell is read with a byte-order mark before it".to_owned(),
            "give each part of the file its own --data predicate=file",
        ),
        Doubt::Total => ("this row is read as data, but looks like a total or a remark".to_owned(), "delete it"),
    };
    (message, remedy.to_owned())
}

//! Standard output: answers as a table, CSV, TSV or JSON.

use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};

use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use super::args::Format;
use super::cells::{self, Readers};
use super::watchdog::Watched;
use crate::diagnostic::Diagnostic;
use crate::driver::answers::{Heading, Sink};
use crate::error::{Error, Result};
use crate::source::{count, one_line};
use crate::terminal::{harmless, harmless_json, harmless_lines};

/// A longer value sticks out of a table, rather than have every other row padded to its length.
const WIDEST_COLUMN: usize = 1000;

/// The code of the error that is no error: the reader has gone.
pub const CLOSED_PIPE: &str = "closed-pipe";

fn failed(cause: io::Error) -> Error {
    let code = if cause.kind() == io::ErrorKind::BrokenPipe { CLOSED_PIPE } else { "file" };
    Diagnostic::error(code, format!("cannot write to standard output: {cause}")).into()
}

pub fn print(text: &str) -> Result<()> {
    let mut out = Watched(io::stdout().lock());
    out.write_all(text.as_bytes()).and_then(|()| out.flush()).map_err(failed)
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    let json = serde_json::to_string_pretty(value).map_err(|cause| failed(cause.into()))? + "\n";
    print(&harmless_json(&json))
}

/// A script needs its names and values whole, so they are only spelt out for a terminal.
pub fn print_script(sql: &str) -> Result<()> {
    if io::stdout().is_terminal() { print(&harmless_lines(sql)) } else { print(sql) }
}

pub struct Printer {
    out: BufWriter<Watched<StdoutLock<'static>>>,
    format: Format,
    readers: Readers,
    /// There are several queries, so each needs its name.
    titled: bool,
    queries: usize,
    rows: usize,
    is_boolean: bool,
    /// What is left to say when the query's rows are out.
    footer: String,
    /// The header and the rows of a table, which is laid out at the end.
    table: Vec<Vec<String>>,
}

impl Printer {
    pub fn new(format: Format, titled: bool, escapes_formulas: bool) -> Self {
        Self {
            out: BufWriter::with_capacity(1 << 16, Watched(io::stdout().lock())),
            format,
            readers: Readers { terminal: io::stdout().is_terminal(), spreadsheet: escapes_formulas },
            titled,
            queries: 0,
            rows: 0,
            is_boolean: false,
            footer: String::new(),
            table: Vec::new(),
        }
    }

    fn record(&mut self, row: &[&str]) -> io::Result<()> {
        match self.format {
            Format::Table => {
                self.table.push(row.iter().map(|value| harmless(value).into_owned()).collect());
                Ok(())
            }
            Format::Json => {
                self.out.write_all(if self.rows == 0 { b"\n    " } else { b",\n    " })?;
                cells::json(&mut self.out, row)
            }
            Format::Csv => cells::csv(&mut self.out, row, self.readers),
            Format::Tsv => cells::tsv(&mut self.out, row, self.readers),
        }
    }

    fn title(&mut self, name: &str) -> io::Result<()> {
        if self.queries > 1 {
            writeln!(self.out)?;
        }
        let name = one_line(name);
        match self.format {
            Format::Table => writeln!(self.out, "{name}"),
            Format::Csv if self.readers.spreadsheet => self.record(&[&format!("# {name}")]),
            _ => writeln!(self.out, "# {name}"),
        }
    }

    fn begin(&mut self, heading: &Heading) -> io::Result<()> {
        (self.rows, self.is_boolean) = (0, heading.columns.is_empty());
        self.queries += 1;
        if self.format == Format::Json {
            let guarantee = json!(heading.basis.map(|basis| basis.key()));
            self.footer = format!(
                "\"complete\": {}, \"guarantee\": {guarantee}, \"resumptions\": {}",
                heading.basis.is_some(),
                heading.resumptions
            );
            let opening = if self.queries == 1 { "{\"queries\": [" } else { "," };
            return write!(
                self.out,
                "{opening}\n  {{\"name\": {}, \"columns\": {}, \"rows\": [",
                harmless_json(&json!(heading.name).to_string()),
                json!(heading.columns)
            );
        }
        self.footer = if heading.basis.is_some() { "complete" } else { "may be incomplete" }.to_owned();
        if self.titled {
            self.title(heading.name)?;
        }
        if self.is_boolean {
            Ok(())
        } else {
            self.record(&heading.columns.iter().map(String::as_str).collect::<Vec<_>>())
        }
    }

    fn close(&mut self) -> io::Result<()> {
        match self.format {
            Format::Json => write!(self.out, "], {}}}", self.footer),
            _ if self.is_boolean => writeln!(self.out, "{}", self.rows > 0),
            Format::Csv | Format::Tsv => Ok(()),
            Format::Table => self.lay_out_table(),
        }
    }

    fn lay_out_table(&mut self) -> io::Result<()> {
        let mut table = std::mem::take(&mut self.table);
        let widest = |column: usize| table.iter().map(|row| row[column].width()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..table[0].len()).map(|column| widest(column).min(WIDEST_COLUMN)).collect();
        table.insert(1, widths.iter().map(|&width| "─".repeat(width)).collect());
        for row in table {
            let padded =
                |(cell, width): (&String, &usize)| format!("{cell}{:1$}", "", width.saturating_sub(cell.width()));
            writeln!(self.out, "{}", row.iter().zip(&widths).map(padded).collect::<Vec<_>>().join("  ").trim_end())?;
        }
        writeln!(self.out, "({}, {})", count(self.rows, "row"), self.footer)
    }

    /// `stats` go into the JSON.
    pub fn finish(mut self, stats: Option<Value>) -> Result<()> {
        if self.format == Format::Json {
            let opening = if self.queries == 0 { "{\"queries\": [" } else { "\n" };
            let stats = stats.map(|stats| format!(",\n\"stats\": {stats:#}")).unwrap_or_default();
            writeln!(self.out, "{opening}]{}}}", harmless_json(&stats)).map_err(failed)?;
        }
        self.out.flush().map_err(failed)
    }
}

impl Sink for Printer {
    fn start(&mut self, heading: &Heading) -> Result<()> {
        self.begin(heading).map_err(failed)
    }

    fn row(&mut self, row: &[&str]) -> Result<()> {
        if !self.is_boolean || self.format == Format::Json {
            self.record(row).map_err(failed)?;
        }
        self.rows += 1;
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        self.close().map_err(failed)
    }
}

//! Standard output: answers as a table, CSV, TSV or JSON.

use std::io::{self, BufWriter, StdoutLock, Write};

use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use super::args::Format;
use crate::diagnostic::Diagnostic;
use crate::driver::answers::{Heading, Sink};
use crate::error::{Error, Result};
use crate::source::{count, one_line};

/// The code of the error that is no error: the reader has gone.
pub const CLOSED_PIPE: &str = "closed-pipe";

fn failed(cause: io::Error) -> Error {
    let code = if cause.kind() == io::ErrorKind::BrokenPipe { CLOSED_PIPE } else { "file" };
    Diagnostic::error(code, format!("cannot write to standard output: {cause}")).into()
}

pub fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_bytes()).and_then(|()| out.flush()).map_err(failed)
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(&(serde_json::to_string_pretty(value).map_err(|cause| failed(cause.into()))? + "\n"))
}

pub struct Printer {
    out: BufWriter<StdoutLock<'static>>,
    format: Format,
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

/// A value that cannot move the cursor of a terminal.
fn harmless(value: &str) -> String {
    value.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() }).collect()
}

impl Printer {
    pub fn new(format: Format, titled: bool) -> Self {
        let out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
        Self { out, format, titled, queries: 0, rows: 0, is_boolean: false, footer: String::new(), table: Vec::new() }
    }

    fn record(&mut self, row: &[&str]) -> io::Result<()> {
        let (special, separator): (&[u8], &[u8]) = match self.format {
            Format::Table => {
                self.table.push(row.iter().map(|value| harmless(value)).collect());
                return Ok(());
            }
            Format::Json => {
                self.out.write_all(if self.rows == 0 { b"\n    " } else { b",\n    " })?;
                return Ok(serde_json::to_writer(&mut self.out, row)?);
            }
            Format::Csv => (b",\"\n\r", b","),
            Format::Tsv => (b"\\\t\n\r", b"\t"),
        };
        for (index, value) in row.iter().enumerate() {
            self.out.write_all(if index == 0 { b"" } else { separator })?;
            match (value.is_empty() || value.bytes().any(|byte| special.contains(&byte)), self.format) {
                (false, _) => self.out.write_all(value.as_bytes())?,
                (true, Format::Csv) => write!(self.out, "\"{}\"", value.replace('"', "\"\""))?,
                (true, _) => write!(
                    self.out,
                    "{}",
                    value.replace('\\', r"\\").replace('\t', r"\t").replace('\n', r"\n").replace('\r', r"\r")
                )?,
            }
        }
        self.out.write_all(b"\n")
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
                json!(heading.name),
                json!(heading.columns)
            );
        }
        self.footer = if heading.basis.is_some() { "complete" } else { "may be incomplete" }.to_owned();
        if self.titled {
            let (gap, mark) =
                (if self.queries > 1 { "\n" } else { "" }, if self.format == Format::Table { "" } else { "# " });
            writeln!(self.out, "{gap}{mark}{}", one_line(heading.name))?;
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
            Format::Table => {
                let mut table = std::mem::take(&mut self.table);
                let widths: Vec<usize> = (0..table[0].len())
                    .map(|column| table.iter().map(|row| row[column].width()).max().unwrap_or(0))
                    .collect();
                table.insert(1, widths.iter().map(|&width| "─".repeat(width)).collect());
                for row in table {
                    let cells = row
                        .iter()
                        .zip(&widths)
                        .map(|(cell, width)| format!("{cell}{:1$}", "", width.saturating_sub(cell.width())));
                    writeln!(self.out, "{}", cells.collect::<Vec<_>>().join("  ").trim_end())?;
                }
                writeln!(self.out, "({}, {})", count(self.rows, "row"), self.footer)
            }
        }
    }

    /// `stats` go into the JSON.
    pub fn finish(mut self, stats: Option<Value>) -> Result<()> {
        if self.format == Format::Json {
            let opening = if self.queries == 0 { "{\"queries\": [" } else { "\n" };
            let stats = stats.map(|stats| format!(",\n\"stats\": {stats:#}")).unwrap_or_default();
            writeln!(self.out, "{opening}]{stats}}}").map_err(failed)?;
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

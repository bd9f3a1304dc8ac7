//! Standard output: answers as a table, CSV, TSV or JSON.

use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};

use serde_json::{Value, json};

use super::args::Format;
use super::cells::{self, Readers};
use super::table;
use super::watchdog::Watched;
use crate::diagnostic::Diagnostic;
use crate::driver::answers::{Heading, Sink};
use crate::error::{Error, Result};
use crate::source::{count, one_line};
use crate::terminal::{harmless, harmless_json, harmless_lines};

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
    are_violations: bool,
    queries: usize,
    /// The rows of each query that has ended.
    counts: Vec<usize>,
    rows: usize,
    is_boolean: bool,
    /// What is left to say when the query's rows are out.
    footer: String,
    /// The header and the rows of a table, which is laid out at the end.
    table: Vec<Vec<String>>,
}

impl Printer {
    pub fn new(format: Format, titled: bool, escapes_formulas: bool, are_violations: bool) -> Self {
        Self {
            out: BufWriter::with_capacity(1 << 16, Watched(io::stdout().lock())),
            format,
            readers: Readers { terminal: io::stdout().is_terminal(), spreadsheet: escapes_formulas },
            titled,
            are_violations,
            queries: 0,
            counts: Vec::new(),
            rows: 0,
            is_boolean: false,
            footer: String::new(),
            table: Vec::new(),
        }
    }

    fn record(&mut self, row: &[Option<&str>]) -> io::Result<()> {
        match self.format {
            Format::Table => {
                self.table.push(row.iter().map(|value| harmless(value.unwrap_or_default()).into_owned()).collect());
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
            Format::Csv if self.readers.spreadsheet => self.record(&[Some(&format!("# {name}"))]),
            _ => writeln!(self.out, "# {name}"),
        }
    }

    fn begin(&mut self, heading: &Heading) -> io::Result<()> {
        let (name, columns) = (&heading.goal.name, heading.goal.columns());
        (self.rows, self.is_boolean) = (0, columns.is_empty());
        self.queries += 1;
        if self.format == Format::Json {
            let guarantee = json!(heading.basis.map(|basis| basis.key()));
            self.footer = format!(
                "\"complete\": {}, \"guarantee\": {guarantee}, \"resumptions\": {}",
                heading.basis.is_some(),
                heading.resumptions
            );
            self.footer.extend(heading.undecided.map(|rows| format!(", \"undecided\": {rows}")));
            let listed = heading.undecided_rows.iter().map(|rows| harmless_json(&json!(rows).to_string()).to_string());
            self.footer.extend(listed.map(|rows| format!(", \"undecided_rows\": {rows}")));
            let opening = if self.queries == 1 { "{\"queries\": [" } else { "," };
            return write!(
                self.out,
                "{opening}\n  {{\"name\": {}, \"columns\": {}, \"rows\": [",
                harmless_json(&json!(name).to_string()),
                json!(columns)
            );
        }
        self.footer = match (heading.basis, heading.undecided) {
            (Some(_), _) => "complete".to_owned(),
            (None, Some(rows)) => format!("may be incomplete: at most {rows} undecided"),
            (None, None) => "may be incomplete".to_owned(),
        };
        if self.titled {
            self.title(name)?;
        }
        if self.is_boolean {
            Ok(())
        } else {
            self.record(&columns.iter().map(|name| Some(name.as_str())).collect::<Vec<_>>())
        }
    }

    fn close(&mut self) -> io::Result<()> {
        self.counts.push(self.rows);
        match self.format {
            Format::Json if self.are_violations => write!(self.out, "], \"count\": {}, {}}}", self.rows, self.footer),
            Format::Json => write!(self.out, "], {}}}", self.footer),
            _ if self.is_boolean => writeln!(self.out, "{}", self.rows > 0),
            Format::Csv | Format::Tsv => Ok(()),
            Format::Table => self.lay_out_table(),
        }
    }

    /// Under a title of their own, so that nothing takes them for answers.
    fn list_undecided(&mut self, heading: &Heading) -> io::Result<()> {
        let Some(rows) = heading.undecided_rows.as_ref().filter(|_| self.format != Format::Json) else { return Ok(()) };
        self.queries += 1;
        self.title(&format!("{}: undecided", heading.goal.name))?;
        if self.is_boolean {
            return writeln!(self.out, "true");
        }
        self.record(&heading.goal.columns().iter().map(|name| Some(name.as_str())).collect::<Vec<_>>())?;
        rows.iter().try_for_each(|row| self.record(&row.iter().map(Option::as_deref).collect::<Vec<_>>()))?;
        (self.rows, self.footer) = (rows.len(), "not known to follow".to_owned());
        if self.format == Format::Table { self.lay_out_table() } else { Ok(()) }
    }

    fn lay_out_table(&mut self) -> io::Result<()> {
        let mut rows = std::mem::take(&mut self.table);
        let header = rows.remove(0);
        let room = terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| usize::from(width.0));
        if self.rows > 0 || !self.are_violations {
            table::lines(&header, rows, room).into_iter().try_for_each(|line| writeln!(self.out, "{line}"))?;
        }
        writeln!(
            self.out,
            "({}, {})",
            count(self.rows, if self.are_violations { "violation" } else { "row" }),
            self.footer
        )
    }

    /// Gives the number of rows of each query. `stats` go into the JSON.
    pub fn finish(mut self, stats: Option<Value>) -> Result<Vec<usize>> {
        if self.format == Format::Json {
            let opening = if self.queries == 0 { "{\"queries\": [" } else { "\n" };
            let stats = stats.map(|stats| format!(",\n\"stats\": {stats:#}")).unwrap_or_default();
            writeln!(self.out, "{opening}]{}}}", harmless_json(&stats)).map_err(failed)?;
        }
        self.out.flush().map_err(failed).map(|()| self.counts)
    }
}

impl Sink for Printer {
    fn start(&mut self, heading: &Heading) -> Result<()> {
        self.begin(heading).map_err(failed)
    }

    fn row(&mut self, row: &[Option<&str>]) -> Result<()> {
        if !self.is_boolean || self.format == Format::Json {
            self.record(row).map_err(failed)?;
        }
        self.rows += 1;
        Ok(())
    }

    fn end(&mut self, heading: &Heading) -> Result<()> {
        // A note about the rows may follow on standard error.
        self.close().and_then(|()| self.list_undecided(heading)).and_then(|()| self.out.flush()).map_err(failed)
    }
}

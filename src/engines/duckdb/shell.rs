//! The `duckdb` shell as a child process. It stops at its first error, which it leaves on standard error.

use std::ffi::OsString;
use std::fs::File;
use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::mpsc::{Sender, channel};

use super::warden::Warden;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};

/// Names the shell, in place of `duckdb` on the `PATH`.
const PROGRAM: &str = "DPM2SQL_DUCKDB";
const OLDEST: u32 = 2;
const HOW_TO_GET: &str = "`pip install --upgrade duckdb-cli` gives one; DPM2SQL_DUCKDB can name another place";
/// What the shell prints when it has done all that was sent.
const DONE: &[u8] = b"dpm2sql-done";

pub struct Shell {
    child: Child,
    /// A thread writes these, so that neither side can wait for the other with a full pipe.
    input: Option<Sender<String>>,
    output: BufReader<ChildStdout>,
    errors: PathBuf,
    is_greeted: bool,
}

fn unusable(message: String) -> Error {
    Diagnostic::error("duckdb", message).help(HOW_TO_GET).into()
}

impl Shell {
    /// Does not wait for it to be ready. Its messages go into `folder`.
    pub fn start(arguments: &[OsString], folder: &Path, warden: &Warden) -> Result<Self> {
        let (program, errors) = (std::env::var_os(PROGRAM).unwrap_or("duckdb".into()), folder.join("errors"));
        let log = File::create(&errors).map_err(|cause| Error::file("write", &errors, cause))?;
        let mut command = Command::new(&program);
        command.args(["-batch", "-bail", "-csv", "-noheader", "-init", "/dev/null"]).args(arguments);
        let started = warden.spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(log));
        let mut child = started.map_err(|cause| match cause.kind() {
            ErrorKind::NotFound => {
                unusable(format!("DuckDB is run through its shell, and there is no `{}`", program.display()))
            }
            _ => unusable(format!("cannot start `{}`: {cause}", program.display())),
        })?;
        let (Some(mut stdin), Some(stdout)) = (child.stdin.take(), child.stdout.take()) else {
            return Err(unusable("the DuckDB shell has no pipes".to_owned()));
        };
        let (input, texts) = channel::<String>();
        std::thread::spawn(move || texts.into_iter().try_for_each(|text| stdin.write_all(text.as_bytes())));
        let output = BufReader::with_capacity(1 << 16, stdout);
        let shell = Self { child, input: Some(input), output, errors, is_greeted: false };
        shell.send("SELECT version();\n.print dpm2sql-done\n.changes on");
        Ok(shell)
    }

    /// An error shows at the next `wait`.
    pub fn send(&self, text: &str) {
        self.input.iter().for_each(|input| _ = input.send(format!("{text}\n")));
    }

    fn greet(&mut self) -> Result<()> {
        let mut lines = Vec::new();
        self.read(&mut |line| {
            lines.push(String::from_utf8_lossy(line).into_owned());
            Ok(())
        })?;
        let version = lines.iter().find(|line| line.starts_with('v')).cloned().unwrap_or_default();
        match version.trim_start_matches('v').split('.').next().and_then(|major| major.parse::<u32>().ok()) {
            Some(OLDEST..) => Ok(()),
            _ => Err(unusable(format!("DuckDB {OLDEST}.0 or later is needed, and this shell is {version:?}"))),
        }
    }

    /// Visits each record of CSV that the shell prints until it has done all that was sent.
    pub fn wait(&mut self, visit: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        self.send(".print dpm2sql-done");
        if !std::mem::replace(&mut self.is_greeted, true) {
            self.greet()?;
        }
        self.read(visit)
    }

    fn read(&mut self, visit: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let (mut record, mut quotes) = (Vec::new(), 0);
        loop {
            let start = record.len();
            if self.output.read_until(b'\n', &mut record).unwrap_or(0) == 0 || !record.ends_with(b"\n") {
                return Err(self.failure());
            }
            quotes += bytecount::count(&record[start..], b'"');
            if quotes % 2 == 0 {
                match record.trim_ascii_end() {
                    DONE => return Ok(()),
                    line => visit(line)?,
                }
                record.clear();
            }
        }
    }

    fn failure(&mut self) -> Error {
        self.input = None;
        let status = self.child.wait().map(|status| status.to_string()).unwrap_or_default();
        let text = String::from_utf8_lossy(&std::fs::read(&self.errors).unwrap_or_default()).into_owned();
        let text = text.split("\n\nLINE ").next().unwrap_or_default();
        let lines: Vec<&str> =
            text.lines().filter(|line| !line.starts_with("-- Loading") && !line.starts_with("hint: ")).collect();
        let message = lines.join("\n").trim().to_owned();
        match message.split_once("Error: dpm2sql: ") {
            Some((_, own)) => Error::database(own),
            None if message.is_empty() => Error::database(format!("DuckDB has ended without a word ({status})"))
                .map(|problem| problem.note("the system may have stopped it for want of memory")),
            None if message.starts_with("Out of Memory") => {
                Error::database(format!("DuckDB: {}", lines.first().unwrap_or(&""))).map(|problem| {
                    problem
                        .note("the rows of one recursive query must fit in memory; all other work spills to disk")
                        .help("ask fewer queries at once, or use SQLite or Postgres, whose loops spill")
                })
            }
            None if message.contains("Ambiguous reference to catalog or schema") => {
                Error::database(format!("DuckDB: {}", message.split(" - use").next().unwrap_or_default())).map(
                    |problem| problem.help("a database has that name, after its file: choose another for the schema"),
                )
            }
            None => Error::database(format!("DuckDB: {message}")),
        }
    }

    /// Waits until it has closed its file. The child may be only a launcher, so its output is read to the end.
    pub fn finish(&mut self) {
        self.input = None;
        _ = std::io::copy(&mut self.output, &mut std::io::sink());
        _ = self.child.wait();
    }
}

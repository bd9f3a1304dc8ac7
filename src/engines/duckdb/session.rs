//! A transaction in DuckDB.

use std::ffi::OsString;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::dialect::{REPORT, Representation, string};
use super::shell::Shell;
use super::transfer::{cells, literals, pattern, read_copy, read_plain, write_rows};
use super::warden::Warden;
use super::{catalog, is_database};
use crate::catalog::keys::Structure;
use crate::catalog::{Catalog, Column, Table};
use crate::codegen::dialect::{Dialect, TOO_MANY};
use crate::codegen::text::{columns, identifier};
use crate::connection::monitor::{Monitor, POLL};
use crate::connection::{Batch, Engine, Row, RowVisitor};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};

/// Limits DuckDB's memory, as in `4GB`.
const MEMORY: &str = "DPM2SQL_DUCKDB_MEMORY";

/// Fewer cells are sent in the statement, since a file takes a millisecond to open.
const FEWEST_IN_A_FILE: usize = 30;
/// How long another process may hold the file.
const LOCK_LIMIT: Duration = Duration::from_secs(5);

pub struct Duckdb {
    shell: Shell,
    arguments: Vec<OsString>,
    warden: Arc<Warden>,
    monitor: Arc<Monitor>,
    /// For data on its way in, and for what spills. It outlives the shell.
    folder: TempDir,
}

fn path_string(path: &Path) -> String {
    string(&path.to_string_lossy())
}

impl Duckdb {
    pub fn open(path: Option<&Path>, writable: bool, monitor: Arc<Monitor>) -> Result<Self> {
        let mut arguments = Vec::new();
        if let Some(path) = path {
            let whole = path.canonicalize().map_err(|cause| Error::file("open", path, cause))?;
            if !is_database(&whole) {
                return Err(Error::database(format!("{} is not a DuckDB database", path.display())));
            }
            arguments.extend((!writable).then(|| "-readonly".into()).into_iter().chain([whole.into()]));
        }
        let folder = tempfile::Builder::new().prefix("dpm2sql").tempdir();
        let folder = folder.map_err(|cause| Error::file("write in", &std::env::temp_dir(), cause))?;
        let warden = Warden::start(folder.path());
        let warden = warden.map_err(|cause| Diagnostic::error("duckdb", format!("cannot start DuckDB: {cause}")))?;
        let shell = Self::begin(&arguments, folder.path(), &warden)?;
        let mut session = Self { shell, arguments, warden: Arc::new(warden), monitor, folder };
        if path.is_some() {
            session.wait_for_file()?;
        }
        Ok(session)
    }

    /// A process that can write to the file keeps out all others, and one that reads keeps out those that write.
    fn wait_for_file(&mut self) -> Result<()> {
        let since = Instant::now();
        while let Err(error) = self.shell.wait(&mut |_| Ok(())) {
            if !error.diagnostics()[0].message().contains("Could not set lock") {
                return Err(error);
            } else if since.elapsed() >= LOCK_LIMIT || self.monitor.is_stopping() {
                return Err(
                    error.map(|problem| problem.help("close the other program, or run a compiled script in it"))
                );
            }
            std::thread::sleep(POLL);
            self.shell = Self::begin(&self.arguments, self.folder.path(), &self.warden)?;
        }
        Ok(())
    }

    fn begin(arguments: &[OsString], folder: &Path, warden: &Warden) -> Result<Shell> {
        let shell = Shell::start(arguments, folder, warden)?;
        let spill = path_string(&folder.join("spill"));
        shell.send(&format!("SET autoinstall_known_extensions = false; SET temp_directory = {spill};"));
        std::env::var(MEMORY).iter().for_each(|limit| shell.send(&format!("SET memory_limit = {};", string(limit))));
        shell.send("BEGIN;");
        Ok(shell)
    }

    fn describe(&mut self, query: &str) -> Result<Vec<Column>> {
        let described = self.rows(&format!("SELECT column_name, column_type FROM (DESCRIBE (\n{query}\n))"))?;
        Ok(described.iter().map(|row| catalog::column(&row[0], &row[1])).collect())
    }
}

impl Drop for Duckdb {
    fn drop(&mut self) {
        self.warden.stop();
        self.shell.finish();
    }
}

impl Engine for Duckdb {
    /// No other process can write to the file meanwhile.
    fn restart(&mut self) -> Result<()> {
        Ok(())
    }

    fn submit(&mut self, sql: &str) -> Result<()> {
        let is_ended = sql.ends_with(';') || sql.lines().last().is_none_or(|line| line.starts_with('.'));
        self.shell.send(&format!("{sql}{}", if is_ended { "" } else { "\n;" }));
        Ok(())
    }

    fn execute(&mut self, sql: &str) -> Result<()> {
        self.submit(sql)?;
        let (monitor, mut changes) = (&self.monitor, 0);
        let done = self.shell.wait(&mut |line| {
            let line = String::from_utf8_lossy(line);
            match line.split([' ', ',']).filter(|word| !word.is_empty()).collect::<Vec<_>>()[..] {
                ["changes:", rows, ..] => changes = rows.parse().unwrap_or(0),
                [REPORT, code] => monitor.report(code.parse().unwrap_or(0), changes),
                [REPORT, code, rows] => {
                    rows.parse().into_iter().for_each(|rows| monitor.report(code.parse().unwrap_or(0), rows))
                }
                _ => {}
            }
            Ok(())
        });
        if done.as_ref().is_err_and(|error| error.diagnostics()[0].message() == TOO_MANY) {
            monitor.exceed();
        } else if done.is_ok() && sql == "COMMIT" {
            self.shell.finish();
        }
        done
    }

    fn settle(&mut self) -> Result<()> {
        self.execute("")
    }

    fn query(&mut self, sql: &str, visit: RowVisitor) -> Result<()> {
        self.shell.send(&format!("COPY (\n{sql}\n) TO '/dev/stdout' (FORMAT csv, HEADER false, FORCE_QUOTE *);"));
        self.shell.wait(&mut |record| {
            if record.first().is_some_and(|first| !b"\",".contains(first)) {
                return Ok(());
            }
            let record =
                str::from_utf8(record).map_err(|_| Error::database("DuckDB has given text that is not UTF-8"))?;
            visit(&cells(record).iter().map(Option::as_deref).collect::<Row<_>>())
        })
    }

    fn catalog(&mut self, wanted: &dyn Fn(&str) -> bool) -> Result<Catalog> {
        if self.arguments.is_empty() { Ok(catalog::empty()) } else { catalog::read(self, wanted) }
    }

    fn structure(&mut self) -> Result<Structure> {
        catalog::structure(self)
    }

    /// Nothing has been made yet, so after an error another shell can take over.
    fn columns(&mut self, select: &str) -> Result<Option<Vec<Column>>> {
        let described = self.describe(select);
        if described.is_err() {
            self.shell = Self::begin(&self.arguments, self.folder.path(), &self.warden)?;
        }
        let unnamed = |column: Column| Column { name: String::new(), ..column };
        Ok(Some(described?.into_iter().map(unnamed).collect()))
    }

    fn parquet(&mut self, path: &Path) -> Option<Result<Table>> {
        let mut attach = || {
            let (whole, name) =
                (path.canonicalize().map_err(|cause| Error::file("read", path, cause))?, path.display().to_string());
            let rows = format!("FROM read_parquet({}, hive_partitioning = false)", pattern(&whole));
            self.execute(&format!("CREATE TEMP VIEW IF NOT EXISTS {} AS {rows}", identifier(&name)))?;
            let columns = Some(self.describe(&rows)?);
            Ok(Table { schema: None, name, visible: true, is_view: true, is_result: false, columns })
        };
        Some(attach())
    }

    fn reads_files(&self) -> bool {
        true
    }

    /// DuckDB takes one file in while the next is written.
    fn load(
        &mut self,
        dialect: &dyn Dialect,
        table: &str,
        width: usize,
        batches: &mut dyn Iterator<Item = Result<Batch>>,
    ) -> Result<()> {
        let (path, representation) =
            (self.folder.path().join(format!("{table}.csv")), Representation::of(dialect.settings()));
        let failed = |cause: std::io::Error| Error::file("write", &path, cause);
        let insert = |rows: String| self.shell.send(&format!("INSERT INTO {table} ({}) {rows};", columns(0..width)));
        let (mut copy, mut longest) = (None, 0);
        for batch in batches {
            let batch = batch?;
            if let Some((plain, _)) = &batch.file {
                insert(read_plain(plain)?);
            } else if batch.cells.len() >= FEWEST_IN_A_FILE {
                let file = match &mut copy {
                    Some(file) => file,
                    None => copy.insert(BufWriter::with_capacity(1 << 18, File::create(&path).map_err(failed)?)),
                };
                longest = longest.max(2 * batch.text.len());
                write_rows(file, &batch, width, representation).map_err(failed)?;
            } else if !batch.cells.is_empty() {
                insert(format!("VALUES {}", literals(&batch, width, representation)));
            }
        }
        if let Some(mut file) = copy {
            file.flush().map_err(failed)?;
            insert(read_copy(&path, width, representation, longest));
        }
        Ok(())
    }

    /// A statement is counted when it ends, and a loop counts for itself after each round.
    fn count_rows(&mut self) -> Result<()> {
        Ok(())
    }

    fn canceller(&self) -> Box<dyn Fn() + Send> {
        let warden = Arc::clone(&self.warden);
        Box::new(move || warden.stop())
    }
}

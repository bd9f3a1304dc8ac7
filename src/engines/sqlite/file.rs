//! Opens a database file, whatever state a writer left it in and wherever it lies.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use rusqlite::{Connection, ErrorCode, OpenFlags, ffi};

use crate::connection::monitor::Monitor;
use crate::error::{Error, Result};

/// How long to wait for another connection's lock, unless the run is stopped first.
const LOCK_LIMIT: Duration = Duration::from_secs(5);
const LOCK_PAUSE: Duration = Duration::from_millis(10);

/// A file that is read without locks, which is right only as long as nobody writes to it.
pub struct Unlocked {
    path: PathBuf,
    stamp: Option<(u64, SystemTime)>,
}

fn stamp(path: &Path) -> Option<(u64, SystemTime)> {
    let metadata = path.metadata().ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

impl Unlocked {
    pub fn check(&self) -> Result<()> {
        if stamp(&self.path) == self.stamp {
            return Ok(());
        }
        let error = Error::database(format!("the database {} changed while it was read", self.path.display()));
        Err(error.map(|problem| problem.note("a WAL file in a read-only folder cannot be locked").help("run again")))
    }
}

pub fn open(path: &Path, writable: bool, monitor: &Arc<Monitor>) -> Result<(Connection, Option<Unlocked>)> {
    // An absolute path is never taken for a URI.
    let absolute = path.canonicalize().map_err(|cause| Error::file("open the database", path, cause))?;
    let (read_only, read_write) = (OpenFlags::SQLITE_OPEN_READ_ONLY, OpenFlags::SQLITE_OPEN_READ_WRITE);
    let mode = if writable { read_write } else { read_only };
    let mut unlocked = None;
    let opened = match read(&absolute, mode, monitor) {
        // A writer has died, and only a connection that may write can undo what it began.
        Err(error) if error.sqlite_extended_error_code() == Some(ffi::SQLITE_READONLY_ROLLBACK) => {
            read(&absolute, read_write, monitor).and_then(|_| read(&absolute, mode, monitor))
        }
        // SQLite cannot make the files that readers and writers share in WAL mode.
        Err(error) if !writable && is_for_want_of_rights(&error) && is_wal_at_rest(&absolute) => {
            unlocked = Some(Unlocked { stamp: stamp(&absolute), path: absolute.clone() });
            let name = percent_encode(absolute.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC);
            read(Path::new(&format!("file:{name}?immutable=1")), mode | OpenFlags::SQLITE_OPEN_URI, monitor)
        }
        opened => opened,
    };
    match opened {
        Ok(connection) => Ok((connection, unlocked)),
        Err(cause) => Err(Error::database(format!("cannot open the database {}: {cause}", path.display()))),
    }
}

/// Opens and reads, so that a file that is no database fails here.
fn read(path: &Path, mode: OpenFlags, monitor: &Arc<Monitor>) -> rusqlite::Result<Connection> {
    let mut connection = Connection::open_with_flags(path, mode | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;
    let (monitor, mut since) = (Arc::clone(monitor), Instant::now());
    connection.busy_handler(Some(move |earlier_calls: i32| {
        if earlier_calls == 0 {
            since = Instant::now();
        }
        std::thread::sleep(LOCK_PAUSE);
        since.elapsed() < LOCK_LIMIT && !monitor.is_stopping()
    }))?;
    connection.query_one("SELECT count(*) FROM sqlite_schema", [], |_| Ok(()))?;
    Ok(connection)
}

fn is_for_want_of_rights(error: &rusqlite::Error) -> bool {
    matches!(error.sqlite_error_code(), Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen))
}

/// Whether the file is in WAL mode and holds all of the data itself.
fn is_wal_at_rest(path: &Path) -> bool {
    const READ_VERSION: usize = 19;
    let mut log = path.as_os_str().to_owned();
    log.push("-wal");
    let mut header = [0; READ_VERSION + 1];
    Path::new(&log).metadata().ok().is_none_or(|log| log.len() == 0)
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut header)).is_ok()
        && header[READ_VERSION] == 2
}

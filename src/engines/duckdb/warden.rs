//! Ends DuckDB when this process ends, even if that is killed. DuckDB would go on with its statement, and hold the file.

use std::io::{Result, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, PoisonError};

/// Each line ends the others of its process group. So does the end of its input, which also takes the folder.
const SCRIPT: &str = r#"trap '' TERM; while read -r _; do kill -s TERM 0; done; kill -s TERM 0; rm -rf -- "$1""#;

/// A `sh` that leads the process group in which DuckDB runs. The terminal's Ctrl-C does not reach that.
pub struct Warden(Mutex<Child>);

#[cfg(unix)]
fn in_group(command: &mut Command, group: u32) -> Result<Child> {
    std::os::unix::process::CommandExt::process_group(command, group.cast_signed()).spawn()
}

#[cfg(not(unix))]
fn in_group(_: &mut Command, _: u32) -> Result<Child> {
    Err(std::io::Error::other("here only `compile` works for DuckDB, whose shell runs the script"))
}

impl Warden {
    pub fn start(folder: &Path) -> Result<Self> {
        let mut command = Command::new("/bin/sh");
        command.args(["-c", SCRIPT, "dpm2sql-warden"]).arg(folder);
        in_group(command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()), 0).map(|it| Self(it.into()))
    }

    pub fn spawn(&self, command: &mut Command) -> Result<Child> {
        in_group(command, self.0.lock().unwrap_or_else(PoisonError::into_inner).id())
    }

    /// Ends what it has spawned, soon. Whatever is not committed is lost with it.
    pub fn stop(&self) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).stdin.iter_mut().for_each(|input| _ = writeln!(input));
    }
}

impl Drop for Warden {
    fn drop(&mut self) {
        let child = self.0.get_mut().unwrap_or_else(PoisonError::into_inner);
        _ = child.kill();
        _ = child.wait();
    }
}

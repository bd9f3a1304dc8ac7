//! Ends a command that ought to have stopped, but waits for a pipe or for something else that cannot be cancelled.
//!
//! It ends the process, so it is only for commands that change nothing.

use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use crate::connection::monitor::Monitor;
use crate::options::Options;

const POLL: Duration = Duration::from_millis(50);
/// A command that is found writing this often after it ought to have stopped is held up by its reader.
const MOST_POLLS_WRITING: usize = 4;
/// Any other gets this long to cancel its statement and leave the database in good order.
const MOST_POLLS: usize = 60;
/// Standard error may be the same full pipe.
const TIME_TO_REPORT: Duration = Duration::from_millis(200);

static WRITES_UNDER_WAY: AtomicUsize = AtomicUsize::new(0);

/// A stream whose writes the watchdog can see.
pub struct Watched<W>(pub W);

fn writing<T>(write: impl FnOnce() -> T) -> T {
    WRITES_UNDER_WAY.fetch_add(1, Ordering::Relaxed);
    let result = write();
    WRITES_UNDER_WAY.fetch_sub(1, Ordering::Relaxed);
    result
}

impl<W: Write> Write for Watched<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        writing(|| self.0.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        writing(|| self.0.flush())
    }
}

/// Watches for the timeout of `options` and for Ctrl-C, from now until the process ends.
pub fn start(options: &Options) {
    let monitor = Monitor::new(options);
    thread::spawn(move || {
        let reason = loop {
            match monitor.check() {
                Ok(()) => thread::sleep(POLL),
                Err(reason) => break reason,
            }
        };
        wait_for_orderly_end();
        let status = super::status(&reason);
        let (reported, wait) = mpsc::channel();
        thread::spawn(move || {
            reason.diagnostics().iter().for_each(super::console::show);
            reported.send(())
        });
        _ = wait.recv_timeout(TIME_TO_REPORT);
        std::process::exit(status.into());
    });
}

fn wait_for_orderly_end() {
    let mut polls_writing = 0;
    for _ in 0..MOST_POLLS {
        thread::sleep(POLL);
        polls_writing += usize::from(WRITES_UNDER_WAY.load(Ordering::Relaxed) > 0);
        if polls_writing == MOST_POLLS_WRITING {
            return;
        }
    }
}

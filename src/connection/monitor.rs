//! Follows a run from another thread: counts what the script reports, and stops it when it must.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use crate::codegen::dialect::{MERGED, RESUMED, ROUND_ENDED};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind, Result};
use crate::options::Options;
use crate::program::ClauseId;

/// How often anything that waits looks whether it should still wait.
pub const POLL: Duration = Duration::from_millis(50);
/// How long a server gets to act on a request to cancel.
const CANCEL_GRACE: Duration = Duration::from_millis(500);
/// How long a commit may go on when the run ought to have stopped.
const COMMIT_GRACE: Duration = Duration::from_secs(5);

/// Set by the handler of Ctrl-C.
pub static INTERRUPTED: AtomicBool = AtomicBool::new(false);
static MONITORS: AtomicUsize = AtomicUsize::new(0);

/// Whether there is a run to act on `INTERRUPTED`.
pub fn is_running() -> bool {
    MONITORS.load(Ordering::Relaxed) > 0
}

#[derive(Clone, Debug, Default)]
pub struct Progress {
    /// Counted from 1; 0 while loading.
    pub stratum: usize,
    pub strata: usize,
    /// Within the stratum.
    pub round: u64,
    pub resumption: u64,
    pub total_rounds: u64,
    pub facts: u64,
    pub loaded: u64,
    /// The time spent replacing merged nulls.
    pub merging: Duration,
    /// Rows and time for each clause, and under `None` for copying stored rows.
    pub work: BTreeMap<Option<ClauseId>, (u64, Duration)>,
    /// The optimisations that changed the rules.
    pub passes: Vec<&'static str>,
}

pub struct Monitor {
    pub started: Instant,
    timeout: Option<Duration>,
    pub max_facts: Option<u64>,
    too_many: AtomicBool,
    disarmed: AtomicBool,
    /// When a wait first found that the run ought to stop.
    stopping_since: OnceLock<Instant>,
    /// With the time of the last report.
    progress: Mutex<(Progress, Instant)>,
}

impl Drop for Monitor {
    fn drop(&mut self) {
        MONITORS.fetch_sub(1, Ordering::Relaxed);
    }
}

impl Monitor {
    pub fn new(options: &Options) -> Self {
        MONITORS.fetch_add(1, Ordering::Relaxed);
        let started = Instant::now();
        let progress = Mutex::new((Progress::default(), started));
        Self {
            started,
            timeout: options.timeout,
            max_facts: options.max_facts,
            too_many: false.into(),
            disarmed: false.into(),
            stopping_since: OnceLock::new(),
            progress,
        }
    }

    fn lock(&self) -> MutexGuard<'_, (Progress, Instant)> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn progress(&self) -> Progress {
        self.lock().0.clone()
    }

    /// Changes the progress. The time until now is put down to no rule.
    pub fn update(&self, change: impl FnOnce(&mut Progress)) {
        let (progress, last) = &mut *self.lock();
        change(progress);
        *last = Instant::now();
    }

    /// Takes a report of a watched script. One of rounds or resumptions may stand for several `rows`.
    pub fn report(&self, code: i64, rows: u64) {
        let (progress, last) = &mut *self.lock();
        let time = std::mem::replace(last, Instant::now()).elapsed();
        let times = rows.max(1);
        match code {
            ROUND_ENDED => {
                (progress.round, progress.total_rounds) = (progress.round + times, progress.total_rounds + times)
            }
            RESUMED => progress.resumption += times,
            MERGED => progress.merging += time,
            _ => {
                let work = progress.work.entry(usize::try_from(code - 1).ok().map(ClauseId)).or_default();
                *work = (work.0 + rows, work.1 + time);
                progress.facts += rows;
                if self.max_facts.is_some_and(|most| progress.facts > most) {
                    self.exceed();
                }
            }
        }
    }

    /// Notes that the limit on facts is passed.
    pub fn exceed(&self) {
        self.too_many.store(true, Ordering::Relaxed);
    }

    /// The run is about to commit. Nothing cancels it now, so no message can wrongly say that nothing changed.
    pub fn disarm(&self) {
        self.disarmed.store(true, Ordering::Relaxed);
    }

    fn reason_to_stop(&self) -> Option<Diagnostic> {
        if INTERRUPTED.load(Ordering::Relaxed) {
            return Some(Diagnostic::error("interrupted", "interrupted"));
        }
        if let Some(most) = self.max_facts.filter(|_| self.too_many.load(Ordering::Relaxed)) {
            let message = format!("stopped: the run derived more than {most} facts (--max-facts)");
            let help = "raise the limit, or narrow the query; --stats on less data shows which rules derive the most";
            return Some(Diagnostic::error("max-facts", message).help(help));
        }
        let timeout = self.timeout.filter(|timeout| self.started.elapsed() >= *timeout)?;
        Some(Diagnostic::error("timeout", format!("stopped: the run took longer than {timeout:?} (--timeout)")))
    }

    /// Fails if the run is to stop.
    pub fn check(&self) -> Result<()> {
        match self.reason_to_stop().filter(|_| !self.disarmed.load(Ordering::Relaxed)) {
            Some(reason) => Err(Error::new(ErrorKind::Stopped, vec![reason.note("the database is unchanged")])),
            None => Ok(()),
        }
    }

    /// Whether a wait that can safely fail should end now, even one for the lock that a commit needs.
    pub fn is_stopping(&self) -> bool {
        self.reason_to_stop().is_some()
    }

    /// Whether the run ought to have stopped so long ago that the database is no longer to be waited for.
    pub fn is_overdue(&self) -> bool {
        let grace = if self.disarmed.load(Ordering::Relaxed) { COMMIT_GRACE } else { CANCEL_GRACE };
        self.is_stopping() && self.stopping_since.get_or_init(Instant::now).elapsed() >= grace
    }

    /// A commit has failed for certain, so the run can be stopped again.
    pub fn rearm(&self) {
        self.disarmed.store(false, Ordering::Relaxed);
    }

    /// Says why the run was stopped, since the database only knows that it was cancelled or left.
    pub fn explain(&self, error: Error) -> Error {
        if error.kind() != ErrorKind::Database {
            return error;
        }
        match (self.check(), self.reason_to_stop()) {
            (Err(stopped), _) => stopped,
            (Ok(()), Some(reason)) if self.is_overdue() => {
                let note = "the commit was not confirmed: the database has either all of the change or none of it";
                Error::new(ErrorKind::Stopped, vec![reason.note(note)])
            }
            _ => error,
        }
    }

    /// Runs `work`, calling `cancel` for as long as it ought to have stopped, and `show` now and then.
    pub fn watch<T>(
        &self,
        cancel: impl Fn() + Send,
        show: impl Fn(&Progress) + Send,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let (done, wait) = mpsc::channel::<()>();
        let result = std::thread::scope(|scope| {
            scope.spawn(move || {
                while wait.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                    match self.check() {
                        Ok(()) => show(&self.lock().0),
                        Err(_) => cancel(),
                    }
                }
            });
            let _done = done;
            work()
        });
        // Work that is done by the time of a Ctrl-C must not let the command go on.
        if result.is_ok() && INTERRUPTED.load(Ordering::Relaxed) {
            self.check()?;
        }
        result.map_err(|error: Error| self.explain(error))
    }
}

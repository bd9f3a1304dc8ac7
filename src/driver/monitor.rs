//! Follows a run from another thread: counts what the script reports, and stops it when it must.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::codegen::dialect::{MERGED, RESUMED, ROUND_ENDED};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind, Result};
use crate::options::Options;
use crate::program::ClauseId;

const POLL: Duration = Duration::from_millis(50);

/// Set by the handler of Ctrl-C.
pub static INTERRUPTED: AtomicBool = AtomicBool::new(false);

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
    /// With the time of the last report.
    progress: Mutex<(Progress, Instant)>,
}

impl Monitor {
    pub fn new(options: &Options) -> Self {
        let started = Instant::now();
        let progress = Mutex::new((Progress::default(), started));
        Self {
            started,
            timeout: options.timeout,
            max_facts: options.max_facts,
            too_many: false.into(),
            disarmed: false.into(),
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

    /// Takes a report of a watched script.
    pub fn report(&self, code: i64, rows: u64) {
        let (progress, last) = &mut *self.lock();
        let time = std::mem::replace(last, Instant::now()).elapsed();
        match code {
            ROUND_ENDED => (progress.round, progress.total_rounds) = (progress.round + 1, progress.total_rounds + 1),
            RESUMED => progress.resumption += 1,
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

    /// The run is about to commit. Nothing stops it now, so no message can wrongly say that nothing changed.
    pub fn disarm(&self) {
        self.disarmed.store(true, Ordering::Relaxed);
    }

    /// Fails if the run is to stop.
    pub fn check(&self) -> Result<()> {
        let reason = if self.disarmed.load(Ordering::Relaxed) {
            return Ok(());
        } else if INTERRUPTED.load(Ordering::Relaxed) {
            Diagnostic::error("interrupted", "interrupted")
        } else if let Some(most) = self.max_facts.filter(|_| self.too_many.load(Ordering::Relaxed)) {
            Diagnostic::error("max-facts", format!("stopped: the run derived more than {most} facts (--max-facts)"))
                .help("raise the limit, or narrow the query; --stats on less data shows which rules derive the most")
        } else if let Some(timeout) = self.timeout.filter(|timeout| self.started.elapsed() >= *timeout) {
            Diagnostic::error("timeout", format!("stopped: the run took longer than {timeout:?} (--timeout)"))
        } else {
            return Ok(());
        };
        Err(Error::new(ErrorKind::Stopped, vec![reason.note("the database is unchanged")]))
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
                    self.check().inspect(|()| show(&self.lock().0)).unwrap_or_else(|_| cancel());
                }
            });
            let _done = done;
            work()
        });
        // The database only knows that it was cancelled.
        result.map_err(|error| self.check().err().filter(|_| error.kind() == ErrorKind::Database).unwrap_or(error))
    }
}

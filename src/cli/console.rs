//! Standard error: diagnostics, the progress line, and Ctrl-C.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicUsize, Ordering};

use std::sync::{Mutex, PoisonError};

use indicatif::{HumanCount, ProgressBar, ProgressDrawTarget, ProgressStyle};
use rustc_hash::FxHashSet;

use super::watchdog::Watched;
use crate::connection::monitor::{INTERRUPTED, Progress, is_running};
use crate::diagnostic::Diagnostic;
use crate::driver::Observer;
use crate::error::Result;

pub const INTERRUPTED_STATUS: u8 = 130;

pub struct Console {
    line: ProgressBar,
    stats: bool,
    denies_warnings: bool,
    warnings: AtomicUsize,
    shown: Mutex<FxHashSet<String>>,
}

pub fn has_colour(stream: &impl IsTerminal) -> bool {
    let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    stream.is_terminal() && !is_set("NO_COLOR") && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// A closed standard error is no reason to fail.
pub fn say(text: &str) {
    _ = writeln!(Watched(std::io::stderr()), "{text}");
}

pub fn show(diagnostic: &Diagnostic) {
    say(&(diagnostic.render(has_colour(&std::io::stderr())) + "\n"));
}

impl Console {
    pub fn new(stats: bool, denies_warnings: bool) -> Self {
        let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_spinner());
        let line = ProgressBar::with_draw_target(None, ProgressDrawTarget::stderr()).with_style(style);
        Self { line, stats, denies_warnings, warnings: AtomicUsize::new(0), shown: Mutex::default() }
    }

    /// Shows `warnings`, and fails if these or earlier ones are denied.
    pub fn warn_of(&self, warnings: impl IntoIterator<Item = Diagnostic>) -> Result<()> {
        warnings.into_iter().for_each(|warning| self.warn(warning));
        self.check_warnings()
    }
}

impl Observer for Console {
    fn is_watching(&self) -> bool {
        self.stats || !self.line.is_hidden()
    }

    /// The first Ctrl-C cancels the statement. A second one does not wait for that.
    fn connecting(&self) {
        _ = ctrlc::set_handler(|| {
            if INTERRUPTED.swap(true, Ordering::Relaxed) || !is_running() {
                std::process::exit(INTERRUPTED_STATUS.into());
            }
        });
    }

    fn progress(&self, progress: &Progress) {
        let Progress { stratum, strata, round, resumption, .. } = progress;
        if self.line.is_finished() {
            return;
        }
        self.line.set_message(match stratum {
            0 => format!("loading: {} rows", HumanCount(progress.loaded)),
            _ => format!(
                "stratum {stratum}/{strata}, round {round}, resumption {resumption}, {} facts",
                HumanCount(progress.facts)
            ),
        });
        self.line.tick();
    }

    fn finished(&self) {
        self.line.finish_and_clear();
    }

    /// `explain` runs several scripts, which may each find the same thing.
    fn warn(&self, warning: Diagnostic) {
        if !self.shown.lock().unwrap_or_else(PoisonError::into_inner).insert(warning.to_string()) {
            return;
        }
        self.warnings.fetch_add(usize::from(!warning.is_note()), Ordering::Relaxed);
        self.line.suspend(|| show(&warning));
    }

    fn check_warnings(&self) -> Result<()> {
        let warnings = self.warnings.load(Ordering::Relaxed);
        if self.denies_warnings && warnings > 0 { Err(Diagnostic::denied(warnings).into()) } else { Ok(()) }
    }
}

//! Errors and warnings with their places, drawn as rustc draws them.

mod draw;

use std::fmt;

use annotate_snippets::Level;

use crate::source::{Place, count};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Severity {
    Error,
    Warning,
    Note,
}

/// One error, warning or note. `Display` draws it with the lines it is about.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    severity: Severity,
    code: &'static str,
    message: String,
    labels: Vec<(Place, String)>,
    footers: Vec<(Level<'static>, String)>,
}

impl Diagnostic {
    fn new(severity: Severity, code: &'static str, message: String) -> Self {
        Self { severity, code, message, labels: Vec::new(), footers: Vec::new() }
    }

    pub(crate) fn error(code: &'static str, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, code, message.into())
    }

    pub(crate) fn warning(code: &'static str, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, code, message.into())
    }

    pub(crate) fn remark(code: &'static str, message: impl Into<String>) -> Self {
        Self::new(Severity::Note, code, message.into())
    }

    /// The error of a command that gave this many `warnings`, and was told to give none.
    pub(crate) fn denied(warnings: usize) -> Self {
        Self::error("warnings", format!("stopped after {} (--deny-warnings)", count(warnings, "warning")))
    }

    /// The first label is the primary one.
    pub(crate) fn label(mut self, place: Place, text: impl Into<String>) -> Self {
        self.labels.push((place, text.into()));
        self
    }

    pub(crate) fn help(mut self, text: impl Into<String>) -> Self {
        self.footers.push((Level::HELP, text.into()));
        self
    }

    /// In place of any other help or note.
    pub(crate) fn only_help(self, text: impl Into<String>) -> Self {
        Self { footers: Vec::new(), ..self }.help(text)
    }

    pub(crate) fn note(mut self, text: impl Into<String>) -> Self {
        self.footers.push((Level::NOTE, text.into()));
        self
    }

    pub(crate) fn reworded(self, message: String) -> Self {
        Self { message, ..self }
    }

    pub(crate) fn into_error(mut self) -> Self {
        self.severity = Severity::Error;
        self
    }

    /// A note only informs, so it is never denied.
    pub(crate) fn is_note(&self) -> bool {
        self.severity == Severity::Note
    }

    pub(crate) fn labels(&self) -> &[(Place, String)] {
        &self.labels
    }

    /// A stable name for the kind of problem, such as `syntax` or `incomplete`.
    pub fn code(&self) -> &str {
        self.code
    }

    /// The headline, without places or hints.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

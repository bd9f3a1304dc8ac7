//! The one error type.

use std::fmt;

use crate::diagnostic::Diagnostic;

/// The result of everything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Rules, data files or options cannot be used as they are.
    Input,
    /// The database refused a connection or a statement.
    Database,
    /// A timeout, a limit on facts or an interrupt stopped the run.
    Stopped,
    /// The data violates a constraint or an equality rule.
    Violation,
    /// Complete answers were required and cannot be promised.
    Incomplete,
}

/// A failure, with every problem that was found. `Display` draws them all.
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, diagnostics: Vec<Diagnostic>) -> Self {
        Self { kind, diagnostics }
    }

    pub(crate) fn database(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Database, vec![Diagnostic::error("database", message)])
    }

    pub(crate) fn file(action: &str, path: &std::path::Path, cause: impl fmt::Display) -> Self {
        Diagnostic::error("file", format!("cannot {action} {}: {cause}", path.display())).into()
    }

    /// Fails with `errors`, if there are any.
    pub(crate) fn check(errors: Vec<Diagnostic>) -> Result<()> {
        if errors.is_empty() { Ok(()) } else { Err(Self::new(ErrorKind::Input, errors)) }
    }

    /// Adds to what each problem says.
    pub(crate) fn map(self, change: impl FnMut(Diagnostic) -> Diagnostic) -> Self {
        Self::new(self.kind, self.diagnostics.into_iter().map(change).collect())
    }

    /// The kind of the failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The problems, in the order they were found.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::new(ErrorKind::Input, vec![diagnostic])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let drawn: Vec<String> = self.diagnostics.iter().map(Diagnostic::to_string).collect();
        f.write_str(&drawn.join("\n\n"))
    }
}

/// The same as `Display`, which is what `main` and `unwrap` should show.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

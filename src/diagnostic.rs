//! Errors and warnings with their places, drawn as rustc draws them.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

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

    pub(crate) fn render(&self, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let mut group = Group::with_title(level.primary_title(&self.message).id(self.code));
        let mut kind = AnnotationKind::Primary;
        for labels in self.labels.chunk_by(|(a, _), (b, _)| a.file.name == b.file.name) {
            let file = &labels[0].0.file;
            let start = labels.iter().map(|(place, _)| place.span.start).min().unwrap_or(0);
            let end = labels.iter().map(|(place, _)| place.span.end).max().unwrap_or(0);
            let start = file.text[..start].rfind('\n').map_or(0, |at| at + 1);
            let end = file.text[end..].find('\n').map_or(file.text.len(), |at| end + at);
            let mut snippet = Snippet::source(&file.text[start..end]).path(&file.name).line_start(file.line(start));
            for (place, text) in labels {
                let annotation = kind.span(place.span.start - start..place.span.end - start);
                snippet = snippet.annotation(annotation.label((!text.is_empty()).then_some(text)));
                kind = AnnotationKind::Context;
            }
            group = group.element(snippet);
        }
        for (level, text) in &self.footers {
            group = group.element(level.clone().message(text));
        }
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group])
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

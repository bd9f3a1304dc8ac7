//! Draws a diagnostic. Whatever the input was, the drawing is short and holds no character that acts on a terminal.

use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{Diagnostic, Severity};
use crate::source::Place;
use crate::terminal::{harmless, harmless_lines, is_active};

/// The most bytes of a message, a label or a hint that are drawn.
const LONGEST_TEXT: usize = 2000;
/// Lines are drawn whole if they have at most this many bytes together, and at most `LONGEST_LINE` each.
const LONGEST_EXCERPT: usize = 1 << 16;
const LONGEST_LINE: usize = 1000;
/// Otherwise this many bytes are drawn of a label's place, and of the line on each side of it.
const CONTEXT: usize = 40;

type Label = (Place, String);

impl Diagnostic {
    pub(crate) fn render(&self, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let mut group = Group::with_title(level.primary_title(shown(&self.message)).id(self.code));
        let mut kind = AnnotationKind::Primary;
        let are_drawn_together = |(a, _): &Label, (b, _): &Label| match a.file.is_translation() {
            true => Arc::ptr_eq(&a.file, &b.file) && line_start(a) == line_start(b),
            false => a.file.name == b.file.name,
        };
        for labels in self.labels.chunk_by(are_drawn_together) {
            let name = harmless(&labels[0].0.file.name).into_owned();
            let together = if whole_lines(labels).is_some() { labels.len() } else { 1 };
            for labels in labels.chunks(together) {
                group = match whole_lines(labels) {
                    Some(lines) => group.element(snippet(labels, lines, &mut kind).path(name.clone())),
                    None => {
                        let (origin, part) = part_of_line(&labels[0].0, name.clone());
                        group.element(snippet(labels, part, &mut kind)).element(origin)
                    }
                };
            }
        }
        if self.labels.iter().any(|(place, _)| place.file.is_translation()) {
            group = group.element(Level::NOTE.message("OWL, RDF and SPARQL are shown as the DLGP that they become"));
        }
        for (level, text) in &self.footers {
            group = group.element(level.clone().message(shown(text)));
        }
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group])
    }
}

/// `text` made harmless, and without its middle if it is long.
fn shown(text: &str) -> String {
    if text.len() <= LONGEST_TEXT {
        return harmless_lines(text).into_owned();
    }
    let start = &text[..text.floor_char_boundary(LONGEST_TEXT / 4)];
    let end = &text[text.ceil_char_boundary(text.len() - LONGEST_TEXT / 8)..];
    format!("{}...{}", harmless_lines(start), harmless_lines(end))
}

/// The lines that hold `span`.
fn lines_around(text: &str, span: Range<usize>) -> Range<usize> {
    let start = text[..span.start].rfind('\n').map_or(0, |at| at + 1);
    start..text[span.end..].find('\n').map_or(text.len(), |at| span.end + at)
}

fn line_start(place: &Place) -> usize {
    lines_around(&place.file.text, place.span.range()).start
}

/// The lines from the first of `labels` to the last, unless they are too long to draw.
fn whole_lines(labels: &[Label]) -> Option<Range<usize>> {
    let text = &labels[0].0.file.text;
    let start = labels.iter().map(|(place, _)| place.span.start).min()?;
    let end = labels.iter().map(|(place, _)| place.span.end).max()?;
    let lines = lines_around(text, start..end);
    let is_short = lines.len() <= LONGEST_EXCERPT && text[lines.clone()].lines().all(|line| line.len() <= LONGEST_LINE);
    is_short.then_some(lines)
}

/// Where `place` starts, and the text around that.
fn part_of_line(place: &Place, name: String) -> (Origin<'static>, Range<usize>) {
    let (text, at) = (&place.file.text, place.span.start);
    let line = lines_around(text, at..at);
    let start = text.floor_char_boundary(at.saturating_sub(CONTEXT)).max(line.start);
    let end = text.ceil_char_boundary(place.span.end.min(at + CONTEXT) + CONTEXT).min(line.end);
    let column = text[line.start..at].chars().count() + 1;
    (Origin::path(name).line(place.line()).char_column(column), start..end)
}

/// Draws `part` of a file. The first label is of `kind`, and every later one is context.
fn snippet(labels: &[Label], part: Range<usize>, kind: &mut AnnotationKind) -> Snippet<'static, Annotation<'static>> {
    let file = &labels[0].0.file;
    let source: String = file.text[part.clone()].chars().map(stand_in).collect();
    let mut snippet = Snippet::source(source).line_start(file.line(part.start));
    for (place, text) in labels {
        let span = place.span.start - part.start..place.span.end.min(part.end) - part.start;
        let annotation = std::mem::replace(kind, AnnotationKind::Context).span(span);
        snippet = snippet.annotation(annotation.label((!text.is_empty()).then(|| shown(text))));
    }
    snippet
}

/// A harmless character of as many bytes, so that spans stay right. The renderer has pictures for those of one byte.
fn stand_in(c: char) -> char {
    match c.len_utf8() {
        2 if is_active(c) => '¿',
        3 if is_active(c) => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}

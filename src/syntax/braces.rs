//! Atoms that read a table by its columns' names: `sales."Order Details"{OrderID: O, shipped: null}`.

use super::cursor::{Cursor, Parsed, is_word};
use super::tree::{Atom, Braces, Term, TermKind};
use crate::source::Span;

/// A word in any case, or a string.
pub fn name(cursor: &mut Cursor) -> Parsed<Option<String>> {
    if cursor.rest().starts_with('"') {
        return cursor.string().map(Some);
    }
    Ok(Some(cursor.take_while(is_word).to_owned()).filter(|word| !word.is_empty()))
}

/// Reads the name of a table and its `{`, if these come next. No blank stands beside the dot.
fn opening(cursor: &mut Cursor) -> Option<(Option<String>, String, Span)> {
    let (start, mut ahead) = (cursor.start(), cursor.clone());
    let (mut schema, mut table) = (None, name(&mut ahead).ok()??);
    if ahead.rest().starts_with('.') {
        ahead.advance(1);
        schema = Some(std::mem::replace(&mut table, name(&mut ahead).ok()??));
    }
    let span = ahead.since(start);
    ahead.eat("{").then(|| {
        *cursor = ahead;
        (schema, table, span)
    })
}

/// Reads such an atom, if one comes next.
pub fn atom(cursor: &mut Cursor, term: impl Fn(&mut Cursor) -> Parsed<Term>) -> Parsed<Option<Atom>> {
    let Some((schema, table, name_span)) = opening(cursor) else { return Ok(None) };
    let fields = cursor.list("}", |cursor| {
        let start = cursor.start();
        let column = name(cursor)?.ok_or_else(|| cursor.expected("the name of a column"))?;
        let span = cursor.since(start);
        if !cursor.eat(":") {
            return Err(cursor.expected("`:`").help("write `table{column: Variable, \"Other Column\": value}`"));
        }
        let start = cursor.start();
        let is_null = cursor.eat_keyword("null");
        Ok((
            (column, span),
            if is_null { Term { kind: TermKind::Null, span: cursor.since(start) } } else { term(cursor)? },
        ))
    })?;
    let (columns, terms) = fields.into_iter().unzip();
    let braces = Some(Box::new(Braces { schema, columns }));
    Ok(Some(Atom { predicate: table, name_span, terms, braces, span: cursor.since(name_span.start) }))
}

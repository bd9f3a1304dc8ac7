//! ChaseBench's syntax: `body -> head .` and `q(?X) <- body .`

use super::cursor::{Cursor, Parsed, is_word};
use super::tree::{Atom, Kind, Literal, Statement, Term, TermKind};

pub fn statement(cursor: &mut Cursor) -> Parsed<Statement> {
    let start = cursor.start();
    let mut first = cursor.literals(false, literal)?;
    let mut label = None;
    let kind = if cursor.eat("->") {
        Kind::Rule { head: cursor.literals(true, literal)?, body: first }
    } else if cursor.eat("<-") {
        let (Some(Literal::Atom(head)), true) = (first.pop(), first.is_empty()) else {
            let error = cursor.error(cursor.since(start), "a query has one atom before `<-`");
            return Err(error.help("write a rule as `body -> head .`"));
        };
        label = Some(head.predicate);
        Kind::Query {
            answer: Some(head.terms.into_iter().map(Into::into).collect()),
            body: cursor.literals(true, literal)?,
        }
    } else {
        Kind::Fact(first)
    };
    if cursor.sees(":-") {
        return Err(cursor.expected("`->` or `<-`").help("keep DLGP and ChaseBench's syntax in separate files"));
    }
    cursor.full_stop("`,` or `.`")?;
    Ok(Statement { label, kind, span: cursor.since(start) })
}

fn literal(cursor: &mut Cursor) -> Parsed<Literal> {
    let first = term(cursor)?;
    if let TermKind::Constant(predicate) = &first.kind
        && cursor.eat("(")
    {
        let terms = cursor.arguments(term)?;
        let span = cursor.since(first.span.start);
        return Ok(Literal::Atom(Atom {
            predicate: predicate.clone(),
            name_span: first.span,
            terms,
            braces: None,
            span,
        }));
    }
    match cursor.operator() {
        Some(operator) => Ok(Literal::Comparison(first, operator, term(cursor)?)),
        None => Err(cursor.expected("`(` or `=`")),
    }
}

fn term(cursor: &mut Cursor) -> Parsed<Term> {
    let start = cursor.start();
    let kind = if cursor.eat("?") {
        match cursor.take_while(is_word) {
            "" => return Err(cursor.expected("the name of a variable")),
            name => TermKind::Variable(name.to_owned()),
        }
    } else if cursor.sees("\"") {
        TermKind::Constant(cursor.string()?)
    } else {
        let rest = cursor.rest();
        let end = rest.find(|c: char| c.is_whitespace() || "(),=<>!?\"".contains(c)).unwrap_or(rest.len());
        // A last `.` ends the statement and a last `-` starts an arrow, unless the list goes on.
        let in_list = rest[end..].starts_with([',', ')']);
        match if in_list { &rest[..end] } else { rest[..end].trim_end_matches(['.', '-']) } {
            "" => return Err(cursor.expected("a predicate, a variable or a constant")),
            word => TermKind::Constant(cursor.advance(word.len()).to_owned()),
        }
    };
    Ok(Term { kind, span: cursor.since(start) })
}

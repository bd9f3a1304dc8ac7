//! Prints the files of a program, which has been checked, as one file of DLGP.

use std::fmt::Write;
use std::sync::Arc;

use indexmap::IndexSet;

use crate::program::logic::{Term as Checked, Var};
use crate::program::print::{Printer, application, constant, predicate_name, sql_name};
use crate::source::{SourceFile, one_line};
use crate::syntax;
use crate::syntax::tree::{Column, Kind, Literal, Statement, Term, TermKind};
use crate::texts::Translated;

pub fn text(files: &[Translated]) -> String {
    let mut parts = Vec::new();
    for Translated { file, .. } in files {
        let mut text = if syntax::is_chasebench(file) { chasebench(file) } else { file.text.clone() };
        text.extend((!text.is_empty() && !text.ends_with('\n')).then_some('\n'));
        // A base ends with its file.
        text.extend((!file.is_translation() && text.to_lowercase().contains("@base")).then_some("@base <>\n"));
        parts.push(format!("% From {}\n{text}", one_line(&file.name)));
    }
    parts.join("\n")
}

fn chasebench(file: &Arc<SourceFile>) -> String {
    let mut text = String::new();
    syntax::parse(file, false, |statement| _ = writeln!(text, "{}", as_dlgp(&statement)));
    text
}

/// ChaseBench's syntax has only atoms and comparisons, of variables and constants.
fn as_dlgp(statement: &Statement) -> String {
    let (head, answer, body): (&[Literal], Option<&[Column]>, &[Literal]) = match &statement.kind {
        Kind::Rule { head, body } => (head, None, body),
        Kind::Query { answer, body } => (&[], answer.as_deref(), body),
        Kind::Constraint(body) => (&[], None, body),
        Kind::Fact(head) => (head, None, &[]),
        _ => return String::new(),
    };
    let variable = |term: &Term| if let TermKind::Variable(name) = &term.kind { Some(name.clone()) } else { None };
    let names: IndexSet<String> = body.iter().chain(head).flat_map(Literal::terms).filter_map(variable).collect();
    let printer = Printer::new(&|_| String::new(), &Vec::from_iter(names.clone()));
    let term = |term: &Term| match &term.kind {
        TermKind::Constant(text) => constant(text),
        _ => variable(term)
            .and_then(|name| names.get_index_of(&name))
            .map_or("_".to_owned(), |at| printer.term(&Checked::Var(Var(at)))),
    };
    let literal = |literal: &Literal| match literal {
        Literal::Atom(atom) => application(&predicate_name(&atom.predicate), atom.terms.iter().map(term)),
        Literal::Comparison(left, operator, right) => format!("{} {operator} {}", term(left), term(right)),
        Literal::Negated(_) | Literal::NotNull(_) => String::new(),
    };
    let literals = |all: &[Literal]| all.iter().map(literal).collect::<Vec<_>>().join(", ");
    let column = |column: &Column| match variable(&column.term).filter(|name| *name != term(&column.term)) {
        Some(name) => format!("{} as {}", term(&column.term), sql_name(&name)),
        None => term(&column.term),
    };
    let label = statement.label.as_ref().map(|label| format!("[{label}] ")).unwrap_or_default();
    match (&statement.kind, answer) {
        (Kind::Fact(_), _) => format!("{}.", literals(head)),
        (Kind::Constraint(_), _) => format!("{label}! :- {}.", literals(body)),
        (_, Some(answer)) => format!("{label}{} :- {}.", application("?", answer.iter().map(column)), literals(body)),
        _ => format!("{label}{} :- {}.", literals(head), literals(body)),
    }
}

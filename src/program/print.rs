//! Writes names, atoms and rules as DLGP that parses back to the same thing.

use std::fmt::Write;

use super::GIVEN;
use super::build::UniqueNames;
use super::logic::{Atom, Body, PredId, Term, Test, Var};
use crate::terminal::is_active;

fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_lowercase()) && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

pub fn predicate_name(name: &str) -> String {
    if is_identifier(name) && !["not", "true", "false"].contains(&name) {
        return name.to_owned();
    }
    format!("<{}>", escaped(name, "<>"))
}

pub fn constant(text: &str) -> String {
    let digits = text.strip_prefix('-').unwrap_or(text);
    if is_identifier(text) && text != "not" || !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return text.to_owned();
    }
    string(text)
}

pub fn string(text: &str) -> String {
    format!("\"{}\"", escaped(text, "\""))
}

fn escaped(text: &str, special: &str) -> String {
    let mut out = String::new();
    for c in text.chars() {
        match c {
            '\\' => out.push_str(r"\\"),
            '\n' => out.push_str(r"\n"),
            '\t' => out.push_str(r"\t"),
            '"' if special.contains(c) => out.push_str("\\\""),
            _ if is_active(c) || special.contains(c) => drop(write!(out, "\\u{:04X}", u32::from(c))),
            _ => out.push(c),
        }
    }
    out
}

/// `name(a, b)`, or `name` alone when there are no arguments.
pub fn application(name: &str, arguments: impl IntoIterator<Item = String>) -> String {
    let arguments: Vec<String> = arguments.into_iter().collect();
    if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", arguments.join(", ")) }
}

/// Writes the parts of one rule.
pub struct Printer<'a> {
    predicate: &'a dyn Fn(PredId) -> String,
    variables: Vec<String>,
}

impl<'a> Printer<'a> {
    /// `names` are the user's names of the variables; they are changed only where DLGP needs it.
    pub fn new(predicate: &'a dyn Fn(PredId) -> String, names: &[String]) -> Self {
        let mut taken = UniqueNames::default();
        let legal = |name: &String| match name.chars().next() {
            Some(first) if first.is_uppercase() => name.clone(),
            Some(first) if first.is_ascii_lowercase() => format!("{}{}", first.to_ascii_uppercase(), &name[1..]),
            _ => format!("V{name}"),
        };
        let variables = names.iter().map(|name| taken.claim(&legal(name)));
        Self { predicate, variables: variables.collect() }
    }

    /// Writes these texts in place of the variables.
    pub fn with_values(predicate: &'a dyn Fn(PredId) -> String, variables: Vec<String>) -> Self {
        Self { predicate, variables }
    }

    fn variable(&self, var: Var) -> String {
        self.variables.get(var.0).cloned().unwrap_or_else(|| format!("_{}", var.0 + 1))
    }

    pub fn term(&self, term: &Term) -> String {
        match term {
            Term::Var(var) => self.variable(*var),
            Term::Const(text) => constant(text),
        }
    }

    pub fn atom(&self, atom: &Atom) -> String {
        application(&(self.predicate)(atom.predicate), atom.terms.iter().map(|term| self.term(term)))
    }

    pub fn atoms(&self, atoms: &[Atom]) -> String {
        atoms.iter().map(|atom| self.atom(atom)).collect::<Vec<_>>().join(", ")
    }

    /// The negated atoms and the tests of `body`.
    pub fn filters(&self, body: &Body) -> Vec<String> {
        let negated = body.negated.iter().map(|atom| {
            let any = |term: &Term| term.var().is_some_and(|var| !body.binds(var));
            let terms = atom.terms.iter().map(|term| if any(term) { "_".to_owned() } else { self.term(term) });
            format!("not {}", application(&(self.predicate)(atom.predicate), terms))
        });
        let tests = body.tests.iter().filter_map(|test| match test {
            Test::Compare(left, operator, right) => {
                Some(format!("{} {operator} {}", self.term(left), self.term(right)))
            }
            Test::Given(term) => Some(format!("<{GIVEN}>({})", self.term(term))),
            // Answers, negation and equality rules imply these.
            Test::Constant(_) | Test::Apart(..) => None,
        });
        negated.chain(tests).collect()
    }

    /// `head :- body.`
    pub fn rule(&self, head: &str, body: &Body) -> String {
        let literals: Vec<String> = body.atoms.iter().map(|atom| self.atom(atom)).chain(self.filters(body)).collect();
        match literals.is_empty() && head == "!" {
            true => "! :- true = true.".to_owned(),
            false => format!("{head} :- {}.", literals.join(", ")),
        }
    }
}

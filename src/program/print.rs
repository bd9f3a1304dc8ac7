//! Writes atoms and rules as DLGP that parses back to the same thing.

use rustc_hash::FxHashMap;

use super::build::UniqueNames;
use super::logic::{Atom, Body, Computation, Function, PredId, Term, Test, Var};
use super::{GIVEN, Program, Rule};
pub use crate::syntax::spelling::{application, constant, predicate_name, sql_name, string};

fn call(function: Function, operands: Vec<String>) -> String {
    match function.symbol() {
        Some(symbol) => operands.join(&format!(" {symbol} ")),
        None => application(function.name(), operands),
    }
}

/// Writes the parts of one rule.
pub struct Printer<'a> {
    predicate: &'a dyn Fn(PredId) -> String,
    variables: Vec<String>,
    /// The atoms have all arguments of this program's predicates, so those over tables can stand in braces.
    program: Option<&'a Program>,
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
        let variables =
            names.iter().map(|name| if name.is_empty() { String::new() } else { taken.claim(&legal(name)) });
        Self { predicate, variables: variables.collect(), program: None }
    }

    /// Writes these texts in place of the variables.
    pub fn with_values(predicate: &'a dyn Fn(PredId) -> String, variables: Vec<String>) -> Self {
        Self { predicate, variables, program: None }
    }

    pub fn with_braces(self, program: &'a Program) -> Self {
        Self { program: Some(program), ..self }
    }

    /// An empty argument is one that the user left out.
    fn apply(&self, predicate: PredId, arguments: impl Iterator<Item = String>) -> String {
        if let Some(named) = self.program.and_then(|program| program.predicates.get(predicate.0)?.named.as_ref()) {
            return named.atom(arguments);
        }
        let arguments = arguments.map(|argument| if argument.is_empty() { "_".to_owned() } else { argument });
        application(&(self.predicate)(predicate), arguments)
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
        self.apply(atom.predicate, atom.terms.iter().map(|term| self.term(term)))
    }

    pub fn atoms(&self, atoms: &[Atom]) -> String {
        atoms.iter().map(|atom| self.atom(atom)).collect::<Vec<_>>().join(", ")
    }

    /// The head of a rule of `program`. What only its aggregate computes stands inside that.
    pub fn head(&self, program: &Program, rule: &Rule) -> String {
        let Some((aggregate, aggregation)) = rule.aggregate.zip(program.aggregation_of(rule)) else {
            return self.atoms(&rule.head);
        };
        let mut inner = FxHashMap::<&Term, String>::default();
        for it in rule.body.computed.iter().filter(|it| it.is_optional) {
            let operand = |term: &Term| inner.remove(term).map_or_else(|| self.term(term), |text| format!("({text})"));
            let text = call(it.function, it.operands.iter().map(operand).collect());
            inner.insert(&it.result, text);
        }
        let atom = &rule.head[0];
        let argument = |(column, term): (usize, &Term)| match column == aggregation.column {
            true => aggregate.of(&inner.remove(term).unwrap_or_else(|| self.term(term))),
            false => self.term(term),
        };
        self.apply(atom.predicate, atom.terms.iter().enumerate().map(argument))
    }

    /// A rule of `program` as it was written.
    pub fn written(&self, program: &Program, rule: &Rule) -> String {
        let mut body = rule.body.clone();
        body.computed.retain(|computation| !computation.is_optional);
        self.rule(&self.head(program, rule), &body)
    }

    pub fn computation(&self, Computation { result, function, operands, .. }: &Computation) -> String {
        let operands: Vec<String> = operands.iter().map(|term| self.term(term)).collect();
        match (function, result.text()) {
            (Function::Like, Some("false")) => operands.join(" not like "),
            (Function::Like, _) => call(*function, operands),
            _ => format!("{} = {}", self.term(result), call(*function, operands)),
        }
    }

    /// The computations, the negated atoms and the tests of `body`.
    pub fn filters(&self, body: &Body) -> Vec<String> {
        let negated = body.negated.iter().map(|atom| {
            let any = |term: &Term| term.var().is_some_and(|var| !body.binds(var));
            let terms = atom.terms.iter().map(|term| if any(term) { String::new() } else { self.term(term) });
            format!("not {}", self.apply(atom.predicate, terms))
        });
        let tests = body.tests.iter().filter_map(|test| match test {
            Test::Compare(term, ..) if test.is_not_null() => Some(format!("{} is not null", self.term(term))),
            Test::Compare(left, operator, right) => {
                Some(format!("{} {operator} {}", self.term(left), self.term(right)))
            }
            Test::Given(term) => Some(format!("<{GIVEN}>({})", self.term(term))),
            // Answers, negation and equality rules imply these.
            Test::Constant(_) | Test::Apart(..) | Test::Differ { .. } => None,
        });
        body.computed.iter().map(|it| self.computation(it)).chain(negated).chain(tests).collect()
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

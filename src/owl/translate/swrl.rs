//! SWRL rules. They are DL-safe: a variable stands for a name or a literal, and never for an unknown.

use rustc_hash::FxHashMap;

use super::Translator;
use super::gaps::{self, add_effects, gap, unbounded};
use super::normal::{Atomic, Normal};
use super::statement::{self, Body, Head, Term, Test};
use crate::owl::model::{Argument, Atom, Value};
use crate::rdf::names::{self, Iri};

#[derive(Default)]
struct Scope {
    body: Body,
    vars: FxHashMap<Iri, Term>,
}

impl Scope {
    fn term(&mut self, argument: &Argument) -> Term {
        let name = match argument {
            Argument::Value(value) => return self.body.value(value),
            Argument::Variable(name) => name,
        };
        let fresh = || {
            let var = self.body.var();
            self.body.tests.push(Test::IsConstant(var.clone()));
            var
        };
        self.vars.entry(name.clone()).or_insert_with(fresh).clone()
    }

    /// Returns whether it is a comparison.
    fn compare(&mut self, name: &str, arguments: &[Argument]) -> bool {
        let operator = match names::standard(name) {
            Some(("swrlb", "equal") | ("owl", "sameAs")) => "=",
            Some(("swrlb", "notEqual") | ("owl", "differentFrom")) => "!=",
            Some(("swrlb", "lessThan")) => "<",
            Some(("swrlb", "lessThanOrEqual")) => "<=",
            Some(("swrlb", "greaterThan")) => ">",
            Some(("swrlb", "greaterThanOrEqual")) => ">=",
            _ => return false,
        };
        let [left, right] = arguments else { return false };
        let terms = [self.term(left), self.term(right)];
        let is_number = |argument: &Argument| matches!(argument, Argument::Value(Value::Literal(it)) if it.is_number());
        if operator.starts_with(['<', '>']) && arguments.iter().any(is_number) {
            terms.iter().filter(|term| matches!(term, Term::Var(_))).for_each(|term| self.body.require_number(term));
        }
        self.body.compare(&terms[0], operator, &terms[1]);
        true
    }
}

impl Translator<'_> {
    pub(super) fn swrl(&mut self, head: &[Atom], body: &[Atom]) -> Option<()> {
        let (mut scope, mut is_whole) = (Scope::default(), true);
        for atom in body {
            match atom {
                Atom::Class(class, _) if self.signature.is_range(class) => is_whole = false,
                Atom::Class(class, member) => match self.matchable(&self.normal(class)?) {
                    (class, true) => {
                        let member = scope.term(member);
                        self.require(&mut scope.body, &member, &class);
                    }
                    _ => return None,
                },
                Atom::Role(role, from, to) => {
                    let (from, to) = (scope.term(from), scope.term(to));
                    scope.body.atoms.extend(statement::Atom::role(role, &from, &to));
                }
                Atom::BuiltIn(name, arguments) => is_whole &= scope.compare(name, arguments),
            }
        }
        if head.is_empty() && is_whole {
            self.rule(Head::Never, scope.body.clone());
        }
        let mut dropped = gaps::Gap { forbids: head.is_empty() && !is_whole, ..gap(gaps::SWRL, &scope.body) };
        for atom in head {
            let terms: Vec<Term> = atom.arguments().into_iter().map(|argument| scope.term(argument)).collect();
            match atom {
                Atom::Class(class, _) if self.signature.is_range(class) => dropped.forbids = true,
                Atom::Class(class, _) if is_whole => self.imply(scope.body.clone(), &terms[0], self.normal(class)?),
                Atom::Class(class, _) => add_effects(&mut dropped, &self.normal(class)?),
                Atom::Role(role, ..) if is_whole => {
                    let atoms = statement::Atom::role(role, &terms[0], &terms[1]).into_iter().collect();
                    self.rule(Head::Atoms(atoms), scope.body.clone());
                }
                Atom::Role(role, ..) => {
                    // A computed value could be outside a range.
                    dropped.forbids = true;
                    add_effects(&mut dropped, &Normal::Is(Atomic::Loop(role.clone())));
                }
                Atom::BuiltIn(name, _) if names::is(name, "owl:sameAs") => {
                    self.drop(unbounded(gaps::SAME, &scope.body))
                }
                Atom::BuiltIn(..) => dropped.forbids = true,
            }
        }
        self.drop(dropped);
        Some(())
    }
}

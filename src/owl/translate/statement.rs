//! Rules while they are put together.

use crate::owl::model::{Role, Value};
use crate::rdf::names::{self, Iri};
use crate::syntax::ontology::Dropped;

/// A predicate and its arity.
pub type Name = (Iri, usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Var(usize),
    Existential(usize),
    Name(Iri),
    Text(String),
    /// A function of one operand.
    Call(&'static str, Box<Term>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub predicate: Iri,
    pub terms: Vec<Term>,
}

impl Atom {
    pub fn class(predicate: &Iri, member: &Term) -> Self {
        Self { predicate: predicate.clone(), terms: vec![member.clone()] }
    }

    pub fn pair(predicate: &Iri, from: &Term, to: &Term) -> Self {
        Self { predicate: predicate.clone(), terms: vec![from.clone(), to.clone()] }
    }

    /// `None` for the properties that hold between any two.
    pub fn role(role: &Role, from: &Term, to: &Term) -> Option<Self> {
        let (from, to) = if role.is_inverse { (to, from) } else { (from, to) };
        let is_top = names::is(&role.name, "owl:topObjectProperty") || names::is(&role.name, "owl:topDataProperty");
        (!is_top).then(|| Self::pair(&role.name, from, to))
    }

    pub fn name(&self) -> Name {
        (self.predicate.clone(), self.terms.len())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Compare(Term, &'static str, Term),
    IsConstant(Term),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Body {
    pub atoms: Vec<Atom>,
    pub tests: Vec<Test>,
    /// How many its rule has so far.
    vars: usize,
}

impl Body {
    /// An empty one, and its first variable.
    pub fn start() -> (Self, Term) {
        (Self { vars: 1, ..Self::default() }, Term::Var(0))
    }

    /// That its first variable is in `class`.
    pub fn of(class: &Iri) -> (Self, Term) {
        let (body, member) = Self::start();
        (Self { atoms: vec![Atom::class(class, &member)], ..body }, member)
    }

    pub fn var(&mut self) -> Term {
        self.vars += 1;
        Term::Var(self.vars - 1)
    }

    pub fn existential(&mut self) -> Term {
        self.vars += 1;
        Term::Existential(self.vars - 1)
    }

    /// Adds a step along `role`, and gives its end.
    pub fn step(&mut self, role: &Role, from: &Term) -> Term {
        let to = self.var();
        self.atoms.extend(Atom::role(role, from, &to));
        to
    }

    pub fn compare(&mut self, left: &Term, operator: &'static str, right: &Term) {
        self.tests.push(Test::Compare(left.clone(), operator, right.clone()));
    }

    /// Keeps out what is no number, which a comparison would order by its bytes.
    pub fn require_number(&mut self, term: &Term) {
        self.compare(&Term::Call("abs", term.clone().into()), ">=", &Term::Text("0".to_owned()));
    }

    pub fn value(&mut self, value: &Value) -> Term {
        match value {
            Value::Name(name) => Term::Name(name.clone()),
            Value::Literal(literal) => Term::Text(literal.text.clone()),
            Value::Blank(marker) => {
                let blank = self.var();
                self.atoms.push(Atom::class(marker, &blank));
                blank
            }
        }
    }

    /// Lets each variable that nothing binds range over all things.
    pub fn close(&mut self, head: &Head) {
        let is_equated = |term: &Term| {
            let fixes = |test: &Test| matches!(test, Test::Compare(left, "=", right) if left == term && !matches!(right, Term::Var(_)));
            self.tests.iter().any(fixes)
        };
        let mut used: Vec<&Term> = match head {
            Head::Atoms(atoms) => atoms.iter().flat_map(|atom| &atom.terms).collect(),
            Head::Equal(left, right) => vec![left, right],
            Head::Never => Vec::new(),
        };
        for test in &self.tests {
            match test {
                Test::Compare(left, _, right) => used.extend([left, right]),
                Test::IsConstant(term) => used.push(term),
            }
        }
        for term in used.into_iter().filter(|term| matches!(term, Term::Var(_)) && !is_equated(term)) {
            if !self.atoms.iter().any(|atom| atom.terms.contains(term)) {
                self.atoms.push(Atom::class(&names::full("owl:Thing"), term));
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Atoms(Vec<Atom>),
    Equal(Term, Term),
    Never,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Statement {
    Rule(Head, Body),
    Fact(Atom),
    Dropped(Dropped<Name>),
}

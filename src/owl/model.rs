//! Axioms, whatever syntax they came in. A data range is a class here, and a literal a value like any other.

use crate::rdf::literal::Literal;
use crate::rdf::names::Iri;

/// Expressions nest no deeper than this.
pub const DEEPEST: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Name(Iri),
    /// A blank node, by the auxiliary class whose only member it is.
    Blank(Iri),
    Literal(Literal),
}

/// A property or its inverse.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Role {
    pub name: Iri,
    pub is_inverse: bool,
}

impl Role {
    pub fn named(name: Iri) -> Self {
        Self { name, is_inverse: false }
    }

    pub fn inverse(&self) -> Self {
        Self { name: self.name.clone(), is_inverse: !self.is_inverse }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    Named(Iri),
    And(Vec<Class>),
    Or(Vec<Class>),
    Not(Box<Class>),
    OneOf(Vec<Value>),
    AtLeast(u32, Role, Box<Class>),
    AtMost(u32, Role, Box<Class>),
    Exactly(u32, Role, Box<Class>),
    Only(Role, Box<Class>),
    HasSelf(Role),
    /// A datatype, and the local name and the value of each facet.
    Restricted(Iri, Vec<(String, Literal)>),
}

impl Class {
    pub const ALL: Self = Self::And(Vec::new());

    pub fn some(role: Role, filler: Self) -> Self {
        Self::AtLeast(1, role, Box::new(filler))
    }

    pub fn only(value: Value) -> Self {
        Self::OneOf(vec![value])
    }

    /// The expressions directly inside it.
    pub fn parts(&self) -> &[Self] {
        match self {
            Self::And(parts) | Self::Or(parts) => parts,
            Self::Not(part) | Self::Only(_, part) => std::slice::from_ref(part),
            Self::AtLeast(_, _, part) | Self::AtMost(_, _, part) | Self::Exactly(_, _, part) => {
                std::slice::from_ref(part)
            }
            Self::Named(_) | Self::OneOf(_) | Self::HasSelf(_) | Self::Restricted(..) => &[],
        }
    }

    pub fn role(&self) -> Option<&Role> {
        match self {
            Self::AtLeast(_, role, _) | Self::AtMost(_, role, _) | Self::Exactly(_, role, _) => Some(role),
            Self::Only(role, _) | Self::HasSelf(role) => Some(role),
            _ => None,
        }
    }

    /// Visits itself and all expressions inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.parts().iter().for_each(|part| part.walk(visit));
    }

    /// How many expressions it has once each `Exactly` is spelt as two.
    pub fn size(&self) -> usize {
        let inner = self.parts().iter().map(Self::size).fold(1, usize::saturating_add);
        inner.saturating_mul(if matches!(self, Self::Exactly(..)) { 2 } else { 1 })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Trait {
    Functional,
    InverseFunctional,
    Reflexive,
    Irreflexive,
    Symmetric,
    Asymmetric,
    Transitive,
}

impl Trait {
    pub const ALL: [Self; 7] = [
        Self::Functional,
        Self::InverseFunctional,
        Self::Reflexive,
        Self::Irreflexive,
        Self::Symmetric,
        Self::Asymmetric,
        Self::Transitive,
    ];
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    Variable(Iri),
    Value(Value),
}

/// An atom of a SWRL rule.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Class(Class, Argument),
    Role(Role, Argument, Argument),
    /// Also `owl:sameAs` and `owl:differentFrom`.
    BuiltIn(Iri, Vec<Argument>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Axiom {
    SubClass(Class, Class),
    /// Also the definition of a datatype.
    Equivalent(Vec<Class>),
    Disjoint(Vec<Class>),
    /// The members of an auxiliary class are those that are asserted to be in this expression.
    Members(Iri, Class),
    /// A chain, and what it implies.
    SubRole(Vec<Role>, Role),
    EquivalentRoles(Vec<Role>),
    DisjointRoles(Vec<Role>),
    Domain(Role, Class),
    Range(Role, Class),
    Trait(Trait, Role),
    Key(Class, Vec<Role>),
    Same(Vec<Value>),
    Different(Vec<Value>),
    Denial(Value, Role, Value),
    Rule {
        head: Vec<Atom>,
        body: Vec<Atom>,
    },
    Import(Iri),
    /// A triple that uses the words of OWL, but is no part of an axiom.
    Unread(String),
}

/// What an axiom is made of, at its top.
#[derive(Default)]
pub struct Parts<'a> {
    pub classes: Vec<&'a Class>,
    pub roles: Vec<&'a Role>,
    pub values: Vec<&'a Value>,
}

impl Axiom {
    pub fn parts(&self) -> Parts<'_> {
        let Parts { mut classes, mut roles, mut values } = Parts::default();
        match self {
            Self::SubClass(sub, sup) => classes.extend([sub, sup]),
            Self::Equivalent(all) | Self::Disjoint(all) => classes.extend(all),
            Self::Members(_, class) => classes.push(class),
            Self::SubRole(chain, sup) => roles.extend(chain.iter().chain([sup])),
            Self::EquivalentRoles(all) | Self::DisjointRoles(all) => roles.extend(all),
            Self::Domain(role, class) | Self::Range(role, class) => (roles, classes) = (vec![role], vec![class]),
            Self::Trait(_, role) => roles.push(role),
            Self::Key(class, key) => (classes, roles) = (vec![class], key.iter().collect()),
            Self::Same(all) | Self::Different(all) => values.extend(all),
            Self::Denial(from, role, to) => (roles, values) = (vec![role], vec![from, to]),
            Self::Rule { head, body } => {
                for atom in head.iter().chain(body) {
                    match atom {
                        Atom::Class(class, _) => classes.push(class),
                        Atom::Role(role, ..) => roles.push(role),
                        Atom::BuiltIn(..) => {}
                    }
                    let given = atom.arguments().into_iter();
                    values.extend(
                        given.filter_map(|it| if let Argument::Value(value) = it { Some(value) } else { None }),
                    );
                }
            }
            Self::Import(_) | Self::Unread(_) => {}
        }
        Parts { classes, roles, values }
    }
}

impl Atom {
    pub fn arguments(&self) -> Vec<&Argument> {
        match self {
            Self::Class(_, argument) => vec![argument],
            Self::Role(_, from, to) => vec![from, to],
            Self::BuiltIn(_, arguments) => arguments.iter().collect(),
        }
    }
}

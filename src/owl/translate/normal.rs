//! Class expressions in negation normal form, without the parts that are always or never true.

use super::signature::Signature;
use crate::owl::model::{Class, Role, Value};
use crate::rdf::names::{self, Iri};
use crate::syntax::ontology::Sort;

#[derive(Clone, Debug, PartialEq)]
pub enum Atomic {
    Class(Iri),
    One(Value),
    Loop(Role),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Normal {
    Is(Atomic),
    IsNot(Atomic),
    And(Vec<Normal>),
    Or(Vec<Normal>),
    /// One or more.
    AtLeast(u32, Role, Box<Normal>),
    AtMost(u32, Role, Box<Normal>),
    /// The same two for a data property and a data range. `p only D` is "at most 0 values in `not D`".
    HasValues(u32, Role, Class),
    FewValues(u32, Role, Class),
}

impl Normal {
    pub const ALL: Self = Self::And(Vec::new());
    pub const NONE: Self = Self::Or(Vec::new());

    /// `None` if a data range stands in the place of a class.
    pub fn of(class: &Class, signature: &Signature) -> Option<Self> {
        let all = |parts: &[Class]| parts.iter().map(|part| Self::of(part, signature)).collect::<Option<Vec<_>>>();
        let at_least = |n: u32, role: &Role, filler: &Class| {
            let is_plain = *filler == Class::ALL && signature.sort_of(role) == Sort::DataProperty;
            Some(match is_plain || signature.is_range(filler) {
                true if n == 0 => Self::ALL,
                true => Self::HasValues(n, role.clone(), filler.clone()),
                false => Self::at_least(n, role, Self::of(filler, signature)?),
            })
        };
        let at_most = |n: u32, role: &Role, filler: &Class| Some(at_least(n.checked_add(1)?, role, filler)?.negated());
        Some(match class {
            Class::Named(name) if names::is(name, "owl:Thing") || names::is(name, "rdfs:Resource") => Self::ALL,
            Class::Named(name) if names::is(name, "owl:Nothing") => Self::NONE,
            Class::Named(name) => Self::Is(Atomic::Class(name.clone())),
            Class::And(parts) => Self::and(all(parts)?),
            Class::Or(parts) => Self::or(all(parts)?),
            Class::Not(part) => Self::of(part, signature)?.negated(),
            Class::OneOf(values) => Self::or(values.iter().map(|value| Self::Is(Atomic::One(value.clone())))),
            Class::HasSelf(role) => Self::Is(Atomic::Loop(role.clone())),
            Class::AtLeast(n, role, filler) => at_least(*n, role, filler)?,
            Class::AtMost(n, role, filler) => at_most(*n, role, filler)?,
            Class::Exactly(n, role, filler) => Self::and([at_least(*n, role, filler)?, at_most(*n, role, filler)?]),
            Class::Only(role, filler) => match &**filler {
                Class::Not(inner) => at_most(0, role, inner)?,
                _ => at_most(0, role, &Class::Not(filler.clone()))?,
            },
            Class::Restricted(..) => return None,
        })
    }

    pub fn and(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut parts: Vec<Self> = parts.into_iter().flat_map(Self::conjuncts).collect();
        match parts.len() {
            _ if parts.contains(&Self::NONE) => Self::NONE,
            1 => parts.remove(0),
            _ => Self::And(parts),
        }
    }

    pub fn or(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut parts: Vec<Self> = parts.into_iter().flat_map(Self::disjuncts).collect();
        parts.dedup();
        match parts.len() {
            _ if parts.contains(&Self::ALL) => Self::ALL,
            1 => parts.remove(0),
            _ => Self::Or(parts),
        }
    }

    pub fn at_least(n: u32, role: &Role, filler: Self) -> Self {
        match n {
            0 => Self::ALL,
            _ if filler == Self::NONE => Self::NONE,
            _ => Self::AtLeast(n, role.clone(), filler.into()),
        }
    }

    pub fn conjuncts(self) -> Vec<Self> {
        if let Self::And(parts) = self { parts } else { vec![self] }
    }

    pub fn disjuncts(self) -> Vec<Self> {
        if let Self::Or(parts) = self { parts } else { vec![self] }
    }

    pub fn negated(&self) -> Self {
        match self.clone() {
            Self::Is(atomic) => Self::IsNot(atomic),
            Self::IsNot(atomic) => Self::Is(atomic),
            Self::And(parts) => Self::Or(parts.iter().map(Self::negated).collect()),
            Self::Or(parts) => Self::And(parts.iter().map(Self::negated).collect()),
            Self::AtLeast(n, role, filler) => Self::AtMost(n - 1, role, filler),
            Self::AtMost(n, role, filler) => Self::AtLeast(n + 1, role, filler),
            Self::HasValues(n, role, range) => Self::FewValues(n - 1, role, range),
            Self::FewValues(n, role, range) => Self::HasValues(n + 1, role, range),
        }
    }
}

//! Axioms as people read them, in the words of the Manchester syntax.

use rustc_hash::FxHashMap;

use super::model::{Argument, Atom, Axiom, Class, Role, Value};
use crate::rdf::literal::Literal;
use crate::rdf::names::{self, Iri};
use crate::syntax::spelling::string;

/// Calls each name by its label, or else by its last part.
pub struct Describer<'a>(pub &'a FxHashMap<Iri, String>);

impl Describer<'_> {
    fn name(&self, iri: &str) -> String {
        let label = self.0.get(iri).map_or(names::local(iri), String::as_str);
        if label.contains(' ') { format!("'{label}'") } else { label.to_owned() }
    }

    pub fn role(&self, role: &Role) -> String {
        format!("{}{}", if role.is_inverse { "inverse " } else { "" }, self.name(&role.name))
    }

    fn literal(&self, literal: &Literal) -> String {
        if literal.is_number() { literal.text.clone() } else { string(&literal.text) }
    }

    fn value(&self, value: &Value) -> String {
        match value {
            Value::Blank(_) => "a blank node".to_owned(),
            Value::Name(name) => self.name(name),
            Value::Literal(literal) => self.literal(literal),
        }
    }

    fn operand(&self, class: &Class) -> String {
        let is_simple = class.parts().is_empty() && class.role().is_none();
        if is_simple { self.class(class) } else { format!("({})", self.class(class)) }
    }

    pub fn class(&self, class: &Class) -> String {
        let counted = |word: &str, n: u32, role: &Role, filler: &Class| match *filler == Class::ALL {
            true => format!("{} {word} {n}", self.role(role)),
            false => format!("{} {word} {n} {}", self.role(role), self.operand(filler)),
        };
        match class {
            Class::Named(name) => self.name(name),
            Class::And(parts) if parts.is_empty() => "Thing".to_owned(),
            Class::Or(parts) if parts.is_empty() => "Nothing".to_owned(),
            Class::And(parts) => joined(parts, " and ", |part| self.operand(part)),
            Class::Or(parts) => joined(parts, " or ", |part| self.operand(part)),
            Class::Not(part) => format!("not {}", self.operand(part)),
            Class::OneOf(values) => format!("{{{}}}", joined(values, ", ", |value| self.value(value))),
            Class::AtLeast(1, role, filler) => match &**filler {
                Class::OneOf(values) if values.len() == 1 => {
                    format!("{} value {}", self.role(role), self.value(&values[0]))
                }
                filler => format!("{} some {}", self.role(role), self.operand(filler)),
            },
            Class::AtLeast(n, role, filler) => counted("min", *n, role, filler),
            Class::AtMost(n, role, filler) => counted("max", *n, role, filler),
            Class::Exactly(n, role, filler) => counted("exactly", *n, role, filler),
            Class::Only(role, filler) => format!("{} only {}", self.role(role), self.operand(filler)),
            Class::HasSelf(role) => format!("{} Self", self.role(role)),
            Class::Restricted(datatype, facets) => {
                let facet = |(name, value): &(String, Literal)| format!("{} {}", facet_sign(name), self.literal(value));
                format!("{}({})", self.name(datatype), joined(facets, ", ", facet))
            }
        }
    }

    fn atom(&self, atom: &Atom) -> String {
        let name = match atom {
            Atom::Class(class, _) => self.operand(class),
            Atom::Role(role, ..) => self.role(role),
            Atom::BuiltIn(name, _) => self.name(name),
        };
        let argument = |argument: &&Argument| match argument {
            Argument::Variable(name) => format!("?{}", names::local(name)),
            Argument::Value(value) => self.value(value),
        };
        format!("{name}({})", joined(&atom.arguments(), ", ", argument))
    }

    pub fn axiom(&self, axiom: &Axiom) -> String {
        let classes = |all: &[Class], word: &str| joined(all, word, |class| self.class(class));
        let roles = |all: &[Role], word: &str| joined(all, word, |role| self.role(role));
        let values = |all: &[Value], word: &str| joined(all, word, |value| self.value(value));
        let atoms = |all: &[Atom]| joined(all, ", ", |atom| self.atom(atom));
        match axiom {
            Axiom::SubClass(sub, sup) => format!("{} SubClassOf {}", self.class(sub), self.class(sup)),
            Axiom::Equivalent(all) => classes(all, " EquivalentTo "),
            Axiom::Disjoint(all) if all.len() == 2 => classes(all, " DisjointWith "),
            Axiom::Disjoint(all) => format!("DisjointClasses: {}", classes(all, ", ")),
            Axiom::Members(_, class) => format!("Type: {}", self.class(class)),
            Axiom::SubRole(chain, sup) => format!("{} SubPropertyOf {}", roles(chain, " o "), self.role(sup)),
            Axiom::EquivalentRoles(all) => roles(all, " EquivalentTo "),
            Axiom::DisjointRoles(all) => roles(all, " DisjointWith "),
            Axiom::Domain(role, class) => format!("{} Domain {}", self.role(role), self.class(class)),
            Axiom::Range(role, class) => format!("{} Range {}", self.role(role), self.class(class)),
            Axiom::Trait(kind, role) => format!("{kind:?}: {}", self.role(role)),
            Axiom::Key(class, key) => format!("{} HasKey {}", self.operand(class), roles(key, ", ")),
            Axiom::Same(all) => values(all, " SameAs "),
            Axiom::Different(all) => values(all, " DifferentFrom "),
            Axiom::Denial(from, role, to) => format!("not {} {} {}", self.value(from), self.role(role), self.value(to)),
            Axiom::Rule { head, body } => format!("{} -> {}", atoms(body), atoms(head)),
            Axiom::Import(iri) => format!("Import: {iri}"),
            Axiom::Unread(triple) => triple.clone(),
        }
    }
}

/// The comparison that a facet makes, or else its name.
pub fn facet_sign(name: &str) -> &str {
    match name {
        "minInclusive" => ">=",
        "minExclusive" => ">",
        "maxInclusive" => "<=",
        "maxExclusive" => "<",
        name => name,
    }
}

fn joined<T>(items: &[T], separator: &str, text: impl Fn(&T) -> String) -> String {
    items.iter().map(text).collect::<Vec<_>>().join(separator)
}

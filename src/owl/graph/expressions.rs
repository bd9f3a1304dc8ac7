//! The expressions that blank nodes spell. Each function gives `None` for what is no expression of OWL 2.

use super::{Graph, Term};
use crate::owl::model::{Argument, Atom, Class, DEEPEST, Role, Value};
use crate::rdf::literal::Literal;
use crate::rdf::names;

/// Blank nodes may be shared, so a small graph can spell a huge expression. One axiom may read this many
/// triples more than twice those that there are.
const ALLOWANCE: usize = 5000;

/// The properties that make their subject an expression.
pub const CONSTRUCTORS: [&str; 7] = [
    "owl:intersectionOf",
    "owl:unionOf",
    "owl:complementOf",
    "owl:oneOf",
    "owl:onProperty",
    "owl:datatypeComplementOf",
    "owl:onDatatype",
];

type Counted = fn(u32, Role, Box<Class>) -> Class;
const COUNTS: [(&str, &str, Counted); 3] = [
    ("owl:minCardinality", "owl:minQualifiedCardinality", Class::AtLeast),
    ("owl:maxCardinality", "owl:maxQualifiedCardinality", Class::AtMost),
    ("owl:cardinality", "owl:qualifiedCardinality", Class::Exactly),
];

fn literal(term: Term) -> Option<Literal> {
    if let Term::Literal(literal) = term { Some(literal) } else { None }
}

impl Graph<'_> {
    pub(super) fn role(&mut self, term: &Term) -> Option<Role> {
        let named = |term: &Term| term.name().filter(|name| !names::is_structural(name)).cloned().map(Role::named);
        match term {
            Term::Blank(_) => Some(named(&self.get(term, "owl:inverseOf")?)?.inverse()),
            _ => named(term),
        }
    }

    pub(super) fn value(&mut self, term: &Term) -> Option<Value> {
        Some(match term {
            Term::Name(name) => Value::Name(name.clone()),
            Term::Literal(literal) => Value::Literal(literal.clone()),
            Term::Blank(number) => {
                let line = self.touched.last().map_or(1, |&at| self.triples[at].line);
                self.builder.marked(*number, line)
            }
        })
    }

    pub(super) fn class(&mut self, term: &Term) -> Option<Class> {
        self.nested(term, 0)
    }

    fn nested(&mut self, term: &Term, depth: usize) -> Option<Class> {
        match term {
            // To be a member of one of these is an axiom in itself.
            Term::Name(name) if name.starts_with(names::OWL) && name.ends_with("Property") => None,
            Term::Name(name) => Some(Class::Named(name.clone())),
            Term::Blank(_) if depth < DEEPEST && self.touched.len() < ALLOWANCE + 2 * self.triples.len() => {
                self.constructed(term, depth + 1)
            }
            _ => None,
        }
    }

    /// The expression that the triples about `term` spell.
    pub(super) fn constructed(&mut self, term: &Term, depth: usize) -> Option<Class> {
        let inner = |graph: &mut Self, term: &Term| graph.nested(term, depth);
        if let Some(list) = self.get(term, "owl:intersectionOf") {
            self.list_of(&list, inner).map(Class::And)
        } else if let Some(list) = self.get(term, "owl:unionOf") {
            self.list_of(&list, inner).map(Class::Or)
        } else if let Some(part) =
            self.get(term, "owl:complementOf").or_else(|| self.get(term, "owl:datatypeComplementOf"))
        {
            Some(Class::Not(Box::new(inner(self, &part)?)))
        } else if let Some(list) = self.get(term, "owl:oneOf") {
            self.list_of(&list, Self::value).map(Class::OneOf)
        } else if let Some(datatype) = self.get(term, "owl:onDatatype") {
            let list = self.get(term, "owl:withRestrictions")?;
            Some(Class::Restricted(datatype.name()?.clone(), self.list_of(&list, Self::facet)?))
        } else {
            self.restriction(term, depth)
        }
    }

    fn facet(&mut self, term: &Term) -> Option<(String, Literal)> {
        let predicates = self.by_subject.get(term)?.iter().map(|&at| &self.triples[at].predicate);
        let name = predicates.into_iter().find(|name| name.starts_with("xsd:") || &***name == "rdf:langRange")?.clone();
        Some((names::local(&name).to_owned(), literal(self.get(term, &name)?)?))
    }

    fn restriction(&mut self, term: &Term, depth: usize) -> Option<Class> {
        let role = self.get(term, "owl:onProperty").and_then(|property| self.role(&property))?;
        let mut parts = Vec::new();
        if let Some(filler) = self.get(term, "owl:someValuesFrom") {
            parts.push(Class::some(role.clone(), self.nested(&filler, depth)?));
        }
        if let Some(filler) = self.get(term, "owl:allValuesFrom") {
            parts.push(Class::Only(role.clone(), Box::new(self.nested(&filler, depth)?)));
        }
        if let Some(value) = self.get(term, "owl:hasValue") {
            parts.push(Class::some(role.clone(), Class::only(self.value(&value)?)));
        }
        if let Some(flag) = self.get(term, "owl:hasSelf") {
            parts.push(literal(flag).filter(|flag| flag.text == "true").map(|_| Class::HasSelf(role.clone()))?);
        }
        for (plain, qualified, counted) in COUNTS {
            let Some(count) = self.get(term, qualified).or_else(|| self.get(term, plain)) else { continue };
            let filler = self.get(term, "owl:onClass").or_else(|| self.get(term, "owl:onDataRange"));
            let filler = filler.map_or(Some(Class::ALL), |filler| self.nested(&filler, depth))?;
            parts.push(counted(literal(count)?.text.trim().parse().ok()?, role.clone(), Box::new(filler)));
        }
        // Several in one node are all equal to it, which is not what their author is likely to mean.
        parts.pop().filter(|_| parts.is_empty())
    }

    fn argument(&mut self, term: &Term) -> Option<Argument> {
        match term {
            Term::Name(name) if self.has_type(term, "swrl:Variable") => Some(Argument::Variable(name.clone())),
            Term::Blank(number) if self.has_type(term, "swrl:Variable") => {
                Some(Argument::Variable(number.to_string().into()))
            }
            _ => self.value(term).map(Argument::Value),
        }
    }

    pub(super) fn atom(&mut self, term: &Term) -> Option<Atom> {
        if let Some(name) = self.get(term, "swrl:builtin") {
            let arguments = self.get(term, "swrl:arguments")?;
            return Some(Atom::BuiltIn(name.name()?.clone(), self.list_of(&arguments, Self::argument)?));
        }
        let first = self.get(term, "swrl:argument1").and_then(|it| self.argument(&it))?;
        if let Some(class) = self.get(term, "swrl:classPredicate").or_else(|| self.get(term, "swrl:dataRange")) {
            return Some(Atom::Class(self.class(&class)?, first));
        }
        let second = self.get(term, "swrl:argument2").and_then(|it| self.argument(&it))?;
        if let Some(property) = self.get(term, "swrl:propertyPredicate") {
            return Some(Atom::Role(self.role(&property)?, first, second));
        }
        let kinds = [("swrl:SameIndividualAtom", "owl:sameAs"), ("swrl:DifferentIndividualsAtom", "owl:differentFrom")];
        let (_, name) = kinds.into_iter().find(|(kind, _)| self.has_type(term, kind))?;
        Some(Atom::BuiltIn(names::full(name), vec![first, second]))
    }
}

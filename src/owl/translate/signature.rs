//! What all documents together say about each name.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::ControlFlow;

use super::statement::Name;
use crate::error::Result;
use crate::owl::Document;
use crate::owl::model::{Axiom, Class, Role, Trait, Value};
use crate::owl::ranges::Range;
use crate::rdf::assertions::{Asserted, Node};
use crate::rdf::literal::{Literal, TAGGED};
use crate::rdf::names::{self, Iri};
use crate::syntax::ontology::Sort;

#[derive(Default)]
pub struct Signature<'a> {
    pub documents: &'a [&'a Document],
    properties: FxHashMap<Iri, Sort>,
    datatypes: FxHashSet<Iri>,
    definitions: FxHashMap<Iri, &'a Class>,
    /// The properties directly above each, and directly below.
    links: [FxHashMap<Iri, Vec<Iri>>; 2],
    ranges: FxHashMap<Iri, Vec<&'a Class>>,
    /// The literals that axioms name as values of each property.
    literals: FxHashMap<Iri, Vec<&'a Literal>>,
    pub functional: FxHashSet<Iri>,
    /// Of the names that axioms use.
    pub labels: FxHashMap<Iri, String>,
}

impl<'a> Signature<'a> {
    pub fn new(documents: &'a [&'a Document]) -> Result<Self> {
        let mut signature = Self { documents, ..Self::default() };
        for (name, sort) in documents.iter().flat_map(|document| &document.declared) {
            match sort {
                Sort::Class => {}
                Sort::Datatype => _ = signature.datatypes.insert(name.clone()),
                _ => {
                    _ = signature
                        .properties
                        .entry(name.clone())
                        .and_modify(|known| *known = *sort.min(known))
                        .or_insert(*sort)
                }
            }
        }
        signature.find_datatypes();
        let mut used = FxHashSet::default();
        for stated in documents.iter().flat_map(|document| &document.axioms) {
            signature.note(&stated.axiom, &mut used);
        }
        signature.guess_sorts(&used);
        signature.find_labels(&used)?;
        Ok(signature)
    }

    /// A name that equals a data range is a datatype, even if it is not declared one.
    fn find_datatypes(&mut self) {
        let axioms = self.documents.iter().flat_map(|document| &document.axioms);
        let pairs: Vec<(&Iri, &Class)> = axioms
            .filter_map(|stated| match &stated.axiom {
                Axiom::Equivalent(all) if let [Class::Named(name), other] = &all[..] => Some((name, other)),
                _ => None,
            })
            .collect();
        while let Some((name, _)) =
            pairs.iter().find(|(name, other)| !self.datatypes.contains(*name) && self.is_range(other))
        {
            self.datatypes.insert(Iri::clone(name));
        }
    }

    fn note(&mut self, axiom: &'a Axiom, used: &mut FxHashSet<&'a str>) {
        match axiom {
            Axiom::SubRole(chain, sup) if let [sub] = &chain[..] => self.link(sub, sup),
            Axiom::EquivalentRoles(all) => all.windows(2).for_each(|pair| {
                self.link(&pair[0], &pair[1]);
                self.link(&pair[1], &pair[0]);
            }),
            Axiom::Trait(Trait::Functional, role) if !role.is_inverse => _ = self.functional.insert(role.name.clone()),
            Axiom::Range(role, range) if self.is_range(range) => {
                self.ranges.entry(role.name.clone()).or_default().push(range);
                self.properties.entry(role.name.clone()).or_insert(Sort::DataProperty);
            }
            Axiom::Equivalent(all) if let Some((name, range)) = self.definition(all) => {
                self.definitions.entry(name.clone()).or_insert(range);
            }
            _ => {}
        }
        let parts = axiom.parts();
        let name = |value: &'a Value| if let Value::Name(name) = value { Some(&**name) } else { None };
        used.extend(parts.roles.iter().map(|role| &*role.name).chain(parts.values.into_iter().filter_map(name)));
        let mut visit = |class: &'a Class| match (class, class.role()) {
            (Class::Named(name), _) => _ = used.insert(name),
            (Class::OneOf(values), _) => used.extend(values.iter().filter_map(name)),
            (_, Some(role)) => {
                used.insert(&role.name);
                if let [Class::OneOf(values)] = class.parts() {
                    let literals =
                        values.iter().filter_map(|it| if let Value::Literal(it) = it { Some(it) } else { None });
                    self.literals.entry(role.name.clone()).or_default().extend(literals);
                }
                if class.parts().iter().any(|filler| self.is_range(filler)) {
                    self.properties.entry(role.name.clone()).or_insert(Sort::DataProperty);
                }
            }
            _ => {}
        };
        parts.classes.iter().for_each(|class| class.walk(&mut visit));
    }

    fn link(&mut self, sub: &Role, sup: &Role) {
        if sub.is_inverse == sup.is_inverse {
            self.links[0].entry(sub.name.clone()).or_default().push(sup.name.clone());
            self.links[1].entry(sup.name.clone()).or_default().push(sub.name.clone());
        }
    }

    /// The datatype that these equal expressions define, and its definition.
    pub fn definition<'c>(&self, all: &'c [Class]) -> Option<(&'c Iri, &'c Class)> {
        match all {
            [Class::Named(name), range] | [range, Class::Named(name)]
                if self.datatypes.contains(name) && names::standard(name).is_none() =>
            {
                Some((name, range))
            }
            _ => None,
        }
    }

    /// A second definition would say that the two are equal.
    pub fn is_defined_as(&self, datatype: &Iri, range: &Class) -> bool {
        self.definitions.get(datatype).is_some_and(|first| *first == range)
    }

    /// In an ontology, a property that is not declared and that no axiom uses is an annotation.
    fn guess_sorts(&mut self, used: &FxHashSet<&str>) {
        let mut guesses = FxHashMap::<Iri, Sort>::default();
        for document in self.documents {
            for asserted in document.assertions.all().filter(|asserted| asserted.arity == 2) {
                let name = asserted.predicate();
                let sort = match asserted.table().has_things {
                    _ if names::is_annotation(name) || document.is_ontology && !used.contains(&**name) => {
                        Sort::Annotation
                    }
                    true => Sort::ObjectProperty,
                    false => Sort::DataProperty,
                };
                guesses.entry(name.clone()).and_modify(|known| *known = sort.min(*known)).or_insert(sort);
            }
        }
        guesses.into_iter().for_each(|(name, sort)| _ = self.properties.entry(name).or_insert(sort));
        // Whatever is above a data property has its literals, and the same goes for an annotation.
        for sort in [Sort::DataProperty, Sort::Annotation] {
            let known = self.properties.iter().filter(|(_, own)| **own == sort);
            for name in known.flat_map(|(name, _)| self.above(name)).collect::<Vec<_>>() {
                self.properties.entry(name).or_insert(sort);
            }
        }
    }

    /// One in English or in no language is preferred.
    fn find_labels(&mut self, used: &FxHashSet<&str>) -> Result<()> {
        let mut preferred = FxHashSet::default();
        for labels in self.asserted(&names::full("rdfs:label")).into_iter().filter(|_| !used.is_empty()) {
            labels.each(|nodes, _| {
                if let [Node::Name(name), Node::Literal(text, datatype)] = *nodes
                    && let Some(&name) = used.get(name).filter(|name| !preferred.contains(*name))
                {
                    let (text, tag) = text.rsplit_once('@').filter(|_| datatype == TAGGED).unwrap_or((text, "en"));
                    if tag.split('-').next() == Some("en") {
                        preferred.insert(name);
                        self.labels.remove(name);
                    }
                    self.labels.entry(name.into()).or_insert_with(|| text.to_owned());
                }
                ControlFlow::Continue(())
            })?;
        }
        Ok(())
    }

    fn asserted(&self, property: &str) -> Vec<Asserted> {
        self.documents.iter().filter_map(|document| document.assertions.of(property, 2)).collect()
    }

    pub fn sort(&self, (name, arity): &Name) -> Sort {
        let undeclared = if names::is_annotation(name) { Sort::Annotation } else { Sort::ObjectProperty };
        if *arity == 1 { Sort::Class } else { self.properties.get(name).copied().unwrap_or(undeclared) }
    }

    pub fn sort_of(&self, role: &Role) -> Sort {
        self.sort(&(role.name.clone(), 2))
    }

    /// Whether it is a set of data values.
    pub fn is_range(&self, class: &Class) -> bool {
        match class {
            Class::Named(name) => match names::standard(name) {
                Some(("xsd", _) | ("rdfs", "Literal") | ("owl", "real" | "rational")) => true,
                Some(("rdf", local)) => ["PlainLiteral", "langString", "XMLLiteral", "HTML", "JSON"].contains(&local),
                _ => self.datatypes.contains(name),
            },
            Class::OneOf(values) => values.iter().any(|value| matches!(value, Value::Literal(_))),
            Class::Restricted(..) => true,
            _ => class.role().is_none() && class.parts().iter().any(|part| self.is_range(part)),
        }
    }

    pub fn range(&self, range: &Class) -> Option<Range> {
        Range::of(range, &self.definitions, &mut { Range::BUDGET })
    }

    fn reach(&self, direction: usize, property: &Iri) -> IndexSet<Iri> {
        let (mut found, mut next) = (IndexSet::from([property.clone()]), 0);
        while let Some(name) = found.get_index(next) {
            found.extend(self.links[direction].get(name).cloned().unwrap_or_default());
            next += 1;
        }
        found
    }

    /// Itself, and the properties that have all its values.
    pub fn above(&self, property: &Iri) -> IndexSet<Iri> {
        self.reach(0, property)
    }

    /// What its values must be in, as far as that can be told.
    pub fn declared_range(&self, property: &Iri) -> Range {
        let above = self.above(property);
        let ranges =
            above.iter().filter_map(|name| self.ranges.get(name)).flatten().filter_map(|range| self.range(range));
        ranges.fold(Range::any(), |all, range| all.intersect(&range).unwrap_or(all))
    }

    /// The facts and the literals of axioms that give `property` values.
    pub fn values(&self, property: &Iri) -> (Vec<Asserted>, Vec<&'a Literal>) {
        let below = self.reach(1, property);
        let literals = below.iter().filter_map(|name| self.literals.get(name)).flatten().copied();
        (below.iter().flat_map(|name| self.asserted(name)).collect(), literals.collect())
    }
}

//! The axioms that the held triples spell. A triple that belongs to none is reported, never ignored.

use rustc_hash::FxHashMap;

use super::expressions::CONSTRUCTORS;
use super::{Graph, Term, Triple};
use crate::owl::model::{Axiom, Class, Trait};
use crate::rdf::names;
use crate::syntax::ontology::Sort;

impl Graph<'_> {
    pub(super) fn read_axioms(&mut self) {
        let mut labels = FxHashMap::default();
        for at in 0..self.triples.len() {
            let triple = self.triples[at].clone();
            let Some(axioms) = self.attempt(at, |graph| graph.axioms(&triple, &mut labels)) else { continue };
            let label = (&*triple.predicate == "rdf:type").then(|| self.label(&triple.subject)).flatten();
            axioms.into_iter().for_each(|axiom| self.builder.state(axiom, triple.line, label.clone()));
        }
        for stated in self.builder.document.axioms.iter_mut().filter(|_| !labels.is_empty()) {
            stated.label = stated.label.take().or_else(|| labels.get(&stated.axiom).cloned());
        }
        self.read_leftovers();
    }

    /// What `read` touches is used, together with the triple `at`, if it succeeds.
    fn attempt<T>(&mut self, at: usize, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.touched.clear();
        self.touched.push(at);
        let found = read(self)?;
        self.touched.iter().for_each(|&at| self.is_used[at] = true);
        Some(found)
    }

    fn label(&mut self, subject: &Term) -> Option<String> {
        let Term::Literal(label) = self.get(subject, "rdfs:label")? else { return None };
        Some(label.untagged().to_owned())
    }

    /// `None` if `triple` is not the main one of an axiom that is whole.
    fn axioms(&mut self, triple: &Triple, labels: &mut FxHashMap<Axiom, String>) -> Option<Vec<Axiom>> {
        let Triple { subject, object, line, .. } = triple;
        let axiom = match &*triple.predicate {
            "rdf:type" if object.name().is_some() => return self.typed(triple, labels),
            "rdf:type" => {
                let class = self.class(object)?;
                self.builder.assert_member(class, subject.node(), *line);
                return Some(Vec::new());
            }
            "rdfs:label" => return Some(Vec::new()),
            "owl:versionIRI" => {
                self.builder.document.iris.push(object.name()?.clone());
                return Some(Vec::new());
            }
            "owl:imports" => Axiom::Import(object.name()?.clone()),
            "rdfs:subClassOf" => Axiom::SubClass(self.class(subject)?, self.class(object)?),
            "owl:equivalentClass" => Axiom::Equivalent(vec![self.class(subject)?, self.class(object)?]),
            "owl:disjointWith" => Axiom::Disjoint(vec![self.class(subject)?, self.class(object)?]),
            "owl:disjointUnionOf" => {
                let (whole, parts) = (self.class(subject)?, self.list_of(object, Self::class)?);
                return Some(vec![Axiom::Equivalent(vec![whole, Class::Or(parts.clone())]), Axiom::Disjoint(parts)]);
            }
            "rdfs:subPropertyOf" => Axiom::SubRole(vec![self.role(subject)?], self.role(object)?),
            "owl:propertyChainAxiom" => {
                Axiom::SubRole(self.list_of(object, Self::role).filter(|chain| !chain.is_empty())?, self.role(subject)?)
            }
            "owl:equivalentProperty" => Axiom::EquivalentRoles(vec![self.role(subject)?, self.role(object)?]),
            "owl:inverseOf" if subject.name().is_some() => {
                Axiom::EquivalentRoles(vec![self.role(subject)?, self.role(object)?.inverse()])
            }
            "owl:propertyDisjointWith" => Axiom::DisjointRoles(vec![self.role(subject)?, self.role(object)?]),
            "rdfs:domain" => Axiom::Domain(self.role(subject)?, self.class(object)?),
            "rdfs:range" => Axiom::Range(self.role(subject)?, self.class(object)?),
            "owl:hasKey" => Axiom::Key(self.class(subject)?, self.list_of(object, Self::role)?),
            "owl:sameAs" => Axiom::Same(vec![self.value(subject)?, self.value(object)?]),
            "owl:differentFrom" => Axiom::Different(vec![self.value(subject)?, self.value(object)?]),
            "owl:distinctMembers" => Axiom::Different(self.list_of(object, Self::value)?),
            "owl:sourceIndividual" => {
                let role = self.get(subject, "owl:assertionProperty").and_then(|it| self.role(&it))?;
                let target =
                    self.get(subject, "owl:targetIndividual").or_else(|| self.get(subject, "owl:targetValue"))?;
                Axiom::Denial(self.value(object)?, role, self.value(&target)?)
            }
            // OWL 1 defines a class by putting its name in the place of the blank node.
            constructor if CONSTRUCTORS.contains(&constructor) && subject.name().is_some() => {
                let class = self.constructed(subject, 0).filter(|_| self.touched[1..].contains(&self.touched[0]))?;
                Axiom::Equivalent(vec![self.class(subject)?, class])
            }
            _ => return None,
        };
        Some(vec![axiom])
    }

    /// For a triple that gives its subject one of the types of OWL itself.
    fn typed(&mut self, triple: &Triple, labels: &mut FxHashMap<Axiom, String>) -> Option<Vec<Axiom>> {
        let (subject, (prefix, kind)) = (&triple.subject, names::standard(triple.object.name()?)?);
        let document = &mut self.builder.document;
        let mut declare = |sort: Sort| document.declared.extend(subject.name().map(|name| (name.clone(), sort)));
        let mut axiom = None;
        match kind {
            "Class" | "DeprecatedClass" => declare(Sort::Class),
            "Datatype" | "DataRange" => declare(Sort::Datatype),
            "ObjectProperty" => declare(Sort::ObjectProperty),
            "DatatypeProperty" => declare(Sort::DataProperty),
            "AnnotationProperty" | "OntologyProperty" => declare(Sort::Annotation),
            "Ontology" => {
                document.is_ontology = true;
                document.iris.extend(subject.name().cloned());
            }
            "Axiom" | "Annotation" => self.annotated(triple, labels),
            "AllDisjointClasses" => {
                axiom = Some(Axiom::Disjoint(
                    self.get(subject, "owl:members").and_then(|it| self.list_of(&it, Self::class))?,
                ));
            }
            "AllDisjointProperties" => {
                axiom = Some(Axiom::DisjointRoles(
                    self.get(subject, "owl:members").and_then(|it| self.list_of(&it, Self::role))?,
                ));
            }
            "AllDifferent" => {
                let members = self.get(subject, "owl:members");
                axiom =
                    members.map_or(Some(None), |it| self.list_of(&it, Self::value).map(Some))?.map(Axiom::Different);
            }
            "Imp" => {
                let mut atoms = |part: &str| self.get(subject, part).and_then(|it| self.list_of(&it, Self::atom));
                axiom = Some(Axiom::Rule { head: atoms("swrl:head")?, body: atoms("swrl:body")? });
            }
            "Property" | "DeprecatedProperty" | "Restriction" | "List" | "NegativePropertyAssertion" => {}
            _ if prefix == "swrl" => {}
            _ => {
                let kind = Trait::ALL.into_iter().find(|it| format!("{it:?}Property") == kind)?;
                axiom = Some(Axiom::Trait(kind, self.role(subject)?));
            }
        }
        Some(axiom.into_iter().collect())
    }

    /// Reads a node that repeats another triple in order to annotate it.
    fn annotated(&mut self, Triple { subject: node, line, .. }: &Triple, labels: &mut FxHashMap<Axiom, String>) {
        let parts =
            ["owl:annotatedSource", "owl:annotatedProperty", "owl:annotatedTarget"].map(|part| self.get(node, part));
        let [Some(subject), Some(Term::Name(property)), Some(object)] = parts else { return };
        let (Some((prefix, local)), Some(label)) = (names::standard(&property), self.label(node)) else { return };
        let triple = Triple { subject, predicate: format!("{prefix}:{local}").into(), object, line: *line };
        let is_axiom = match &triple.object {
            Term::Name(class) => local != "type" || class.ends_with("Property"),
            _ => local != "type",
        };
        let axioms = is_axiom.then(|| self.axioms(&triple, labels)).flatten();
        labels.extend(axioms.into_iter().flatten().map(|axiom| (axiom, label.clone())));
    }

    /// An expression that no axiom uses says nothing, and a list that none uses is data.
    fn read_leftovers(&mut self) {
        for at in 0..self.triples.len() {
            let Triple { subject, predicate, .. } = self.triples[at].clone();
            if !self.is_used[at] && matches!(subject, Term::Blank(_)) && !self.is_built_twice(&subject) {
                match &*predicate {
                    "owl:inverseOf" => _ = self.attempt(at, |graph| graph.role(&subject)),
                    other if CONSTRUCTORS.contains(&other) => _ = self.attempt(at, |graph| graph.class(&subject)),
                    _ => {}
                }
            }
        }
        let unused = self.triples.iter().zip(&self.is_used).filter(|(_, is_used)| !**is_used).map(|(triple, _)| triple);
        let (lists, unread): (Vec<&Triple>, Vec<&Triple>) =
            unused.partition(|it| ["rdf:first", "rdf:rest"].contains(&&*it.predicate));
        for Triple { subject, predicate, object, line } in lists {
            self.builder.assert(&names::full(predicate), &[subject.node(), object.node()], *line);
        }
        for triples in unread.chunk_by(|a, b| a.subject == b.subject) {
            let said: Vec<String> =
                triples.iter().map(|it| format!("{} {}", it.predicate, shown(&it.object))).collect();
            let text = format!("{} {}", shown(&triples[0].subject), said.join("; "));
            self.builder.state(Axiom::Unread(text), triples[0].line, None);
        }
    }

    /// Two expressions in one blank node are thereby said to be equal.
    fn is_built_twice(&self, subject: &Term) -> bool {
        let builds = |at: &&usize| {
            CONSTRUCTORS.contains(&&*self.triples[**at].predicate) || &*self.triples[**at].predicate == "owl:inverseOf"
        };
        self.by_subject[subject].iter().filter(builds).count() > 1
    }
}

fn shown(term: &Term) -> String {
    match term {
        Term::Name(name) => names::local(name).to_owned(),
        Term::Blank(_) => "(a blank node)".to_owned(),
        Term::Literal(literal) => crate::syntax::spelling::string(&literal.text),
    }
}

//! From the axioms of horned-owl to ours. Each use of a name says what sort it is, so it declares it.

use horned_owl::model::{self as horned, ClassExpression as Expression, Component, DataRange, RcStr};

use crate::owl::document::Builder;
use crate::owl::model::{Argument, Atom, Axiom, Class, Role, Trait, Value};
use crate::rdf::assertions::Node;
use crate::rdf::literal::{Literal, STRING};
use crate::rdf::names::{self, Iri};
use crate::syntax::ontology::Sort;

struct Converter<'a, 'f> {
    builder: &'a mut Builder<'f>,
    line: usize,
}

pub fn add(builder: &mut Builder, stated: &horned::AnnotatedComponent<RcStr>, line: usize) {
    let label = stated.ann.iter().find_map(|annotation| match &annotation.av {
        horned::AnnotationValue::Literal(text) if names::is(&annotation.ap.0, "rdfs:label") => {
            Some(text.literal().clone())
        }
        _ => None,
    });
    let mut converter = Converter { builder, line };
    converter.fact(&stated.component);
    for axiom in converter.axioms(&stated.component) {
        builder.state(axiom, line, label.clone());
    }
}

fn literal(literal: &horned::Literal<RcStr>) -> Literal {
    match literal {
        horned::Literal::Simple { literal } => Literal::new(literal, STRING, None),
        horned::Literal::Language { literal, lang } => Literal::new(literal, STRING, Some(lang)),
        horned::Literal::Datatype { literal, datatype_iri } => Literal::new(literal, datatype_iri, None),
    }
}

impl Converter<'_, '_> {
    fn all<T, U>(&mut self, items: &[T], convert: impl Fn(&mut Self, &T) -> U) -> Vec<U> {
        items.iter().map(|item| convert(self, item)).collect()
    }

    fn declare(&mut self, name: &str, sort: Sort) -> Iri {
        let name = Iri::from(name);
        self.builder.document.declared.push((name.clone(), sort));
        name
    }

    fn role(&mut self, role: &horned::ObjectPropertyExpression<RcStr>) -> Role {
        use horned::ObjectPropertyExpression::{InverseObjectProperty, ObjectProperty};
        let (ObjectProperty(name) | InverseObjectProperty(name)) = role;
        Role { name: self.declare(&name.0, Sort::ObjectProperty), is_inverse: matches!(role, InverseObjectProperty(_)) }
    }

    fn attribute(&mut self, property: &horned::DataProperty<RcStr>) -> Role {
        Role::named(self.declare(&property.0, Sort::DataProperty))
    }

    fn node<'i>(&mut self, individual: &'i horned::Individual<RcStr>) -> Node<'i> {
        match individual {
            horned::Individual::Named(_) => Node::Name(individual),
            horned::Individual::Anonymous(label) => Node::Blank(self.builder.blank(label)),
        }
    }

    fn value(&mut self, individual: &horned::Individual<RcStr>) -> Value {
        match self.node(individual) {
            Node::Blank(number) => self.builder.marked(number, self.line),
            _ => Value::Name(Iri::from(&**individual)),
        }
    }

    fn range(&mut self, range: &DataRange<RcStr>) -> Class {
        match range {
            DataRange::Datatype(name) => Class::Named(self.declare(&name.0, Sort::Datatype)),
            DataRange::DataIntersectionOf(parts) => Class::And(self.all(parts, Self::range)),
            DataRange::DataUnionOf(parts) => Class::Or(self.all(parts, Self::range)),
            DataRange::DataComplementOf(part) => Class::Not(self.range(part).into()),
            DataRange::DataOneOf(values) => Class::OneOf(values.iter().map(|it| Value::Literal(literal(it))).collect()),
            DataRange::DatatypeRestriction(name, facets) => {
                let facet =
                    |it: &horned::FacetRestriction<RcStr>| (names::local(it.f.as_ref()).to_owned(), literal(&it.l));
                Class::Restricted(self.declare(&name.0, Sort::Datatype), facets.iter().map(facet).collect())
            }
        }
    }

    fn class(&mut self, class: &Expression<RcStr>) -> Class {
        match class {
            Expression::Class(name) => Class::Named(self.declare(&name.0, Sort::Class)),
            Expression::ObjectIntersectionOf(parts) => Class::And(self.all(parts, Self::class)),
            Expression::ObjectUnionOf(parts) => Class::Or(self.all(parts, Self::class)),
            Expression::ObjectComplementOf(part) => Class::Not(self.class(part).into()),
            Expression::ObjectOneOf(members) => Class::OneOf(self.all(members, Self::value)),
            Expression::ObjectSomeValuesFrom { ope, bce } => Class::some(self.role(ope), self.class(bce)),
            Expression::ObjectAllValuesFrom { ope, bce } => Class::Only(self.role(ope), self.class(bce).into()),
            Expression::ObjectHasValue { ope, i } => Class::some(self.role(ope), Class::only(self.value(i))),
            Expression::ObjectHasSelf(ope) => Class::HasSelf(self.role(ope)),
            Expression::ObjectMinCardinality { n, ope, bce } => {
                Class::AtLeast(*n, self.role(ope), self.class(bce).into())
            }
            Expression::ObjectMaxCardinality { n, ope, bce } => {
                Class::AtMost(*n, self.role(ope), self.class(bce).into())
            }
            Expression::ObjectExactCardinality { n, ope, bce } => {
                Class::Exactly(*n, self.role(ope), self.class(bce).into())
            }
            Expression::DataSomeValuesFrom { dp, dr } => Class::some(self.attribute(dp), self.range(dr)),
            Expression::DataAllValuesFrom { dp, dr } => Class::Only(self.attribute(dp), self.range(dr).into()),
            Expression::DataHasValue { dp, l } => {
                Class::some(self.attribute(dp), Class::only(Value::Literal(literal(l))))
            }
            Expression::DataMinCardinality { n, dp, dr } => {
                Class::AtLeast(*n, self.attribute(dp), self.range(dr).into())
            }
            Expression::DataMaxCardinality { n, dp, dr } => {
                Class::AtMost(*n, self.attribute(dp), self.range(dr).into())
            }
            Expression::DataExactCardinality { n, dp, dr } => {
                Class::Exactly(*n, self.attribute(dp), self.range(dr).into())
            }
        }
    }

    fn individual_argument(&mut self, argument: &horned::IArgument<RcStr>) -> Argument {
        match argument {
            horned::IArgument::Individual(individual) => Argument::Value(self.value(individual)),
            horned::IArgument::Variable(name) => Argument::Variable(Iri::from(&*name.0)),
        }
    }

    fn data_argument(&mut self, argument: &horned::DArgument<RcStr>) -> Argument {
        match argument {
            horned::DArgument::Literal(value) => Argument::Value(Value::Literal(literal(value))),
            horned::DArgument::Variable(name) => Argument::Variable(Iri::from(&*name.0)),
        }
    }

    fn atom(&mut self, atom: &horned::Atom<RcStr>) -> Atom {
        match atom {
            horned::Atom::BuiltInAtom { pred, args } => {
                Atom::BuiltIn(Iri::from(&**pred), self.all(args, Self::data_argument))
            }
            horned::Atom::ClassAtom { pred, arg } => Atom::Class(self.class(pred), self.individual_argument(arg)),
            horned::Atom::DataRangeAtom { pred, arg } => Atom::Class(self.range(pred), self.data_argument(arg)),
            horned::Atom::DataPropertyAtom { pred, args } => {
                Atom::Role(self.attribute(pred), self.data_argument(&args.0), self.data_argument(&args.1))
            }
            horned::Atom::ObjectPropertyAtom { pred, args } => {
                Atom::Role(self.role(pred), self.individual_argument(&args.0), self.individual_argument(&args.1))
            }
            horned::Atom::SameIndividualAtom(a, b) | horned::Atom::DifferentIndividualsAtom(a, b) => {
                let name = if matches!(atom, horned::Atom::SameIndividualAtom(..)) {
                    "owl:sameAs"
                } else {
                    "owl:differentFrom"
                };
                Atom::BuiltIn(names::full(name), vec![self.individual_argument(a), self.individual_argument(b)])
            }
        }
    }

    fn annotation(&mut self, subject: &horned::AnnotationSubject<RcStr>, annotation: &horned::Annotation<RcStr>) {
        let subject = match subject {
            horned::AnnotationSubject::IRI(name) => Node::Name(name),
            horned::AnnotationSubject::AnonymousIndividual(label) => Node::Blank(self.builder.blank(label)),
        };
        let constant;
        let object = match &annotation.av {
            horned::AnnotationValue::IRI(name) => Node::Name(name),
            horned::AnnotationValue::AnonymousIndividual(label) => Node::Blank(self.builder.blank(label)),
            horned::AnnotationValue::Literal(value) => {
                constant = literal(value);
                Node::Literal(&constant.text, &constant.datatype)
            }
        };
        let property = self.declare(&annotation.ap.0, Sort::Annotation);
        self.builder.assert(&property, &[subject, object], self.line);
    }

    /// Takes in a component that is a declaration or an assertion.
    fn fact(&mut self, component: &Component<RcStr>) {
        let line = self.line;
        match component {
            Component::OntologyID(id) => {
                self.builder.document.iris.extend(id.iri.iter().chain(&id.viri).map(|iri| Iri::from(&**iri)));
            }
            Component::DeclareClass(it) => _ = self.declare(&it.0.0, Sort::Class),
            Component::DeclareDatatype(it) => _ = self.declare(&it.0.0, Sort::Datatype),
            Component::DeclareObjectProperty(it) => _ = self.declare(&it.0.0, Sort::ObjectProperty),
            Component::DeclareDataProperty(it) => _ = self.declare(&it.0.0, Sort::DataProperty),
            Component::DeclareAnnotationProperty(it) => _ = self.declare(&it.0.0, Sort::Annotation),
            Component::DeclareNamedIndividual(it) => {
                self.builder.assert(&names::full("owl:NamedIndividual"), &[Node::Name(&it.0.0)], line);
            }
            Component::ClassAssertion(it) => {
                let (class, member) = (self.class(&it.ce), self.node(&it.i));
                self.builder.assert_member(class, member, line);
            }
            Component::ObjectPropertyAssertion(it) => {
                let (role, from, to) = (self.role(&it.ope), self.node(&it.from), self.node(&it.to));
                self.builder.assert(&role.name, &if role.is_inverse { [to, from] } else { [from, to] }, line);
            }
            Component::DataPropertyAssertion(it) => {
                let (role, from, to) = (self.attribute(&it.dp), self.node(&it.from), literal(&it.to));
                self.builder.assert(&role.name, &[from, Node::Literal(&to.text, &to.datatype)], line);
            }
            Component::AnnotationAssertion(it) => self.annotation(&it.subject, &it.ann),
            _ => {}
        }
    }

    fn key(&mut self, property: &horned::PropertyExpression<RcStr>) -> Role {
        match property {
            horned::PropertyExpression::ObjectPropertyExpression(role) => self.role(role),
            horned::PropertyExpression::DataProperty(property) => self.attribute(property),
            horned::PropertyExpression::AnnotationProperty(property) => Role::named(Iri::from(&*property.0)),
        }
    }

    fn axioms(&mut self, component: &Component<RcStr>) -> Vec<Axiom> {
        use horned::SubObjectPropertyExpression::{ObjectPropertyChain, ObjectPropertyExpression};
        vec![match component {
            Component::Import(it) => Axiom::Import(Iri::from(&*it.0)),
            Component::SubClassOf(it) => Axiom::SubClass(self.class(&it.sub), self.class(&it.sup)),
            Component::EquivalentClasses(it) => Axiom::Equivalent(self.all(&it.0, Self::class)),
            Component::DisjointClasses(it) => Axiom::Disjoint(self.all(&it.0, Self::class)),
            Component::DisjointUnion(it) => {
                let (whole, parts) = (Class::Named(self.declare(&it.0.0, Sort::Class)), self.all(&it.1, Self::class));
                return vec![Axiom::Equivalent(vec![whole, Class::Or(parts.clone())]), Axiom::Disjoint(parts)];
            }
            Component::SubObjectPropertyOf(it) => match &it.sub {
                ObjectPropertyChain(chain) => Axiom::SubRole(self.all(chain, Self::role), self.role(&it.sup)),
                ObjectPropertyExpression(sub) => Axiom::SubRole(vec![self.role(sub)], self.role(&it.sup)),
            },
            Component::EquivalentObjectProperties(it) => Axiom::EquivalentRoles(self.all(&it.0, Self::role)),
            Component::DisjointObjectProperties(it) => Axiom::DisjointRoles(self.all(&it.0, Self::role)),
            Component::InverseObjectProperties(it) => {
                Axiom::EquivalentRoles(vec![self.role(&it.0.clone().into()), self.role(&it.1.clone().into()).inverse()])
            }
            Component::ObjectPropertyDomain(it) => Axiom::Domain(self.role(&it.ope), self.class(&it.ce)),
            Component::ObjectPropertyRange(it) => Axiom::Range(self.role(&it.ope), self.class(&it.ce)),
            Component::FunctionalObjectProperty(it) => Axiom::Trait(Trait::Functional, self.role(&it.0)),
            Component::InverseFunctionalObjectProperty(it) => Axiom::Trait(Trait::InverseFunctional, self.role(&it.0)),
            Component::ReflexiveObjectProperty(it) => Axiom::Trait(Trait::Reflexive, self.role(&it.0)),
            Component::IrreflexiveObjectProperty(it) => Axiom::Trait(Trait::Irreflexive, self.role(&it.0)),
            Component::SymmetricObjectProperty(it) => Axiom::Trait(Trait::Symmetric, self.role(&it.0)),
            Component::AsymmetricObjectProperty(it) => Axiom::Trait(Trait::Asymmetric, self.role(&it.0)),
            Component::TransitiveObjectProperty(it) => Axiom::Trait(Trait::Transitive, self.role(&it.0)),
            Component::SubDataPropertyOf(it) => Axiom::SubRole(vec![self.attribute(&it.sub)], self.attribute(&it.sup)),
            Component::SubAnnotationPropertyOf(it) => {
                let [sub, sup] = [&it.sub, &it.sup].map(|name| Role::named(self.declare(&name.0, Sort::Annotation)));
                Axiom::SubRole(vec![sub], sup)
            }
            Component::EquivalentDataProperties(it) => Axiom::EquivalentRoles(self.all(&it.0, Self::attribute)),
            Component::DisjointDataProperties(it) => Axiom::DisjointRoles(self.all(&it.0, Self::attribute)),
            Component::DataPropertyDomain(it) => Axiom::Domain(self.attribute(&it.dp), self.class(&it.ce)),
            Component::DataPropertyRange(it) => Axiom::Range(self.attribute(&it.dp), self.range(&it.dr)),
            Component::FunctionalDataProperty(it) => Axiom::Trait(Trait::Functional, self.attribute(&it.0)),
            Component::DatatypeDefinition(it) => {
                Axiom::Equivalent(vec![Class::Named(self.declare(&it.kind.0, Sort::Datatype)), self.range(&it.range)])
            }
            Component::HasKey(it) => Axiom::Key(self.class(&it.ce), self.all(&it.vpe, Self::key)),
            Component::SameIndividual(it) => Axiom::Same(self.all(&it.0, Self::value)),
            Component::DifferentIndividuals(it) => Axiom::Different(self.all(&it.0, Self::value)),
            Component::NegativeObjectPropertyAssertion(it) => {
                Axiom::Denial(self.value(&it.from), self.role(&it.ope), self.value(&it.to))
            }
            Component::NegativeDataPropertyAssertion(it) => {
                Axiom::Denial(self.value(&it.from), self.attribute(&it.dp), Value::Literal(literal(&it.to)))
            }
            Component::Rule(it) => {
                Axiom::Rule { head: self.all(&it.head, Self::atom), body: self.all(&it.body, Self::atom) }
            }
            // These are facts, or have no meaning in logic.
            Component::OntologyID(_)
            | Component::DocIRI(_)
            | Component::OntologyAnnotation(_)
            | Component::DeclareClass(_)
            | Component::DeclareObjectProperty(_)
            | Component::DeclareAnnotationProperty(_)
            | Component::DeclareDataProperty(_)
            | Component::DeclareNamedIndividual(_)
            | Component::DeclareDatatype(_)
            | Component::ClassAssertion(_)
            | Component::ObjectPropertyAssertion(_)
            | Component::DataPropertyAssertion(_)
            | Component::AnnotationAssertion(_)
            | Component::AnnotationPropertyDomain(_)
            | Component::AnnotationPropertyRange(_) => return Vec::new(),
        }]
    }
}

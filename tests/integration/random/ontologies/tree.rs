//! Random ontologies, as the trees of the functional syntax, and their text in three syntaxes.

use fastrand::Rng;

pub const NAMES: [&str; 3] = ["a", "b", "c"];
pub const CLASSES: [&str; 4] = ["A", "B", "C", "D"];
pub const ROLES: [&str; 3] = ["r", "s", "t"];
pub const ATTRIBUTES: [&str; 2] = ["p", "q"];
pub const EX: &str = "http://example.org/";
const PREFIXES: [(&str, &str); 5] = [
    ("", EX),
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
];

/// A leaf is a name, `_:x`, or an integer. The count of a cardinality is its first part.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Tree(pub String, pub Vec<Tree>);

pub fn leaf(name: impl ToString) -> Tree {
    Tree(name.to_string(), Vec::new())
}

pub fn node<const N: usize>(head: &str, parts: [Tree; N]) -> Tree {
    Tree(head.to_owned(), parts.into())
}

pub struct Generator {
    random: Rng,
    /// How much of what it makes is a restriction on data values, out of 10.
    data: u8,
}

impl Generator {
    fn one(&mut self, all: &[&str]) -> Tree {
        leaf(all[self.random.usize(..all.len())])
    }

    fn individual(&mut self) -> Tree {
        if self.random.u8(..8) == 0 { leaf("_:x") } else { self.one(&NAMES) }
    }

    fn role(&mut self) -> Tree {
        let role = self.one(&ROLES);
        if self.random.u8(..5) == 0 { node("ObjectInverseOf", [role]) } else { role }
    }

    fn number(&mut self) -> Tree {
        leaf(self.random.u8(1..5))
    }

    fn range(&mut self) -> Tree {
        let bound = |it: &mut Self, facets: &[&str]| [it.one(facets), it.number()];
        let (low, high) = (
            bound(self, &["xsd:minInclusive", "xsd:minExclusive"]),
            bound(self, &["xsd:maxInclusive", "xsd:maxExclusive"]),
        );
        let restricted =
            |facets: &[Tree]| Tree("DatatypeRestriction".into(), [&[leaf("xsd:integer")], facets].concat());
        match self.random.u8(..10) {
            0 => leaf("rdfs:Literal"),
            1 => leaf("xsd:integer"),
            2 => node("DataOneOf", [self.number(), self.number()]),
            3 => restricted(&[low, high].concat()),
            4..7 => restricted(&low),
            _ => restricted(&high),
        }
    }

    /// Mostly what is Horn on the left, or on the `right`.
    fn class(&mut self, depth: u8, right: bool) -> Tree {
        let right = right != (self.random.u8(..8) == 0);
        if depth > 0 && self.random.u8(..10) < self.data {
            let attribute = self.one(&ATTRIBUTES);
            return match self.random.u8(..if right { 9 } else { 6 }) {
                0 => node("DataHasValue", [attribute, self.number()]),
                6 => node("DataAllValuesFrom", [attribute, self.range()]),
                7 => node("DataMaxCardinality", [leaf(1), attribute, self.range()]),
                8 => node("DataMinCardinality", [leaf(2), attribute, self.range()]),
                _ => node("DataSomeValuesFrom", [attribute, self.range()]),
            };
        }
        let inner = depth.saturating_sub(1);
        match (if depth == 0 { 0 } else { self.random.u8(..20) }, right) {
            (0..5, _) if self.random.u8(..12) == 0 => leaf("owl:Thing"),
            (0..5, _) => self.one(&CLASSES),
            (5..7, _) => node("ObjectIntersectionOf", [self.class(inner, right), self.class(inner, right)]),
            (7, _) => node("ObjectHasValue", [self.role(), self.individual()]),
            (8, _) if self.random.bool() => node("ObjectHasSelf", [self.role()]),
            (8, true) => node("ObjectOneOf", [self.individual()]),
            (8, false) => node("ObjectOneOf", [self.individual(), self.individual()]),
            (9..12, false) | (9, true) => node("ObjectUnionOf", [self.class(inner, right), self.class(inner, right)]),
            (10..13, true) => node("ObjectAllValuesFrom", [self.role(), self.class(inner, true)]),
            (13, true) => node("ObjectComplementOf", [self.class(inner, false)]),
            (14, true) => {
                node("ObjectMaxCardinality", [self.one(&["0", "1", "1", "2"]), self.role(), self.class(inner, false)])
            }
            (15, true) => {
                let head = self.one(&["ObjectMinCardinality", "ObjectExactCardinality"]).0;
                node(&head, [self.one(&["1", "2"]), self.role(), self.class(0, true)])
            }
            _ => node("ObjectSomeValuesFrom", [self.role(), self.class(inner, right)]),
        }
    }

    fn data_axiom(&mut self) -> Tree {
        match self.random.u8(..8) {
            0 | 1 => node("FunctionalDataProperty", [self.one(&ATTRIBUTES)]),
            2 | 3 => node("SubDataPropertyOf", [leaf("p"), leaf("q")]),
            4 => node("DataPropertyRange", [self.one(&ATTRIBUTES), self.range()]),
            5 => node("DataPropertyDomain", [self.one(&ATTRIBUTES), self.class(0, true)]),
            6 => node("HasKey", [self.one(&CLASSES), node("", []), node("", [self.one(&ATTRIBUTES)])]),
            _ => node("EquivalentClasses", [self.one(&CLASSES), self.class(1, false)]),
        }
    }

    fn axiom(&mut self) -> Tree {
        const TRAITS: [&str; 7] =
            ["Functional", "InverseFunctional", "Reflexive", "Irreflexive", "Symmetric", "Asymmetric", "Transitive"];
        match self.random.u8(..26) {
            _ if self.random.u8(..20) < self.data => self.data_axiom(),
            0..6 => node("SubClassOf", [self.one(&CLASSES), self.class(2, true)]),
            6..11 => node("SubClassOf", [self.class(2, false), self.one(&CLASSES)]),
            11..13 => node("SubClassOf", [self.class(1, false), self.class(1, true)]),
            13 | 14 => node("EquivalentClasses", [self.one(&CLASSES), self.class(1, false)]),
            15 if self.random.u8(..3) == 0 => node("DisjointClasses", CLASSES.map(leaf)),
            15 => node("DisjointClasses", [leaf("D"), self.class(1, false)]),
            16 | 17 => node("SubObjectPropertyOf", [self.role(), self.role()]),
            18 => {
                node("SubObjectPropertyOf", [node("ObjectPropertyChain", [self.role(), self.role()]), self.one(&ROLES)])
            }
            19 => node("InverseObjectProperties", [self.one(&ROLES), self.one(&ROLES)]),
            20 => node("ObjectPropertyDomain", [self.role(), self.class(1, true)]),
            21 => node("ObjectPropertyRange", [self.role(), self.class(1, true)]),
            22 | 23 => node(&format!("{}ObjectProperty", self.one(&TRAITS).0), [self.role()]),
            24 => node("ClassAssertion", [self.class(1, true), self.individual()]),
            _ => match self.random.u8(..5) {
                0 => node("DisjointObjectProperties", [leaf("r"), leaf("s")]),
                1 => node("SameIndividual", [leaf("_:x"), self.one(&NAMES)]),
                2 => node("DifferentIndividuals", [leaf("_:x"), self.one(&NAMES)]),
                3 => node("NegativeObjectPropertyAssertion", [self.role(), self.individual(), self.individual()]),
                _ => node("HasKey", [self.one(&CLASSES), node("", [self.one(&ROLES)]), node("", [])]),
            },
        }
    }

    fn assertion(&mut self) -> Tree {
        match self.random.bool() {
            _ if self.random.u8(..15) < self.data => {
                node("DataPropertyAssertion", [self.one(&ATTRIBUTES), self.individual(), self.number()])
            }
            true => node("ClassAssertion", [self.one(&CLASSES[..3]), self.individual()]),
            false => node("ObjectPropertyAssertion", [self.one(&ROLES), self.individual(), self.individual()]),
        }
    }
}

pub fn ontology(seed: u64) -> Vec<Tree> {
    let mut generator = Generator { random: Rng::with_seed(seed), data: [0, 0, 7][seed as usize % 3] };
    let mut axioms: Vec<Tree> = (0..generator.random.u8(3..8)).map(|_| generator.axiom()).collect();
    axioms.extend((0..generator.random.u8(3..7)).map(|_| generator.assertion()));
    axioms
}

fn prefixed(name: &str) -> String {
    if name.contains(':') { name.to_owned() } else { format!(":{name}") }
}

/// With the declarations that OWL asks for.
fn declared(axioms: &[Tree]) -> Vec<Tree> {
    let sorts = [
        ("Class", &CLASSES[..]),
        ("ObjectProperty", &ROLES),
        ("DataProperty", &ATTRIBUTES),
        ("NamedIndividual", &NAMES),
    ];
    let all = sorts
        .into_iter()
        .flat_map(|(sort, names)| names.iter().map(move |name| node("Declaration", [node(sort, [leaf(name)])])));
    all.chain(axioms.iter().cloned()).collect()
}

pub fn functional(axioms: &[Tree]) -> String {
    fn text(Tree(head, parts): &Tree, is_count: bool) -> String {
        let inner = parts.iter().enumerate().map(|(at, part)| text(part, at == 0 && head.ends_with("Cardinality")));
        match head.parse::<u8>() {
            Ok(_) if is_count => head.clone(),
            Ok(_) => format!("\"{head}\"^^xsd:integer"),
            _ if parts.is_empty() && !head.is_empty() => prefixed(head),
            _ => format!("{head}({})", inner.collect::<Vec<_>>().join(" ")),
        }
    }
    let prefixes = PREFIXES.map(|(prefix, namespace)| format!("Prefix({prefix}:=<{namespace}>)\n")).concat();
    format!(
        "{prefixes}Ontology(\n{})\n",
        declared(axioms).iter().map(|axiom| text(axiom, false) + "\n").collect::<String>()
    )
}

pub fn xml(axioms: &[Tree]) -> String {
    fn text(Tree(head, parts): &Tree) -> String {
        let all = |parts: &[Tree]| parts.iter().map(text).collect::<String>();
        let entity = |sort: &str| format!("<{sort} IRI=\"{head}\"/>");
        match head.as_str() {
            "_:x" => "<AnonymousIndividual nodeID=\"x\"/>".into(),
            "owl:Thing" => "<Class abbreviatedIRI=\"owl:Thing\"/>".into(),
            "" | "Class" | "ObjectProperty" | "DataProperty" | "NamedIndividual" => all(parts),
            "DatatypeRestriction" => {
                let facet = |it: &[Tree]| {
                    format!("<FacetRestriction facet=\"&xsd;{}\">{}</FacetRestriction>", &it[0].0[4..], text(&it[1]))
                };
                format!("<{head}>{}{}</{head}>", text(&parts[0]), parts[1..].chunks(2).map(facet).collect::<String>())
            }
            _ if head.ends_with("Cardinality") => {
                format!("<{head} cardinality=\"{}\">{}</{head}>", parts[0].0, all(&parts[1..]))
            }
            _ if !parts.is_empty() => format!("<{head}>{}</{head}>", all(parts)),
            name if CLASSES.contains(&name) => entity("Class"),
            name if ROLES.contains(&name) => entity("ObjectProperty"),
            name if ATTRIBUTES.contains(&name) => entity("DataProperty"),
            name if NAMES.contains(&name) => entity("NamedIndividual"),
            name if name.contains(':') => format!("<Datatype abbreviatedIRI=\"{name}\"/>"),
            number => format!("<Literal datatypeIRI=\"&xsd;integer\">{number}</Literal>"),
        }
    }
    let prefixes =
        PREFIXES[1..].iter().map(|(prefix, namespace)| format!("<Prefix name=\"{prefix}\" IRI=\"{namespace}\"/>\n"));
    let body: String = prefixes.chain(declared(axioms).iter().map(|axiom| text(axiom) + "\n")).collect();
    let (owl, xsd) = (PREFIXES[1].1, PREFIXES[4].1);
    format!(
        "<!DOCTYPE Ontology [<!ENTITY xsd \"{xsd}\">]>\n<Ontology xmlns=\"{owl}\" xml:base=\"{EX}\">\n{body}</Ontology>\n"
    )
}

pub fn turtle(axioms: &[Tree]) -> String {
    fn list(parts: &[Tree]) -> String {
        format!("({})", parts.iter().map(term).collect::<Vec<_>>().join(" "))
    }
    fn term(Tree(head, parts): &Tree) -> String {
        let kind = head.trim_start_matches("Object").trim_start_matches("Data");
        let word = format!("owl:{}{}", kind[..1].to_lowercase(), &kind[1..]);
        match (kind, &parts[..]) {
            (_, []) => {
                if head.parse::<u8>().is_ok() {
                    head.clone()
                } else {
                    prefixed(head)
                }
            }
            ("IntersectionOf" | "UnionOf" | "OneOf", _) => format!("[ {word} {} ]", list(parts)),
            ("typeRestriction", [datatype, facets @ ..]) => {
                let facets: String = facets.chunks(2).map(|it| format!("[ {} {} ]", it[0].0, it[1].0)).collect();
                format!("[ owl:onDatatype {}; owl:withRestrictions ({facets}) ]", datatype.0)
            }
            ("HasSelf", [role]) => format!("[ owl:onProperty {}; {word} true ]", term(role)),
            (_, [part]) => format!("[ {word} {} ]", term(part)),
            (_, [role, filler]) => format!("[ owl:onProperty {}; {word} {} ]", term(role), term(filler)),
            (_, parts) => {
                let word = word.replace("Cardinality", "QualifiedCardinality").replace("exactQ", "q");
                let on = if head.starts_with("Data") { "onDataRange" } else { "onClass" };
                format!("[ owl:onProperty {}; {word} {}; owl:{on} {} ]", term(&parts[1]), parts[0].0, term(&parts[2]))
            }
        }
    }
    let statement = |Tree(head, parts): &Tree| {
        let triple = |predicate: &str| format!("{} {predicate} {}", term(&parts[0]), term(&parts[1]));
        match head.replace("Object", "").replace("Data", "").as_str() {
            "Declaration" => format!("{} a owl:{}", term(&parts[0].1[0]), parts[0].0.replace("Data", "Datatype")),
            "SubClassOf" => triple("rdfs:subClassOf"),
            "EquivalentClasses" => triple("owl:equivalentClass"),
            "DisjointClasses" if parts.len() > 2 => format!("[] a owl:AllDisjointClasses; owl:members {}", list(parts)),
            "DisjointClasses" => triple("owl:disjointWith"),
            "SubPropertyOf" if parts[0].0.ends_with("Chain") => {
                format!("{} owl:propertyChainAxiom {}", term(&parts[1]), list(&parts[0].1))
            }
            "SubPropertyOf" => triple("rdfs:subPropertyOf"),
            "InverseProperties" => triple("owl:inverseOf"),
            "DisjointProperties" => triple("owl:propertyDisjointWith"),
            "PropertyDomain" => triple("rdfs:domain"),
            "PropertyRange" => triple("rdfs:range"),
            "SameIndividual" => triple("owl:sameAs"),
            "DifferentIndividuals" => triple("owl:differentFrom"),
            "HasKey" => format!("{} owl:hasKey {}", term(&parts[0]), list(&[&parts[1].1[..], &parts[2].1].concat())),
            "ClassAssertion" => format!("{} a {}", term(&parts[1]), term(&parts[0])),
            "PropertyAssertion" => format!("{} {} {}", term(&parts[1]), term(&parts[0]), term(&parts[2])),
            "NegativePropertyAssertion" => {
                let [role, from, to] = [0, 1, 2].map(|at| term(&parts[at]));
                format!("[] owl:assertionProperty {role}; owl:sourceIndividual {from}; owl:targetIndividual {to}")
            }
            kind => format!("{} a owl:{kind}", term(&parts[0])),
        }
    };
    let prefixes = PREFIXES.map(|(prefix, namespace)| format!("@prefix {prefix}: <{namespace}> .\n")).concat();
    prefixes + &declared(axioms).iter().map(|axiom| statement(axiom) + " .\n").collect::<String>()
}

//! The namespaces of the W3C, and the parts of an IRI.

use std::sync::Arc;

pub type Iri = Arc<str>;

pub const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
pub const RDFS: &str = "http://www.w3.org/2000/01/rdf-schema#";
pub const OWL: &str = "http://www.w3.org/2002/07/owl#";
pub const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

pub const STANDARD: [(&str, &str); 6] = [
    ("rdf", RDF),
    ("rdfs", RDFS),
    ("owl", OWL),
    ("xsd", XSD),
    ("swrl", "http://www.w3.org/2003/11/swrl#"),
    ("swrlb", "http://www.w3.org/2003/11/swrlb#"),
];

/// The usual prefix and the local name, if it is in a standard namespace.
pub fn standard(iri: &str) -> Option<(&'static str, &str)> {
    if !iri.starts_with("http://www.w3.org/") {
        return None;
    }
    STANDARD.iter().find_map(|(prefix, namespace)| Some((*prefix, iri.strip_prefix(namespace)?)))
}

/// The IRI of a standard name such as `owl:Thing`.
pub fn full(name: &str) -> Iri {
    let (prefix, local) = name.split_once(':').unwrap_or_default();
    STANDARD
        .iter()
        .find(|(known, _)| *known == prefix)
        .map_or(name.into(), |(_, start)| format!("{start}{local}").into())
}

/// Whether `iri` is a standard name such as `owl:Thing`.
pub fn is(iri: &str, name: &str) -> bool {
    standard(iri).is_some_and(|parts| Some(parts) == name.split_once(':'))
}

pub fn local(iri: &str) -> &str {
    iri.rsplit(['#', '/', ':']).find(|part| !part.is_empty()).unwrap_or(iri)
}

pub fn is_absolute(iri: &str) -> bool {
    let is_scheme =
        |text: &str| !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
    iri.split_once(':').is_some_and(|(scheme, _)| is_scheme(scheme))
}

/// Whether it is an annotation property without being declared one.
pub fn is_annotation(iri: &str) -> bool {
    matches!(
        standard(iri),
        Some(
            ("rdfs", "label" | "comment" | "seeAlso" | "isDefinedBy")
                | (
                    "owl",
                    "versionInfo" | "deprecated" | "priorVersion" | "backwardCompatibleWith" | "incompatibleWith"
                )
        )
    )
}

/// Whether the triples of this property spell axioms, and are no facts.
pub fn is_structural(property: &str) -> bool {
    match standard(property) {
        Some(("owl", "bottomObjectProperty" | "bottomDataProperty" | "topObjectProperty" | "topDataProperty")) => false,
        Some(("owl" | "swrl" | "xsd", _)) => !is_annotation(property),
        // So that one with the wrong prefix or in the wrong case is reported.
        Some(("rdf" | "rdfs", local)) => ["type", "subClassOf", "subPropertyOf", "domain", "range", "langRange"]
            .iter()
            .any(|word| local.eq_ignore_ascii_case(word)),
        _ => false,
    }
}

/// The same for the triples that give something this type.
pub fn is_structural_type(class: &str) -> bool {
    match standard(class) {
        Some(("owl", "Thing" | "Nothing" | "NamedIndividual")) => false,
        Some(("owl" | "swrl", _) | ("rdfs", "Class" | "Datatype") | ("rdf", "Property" | "List")) => true,
        _ => false,
    }
}

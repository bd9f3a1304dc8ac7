//! Queries in SPARQL.

use super::{answers, run, with};

const PEOPLE: &str = ":a :age 9 ; :knows :b , :a . :b :age '010'^^xsd:int ; :name 'Bo'@EN . :c :age -2.50 ; :knows [] .
    :d :age 'old' ; :code '10' ; :born '2000-01-01T01:00:00+01:00'^^xsd:dateTime .";

#[test]
fn patterns_and_comparisons_give_the_certain_answers() {
    for (query, expected) in [
        ("SELECT ?x { ?x :knows ?y }", "a c"),
        ("SELECT * { ?y :age ?n . ?x :knows ?y FILTER (?x != ?y) }", "b|10|a"),
        ("select distinct $x where { { ?x :age ?n } FILTER (?n > 9 && ?n <= 1e1) }", "b"),
        ("SELECT ?x { ?x :age ?n FILTER (!(?n >= 9 || ?n < -3)) }", "c"),
        ("SELECT ?x { ?x :age ?n FILTER (?n = 9.0) }", "a"),
        ("SELECT ?x { ?x :age ?n FILTER (?n != 9) }", "b c"),
        ("SELECT ?x { ?x :age -2.5 }", "c"),
        ("SELECT ?x { ?x :knows/:name 'Bo'@en FILTER (?x = :a) }", "a"),
        ("# ASK or not?\nASK{:b ^:knows []}", "true"),
        ("ASK { :b :knows [] }", "false"),
        ("SELECT ?x { ?x :code ?c FILTER (?c < '2') }", "d"),
        ("SELECT ?x { ?x :born ?t FILTER (?t = '2000-01-01T00:00:00Z'^^xsd:dateTime) }", "d"),
        ("SELECT ?x { ?x :born ?t FILTER (?t != '2000-01-01T00:00:00Z'^^xsd:dateTime) }", ""),
        ("SELECT ?x { ?x :born ?t FILTER (?t != '2000-01-01T01:00:00Z'^^xsd:dateTime) }", "d"),
        ("SELECT ?x ?n ?X { ?x :knows ?X . ?X :name ?n }", "a|Bo@en|b"),
        ("ASK {}", "true"),
    ] {
        assert_eq!(answers(PEOPLE, query), expected, "{query}");
    }
    let json = run(&with(PEOPLE, "SELECT ?who ?É ?1 { ?who :age ?É, ?1 }"), &[]).json();
    assert_eq!((&json["queries"][0]["name"], &json["queries"][0]["columns"]), (&"q".into(), &["who", "É", "1"].into()));
}

#[test]
fn anything_else_is_refused_by_name() {
    let (any, deep) = ("?x :p ?y", format!("ASK {{ FILTER {}1{} }}", "(".repeat(50), ")".repeat(50)));
    for (query, name) in [
        (format!("SELECT ?x {{ {any} OPTIONAL {{ {any} }} }}"), "`OPTIONAL`"),
        (format!("SELECT ?x {{ {{ {any} }} UNION {{ {any} }} }}"), "`UNION`"),
        (format!("SELECT ?x {{ {any} MINUS {{ {any} }} }}"), "`MINUS`"),
        (format!("SELECT ?x {{ {any} FILTER NOT EXISTS {{ {any} }} }}"), "`NOT EXISTS`"),
        (format!("SELECT ?x {{ {any} FILTER (?y = 1 || ?y = 2) }}"), "`||`"),
        (format!("SELECT ?x {{ {any} FILTER regex(?y, 'a') }}"), "`REGEX`"),
        (format!("SELECT ?x {{ {any} FILTER (?y + 1 > 2) }}"), "arithmetic"),
        (format!("SELECT ?x {{ {any} {{ FILTER (?y > 2) }} }}"), "does not bind"),
        (format!("SELECT ?x {{ {any} BIND (1 AS ?z) }}"), "`BIND`"),
        (format!("SELECT ?x {{ {any} VALUES ?y {{ 1 }} }}"), "`VALUES`"),
        (format!("SELECT ?x {{ {any} }} ORDER BY ?x"), "`ORDER BY`"),
        (format!("SELECT ?x {{ {any} }} LIMIT 5"), "`LIMIT`"),
        (format!("SELECT (count(*) AS ?n) {{ {any} }}"), "an aggregate"),
        (format!("SELECT ?x {{ {any} }} GROUP BY ?x"), "`GROUP BY`"),
        (format!("SELECT ?x FROM :g {{ {any} }}"), "`FROM`"),
        (format!("SELECT ?x {{ GRAPH :g {{ {any} }} }}"), "`GRAPH`"),
        (format!("SELECT ?x {{ SERVICE :g {{ {any} }} }}"), "`SERVICE`"),
        (format!("SELECT ?x {{ {{ SELECT ?x {{ {any} }} }} }}"), "a subquery"),
        (format!("ASK {{ {{ SELECT ?x {{ {any} }} LIMIT 1 }} }}"), "`LIMIT`"),
        (format!("SELECT ?z {{ {any} }}"), "no pattern binds"),
        (format!("CONSTRUCT {{ {any} }} {{ {any} }}"), "`CONSTRUCT`"),
        ("DESCRIBE :a".into(), "`DESCRIBE`"),
        ("INSERT DATA { :a :p :b }".into(), "an update"),
        ("SELECT ?x { ?x :p+ ?y }".into(), "property path"),
        ("SELECT ?x { ?x ?p ?y }".into(), "place of a property"),
        ("SELECT ?x { ?x a ?class }".into(), "place of a class"),
        ("SELECT ?x { ?x rdfs:subClassOf :A }".into(), "`rdfs:subClassOf`"),
        ("SELECT ?x { ?x a owl:Class }".into(), "`owl:Class`"),
        ("SELECT ?x { ?x a ub:Student }".into(), "`ub:` is not declared"),
        ("SELECT ?x { ?x a }".into(), "not valid SPARQL"),
        (deep, "limit of 12"),
    ] {
        run(&with("", &query), &[]).fails(1, &[name, "q.rq:2"]);
    }
}

//! Graphs as data, and literals.

use dpm2sql::{Options, Program};

use super::{PREFIXES, answers, run, shown, with};
use crate::support::Db;

#[test]
fn a_large_graph_is_streamed_and_gives_what_its_facts_give() {
    let people: String = (0..7000).map(|n| format!(":p{n} :boss [ :name 'B{n}' ; :age {} ] .\n", n % 90)).collect();
    let folder = with(
        &format!(":boss a owl:FunctionalProperty ; rdfs:range :Boss . :p6999 :boss :ann . {people}"),
        "SELECT ?x ?name { ?x a :Boss ; :name ?name }",
    );
    let program = Program::from_files(&[folder.path().join("onto.ttl"), folder.path().join("q.rq")]).unwrap();
    for db in Db::each() {
        let outcome = run(&folder, &["--db", &db.url, "--stats"]);
        assert!(outcome.out.contains("\"loaded_facts\": 14001"), "{}", outcome.out);
        assert_eq!(shown(outcome), "ann|B6999");
    }
    let db = Db::sqlite();
    assert_eq!(db.sql(&program.compile(db.for_library().1, &Options::default()).unwrap().sql), ["http://e/ann|B6999"]);

    // A store that a script made from facts is the one that these triples give.
    db.sql(&folder.dpm2sql(&["compile", "onto.ttl", "--target", "sqlite", "--into", "kb"]).ok());
    assert_eq!(shown(run(&folder, &["--db", &db.url, "--from", "kb"])), "ann|B6999");
    folder.write("more.nt", "<http://e/p1> <http://e/name> \"other\" .");
    run(&folder, &["more.nt", "--db", &db.url, "--from", "kb"]).fails(1, &["other facts"]);
}

#[test]
fn data_may_be_graphs_beside_csv_and_each_has_its_own_blank_nodes() {
    let folder = with(":knows a owl:SymmetricProperty .", "SELECT ?x ?name { ?x :knows [ :name ?name ] }");
    folder.write("data/one.ttl", format!("{PREFIXES}_:b :knows :a ; :name '' ."));
    folder.write("data/two.nt", "_:b <http://e/name> \"Two\" .\n<http://e/d> <http://e/name> \"Dee\" .");
    folder.write("data/knows.csv", "http://e/d,http://e/c\n");
    assert_eq!(shown(run(&folder, &["--data", "data", "--deny-warnings"])), "a| c|Dee");
    let mut options = Options::default();
    options.data.push(folder.path().join("data"));
    let program = Program::from_files(&[folder.path().join("onto.ttl"), folder.path().join("q.rq")]).unwrap();
    assert_eq!(program.run(&dpm2sql::Database::embedded(), &options).unwrap().queries[0].rows.len(), 2);
    folder.write("data/two.nt", "_:b <http://e/name> \"Two\" .\n_:b <http://e/name> .");
    run(&folder, &["--data", "data"]).fails(1, &["two.nt:2"]);
}

#[test]
fn literals_are_checked_against_ranges() {
    let with_value = |range: &str, value: &str| {
        run(
            &with(
                &format!(":p rdfs:range {range} . :q rdfs:subPropertyOf :p . :a :q {value} ."),
                "SELECT ?v { ?x :p ?v }",
            ),
            &[],
        )
    };
    let pattern = "[ owl:onDatatype xsd:string ; owl:withRestrictions ([ xsd:pattern 'a+' ]) ]";
    let named = ":Age . :Age a rdfs:Datatype ; owl:equivalentClass [ owl:onDatatype xsd:decimal ; owl:withRestrictions ([ xsd:maxExclusive 0.3 ]) ]";
    for (range, value, expected) in [
        ("xsd:byte", "'+05.0'^^xsd:decimal", "5"),
        ("xsd:double", "1.50e2", "150"),
        ("xsd:boolean", "'1'^^xsd:boolean", "true"),
        ("xsd:date", "'2024-01-31'^^xsd:date", "2024-01-31"),
        ("rdfs:Literal", "'x'@en", "x@en"),
        (named, "0.29999999999999999999", "0.29999999999999999999"),
        (pattern, "'aa'", "aa ..."),
    ] {
        assert_eq!(shown(with_value(range, value)), expected);
    }
    let outside = [
        ("xsd:byte", "128"),
        ("xsd:integer", "'5'"),
        ("xsd:int", "'x'^^xsd:int"),
        ("xsd:string", "'x'@en"),
        (named, "0.3"),
    ];
    outside.into_iter().for_each(|(range, value)| with_value(range, value).fails(3, &["p Range"]));

    with_value("xsd:float", "5.5").fails(3, &["\"5.5\", decimal)"]);
    let only = |class: &str, range: &str| {
        format!(":{class} rdfs:subClassOf [ owl:onProperty :v ; owl:allValuesFrom xsd:{range} ] .")
    };
    let both = format!("{} {} :a a :A ; :v 5 . :b a :B ; :v '5' .", only("A", "integer"), only("B", "string"));
    assert_eq!(answers(&both, "SELECT ?x { ?x a :A }"), "a");
    run(&with(&format!("{both} [] a :A ; :v 'x' ."), "ASK {}"), &[]).fails(3, &["A SubClassOf v only integer"]);

    let numbers =
        ":N owl:equivalentClass [ owl:onProperty :p ; owl:someValuesFrom xsd:integer ] . :a :p 5 . :b :p 5.5 .";
    assert_eq!(answers(numbers, "SELECT ?x { ?x a :N }"), "a");
    let undeclared = numbers.replace("xsd:integer", ":Whole") + ":Whole owl:equivalentClass xsd:integer .";
    assert_eq!(answers(&undeclared, "SELECT ?x { ?x a :N }"), "a");
    assert_eq!(answers(&format!("{numbers} :c :p '5' ."), "SELECT ?x { ?x a :N }"), "...");
}

#[test]
fn tables_feed_an_ontology_by_name_until_there_is_a_mapping() {
    let folder = with(":age rdfs:domain :Person ; rdfs:range xsd:integer .", "SELECT ?x { ?x a :Person }");
    folder.write("mapping.dlp", "<http://e/age>(X, A) :- staff{id: X, years: A}.");
    for db in Db::each() {
        db.sql("CREATE TABLE person (id text); INSERT INTO person VALUES ('p');");
        db.sql("CREATE TABLE staff (id text, years integer); INSERT INTO staff VALUES ('s', NULL);");
        assert_eq!(shown(run(&folder, &["--db", &db.url])), "p");
        let mapped = run(&folder, &["mapping.dlp", "--db", &db.url, "--deny-warnings"]);
        assert!(mapped.err.contains("not checked against the datatypes of 1 axiom"), "{}", mapped.err);
        assert_eq!(shown(mapped), "s");
    }
    for head in ["<http://e/Person>(X, 1)", "<http://e#age>(X, 1)", "<http://e/Persn>(X)"] {
        folder.write("mapping.dlp", format!("{head} :- staff(X). staff(s)."));
        run(&folder, &["mapping.dlp", "--deny-warnings"])
            .fails(1, &["not in the ontology", "did you mean `<http://e/"]);
    }
}

//! OWL, RDF and SPARQL. `random` checks what the axioms mean.

mod data;
mod dropped;
mod files;
mod sparql;

use crate::support::{Folder, Outcome};

const PREFIXES: &str = "PREFIX : <http://e/> PREFIX owl: <http://www.w3.org/2002/07/owl#> \
    PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> \
    PREFIX swrl: <http://www.w3.org/2003/11/swrl#> PREFIX swrlb: <http://www.w3.org/2003/11/swrlb#>\n";

/// A folder with `onto.ttl` and `q.rq`, whose texts start on line 2.
fn with(turtle: &str, query: &str) -> Folder {
    let folder = Folder::new();
    folder.write("onto.ttl", format!("{PREFIXES}{turtle}"));
    folder.write("q.rq", format!("{PREFIXES}{query}"));
    folder
}

fn run(folder: &Folder, more: &[&str]) -> Outcome {
    folder.dpm2sql(&[&["run", "onto.ttl", "q.rq", "--format", "json"], more].concat())
}

/// The rows without their namespace, and then `...` unless they are complete.
#[track_caller]
fn shown(outcome: Outcome) -> String {
    let is_open = outcome.out.contains("\"complete\": false");
    let rows = outcome.rows().into_iter().map(|row| row.replace("http://e/", ""));
    rows.chain(is_open.then(|| "...".to_owned())).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn answers(turtle: &str, query: &str) -> String {
    shown(run(&with(turtle, query), &[]))
}

#[test]
fn messages_and_proofs_point_to_the_axiom_by_its_label() {
    let folder = with(
        ":C1 rdfs:label 'Katze'@de, 'house cat'@en ; rdfs:subClassOf :C2 .
         :C2 rdfs:subClassOf :C3 .
         [] a owl:Axiom ; owl:annotatedSource :C2 ; owl:annotatedProperty rdfs:subClassOf ; owl:annotatedTarget :C3 ;
            rdfs:label 'pets [all] are animals' .
         :C3 rdfs:subClassOf [ owl:onProperty :parent ; owl:someValuesFrom :C3 ] .
         :tom a :C1 .",
        "SELECT ?x { ?x a :C3 }",
    );
    let proof = folder.dpm2sql(&["explain", "onto.ttl", "q.rq", "--query", "q", "--answer", "http://e/tom"]).ok();
    for part in
        ["['house cat' SubClassOf C2] onto.ttl:2", "[pets (all) are animals] onto.ttl:3", "a fact at onto.ttl:7"]
    {
        assert!(proof.contains(part), "{proof}");
    }
    let report = folder.dpm2sql(&["analyze", "onto.ttl", "--format", "json"]).json();
    assert_eq!(report["blocking_rules"][0], "[C3 SubClassOf parent some C3] onto.ttl:6");
    folder.write("more.ttl", format!("{PREFIXES}\n:C1 owl:disjointWith :C3 ."));
    run(&folder, &["more.ttl"]).fails(3, &["`'house cat' DisjointWith C3` is violated", "more.ttl:3"]);
}

#[test]
fn things_are_individuals() {
    let things = "SELECT ?x { ?x a owl:Thing }";
    let ontology = "<http://e/> a owl:Ontology ; :creator :me . :A a owl:Class ; rdfs:label 'A' .
        :age a owl:DatatypeProperty . :knows a owl:ObjectProperty . :a :age 5 ; :knows :b . :c a owl:NamedIndividual .
        :A rdfs:subClassOf [ owl:onProperty :knows ; owl:hasValue :d ] .";
    assert_eq!(answers(ontology, things), "a b c d");
    assert_eq!(answers(":a :p :b ; :q 'text' .", things), "a b");
    assert_eq!(answers("owl:Thing rdfs:subClassOf :A .", "ASK { ?x a :A }"), "true");
    run(&with(":a a owl:Nothing .", things), &[]).fails(3, &["owl:Nothing is empty"]);
    let folder = with(":a a :A .", things);
    folder.write("top.dlp", "@top any");
    run(&folder, &["top.dlp"]).fails(1, &["one top"]);
}

#[test]
fn annotations_pass_up_their_values_and_imply_no_class() {
    let skos = ":pref a owl:AnnotationProperty ; rdfs:subPropertyOf rdfs:label ; rdfs:domain :Concept . :a :pref 'A' .";
    assert_eq!(answers(skos, "SELECT * { ?x rdfs:label ?label }"), "a|A");
    assert_eq!(answers(skos, "ASK { ?x a :Concept }"), "false");
}

#[test]
fn swrl_rules_hold_of_names() {
    let rule = |test: &str| {
        format!(
            ":x a swrl:Variable . :n a swrl:Variable . :a :age 20 . :b :age 9 . [] :age 30 .
             [] a swrl:Imp ; swrl:head ( [ swrl:classPredicate :Adult ; swrl:argument1 :x ] ) ;
                swrl:body ( [ swrl:propertyPredicate :age ; swrl:argument1 :x ; swrl:argument2 :n ]
                            [ swrl:builtin swrlb:{test} ; swrl:arguments ( :n 18 ) ] ) ."
        )
    };
    assert_eq!(answers(&rule("greaterThan"), "SELECT ?x { ?x a :Adult }"), "a");
    assert_eq!(answers(&rule("greaterThan"), "ASK { ?x a :Adult ; :age 30 }"), "false");
    assert_eq!(answers(&rule("mod"), "SELECT ?x { ?x a :Adult }"), "...");
}

#[test]
fn convert_gives_one_file_for_any_mix() {
    let folder =
        with(":a :p [ :p :b ; :name 'two\\nlines \"%\"' ] .", "SELECT ?to ?To { :a :p [ :p ?to ; :name ?To ] }");
    folder.write("based.dlp", "@base <http://e/> p(c, d). [own] ?(X) :- p(X, $end). % no line end");
    folder.write("bench.txt", "r(?x, Big-Co), ?x < 5 -> s(?x, ?X) . r(3, Big-Co) . q01(?x) <- s(?x, ?y) .");
    let files = ["based.dlp", "bench.txt", "onto.ttl", "q.rq"];
    folder.write("all.dlp", folder.dpm2sql(&[&["convert"], &files[..]].concat()).ok());
    let results = |files: &[&str]| folder.dpm2sql(&[&["run", "--param", "end=http://e/d"], files].concat()).ok();
    assert_eq!(
        results(&files),
        "# own\nX\nhttp://e/c\n\n# q01\nx\n3\n\n# q\nto,To\nhttp://e/b,\"two\nlines \"\"%\"\"\"\n"
    );
    assert_eq!(results(&["all.dlp"]), results(&files));
}

//! What is dropped shows on every route.

use super::{PREFIXES, answers, run, shown, with};
use crate::support::Db;

const PETS: &str = ":Pet rdfs:subClassOf [ owl:unionOf (:Cat :Dog) ] . :Cat rdfs:subClassOf :Animal . :tom a :Cat .";
const ANIMALS: &str = "SELECT ?x { ?x a :Animal }";

#[test]
fn only_what_a_dropped_part_reaches_is_open() {
    let rex = format!("{PETS} :rex a :Pet .");
    assert_eq!(answers(PETS, ANIMALS), "tom");
    assert_eq!(answers(&rex, ANIMALS), "tom ...");
    assert_eq!(answers(&rex, "SELECT ?x { ?x a :Pet }"), "rex");
    assert_eq!(answers(&rex, "ASK { ?x a :Animal }"), "true");
    let checked = with(&format!("{rex} :Cat owl:disjointWith :Dog ."), "SELECT ?x { ?x a :Pet }");
    assert_eq!([&[][..], &["--no-check"]].map(|flags| shown(run(&checked, flags))), ["rex ...", "rex"]);
    checked.dpm2sql(&["check", "onto.ttl", "--require-complete"]).fails(4, &["may be missing"]);
    for unknown in [
        ":a owl:sameAs :b .",
        ":A owl:equivalentClas :B .",
        ":A rdfs:subclassOf :B .",
        ":p rdfs:subPropertyOf rdfs:subClassOf .",
    ] {
        assert_eq!(answers(&format!("{PETS} {unknown}"), ANIMALS), "tom ...", "{unknown}");
    }
    assert_eq!(answers(":a owl:sameAs :a, [ a :Animal ] .", ANIMALS), "a");
}

#[test]
fn it_is_counted_by_kind() {
    let same: String = (0..5).map(|n| format!("\n:a owl:sameAs :b{n} .")).collect();
    let folder = with(&format!("{PETS}{same}"), ANIMALS);
    let warned = run(&folder, &[]).err;
    assert!(
        ["6 axioms are dropped", "5 × `owl:sameAs`", "onto.ttl:5: a SameAs b2"].iter().all(|it| warned.contains(it)),
        "{warned}"
    );
    run(&folder, &["--deny-warnings"]).fails(1, &["[dropped]"]);
    let report = folder.dpm2sql(&["analyze", "onto.ttl", "q.rq", "--format", "json"]).json();
    assert_eq!((&report["dropped"][1]["count"], &report["dropped"][1]["axioms"][4]["line"]), (&5.into(), &7.into()));
    assert_eq!(report["queries"][0]["complete"], false);
}

#[test]
fn what_it_reaches_is_not_negated_or_counted() {
    let folder = with(&format!("{PETS} :rex a :Pet ."), ANIMALS);
    let with_rule = |rule: &str| {
        folder.write("more.dlp", format!("@prefix : <http://e/> {rule}"));
        run(&folder, &["more.dlp", "--query", "mine"])
    };
    with_rule("[mine] ?(X) :- :Pet(X), not :Animal(X).").fails(1, &["`:Animal` cannot be negated", "onto.ttl:2"]);
    with_rule("[mine] ?(count(*)) :- :Animal(X).").fails(1, &["cannot be aggregated"]);
    assert_eq!(shown(with_rule("[mine] ?(X) :- :Cat(X), not :Pet(X).")), "tom ...");
}

#[test]
fn no_route_forgets_it() {
    let folder = with(&format!("{PETS} :rex a :Pet ."), ANIMALS);
    let command = |arguments: &[&str]| folder.dpm2sql(&[arguments, &["onto.ttl", "q.rq"]].concat());
    let explained = command(&["explain", "--query", "q", "--answer", "http://e/rex"]);
    assert!(explained.status == 1 && explained.err.contains("no proof of"), "{explained:?}");
    folder.write("rewritten.dlp", command(&["rewrite"]).ok());
    assert_eq!(shown(folder.dpm2sql(&["run", "rewritten.dlp", "--format", "json"])), "tom ...");
    let select = command(&["compile", "--target", "sqlite", "--emit", "select"]).ok();
    assert!(
        select.contains("-- Warning: answers of `q` may be missing") && !select.contains("all certain"),
        "{select}"
    );
    for db in Db::each() {
        for route in [&["compile"][..], &["publish", "--into", "out"], &["materialize", "--into", "kb"]] {
            command(&[route, &["--db", &db.url, "--require-complete"]].concat()).fails(4, &["may be missing"]);
        }
        command(&["materialize", "--into", "kb", "--db", &db.url]).ok();
        let stored = folder.dpm2sql(&["run", "q.rq", "--db", &db.url, "--from", "kb", "--format", "json"]);
        assert!(stored.err.contains("Pet SubClassOf Cat or Dog"), "{}", stored.err);
        assert_eq!(shown(stored), "tom ...");
        assert!(run(&folder, &["--db", &db.url, "--from", "kb"]).err.contains("1 axiom is dropped"));
    }
    if let Some(db) = Db::postgres() {
        db.sql("SELECT format('ALTER DATABASE %I SET default_transaction_read_only = on', current_database()) \\gexec");
        folder.write("any.rq", format!("{PREFIXES}ASK {{ ?x a :Animal }}"));
        let json = run(&folder, &["any.rq", "--db", &db.url]).json();
        assert_eq!([0, 1].map(|at| json["queries"][at]["complete"] == true), [false, true]);
    }
}

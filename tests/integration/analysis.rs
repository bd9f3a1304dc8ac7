//! `analyze`, and the guarantee as runs report it.

use serde_json::{Value, json};

use crate::support::{Db, Folder, dpm2sql, snapshot};

fn analyze(rules: &str, flags: &[&str]) -> Value {
    let folder = Folder::new();
    folder.write("rules.dlp", rules);
    folder.dpm2sql(&[&["analyze", "rules.dlp", "--format", "json"], flags].concat()).json()
}

#[test]
fn each_class_has_members_and_misses_with_witnesses() {
    let cases = [
        (
            "q(X, Y) :- p(X).",
            "linear shy weakly-acyclic jointly-acyclic sticky weakly-sticky jws guarded warded dyadic",
        ),
        ("r(Y, Z) :- r(X, Y). u(a) :- r(X, X).", "linear shy guarded warded dyadic"),
        ("r(Y, Z) :- r(X, Y). s(X, Y, Z) :- r(X, Y), r(Y, Z).", "sticky weakly-sticky jws dyadic"),
        ("r(Y, Z) :- r(X, Y). s(X, Y) :- r(X, A), r(Y, B).", "sticky weakly-sticky jws dyadic"),
        ("r(Y, Z) :- r(X, Y). u(X) :- r(X, Y), v(Y).", "shy weakly-sticky jws guarded warded dyadic"),
        ("r(Y, Z) :- u(Y), r(X, Y). p(X, Z) :- r(X, Y), r(Y, Z).", "shy jointly-acyclic jws warded dyadic"),
        (
            "p(X, Z) :- e(X). u(X) :- p(X, Y), p(W, Y).",
            "weakly-acyclic jointly-acyclic weakly-sticky jws warded dyadic",
        ),
        ("r(Y, Z) :- r(X, Y). u(X) :- r(X, Y), r(Y, Z).", ""),
        ("r(Y, Z) :- r(X, Y). u(X) :- e(X), r(X, Y), r(Y, Z).", "warded dyadic"),
        ("r(Y, Z), k(Z) :- r(X, Y). k(X) :- r(X, Y), k(Y).", "guarded"),
    ];
    for (rules, expected) in cases {
        let report = analyze(rules, &[]);
        let (members, misses): (Vec<_>, Vec<_>) =
            report["classes"].as_object().unwrap().iter().partition(|(_, member)| **member == true);
        assert_eq!(members.iter().map(|(class, _)| class.as_str()).collect::<Vec<_>>().join(" "), expected, "{rules}");
        assert!(misses.iter().all(|(class, _)| report["witnesses"][class]["places"][0]["line"] == 1));
    }
}

#[test]
fn ranks_count_special_edges_and_selections_differ() {
    let report = analyze(
        "[a] q(X, Y) :- p(X). [b] s(Z, Y) :- q(X, Y). [c] r(Y, Z) :- u(Y), r(X, Y). [d] t(Y, Z) :- t(X, Y).",
        &[],
    );
    let position = |name: &str| {
        report["positions"].as_array().unwrap().iter().find(|position| position["position"] == name).unwrap()
    };
    let facts = ["p[1]", "q[2]", "s[1]", "r[2]", "t[1]"]
        .map(|name| json!([position(name)["rank"], position(name)["finite_existential"]]));
    assert_eq!(json!(facts), json!([[0, true], [1, true], [2, true], [null, true], [null, false]]));
    let counts = ["exists", "rank", "none"].map(|selection| report["selections"][selection].as_array().unwrap().len());
    assert_eq!(counts, [1, 2, 4]);
}

#[test]
fn the_report_and_the_graphs_are_as_reviewed() {
    let path = "examples/paper/semantic-class.dlp";
    snapshot("commands", "analyze", &dpm2sql(&["analyze", path]).ok());
    let graphs = ["dependency", "existential"].map(|graph| dpm2sql(&["analyze", path, "--graph", graph]).ok());
    snapshot("commands", "graphs", &graphs.concat());
}

#[test]
fn a_run_says_why_it_is_complete() {
    let db = Db::sqlite();
    let chain = "r(a, b). r(Y, Z) :- r(X, Y).";
    let cases = [
        ("p(a). r(X, Y) :- p(X). ?(X) :- r(X, Y).".to_owned(), json!("no-blocking-rule")),
        (format!("{chain} ?(X) :- r(X, Y), r(Y, Z)."), json!("sticky")),
        (format!("{chain} u(a) :- r(X, X). ?(X) :- u(X)."), json!("shy")),
        (format!("{chain} u(X) :- empty(W), r(X, Y), r(Y, Z). u(X) :- r(X, Y). ?(X) :- u(X)."), json!("cannot-fire")),
        (format!("{chain} u(a) :- r(X, Y), r(Y, X). ?(X) :- u(X)."), json!("dyadic")),
        (format!("{chain} u(X) :- r(X, Y), u(Y). u(c). ?(X) :- u(X)."), json!("bounds-meet")),
        (
            "r(a, b, c). r(Y, Z, d) :- r(X, Y, c). u(X) :- r(X, Y, _), r(Y, Z, _). ?(X) :- u(X).".to_owned(),
            json!("chase-ended"),
        ),
        (format!("{chain} u(X) :- r(X, Y), r(Y, X). ?() :- u(X)."), Value::Null),
    ];
    db.sql("CREATE TABLE empty (v text)");
    for (rules, guarantee) in cases {
        let query = &db.run(&rules, &[]).json()["queries"][0];
        assert_eq!((&query["guarantee"], &query["complete"]), (&guarantee, &json!(!guarantee.is_null())), "{rules}");
        assert_eq!(db.run(&rules, &["--require-complete"]).status, if guarantee.is_null() { 4 } else { 0 });
    }
}

#[test]
fn too_few_resumptions_void_the_guarantee() {
    let flags = ["examples/family.dlp", "--resumptions", "0"];
    let run = dpm2sql(&[&["run", "--format", "json"], &flags[..]].concat());
    assert!(run.err.contains("it needs 2 resumptions"), "{run:?}");
    assert_eq!(run.json()["queries"][0]["complete"], false);
    dpm2sql(&[&["compile", "--target", "sqlite", "--require-complete"], &flags[..]].concat())
        .fails(4, &["may be missing"]);
}

#[test]
fn a_large_program_is_abridged_unless_asked() {
    let rules: String = (0..1500).map(|n| format!("p{}(X, Y) :- p{n}(X, Y).\n", n + 1)).collect();
    assert!(analyze(&rules, &[]).get("dependency_graph").is_none());
    assert_eq!(analyze(&rules, &["--full"])["dependency_graph"].as_array().unwrap().len(), 3000);
}

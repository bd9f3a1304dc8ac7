//! Completeness outside the paper's classes: what the random programs do not reach, and what users see of it.

use serde_json::{Value, json};

use crate::support::Db;

/// `bad` would hold of all who have a parent if some line of parents went in a circle, as it does in every finite model.
const CIRCLE: &str = "person(a). person(b). bad(z). parent(X, P), person(P) :- person(X).
    above(X, Y) :- parent(X, Y). above(X, Z) :- above(X, Y), parent(Y, Z).
    bad(X) :- above(X, X). bad(X) :- parent(X, Y), bad(Y).";

/// `old` takes five generations to show, through joins of no class.
const OLD: &str = "person(a). known(a). known(b). parent(X, P), person(P) :- person(X).
    g1(X) :- parent(X, Y), person(Y). g2(X) :- parent(X, Y), g1(Y). g3(X) :- parent(X, Y), g2(Y).
    g4(X) :- parent(X, Y), g3(Y). old(X) :- parent(X, Y), g4(Y).";

/// Through the driver and as a script.
fn answers(db: &Db, rules: &str) -> Vec<String> {
    let rows = db.run(rules, &[]).rows();
    assert_eq!(db.sql(&db.script(rules, &[])), rows);
    rows
}

fn first(db: &Db, rules: &str, flags: &[&str]) -> Value {
    db.run(rules, flags).json()["queries"][0].take()
}

#[test]
fn undecided_rows_are_counted_and_kept_apart_from_the_answers() {
    let rules = format!("{CIRCLE} [q] ?(X) :- bad(X).");
    for db in Db::each() {
        let outcome = db.run(&rules, &[]);
        assert!(outcome.err.contains("at most 2 rows are undecided"), "{outcome:?}");
        let query = &outcome.json()["queries"][0];
        assert_eq!(
            (&query["rows"], &query["undecided"], query.get("undecided_rows")),
            (&json!([["z"]]), &json!(2), None)
        );
        assert_eq!(first(&db, &rules, &["--undecided"])["undecided_rows"], json!([["a"], ["b"]]));
        assert_eq!(db.dpm2sql("run", &rules, &["--undecided"]).out, "# q\nX\nz\n\n# q: undecided\nX\na\nb\n");
        db.run(&rules, &["--require-complete"]).fails(4, &["at most 2 rows"]);

        let script = db.script(&rules, &["--undecided"]);
        let lines =
            db.sql(&format!("{script} SELECT '?' || \"X\" FROM undecided_q; SELECT message FROM dpm2sql_notices;"));
        assert_eq!(lines[..2], ["?a", "?b"]);
        assert!(lines[2].ends_with("; at most 2 rows are undecided") && lines[3] == "z", "{lines:?}");
    }
}

#[test]
fn an_unknown_of_a_summary_is_no_new_answer() {
    for db in Db::each() {
        let query = first(&db, &format!("{OLD} ?(X, P?) :- g1(X), parent(X, Q), parent(Q, P)."), &[]);
        assert_eq!((&query["rows"], &query["complete"]), (&json!([["a", null]]), &json!(true)));
        let query = first(&db, &format!("{CIRCLE} ?(X, P?) :- bad(X), parent(X, P)."), &["--undecided"]);
        assert_eq!(query["undecided_rows"], json!([["a", null], ["b", null]]));
    }
}

#[test]
fn it_deepens_only_while_the_bounds_differ_and_as_far_as_it_is_told() {
    let (db, rules) = (Db::sqlite(), format!("{OLD} ?(X) :- old(X)."));
    let said =
        |flags: &[&str]| ["rows", "guarantee", "resumptions"].map(|field| first(&db, &rules, flags)[field].take());
    assert_eq!(said(&[]), [json!([["a"]]), json!("chase-ended"), json!(2)]);
    assert_eq!(said(&["--resumptions", "500"]), said(&[]));
    assert_eq!(said(&["--resumptions", "1"]), [json!([]), Value::Null, json!(1)]);
}

#[test]
fn a_constraint_that_only_a_summary_violates_is_undecided() {
    for db in Db::each() {
        let outcome = db.run(&format!("{CIRCLE} [c] ! :- bad(a)."), &[]);
        assert!(outcome.status == 0 && outcome.err.contains("violations of `c` may be missing"), "{outcome:?}");
        assert_eq!(db.run(&format!("{OLD} ! :- old(b)."), &["--require-complete"]).err, "");
        db.run(&format!("{OLD} ! :- old(a)."), &[]).fails(3, &["by old(a)"]);
    }
}

#[test]
fn what_is_negated_or_aggregated_must_turn_out_exact() {
    for db in Db::each() {
        assert_eq!(answers(&db, &format!("{OLD} ?(X) :- known(X), not old(X).")), ["b"]);
        assert_eq!(answers(&db, &format!("{OLD} ?(count(distinct X)) :- old(X).")), ["1"]);
        // The goal and the negated atom need the same generator, one after the other.
        let both = format!("{OLD} young(X) :- known(X), not old(X). ?(X, Y) :- young(X), g3(Y).");
        assert_eq!(answers(&db, &both), ["b|a"]);
        assert!(db.run(&both, &["--stats", "--require-complete"]).out.contains("separate-chases"));

        let inexact = format!("{CIRCLE} known(a). ?(X) :- known(X), not bad(X).");
        db.run(&inexact, &[]).fails(1, &["`bad` cannot be negated", "at most 2 rows are undecided"]);
        db.run(&format!("{CIRCLE} ?(max(X)) :- bad(X)."), &[]).fails(1, &["cannot be aggregated"]);
        let script = db.shell(&db.script(&inexact, &[]), false);
        assert!(script.out.is_empty() && script.err.contains("`bad` cannot be negated"), "{script:?}");
    }
}

#[test]
fn a_summary_may_merge_its_own_nulls_but_no_others() {
    let rules = "person(a). parent(X, P), person(P) :- person(X). parent(X, P), rich(P) :- person(X).
        P = Q :- parent(X, P), parent(X, Q). heir(X) :- parent(X, P), person(P), rich(P). ?(X) :- heir(X).";
    for db in Db::each() {
        let query = first(&db, rules, &["--require-complete"]);
        assert_eq!((&query["rows"], &query["guarantee"]), (&json!([["a"]]), &json!("bounds-meet")));
        // Those who share a summary parent would be one.
        let outcome = db.run(&format!("{rules} person(b). X = Y :- parent(X, P), parent(Y, P)."), &[]);
        assert!(outcome.err.contains("no upper bound was found"), "{outcome:?}");
        assert_eq!(outcome.rows(), ["a", "b"]);
    }
}

#[test]
fn a_chase_that_grows_too_much_is_taken_back_unless_it_is_asked_for() {
    let children: String =
        (0..20).map(|n| format!("c{n}(X, Y), person(Y) :- person(X). parent(X, Y) :- c{n}(X, Y).")).collect();
    let rules =
        format!("{children} person(a). bad(X) :- parent(X, X). bad(X) :- parent(X, Y), bad(Y). ?(X) :- bad(X).");
    let outcome = Db::sqlite().run(&rules, &["--stats", "--magic", "off"]);
    assert!(outcome.err.contains("at its limit on growth"), "{outcome:?}");
    let json = outcome.json();
    let depth = json["queries"][0]["resumptions"].as_u64().unwrap();
    assert!(
        json["stats"]["derived_facts"].as_u64().unwrap() < 1_000_000 && json["queries"][0]["undecided"] == 1,
        "{json}"
    );
    let deeper = ["--magic", "off", "--resumptions", &(depth + 1).to_string(), "--max-facts", "200000"];
    Db::sqlite().run(&rules, &deeper).fails(1, &["--max-facts"]);
}

/// Under summary nulls, 3,000 people would have nine million pairs of cousins.
#[test]
fn a_join_through_a_shared_summary_null_is_given_up() {
    let people: String = (0..3000).map(|n| format!("person(p{n}).")).collect();
    let rules = format!(
        "{people} parent(X, P), person(P) :- person(X). sibling(X, Y) :- parent(X, P), parent(Y, P).
        ?(X, Y) :- parent(X, P), sibling(P, Q), parent(Y, Q)."
    );
    for db in Db::each() {
        let json = db.run(&rules, &["--stats", "--resumptions", "0"]).json();
        assert!(
            json["stats"]["derived_facts"].as_u64().unwrap() < 100_000 && json["queries"][0].get("undecided").is_none()
        );
        assert_eq!(first(&db, &rules, &[])["rows"].as_array().unwrap().len(), 3000);
    }
}

#[test]
fn a_finite_chase_of_millions_is_cut_short_by_its_bounds() {
    let level = |n: usize| format!("l(X, Y), a{0}(Y) :- a{n}(X). r(X, Y), a{0}(Y) :- a{n}(X).", n + 1);
    let rules: String = (0..24).map(level).collect();
    let rules = format!("{rules} a0(i). k(z). k(X) :- l(X, Y), k(Y). k(X) :- r(X, Y), k(Y). ?(X) :- k(X).");
    for db in Db::each() {
        let json = db.run(&format!("{rules} k(X) :- l(X, Y), r(X, Y)."), &["--stats", "--max-facts", "5000"]).json();
        assert_eq!((&json["queries"][0]["rows"], &json["queries"][0]["complete"]), (&json!([["z"]]), &json!(true)));
        assert!(json["stats"]["passes"].to_string().contains("bounds-first"));
        // Where they differ, it goes as deep as it must. DuckDB plans the loop anew for each depth.
        let differing = format!("{rules} a0(j). k(X) :- a{}(X).", db.pick([9, 5, 1]));
        let rows = if db.is_sqlite() { answers(&db, &differing) } else { db.run(&differing, &[]).rows() };
        assert_eq!(rows, ["i", "j", "z"]);
    }
}

#[test]
fn each_link_of_a_chain_gets_its_own_levels() {
    let links: String = (0..40).map(|n| format!("next(c{n}, c{}).", n + 1)).collect();
    let rules = format!(
        "{links} firm(c0). owner(X, P), person(P) :- firm(X). parent(P, Q), person(Q) :- person(P).
        will(P, W) :- parent(P, Q). old(X) :- owner(X, P), parent(P, Q), parent(Q, R), will(R, W).
        firm(Y) :- old(X), next(X, Y). ?(X) :- old(X)."
    );
    for db in Db::each() {
        let query = first(&db, &rules, &[]);
        assert_eq!((query["rows"].as_array().unwrap().len(), &query["guarantee"]), (41, &json!("dyadic")));
        assert_eq!(db.sql(&db.script(&rules, &["--require-complete"])).len(), 41);
        db.dpm2sql("materialize", &rules, &["--into", "kb", "--resumptions", "1"]).ok();
        assert_eq!(db.run(&rules, &["--from", "kb", "--require-complete"]).rows().len(), 41);
    }
}

#[test]
fn a_proof_rests_on_no_summary() {
    for db in Db::each() {
        let proof =
            db.dpm2sql("explain", &format!("{OLD} [q] ?(X) :- old(X)."), &["--query", "q", "--answer", "a"]).ok();
        assert!(proof.contains("parent(_:n4, _:n5)"), "{proof}");
        let none = db.dpm2sql("explain", &format!("{OLD} [q] ?(X) :- old(X)."), &["--query", "q", "--answer", "b"]);
        assert!(none.err.contains("is not a certain answer"), "{none:?}");
    }
}

#[test]
fn a_head_that_a_loop_has_already_met_invents_nothing() {
    let rules = "e(5, 2). e(3, 4). f(5, 2). w(X, Y) :- e(X, Y). w(X, Z) :- w(Y, X), w(Y, Z). w(Y, N) :- p(X, Y). p(Y, X) :- w(X, Y).
        ?(X, Y) :- e(X, _), f(_, Y), not w(X, Y).";
    Db::each().for_each(|db| assert_eq!(db.run(rules, &[]).rows(), ["3|2"]));
}

//! Cases that chance seldom makes, each with its right answer.

use super::data::NOCASE;
use crate::support::Db;

/// An infinite chase, and a query that makes a run go on from a store.
const DEEP: &str =
    "person(a). parent(X, P), person(P) :- person(X). [deep] ?() :- parent(a, P), parent(P, G), parent(G, H).";

#[test]
fn a_factored_closure_gives_only_rows_that_follow() {
    for db in Db::each() {
        db.sql(&format!(
            "{}; CREATE TABLE e (x text, y text, u text, v text); INSERT INTO e VALUES ('a', 'b', 'c', 'd');
            CREATE TABLE p (x text, y text, z text); INSERT INTO p VALUES ('c', 'd', 'right'), ('c', 'other', 'wrong');
            CREATE TABLE n (x integer, z text); INSERT INTO n VALUES (7, 'wrong'), (8, 'right'); CREATE INDEX n1 ON n (x);
            CREATE TABLE w (x text COLLATE nocase, z text); INSERT INTO w VALUES ('B', 'wrong'), ('b', 'right');",
            if db.is_postgres() { NOCASE } else { "" }
        ));
        assert_eq!(db.answers("p(X, Y, Z) :- e(X, Y, U, V), p(U, V, Z). ?(Z) :- p(a, b, Z)."), ["right"]);
        for table in ["n", "w"] {
            let rules = format!("s(a, 07). s(a, 8). s(a, b). {table}(X, Z) :- s(X, Y), {table}(Y, Z).");
            assert_eq!(db.answers(&format!("{rules} ?(Z) :- {table}(a, Z).")), ["right"]);
        }
    }
}

/// Fresh, and from stores of two depths under each selection function, also from one that lists no unknowns.
#[track_caller]
fn answers_alike(program: &str, queries: &str, flags: &[&str], expected: &[&str]) {
    let (db, whole) = (Db::sqlite(), format!("{program}\n{queries}"));
    for (selection, depth) in [("exists", "0"), ("exists", "2"), ("rank", "0"), ("none", "1")] {
        assert_eq!(db.run(&whole, &[flags, &["--selection", selection]].concat()).rows(), expected, "{selection}");
        let making = ["--into", "kb", "--no-check", "--selection", selection, "--resumptions", depth];
        db.dpm2sql("materialize", program, &making).ok();
        for is_older in [false, true] {
            if is_older {
                forget_unknowns(&db);
            }
            for text in [queries, &whole] {
                let rows = db.run(text, &[flags, &["--from", "kb"]].concat()).rows();
                assert_eq!(rows, expected, "{making:?}, older: {is_older}, {text}");
            }
        }
    }
}

fn forget_unknowns(db: &Db) {
    db.sql("UPDATE kb_dpm2sql_store SET manifest = replace(manifest, '\"unknowns\"', '\"ignored\"')");
}

#[test]
fn a_store_was_made_with_other_blocking_rules() {
    let by_a_fact = "s(a, b). s(c, d). g(b). g(d). t(z, N). k(a, a).
        s(Y, E) :- s(X, Y), g(Y). t(Y, F) :- s(X, Y). X = Y :- k(X, Y).";
    answers_alike(by_a_fact, "?(X) :- s(X, Y), t(Y, F).", &[], &["a", "b", "c", "d"]);
    // Only a rule that the query does not need gives `u` its infinite rank.
    let by_another_rule = "k(a). k(b). w(a, a). s(X, E), u(E) :- k(X). t(Y, F), v(F) :- s(X, Y).
        w(Y, E), u(E), v(E) :- w(X, Y). s(X, Y), t(X, Y) :- w(X, Y), empty(X).";
    answers_alike(by_another_rule, "?(X) :- s(X, Y), t(Y, F).", &[], &["a", "b"]);
}

#[test]
fn a_resumed_store_keeps_its_strata_and_its_guards() {
    let negation =
        "emp(ann). emp(bob). boss(ann, cy). B = C :- boss(E, B), boss(E, C). top(E) :- emp(E), not boss(E, _).";
    answers_alike(&format!("{negation} {DEEP}").replace("[deep] ?()", "z"), "?(E) :- top(E), z.", &[], &["bob"]);
    let closure = "e(a, b). e(x, y). r(X, Y) :- e(X, Y). r(X, Z) :- e(X, Y), r(Y, Z).";
    let (rules, query) = DEEP.split_at(DEEP.find("[deep]").unwrap());
    answers_alike(
        &format!("{negation} {closure} {rules}"),
        &format!("?(Z) :- r(a, Z). ?(E) :- top(E). {query}"),
        &[],
        &["b", "bob", "true"],
    );
}

/// The merge comes only after the store was made, and must reach a table that no equality rule reads.
#[test]
fn a_late_merge_reaches_every_stored_null() {
    let program = "r(a, b). k(c). one(N), other(N). r(Y, E) :- r(X, Y).
        X = Y :- one(X), k(Y), r(A, B), r(B, C), r(C, D), r(D, E), r(E, F).";
    answers_alike(program, "?(X) :- other(X).", &[], &["c"]);
    let siblings = program.replace("one(N), other(N).", "one(N), other(N) :- k(X).");
    answers_alike(&siblings, "?(X) :- other(X).", &[], &["c"]);

    let db = Db::sqlite();
    db.dpm2sql("materialize", program, &["--into", "kb", "--no-check"]).ok();
    assert_eq!(db.run("?(X) :- k(X), not other(X).", &["--from", "kb"]).rows(), [""; 0]);
    db.run("?() :- other(X), not k(X).", &["--from", "kb"]).fails(1, &["a variable in a fact"]);
    forget_unknowns(&db);
    assert_eq!(db.run("?(X) :- k(X), not other(X).", &["--from", "kb"]).rows(), [""; 0]);
}

#[test]
fn a_store_that_skipped_the_checks_is_checked_when_it_is_read() {
    for db in Db::each() {
        for more in ["", DEEP] {
            let program = format!("boss(a, b). boss(a, c). B = C :- boss(E, B), boss(E, C). {more}");
            db.dpm2sql("materialize", &program, &["--into", "kb", "--no-check"]).ok();
            let text = format!("{program} ?(X) :- boss(X, Y).");
            db.run(&text, &["--from", "kb"]).fails(3, &["equates two different constants"]);
            assert!(db.run(&text, &["--from", "kb", "--no-check"]).rows().contains(&"a".to_owned()));
        }
    }
}

#[test]
fn a_store_shows_what_is_empty_and_what_has_ended() {
    let db = Db::sqlite();
    let program = "r(a, b). r(Y, E) :- r(X, Y). s(X) :- r(X, Y), r(Y, Z), absent(X). s(X) :- r(X, Y).
        f(a, b). g(b). f(Y, E) :- f(X, Y), g(Y). h(X) :- f(X, Y), f(Y, Z).";
    db.dpm2sql("materialize", program, &["--into", "kb", "--selection", "none", "--resumptions", "3"]).ok();
    for query in ["?(X) :- s(X).", "?(X) :- h(X)."] {
        let fresh = db.run(&format!("{program} {query}"), &["--selection", "none"]).json();
        let stored = db.run(query, &["--from", "kb", "--require-complete"]).json();
        assert_eq!(stored["queries"][0]["rows"], fresh["queries"][0]["rows"]);
        assert_eq!(stored["queries"][0]["guarantee"], fresh["queries"][0]["guarantee"]);
    }
}

#[test]
fn top_covers_all_of_a_store() {
    answers_alike("@top thing only(a). p(b). q(X) :- p(X).", "?(X) :- thing(X).", &[], &["a", "b"]);

    let db = Db::sqlite();
    let program = "@top thing p(a). odd :- thing(X), not p(X). even :- p(a), not odd.";
    db.dpm2sql("materialize", program, &["--into", "kb"]).ok();
    assert_eq!(db.run("?() :- even, p(a).", &["--from", "kb"]).rows(), ["true"]);
    db.run("?() :- even, not p(new).", &["--from", "kb"]).fails(1, &["values that the store `kb` has not seen"]);
}

#[test]
fn a_stored_null_does_not_pass_for_given() {
    let db = Db::sqlite();
    db.dpm2sql("materialize", "k(a). p(X, E) :- k(X).", &["--into", "kb"]).ok();
    assert_eq!(db.run("?(X) :- p(X, Y), <dpm2sql:given>(X).", &["--from", "kb"]).rows(), ["a"]);
    db.run("?(X) :- p(X, Y), <dpm2sql:given>(Y).", &["--from", "kb"]).fails(1, &["which of its nulls were invented"]);
}

#[test]
fn an_equality_rule_is_checked_as_deeply_as_a_constraint() {
    let program = |last: &str| {
        format!(
            "r(a, b). k(a). k(b). o(z). r(Y, E) :- r(X, Y). [q] ?(X) :- o(X).
            [key] X = Y :- k(X), k(Y), r(A, B), r(B, C), r(C, D), r(D, {last})."
        )
    };
    let warning = "violations of the equality rule [key]";
    for db in Db::row_stores() {
        db.run(&program("E"), &[]).fails(3, &["equates two different constants"]);
        assert!(db.shell(&db.script(&program("E"), &[]), true).err.contains("is violated"));

        let open = program("A");
        let commands: [&[&str]; 4] =
            [&["run"], &["compile"], &["explain", "--query", "q", "--answer", "z"], &["materialize", "--into", "kb"]];
        for command in commands {
            let (name, flags) = (command[0], &command[1..]);
            db.dpm2sql(name, &open, &[flags, &["--require-complete"]].concat()).fails(4, &[warning]);
            let warned = db.dpm2sql(name, &open, flags);
            assert!(warned.status == 0 && warned.err.contains(warning), "{warned:?}");
        }
        db.run("?(X) :- o(X).", &["--from", "kb", "--require-complete"]).fails(4, &[warning]);
        let notices = db.sql(&(db.script(&open, &[]) + "SELECT * FROM dpm2sql_notices;"));
        assert!(notices.concat().contains(warning), "{notices:?}");
        assert_eq!(db.run(&open, &["--no-check", "--require-complete"]).rows(), ["z"]);
        assert!(!db.folder.dpm2sql(&["rewrite", "rules.dlp"]).ok().contains("! :-"));
        let report = db.folder.dpm2sql(&["analyze", "rules.dlp", "--format", "json"]).json();
        assert_eq!(report["equality_rules"][0]["complete"], false);
    }
}

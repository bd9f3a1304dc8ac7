//! A chase that is kept in the database.

use crate::support::{Db, root};

const RULES: &str = "person(cy). [parent] parent(X, Y), person(Y) :- person(X). parent(X, Y) :- knows(X, Y).";
const DEEP: &str = "?(X) :- parent(X, A), parent(A, B), parent(B, C), parent(C, D), parent(D, E).";

fn prepared(db: &Db) -> Vec<String> {
    db.sql("CREATE TABLE knows (who text, whom text); INSERT INTO knows VALUES ('ann', 'cy'), ('bob', NULL);");
    db.dump()
}

fn object(db: &Db, name: &str) -> String {
    db.object("kb", name)
}

#[test]
fn views_show_the_chase_and_drop_restores_the_database() {
    for db in Db::each() {
        let before = prepared(&db);
        for by_script in [false, true] {
            match by_script {
                true => assert_eq!(db.sql(&db.script(RULES, &["--into", "kb", "--resumptions", "1"])), [""; 0]),
                false => assert_eq!(db.dpm2sql("materialize", RULES, &["--into", "kb", "--resumptions", "1"]).ok(), ""),
            }
            assert_eq!(
                db.sql(&format!("SELECT * FROM {} WHERE c1 IS NOT NULL", object(&db, "parent"))),
                ["ann|cy", "bob|", "cy|"]
            );
            assert_eq!(db.run(DEEP, &["--from", "kb"]).rows(), ["ann", "cy"]);
            db.folder.dpm2sql(&["drop", "kb", "--db", &db.url]).ok();
            assert_eq!(db.dump(), before);
        }
        db.folder.dpm2sql(&["drop", "kb", "--db", &db.url]).fails(1, &["no store named `kb`"]);
    }
}

#[test]
fn stored_tables_join_on_their_nulls() {
    for db in Db::each() {
        db.dpm2sql("materialize", "p(a). q(X, Y), r(Y, X) :- p(X).", &["--into", "kb"]).ok();
        assert_eq!(db.run("?(X) :- q(a, Y), r(Y, X).", &["--from", "kb"]).rows(), ["a"]);
    }
}

#[test]
fn only_the_missing_resumptions_are_added() {
    for db in Db::each() {
        prepared(&db);
        for (stored, added) in [("4", 0..=0), ("1", 1..=2)] {
            db.dpm2sql("materialize", RULES, &["--into", "kb", "--resumptions", stored]).ok();
            let before = db.dump();
            let json = db.run(DEEP, &["--from", "kb", "--stats"]).json();
            assert_eq!(json["queries"][0]["rows"], serde_json::json!([["ann"], ["cy"]]));
            assert!(
                json["queries"][0]["complete"] == true
                    && added.contains(&json["stats"]["resumptions"].as_u64().unwrap())
            );
            assert_eq!(json["stats"].to_string().contains("[parent]"), !added.contains(&0));
            assert_eq!(db.dump(), before);
        }
    }
}

#[test]
fn a_predicate_that_the_store_lacks_is_read_as_it_is_now() {
    for db in Db::each() {
        prepared(&db);
        db.dpm2sql("materialize", &format!("@top thing {RULES} named(X, N) :- thing(X)."), &["--into", "all"]).ok();
        db.dpm2sql("materialize", RULES, &["--into", "kb"]).ok();
        db.sql("CREATE TABLE away (who text); INSERT INTO away VALUES ('ann'), ('zoe'); DELETE FROM knows;");
        assert_eq!(
            db.run("ill(cy). ?(X) :- parent(X, Y), X <= X, not away(X), not ill(X).", &["--from", "kb"]).rows(),
            ["bob"]
        );
        assert_eq!(
            db.run("?(X) :- away(X), named(X, N), named(N, M), named(M, K).", &["--from", "all"]).rows(),
            ["ann", "zoe"]
        );
    }
}

#[test]
fn other_rules_are_refused_and_the_same_ones_are_not() {
    for db in Db::each() {
        prepared(&db);
        db.dpm2sql("materialize", RULES, &["--into", "kb"]).ok();
        let reordered = "parent(A, B) :- knows(A, B). person(cy). parent(P, Q), person(Q) :- person(P).";
        assert_eq!(db.run(&format!("{reordered} {DEEP}"), &["--from", "kb"]).rows(), ["ann", "cy"]);
        db.run(&format!("{RULES} person(X) :- knows(X, Y). {DEEP}"), &["--from", "kb"])
            .fails(1, &["other rules", "no such rule"]);
        db.run(&format!("parent(X, Y) :- knows(X, Y). {DEEP}"), &["--from", "kb"]).fails(1, &["other rules", "lack"]);
        db.run(&format!("person(dee). {DEEP}"), &["--from", "kb"]).fails(1, &["other facts"]);
        db.sql(&format!("UPDATE {} SET format = 99", object(&db, "dpm2sql_store")));
        db.run(DEEP, &["--from", "kb"]).fails(1, &["format 99"]);
        db.folder.dpm2sql(&["drop", "kb", "--db", &db.url]).fails(1, &["format 99"]);
    }
}

#[test]
fn what_is_not_ours_is_never_replaced_or_removed() {
    for db in Db::each_with_shell() {
        prepared(&db);
        let (person, schema) = (object(&db, "person"), if db.is_sqlite() { "" } else { "CREATE SCHEMA kb;" });
        db.sql(&format!("{schema} CREATE TABLE {person} (v text); INSERT INTO {person} VALUES ('mine');"));
        let before = db.dump();
        assert_eq!(db.dpm2sql("materialize", RULES, &["--into", "kb"]).status, 1);
        assert_ne!(db.shell(&db.script(RULES, &["--into", "kb"]), false).err, "");
        assert_eq!(db.folder.dpm2sql(&["drop", "kb", "--db", &db.url]).status, 1);
        assert_eq!(db.dump(), before);

        db.sql(&format!("DROP TABLE {person}; {}", schema.replace("CREATE", "DROP")));
        db.dpm2sql("materialize", RULES, &["--into", "kb"]).ok();
        db.sql(&format!(
            "DROP VIEW {person}; CREATE VIEW {person} AS SELECT 'mine' AS v; CREATE INDEX mine ON {} (c1);",
            object(&db, "dpm2sql_rows_1")
        ));
        db.folder.dpm2sql(&["drop", "kb", "--db", &db.url]).fails(1, &["the index", "is not ours"]);
        db.sql(if db.is_sqlite() { "DROP INDEX mine" } else { "DROP INDEX kb.mine" });
        let dropped = db.folder.dpm2sql(&["drop", "kb", "--db", &db.url]);
        assert!(dropped.status == 0 && dropped.err.contains("person` is not ours, so it stays"), "{dropped:?}");
        assert_eq!(db.sql(&format!("SELECT * FROM {person}")), ["mine"]);
    }
}

#[test]
fn a_violation_stores_nothing_and_keeps_the_earlier_store() {
    let violated = format!("{RULES} ! :- knows(ann, X).");
    for db in Db::each_with_shell() {
        let before = prepared(&db);
        assert!(db.shell(&db.script(&violated, &["--into", "kb"]), false).err.contains("is violated"));
        assert_eq!(db.dump(), before);
        db.dpm2sql("materialize", RULES, &["--into", "kb"]).ok();
        let before = db.dump();
        db.dpm2sql("materialize", &violated, &["--into", "kb"]).fails(3, &["knows(ann, cy)"]);
        assert_eq!(db.dump(), before);
    }
}

/// The dumps were made from `RULES` with one resumption. They must never be made again: they stand for users' stores.
#[test]
fn format_1_opens() {
    for db in Db::each() {
        let before = db.dump();
        db.sql(&std::fs::read_to_string(root().join(format!("tests/stores/format1.{}.sql", db.target))).unwrap());
        assert_eq!(db.run(&format!("{RULES} {DEEP}"), &["--from", "kb"]).rows(), ["ann", "cy"]);
        db.folder.dpm2sql(&["drop", "kb", "--db", &db.url]).ok();
        assert_eq!(db.dump(), before);
    }
}

#[test]
fn replacing_keeps_what_the_user_added_or_says_so() {
    let Some(db) = Db::postgres() else { return };
    prepared(&db);
    let materialize = |rules: &str| db.dpm2sql("materialize", rules, &["--into", "kb"]);
    materialize(RULES).ok();
    db.sql("GRANT USAGE ON SCHEMA kb TO PUBLIC; GRANT SELECT ON kb.parent TO PUBLIC; CREATE VIEW mine AS SELECT * FROM kb.person;
            CREATE INDEX ON kb.dpm2sql_rows_1 (c1); CREATE POLICY few ON kb.dpm2sql_rows_2 USING (c1 = 'ann');
            INSERT INTO knows VALUES ('dee', 'eve');");
    let schema = || db.dump().into_iter().filter(|line| !line.contains('\t')).collect::<Vec<_>>();
    let before = schema();
    assert!(!materialize(RULES).err.contains("warning"));
    assert_eq!(schema(), before);
    assert_eq!(db.sql("SELECT c2 FROM kb.parent WHERE c1 = 'dee'"), ["eve"]);

    let shifted = RULES.replace("person(cy).", "person(cy). first(a).");
    materialize(&shifted).fails(1, &["cannot keep the policy `few`"]);
    db.sql("DROP POLICY few ON kb.dpm2sql_rows_2");
    assert!(materialize(&shifted).err.contains("cannot keep the grants on `parent` to `PUBLIC`"));
    assert_eq!(db.run("?(X) :- first(X), parent(dee, eve).", &["--from", "kb"]).rows(), ["a"]);
    assert_eq!(db.sql("SELECT * FROM mine WHERE c1 IS NOT NULL"), ["cy"]);
}

#[test]
fn readers_go_on_while_a_store_is_replaced() {
    let Some(db) = Db::postgres() else { return };
    db.sql(
        "CREATE TABLE p (n text); INSERT INTO p VALUES ('ann');
            CREATE VIEW gate AS SELECT 'x'::text FROM pg_advisory_xact_lock_shared(1);",
    );
    db.folder.write("query.dlp", "?(X) :- r(X).");
    db.dpm2sql("materialize", "r(X) :- p(X).", &["--into", "kb"]).ok();
    for rules in ["r(X) :- p(X). s(X) :- gate(X).", "s(X) :- gate(X). r(X) :- p(X)."] {
        let read = || {
            assert_eq!(db.sql("SET lock_timeout = '10s'; SELECT * FROM kb.r"), ["ann"]);
            assert_eq!(db.folder.dpm2sql(&["run", "query.dlp", "--db", &db.url, "--from", "kb"]).ok(), "X\nann\n");
        };
        let replace = || db.dpm2sql("materialize", rules, &["--into", "kb"]);
        db.while_held_do("SELECT pg_advisory_xact_lock(1)", replace, read).ok();
        read();
    }
    // A reader that comes first is waited for, and those that come later are not shut out meanwhile.
    let replace = || db.dpm2sql("materialize", "r(X) :- p(X).", &["--into", "kb"]);
    let read = || assert_eq!(db.sql("SET lock_timeout = '10s'; SELECT count(*) FROM kb.dpm2sql_store"), ["1"]);
    db.while_held_do("SELECT * FROM kb.r", replace, read).ok();
}

#[test]
fn a_new_store_does_not_read_the_old_one() {
    for db in Db::each() {
        let path = format!("ALTER DATABASE {} SET search_path = kb, public;", db.name);
        db.sql(&format!("CREATE TABLE p (n text); {}", if db.is_postgres() { &path } else { "" }));
        for name in ["ann", "bob"] {
            db.sql(&format!(
                "DELETE FROM {0}.p; INSERT INTO {0}.p VALUES ('{name}');",
                if db.is_postgres() { "public" } else { "main" }
            ));
            db.dpm2sql("materialize", "r(X) :- p(X). r(X) :- kb_r(X).", &["--into", "kb"]).ok();
            assert_eq!(db.sql(&format!("SELECT * FROM {}", object(&db, "r"))), [name]);
        }
    }
}

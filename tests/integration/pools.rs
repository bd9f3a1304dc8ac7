//! Large rule sets: what the random programs do not reach.

use crate::support::Db;

/// `n` classes in one cycle, each defined by the one before it.
fn classes(n: usize) -> String {
    (0..n).map(|i| format!("c{}(X) :- thing(X), part(X, Y), c{i}(Y).\nthing(X) :- c{}(X).\n", i + 1, i + 1)).collect()
}

const PARTS: &str = "c0(a0). thing(a1). thing(a2). part(a1, a0). part(a2, a1).\n";

#[test]
fn the_statements_do_not_grow_with_the_rules() {
    for db in Db::each() {
        let statements = |n: usize| {
            let rules = format!("{PARTS}{}?(X) :- c2(X).", classes(n));
            assert_eq!(db.run(&rules, &[]).rows(), ["a2"]);
            db.dpm2sql("compile", &rules, &[]).ok().matches("CREATE TEMP T").count()
        };
        assert_eq!(statements(200), statements(900));
        assert!(statements(200) < statements(100));
    }
}

/// The driver numbers the values of files, and Postgres keeps integers as such. Both must know the constants of forms.
#[test]
fn constants_that_move_into_a_form_keep_their_meaning() {
    let labels: String = (0..200).map(|i| format!("label(X, {}) :- c{i}(X), kind(X, k{i}).\n", 5000 + i)).collect();
    for db in Db::each() {
        db.folder.write("kind.csv", "a1,k1\na2,k2\na2,k7\nother,value\n");
        let rules = format!("{PARTS}{}{labels}?(X, L) :- label(X, L).", classes(200));
        let json = db.run(&rules, &["--data", "kind.csv", "--stats"]).json();
        assert!(json["stats"]["passes"].to_string().contains("pools"));
        assert_eq!(json["queries"][0]["rows"], serde_json::json!([["a1", "5001"], ["a2", "5002"]]));

        db.sql("CREATE TABLE part (a int NOT NULL, b int NOT NULL); INSERT INTO part VALUES (1, 0), (2, 1);");
        let words: String = (0..200).map(|i| format!("word(X, w{i}) :- c{i}(X).\n")).collect();
        let rules = format!("c0(0). thing(1). thing(2). {}{words}?(X, W) :- word(X, W).", classes(200));
        assert_eq!(db.answers(&rules), ["0|w0", "1|w1", "2|w2"]);
    }
}

#[test]
fn aggregates_and_warnings_see_through_pools() {
    let labels: String = (0..200).map(|i| format!("label(X, {i}) :- c{i}(X).\n")).collect();
    let rules = format!(
        "{PARTS}{}{labels}late(X) :- c1(X), X > 3.\n?(count(*), sum(L)) :- label(X, L), not late(X).",
        classes(200)
    );
    for db in Db::each() {
        let outcome = db.run(&rules, &["--stats"]);
        assert!(
            outcome.err.contains("\"a1\" is ordered as text") && outcome.err.contains("rules.dlp:602"),
            "{outcome:?}"
        );
        let json = outcome.json();
        assert!(json["stats"]["passes"].to_string().contains("pools"));
        assert_eq!(json["queries"][0]["rows"], serde_json::json!([["2", "2"]]));
    }
}

#[test]
fn without_a_catalog_the_tables_that_exist_are_read_together() {
    let rules = format!("thing(a1). thing(true). {}?(X) :- c2(X).", classes(200));
    for db in Db::each() {
        db.sql(
            "CREATE TABLE c0 (v text); INSERT INTO c0 VALUES ('a0'), (NULL); CREATE TABLE C1 (v boolean); INSERT INTO C1 VALUES (true);
            CREATE TABLE part (a text, b text); INSERT INTO part VALUES ('a1', 'true'), ('true', 'a0'), ('true', NULL);",
        );
        let script = db.script(&rules, &[]);
        assert!(script.matches("dpm_source_").count() < 20 && script.contains("dpm_tables1"));
        assert_eq!(db.sql(&script), ["a1"]);
        db.sql("DROP TABLE part");
        let notices = db.sql(&(script.clone() + "SELECT message FROM dpm2sql_notices;"));
        assert_eq!(notices, ["part/2 has no rules, facts or table"]);
        db.sql("CREATE TABLE c7 (a text, b text)");
        let failed = db.shell(&script, false);
        assert!(failed.err.contains("has the columns (a, b)") && failed.out.is_empty(), "{failed:?}");
    }
}

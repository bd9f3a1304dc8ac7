//! What a `@source` accepts, and that nothing in one leaves its statement.

use crate::support::{Db, Outcome, root};

fn source(predicate: &str, sql: &str) -> String {
    let text = sql.replace('\\', "\\\\").replace('"', "\\\"").replace('⏎', "\\n").replace('␍', "\\r");
    format!("@source {predicate} \"{text}\".\n")
}

fn compile(db: &Db, sql: &str) -> Outcome {
    db.folder.write("rules.dlp", source("p", sql) + "?(X) :- p(X).");
    db.folder.dpm2sql(&["compile", "rules.dlp", "--target", db.target])
}

/// Each line of `tests/sources` is a query that gives 1. In it `⏎` stands for LF and `␍` for CR.
#[test]
fn unusual_queries_mean_what_the_engine_says() {
    for db in Db::each() {
        let tables = match db.is_postgres() {
            true => "CREATE TABLE t (a int, b int, s text, j jsonb, share int, v int[] DEFAULT '{1,2}', update int DEFAULT 1, delete int DEFAULT 1);
                     CREATE FUNCTION own(t) RETURNS int RETURN 1;",
            false => "CREATE TABLE t (a int, b int, s text, j text, share int); CREATE INDEX by_a ON t (a);",
        };
        let schema = format!(
            "{tables} CREATE TABLE one (a int); INSERT INTO one VALUES (1);
             INSERT INTO t (a, s, j, share) VALUES (1, 'x', '{{\"k\": 1}}', 1);"
        );
        db.sql(&schema);
        db.folder.write("schema.sql", schema);
        let queries = std::fs::read_to_string(root().join(format!("tests/sources/{}.txt", db.target))).unwrap();
        let (mut rules, mut expected) = (String::new(), Vec::new());
        for (line, query) in (1..).zip(queries.lines()) {
            rules += &(source(&format!("p{line}"), query) + &format!("gives({line}, X) :- p{line}(X).\n"));
            expected.push(format!("{line}|1"));
        }
        rules += "?(Line, X) :- gives(Line, X).";
        expected.sort();
        assert_eq!(db.run(&rules, &[]).rows(), expected, "{}", db.target);
        let settings = if db.is_postgres() { "\\set a 2\nSET standard_conforming_strings = off;\n" } else { "" };
        for flags in [&[][..], &["--schema", "schema.sql"]] {
            assert_eq!(db.sql(&format!("{settings}{}", db.script(&rules, flags))), expected, "{} {flags:?}", db.target);
        }
    }
}

#[test]
fn what_writes_locks_or_leaves_its_parentheses_is_refused() {
    let anywhere = [
        "",
        "-- SELECT 1",
        "PRAGMA user_version",
        "SELECT 1) AS s; DELETE FROM t; SELECT (1",
        "SELECT 1) UNION SELECT (2",
        "SELECT 1; SELECT 2",
        "SELECT 'open",
        "SELECT 1 \\q",
        "SELECT $1",
        "SELECT 1into x",
        "SELECT 1 AS as INTO x",
        "WITH c AS (SELECT 1) UPDATE t SET a = 1",
        "WITH c AS (SELECT 1) DELETE FROM t",
        "WITH c AS MATERIALIZED (INSERT INTO t VALUES (1) RETURNING a) SELECT a FROM c",
        "SELECT a FROM (WITH c AS (UPDATE t SET a = 1 RETURNING a) SELECT a FROM c) s",
        "SELECT a FROM (SELECT a FROM t FOR NO KEY UPDATE) s",
        "SELECT substring((SELECT s FROM t FOR /**/ SHARE) FROM 1)",
    ];
    let postgres =
        ["SELECT 1 --␍; DELETE FROM t", "SELECT 1 /* /* */", "SELECT E'\\'", "SELECT $a$ $b$", "SELECT 1 `;`"];
    let sqlite = ["SELECT ?", "SELECT :a", "SELECT @a", "SELECT $a(')", "SELECT 1⏎#a", "SELECT 1 /* /* */ ; */"];
    let duckdb =
        [&postgres[..4], &["FROM t; DELETE FROM t", "SELECT $name", "COPY t TO 'x'", "CALL checkpoint()"]].concat();
    for db in Db::each() {
        for sql in anywhere.iter().chain(db.pick([&sqlite[..], &postgres, &duckdb])) {
            compile(&db, sql).fails(1, &["error[source]", "rules.dlp:1"]);
        }
    }
}

#[test]
fn a_backslash_does_not_end_a_string_under_any_setting() {
    let Some(db) = Db::postgres() else { return };
    db.sql("CREATE TABLE t (a text); INSERT INTO t VALUES ('keep');");
    db.sql(&format!("ALTER DATABASE {} SET standard_conforming_strings = off", db.name));
    let rules = source("p", "SELECT 'a\\' || ' ); DELETE FROM t; --'") + "?(X) :- p(X).";
    assert_eq!(db.answers(&rules), ["a\\ ); DELETE FROM t; --"]);
    assert_eq!(db.sql("SELECT a FROM t"), ["keep"]);
}

#[test]
fn size_is_limited_and_depth_is_not() {
    let db = Db::sqlite();
    compile(&db, &format!("SELECT '{}'", "x".repeat(4_000_000))).fails(1, &["over 4000000 bytes"]);
    let nested = format!("SELECT a FROM {}t{}", "(".repeat(4000), ")".repeat(4000));
    assert!(compile(&db, &nested).ok().contains("((((t))))"));
}

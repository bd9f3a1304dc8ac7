//! How a script behaves in the engine's own shell.

use crate::support::Db;

const RULES: &str = "knows(Y, Z) :- knows(X, Y). [Who] ?(X) :- knows(X, Y), knows(Y, Z).";

fn prepared(db: &Db) -> Vec<String> {
    db.sql("CREATE TABLE knows (a text, b text); INSERT INTO knows VALUES ('ann', 'bob');");
    db.dump()
}

#[test]
fn it_runs_twice_and_leaves_only_its_results() {
    for db in Db::each() {
        let before = prepared(&db);
        let script = db.script(RULES, &[]);
        let temporary = match db.is_postgres() {
            true => {
                "SELECT relname FROM pg_class WHERE relnamespace = pg_my_temp_schema() UNION SELECT proname FROM pg_proc WHERE pronamespace = pg_my_temp_schema();"
            }
            false if db.is_duckdb() => {
                "SELECT table_name FROM duckdb_columns() WHERE database_name = 'temp' AND NOT internal
                 UNION SELECT function_name FROM duckdb_functions() WHERE database_name = 'temp'
                 UNION SELECT sequence_name FROM duckdb_sequences() UNION SELECT name FROM duckdb_variables()
                 UNION SELECT value FROM duckdb_settings() WHERE name = 'disabled_optimizers' AND value <> ''
                   OR name = 'current_transaction_invalidation_policy' AND value <> 'STANDARD_POLICY' OR name = 'preserve_insertion_order' AND value <> 'true';"
            }
            false => "SELECT name FROM temp.sqlite_schema UNION SELECT name FROM pragma_database_list WHERE seq > 1;",
        };
        let outcome =
            db.shell(&format!("{script}{script} SELECT 'kept ' || \"X\" FROM \"ans_Who\"; {temporary}"), true);
        assert_eq!(outcome.err, "");
        assert_eq!(outcome.lines(), ["ann", "ann", "ans_Who", "bob", "bob", "dpm2sql_notices", "kept ann", "kept bob"]);
        assert_eq!(db.dump(), before);
    }
}

#[test]
fn a_failure_gives_no_answers_even_if_the_shell_runs_on() {
    for db in Db::each_with_shell() {
        let before = prepared(&db);
        let good = db.script(RULES, &[]);
        let failures = [
            (
                format!("{RULES} [nobody] ! :- knows(ann, Y), knows(Y, Z)."),
                "the constraint nobody at rules.dlp:1 is violated by knows(ann, bob), knows(bob, _)",
            ),
            (format!("{RULES} X = Y :- knows(X, Y)."), "the equality rule rules.dlp:1 is violated"),
            (
                format!("{RULES} @source more 'SELECT a, b FROM missing'. knows(X, Y) :- more(X, Y). knows(cy, dee)."),
                "missing",
            ),
        ];
        for (rules, message) in failures {
            for bails in [true, false] {
                let outcome = db.shell(&db.script(&rules, &[]), bails);
                assert!(outcome.out.is_empty() && outcome.err.contains(message), "{outcome:?}");
                assert!(outcome.status != 0 || !bails);
            }
            assert_eq!(
                db.shell(&(db.script(&rules, &[]) + &good), false).out.lines().count(),
                2,
                "it cannot run again"
            );
        }
        assert_eq!(db.sql(&db.script(&format!("{RULES} ! :- knows(X, Y)."), &["--no-check"])), ["ann", "bob"]);
        assert_eq!(db.dump(), before);
    }
}

#[test]
fn it_warns_only_if_the_chase_was_cut() {
    for db in Db::each() {
        let notices = |facts: &str| {
            let rules = format!(
                "{facts} r(Y, Z, K) :- r(X, Y, K), goes_on(K). back(X) :- r(X, Y, _), r(Y, X, _). ?() :- back(X)."
            );
            db.sql(&(db.script(&rules, &[]) + "SELECT message FROM dpm2sql_notices;"))
        };
        assert!(
            notices("r(a, b, k). goes_on(k).").iter().any(|line| line.starts_with("answers of `q1` may be missing"))
        );
        assert_eq!(notices("r(a, b, k). goes_on(l)."), ["false"]);
    }
}

#[test]
fn our_names_hide_none_of_the_users() {
    for db in Db::each() {
        db.sql("CREATE TABLE dpm_state (v text); INSERT INTO dpm_state VALUES ('one'); CREATE TABLE dpm_p (v text); INSERT INTO dpm_p VALUES ('two');
                CREATE TABLE ans_q1 (v text); INSERT INTO ans_q1 VALUES ('three');");
        let before = db.dump();
        let rules = "@source p 'SELECT v FROM DPM_P'. p(X) :- dpm_state(X). p(X) :- ans_q1(X). ?(X) :- p(X).";
        assert_eq!(db.answers(rules), ["one", "three", "two"]);
        let path_last = if db.is_postgres() { "SET search_path = public, pg_temp;" } else { "" };
        assert_eq!(
            db.sql(&format!("{path_last}{}", db.script("p(a). p(b). p(X) :- p(X), p(Y). ?(X) :- p(X).", &[]))),
            ["a", "b"]
        );
        assert_eq!(db.dump(), before);
    }
}

#[test]
fn a_statement_that_fails_on_the_data_leaves_no_answers_and_no_store() {
    for db in Db::each_with_shell() {
        db.sql(
            "CREATE TABLE person (n text); INSERT INTO person VALUES ('ann'), ('bob');
                CREATE TABLE doc (j text); INSERT INTO doc VALUES ('\"bob\"'), ('oops');",
        );
        let before = db.dump();
        let name = if db.is_postgres() { "j::json #>> '{}'" } else { "j ->> '$'" };
        let rules = format!(
            "@source banned \"SELECT {name} FROM doc\". ok(X) :- person(X), not banned(X). ?(X) :- person(X). ?(X) :- ok(X)."
        );
        let setups: &[&str] =
            if db.is_postgres() { &["", "\\set ON_ERROR_ROLLBACK on\n", "\\set AUTOCOMMIT off\n"] } else { &[""] };
        for setup in setups {
            let good = db.script("?(X) :- person(X).", &[]);
            let failed = db.shell(&format!("{setup}{good}{}SELECT * FROM ans_q1;", db.script(&rules, &[])), false);
            assert!(
                failed.out.lines().count() == 2 && failed.err.to_lowercase().contains("json"),
                "{setup} {failed:?}"
            );
            assert_ne!(db.shell(&format!("{setup}{}", db.script(&rules, &["--into", "kb"])), false).err, "");
            assert_eq!(db.dump(), before, "{setup}");
        }
    }
}

#[test]
fn a_full_disk_or_a_stale_table_gives_no_result() {
    let Some(db) = Db::sqlite_with_shell() else { return };
    db.sql("CREATE TABLE n AS WITH RECURSIVE c (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM c WHERE i < 5000) SELECT i FROM c;");
    let (before, rules) = (db.dump(), "m(X) :- n(X). m(X) :- other(X). ?(X) :- m(X), X < 2.");
    let pages: usize = db.sql("PRAGMA page_count")[0].parse().unwrap();
    let full =
        db.shell(&format!("PRAGMA max_page_count = {};\n{}", pages + 20, db.script(rules, &["--into", "kb"])), false);
    assert!(full.err.contains("full"), "{full:?}");
    assert_eq!(db.dump(), before);

    let stale = db.shell(
        &format!("CREATE TEMP TABLE dpm_m (c1); INSERT INTO dpm_m VALUES (0);\n{}", db.script(rules, &[])),
        false,
    );
    assert!(stale.out.is_empty() && stale.err.contains("dpm_m is taken"), "{stale:?}");
}

#[test]
fn it_names_every_violated_constraint() {
    for db in Db::each() {
        let outcome = db.shell(&db.script("p(1). q(2). [one] ! :- p(X). [two] ! :- q(X). [not] ! :- p(2).", &[]), true);
        assert!(
            ["one at", "two at"].iter().all(|name| outcome.err.contains(name)) && !outcome.err.contains("not at"),
            "{outcome:?}"
        );
    }
}

#[test]
fn a_not_null_that_no_longer_holds_is_an_error() {
    for db in Db::each_with_shell() {
        for (kind, value) in [("text", "x"), ("integer", "1")] {
            db.sql(&format!("DROP TABLE IF EXISTS t; CREATE TABLE t (a {kind} NOT NULL);"));
            let script = db.dpm2sql("compile", "?(A) :- t(A).", &[]).ok();
            db.sql(&format!("DROP TABLE t; CREATE TABLE t (a {kind}); INSERT INTO t VALUES ('{value}');"));
            assert_eq!(db.sql(&script), [value]);
            db.sql("INSERT INTO t VALUES (NULL);");
            let outcome = db.shell(&script, false);
            assert!(
                outcome.out.is_empty() && outcome.err.contains("not what this script was compiled for"),
                "{outcome:?}"
            );
        }
    }
}

/// The writer holds the table until the reader waits for it, so the reader's snapshot is older than the change.
#[test]
fn a_table_that_is_replaced_under_a_run_is_never_read_as_empty() {
    let Some(db) = Db::postgres() else { return };
    let rules = "person(ann). person(bob). ?(X) :- person(X), not banned(X, _).";
    db.sql("CREATE TABLE list (n text, k int); INSERT INTO list VALUES ('bob', 1); CREATE VIEW banned AS SELECT n, 1 FROM list;");
    let script = db.script(rules, &[]);
    for change in
        ["TRUNCATE list; INSERT INTO list VALUES ('bob', 1)", "ALTER TABLE list ADD u float DEFAULT random(), DROP k"]
    {
        assert_eq!(db.while_held(change, || db.run(rules, &[])).rows(), ["ann"], "{change}");
        db.sql("ALTER TABLE list DROP IF EXISTS u, ADD IF NOT EXISTS k int");
        db.while_held(change, || db.shell(&script, true)).fails(3, &["was replaced while this script ran"]);
    }
}

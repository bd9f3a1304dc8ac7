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
    for db in Db::each() {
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
                "{facts} r(Y, Z, K) :- r(X, Y, K), goes_on(K). back(a) :- r(X, Y, _), r(Y, X, _). ?(X) :- back(X)."
            );
            db.sql(&(db.script(&rules, &[]) + "SELECT message FROM dpm2sql_notices;"))
        };
        assert!(
            notices("r(a, b, k). goes_on(k).").iter().any(|line| line.starts_with("answers of `q1` may be missing"))
        );
        assert_eq!(notices("r(a, b, k). goes_on(l)."), [""; 0]);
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

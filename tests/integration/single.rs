//! A query as one SELECT: as a view, by itself, and as what `run` falls back on.

use crate::support::cluster::Cluster;
use crate::support::{Db, Folder, Outcome, dpm2sql, psql, skip, snapshot};

const STAFF: &str = "CREATE TABLE employee (id integer PRIMARY KEY, name text NOT NULL, boss integer);
    INSERT INTO employee VALUES (1, 'Ann', NULL), (2, 'Bob', 1), (3, 'Cy', 2);";
const CHART: &str = "above(E, B) :- employee(E, _, B).
    above(E, C) :- above(E, B), employee(B, _, C).
    [chain] ?(Name) :- above(3, B), employee(B, Name, _).";
const ENDLESS: &str = "n(E) :- employee(E, _, _). [grow] next(X, Y), n(Y) :- n(X). ?(X) :- next(X, Y), next(Y, Z).";

fn select(db: &Db, rules: &str, flags: &[&str]) -> Outcome {
    db.dpm2sql("compile", rules, &[&["--emit", "select"], flags].concat())
}

fn rows(db: &Db, rules: &str) -> Vec<String> {
    db.sql(&(select(db, rules, &[]).ok() + ";"))
}

#[test]
fn the_statement_is_as_reviewed() {
    for target in ["sqlite", "postgres"] {
        let flags = ["--schema", "examples/hr/schema.sql", "--query", "bosses", "--no-check", "--emit", "select"];
        let outcome = dpm2sql(&[&["compile", "examples/hr/rules.dlp", "--target", target], &flags[..]].concat());
        snapshot("examples", &format!("hr-select@{target}"), &outcome.ok());
    }
}

#[test]
fn it_serves_as_a_view_that_follows_the_data() {
    for db in Db::row_stores() {
        db.sql(STAFF);
        db.sql(&format!("CREATE VIEW chain AS {};", select(&db, CHART, &[]).ok()));
        assert_eq!(db.sql("SELECT \"Name\" FROM chain"), ["Ann", "Bob"]);
        db.sql("INSERT INTO employee VALUES (4, 'Di', NULL); UPDATE employee SET boss = 4 WHERE id = 1;");
        assert_eq!(db.sql("SELECT * FROM chain WHERE \"Name\" <> 'Bob'"), ["Ann", "Di"]);
    }
}

#[test]
fn a_view_that_is_named_after_its_predicate_does_not_feed_it() {
    for db in Db::row_stores() {
        db.sql(STAFF);
        db.sql(&format!("CREATE VIEW junior AS {};", select(&db, "?(E) :- employee(E, _, _).", &[]).ok()));
        assert_eq!(db.answers("junior(E) :- employee(E, _, 2). ?(E) :- junior(E)."), ["3"]);
    }
}

#[test]
fn it_invents_values_and_recurses_through_several_predicates() {
    for db in Db::row_stores() {
        db.sql(STAFF);
        let desks =
            "desk(E, D), room(D, R) :- employee(E, _, _). ?(E, F) :- desk(E, D), room(D, R), room(C, R), desk(F, C).";
        assert_eq!(rows(&db, desks), ["1|1", "2|2", "3|3"]);
        let parity = "even(1). odd(E, B) :- even(B), employee(E, _, B). even(E) :- odd(B, _), employee(E, _, B).
            ?(E) :- employee(E, _, _), not even(E).";
        assert_eq!(rows(&db, parity), ["2"]);
        let transitive = "up(E, B) :- employee(E, _, B). up(E, C) :- up(E, B), up(B, C). ? :- up(3, 1).";
        assert_eq!(rows(&db, transitive), ["true"]);
    }
}

#[test]
fn a_refusal_names_the_rule_in_the_way() {
    let db = Db::sqlite();
    db.sql(STAFF);
    select(&db, ENDLESS, &[]).fails(1, &["[select]", "blocking rule", "grow", "rules.dlp:1"]);
    let merged =
        "d(E, D) :- employee(E, _, _).\n[same] D = C :- d(E, D), d(F, C), employee(E, _, F).\n? :- d(1, D), d(3, D).";
    select(&db, merged, &[]).fails(1, &["equality rule", "same", "rules.dlp:2"]);
    let cousins =
        "s(E, E) :- employee(E, _, _).\n[twice] s(A, D) :- s(A, B), employee(B, _, C), s(C, D).\n?(D) :- s(3, D).";
    select(&db, cousins, &[]).fails(1, &["non-linear rule", "twice", "rules.dlp:2"]);
    select(&db, &format!("{CHART} ?(E) :- employee(E, _, _)."), &[]).fails(1, &["exactly one query", "chain"]);
    // Rules that the query does not need are in nobody's way.
    assert_eq!(db.sql(&(select(&db, &format!("{ENDLESS} {CHART}"), &["--query", "chain"]).ok() + ";")), ["Ann", "Bob"]);
}

#[test]
fn a_violation_makes_it_fail_even_without_answers() {
    for db in Db::row_stores() {
        db.sql(STAFF);
        for query in ["?(E) :- employee(E, _, _).", "?(E) :- employee(E, nobody, _).", "? :- employee(9, _, _)."] {
            for check in ["[wrong] ! :- employee(E, _, 1).", "k(1). k(2). [wrong] E = F :- k(E), k(F)."] {
                let outcome = db.shell(&(select(&db, &format!("{check} {query}"), &[]).ok() + ";"), true);
                assert!(outcome.out.is_empty() && outcome.err.contains("wrong"), "{check} {query} {outcome:?}");
            }
        }
        let rules = format!("{CHART} n(1). next(X, Y), n(Y) :- n(X). [deep] ! :- next(X, Y), next(Y, X).");
        let unchecked = select(&db, &rules, &[]);
        assert!(unchecked.err.contains("is not checked") && unchecked.ok().contains("-- Warning: the constraint"));
        select(&db, &rules, &["--require-complete"]).fails(4, &["deep"]);
    }
}

#[test]
fn without_a_catalog_it_says_what_it_cannot_know() {
    for db in Db::row_stores() {
        db.sql(STAFF);
        db.folder.write("rules.dlp", CHART);
        let compile = || db.folder.dpm2sql(&["compile", "rules.dlp", "--target", db.target, "--emit", "select"]);
        let blind = compile();
        assert!(blind.err.contains("reads no table for `above`"), "{}", blind.err);
        assert_eq!(db.sql(&(blind.ok() + ";")), ["Ann", "Bob"]);
        db.folder.write("rules.dlp", "@source p 'SELECT id FROM employee'. ?(X) :- p(X).");
        assert_eq!(compile().err.contains("Boolean"), !db.is_postgres());
    }
}

#[test]
fn on_postgres_it_fails_rather_than_give_other_values() {
    let Some(db) = Db::postgres() else { return };
    db.sql("CREATE TABLE t (at timestamptz, span interval, n int); INSERT INTO t VALUES ('2024-01-31 10:00+00', '1 day', 5);");
    let statement = |rules: &str| select(&db, rules, &[]).ok() + ";";
    let (instant, span, number) =
        (statement("?(A) :- t(A, _, _)."), statement("?(S) :- t(_, S, _)."), statement("?(N) :- t(_, _, N)."));
    let settings = "SET TimeZone = 'Asia/Tokyo'; SET DateStyle = German; SET IntervalStyle = iso_8601;";
    assert_eq!(db.sql(&format!("{settings} {instant}")), ["2024-01-31 10:00:00+00"]);
    assert_eq!(db.sql(&span), ["1 day"]);
    db.shell(&format!("{settings} {span}"), true).fails(3, &["interval", "settings would change"]);
    db.sql("ALTER TABLE t ALTER n TYPE numeric(4, 1)");
    db.shell(&number, true).fails(3, &["numeric", "compile this again"]);
}

#[test]
fn run_falls_back_on_it_without_the_temp_privilege() {
    let Some(db) = Db::postgres() else { return };
    let role = format!("{}_reader", db.name);
    db.sql(&format!(
        "{STAFF} CREATE ROLE {role}; GRANT SELECT ON employee TO {role}; REVOKE TEMP ON DATABASE {} FROM PUBLIC;",
        db.name
    ));
    db.folder.write("rules.dlp", CHART);
    let url = format!("{}&options=-c%20role%3D{role}", db.url);
    let outcome = db.folder.dpm2sql(&["run", "rules.dlp", "--db", &url, "--format", "json"]);
    db.sql(&format!("DROP OWNED BY {role}; DROP ROLE {role};"));
    assert_eq!(outcome.rows(), ["Ann", "Bob"]);
}

#[test]
fn a_hot_standby_answers() {
    let Some(primary) = Cluster::start(|_| "-c fsync=off".to_owned()) else {
        return skip("no Postgres server is installed");
    };
    psql(&primary.url(), &[], STAFF).ok();
    let folder = Folder::new();
    let on = |url: &str, command: &str, rules: &str, flags: &[&str]| {
        folder.write("rules.dlp", rules);
        folder.dpm2sql(&[&[command, "rules.dlp", "--db", url], flags].concat())
    };
    on(&primary.url(), "materialize", CHART, &["--into", "kb"]).ok();
    let standby = primary.standby();
    let (url, json) = (standby.url(), ["--format", "json"]);
    assert_eq!(psql(&url, &[], "SELECT pg_is_in_recovery()").lines(), ["t"]);

    assert_eq!(psql(&url, &[], &on(&url, "compile", CHART, &["--emit", "select"]).ok()).lines(), ["Ann", "Bob"]);
    assert_eq!(on(&url, "run", &format!("{CHART} ? :- above(1, 3)."), &json).rows(), ["Ann", "Bob", "false"]);
    assert_eq!(on(&url, "run", "?(B) :- above(3, B).", &["--from", "kb", "--format", "json"]).rows(), ["1", "2"]);
    on(&url, "run", &format!("{CHART} [flat] ! :- above(3, 1)."), &[]).fails(3, &["flat", "above(3, 1)"]);
    on(&url, "run", ENDLESS, &[]).fails(1, &["grow", "no temporary table"]);
    folder.write("extra.csv", "a\n");
    on(&url, "run", "?(X) :- extra(X).", &["--data", "extra.csv", "--no-header"]).fails(1, &["--data needs"]);
    on(&url, "explain", CHART, &["--query", "chain", "--answer", "Ann"]).fails(1, &["read-only"]);
}

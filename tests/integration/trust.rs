//! The database is left as it was, however a run ends.

use std::io::Read;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::{Db, command, ended, finish, psql};

/// A single statement that would take hours, and give no row.
const ENDLESS: &str = "big(A, B, C, D) :- n(A), n(B), n(C), n(D), A < B, B < C, C < D, D < A. ?(A) :- big(A, B, C, D).";

fn prepared(db: &Db) -> Vec<String> {
    db.sql("CREATE TABLE n (v integer); INSERT INTO n WITH RECURSIVE c (v) AS (SELECT 1 UNION ALL SELECT v + 1 FROM c WHERE v < 3000) SELECT v FROM c;");
    db.dump()
}

pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

fn sessions(db: &Db, condition: &str) -> Vec<String> {
    db.sql(&format!("SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'dpm2sql' AND {condition}"))
}

/// Starts a command, and waits until it is at work. The warning about `ready` comes once it has read the database.
fn start(db: &Db, arguments: &[&str]) -> Child {
    db.folder.write("endless.dlp", format!("{ENDLESS} ? :- ready."));
    let mut child = command(db.folder.path(), &[arguments, &["endless.dlp", "--db", &db.url]].concat());
    let mut child = child.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    wait_until("it runs", || !db.is_postgres() || !sessions(db, "state = 'active' AND query LIKE '%big(%'").is_empty());
    child
}

fn assert_untouched(db: &Db, before: &[String]) {
    wait_until("the server stops working", || !db.is_postgres() || sessions(db, "true").is_empty());
    wait_until("the file is free", || !db.is_duckdb() || db.shell("", true).status == 0);
    assert_eq!(db.dump(), before);
}

const COMMANDS: [&[&str]; 2] = [&["run"], &["materialize", "--into", "kb"]];

#[test]
fn ctrl_c_cancels_the_statement() {
    for db in Db::each() {
        let before = prepared(&db);
        for arguments in COMMANDS {
            let child = start(&db, arguments);
            finish(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]), "").ok();
            ended(child).fails(130, &["interrupted"]);
            assert_untouched(&db, &before);
        }
    }
}

#[test]
fn a_killed_process_leaves_nothing() {
    for db in Db::each() {
        let before = prepared(&db);
        for arguments in COMMANDS {
            let mut child = start(&db, arguments);
            child.kill().unwrap();
            child.wait().unwrap();
            assert_untouched(&db, &before);
        }
    }
}

/// The files are copied in the middle of a write, which is what a crash leaves.
#[test]
fn a_sqlite_file_recovers_from_a_dead_writer() {
    let (Some(db), crashed) = (Db::sqlite_with_shell(), Db::sqlite()) else { return };
    let before = prepared(&db);
    let copy = format!(".shell cp {0} {1}; cp {0}-journal {1}-journal", db.url, crashed.url);
    db.sql(&format!("PRAGMA cache_size = 1; BEGIN; UPDATE n SET v = randomblob(1000);\n{copy}\n"));
    assert_ne!(std::fs::read(&crashed.url).unwrap(), std::fs::read(&db.url).unwrap());
    assert_eq!(crashed.run("?(A) :- n(A), A < 3.", &[]).rows(), ["1", "2"]);
    assert_eq!(crashed.dump(), before);
}

#[test]
fn a_lost_connection_is_reported() {
    let Some(db) = Db::postgres() else { return };
    let before = prepared(&db);
    for arguments in COMMANDS {
        let child = start(&db, arguments);
        db.sql(&format!("SELECT pg_terminate_backend({})", sessions(&db, "true")[0]));
        ended(child).fails(1, &["Postgres: ", "connection"]);
        assert_untouched(&db, &before);
    }
}

#[test]
fn limits_stop_a_runaway() {
    let product = "?(A, B, C) :- n(A), n(B), n(C).";
    let doubling = "l(X, Y), r(X, Z), m(Y), m(Z) :- m(X). m(X) :- n(X). ? :- l(X, Y), r(X, Y).";
    for db in Db::each() {
        let before = prepared(&db);
        db.run(ENDLESS, &["--timeout", "300ms"]).fails(1, &["longer than 300ms", "--timeout"]);
        db.dpm2sql("materialize", ENDLESS, &["--into", "kb", "--timeout", "0.3"]).fails(1, &["--timeout"]);
        db.run("?(A) :- n(A), n(B), n(C), A < B, B < C, C < A.", &["--timeout", "300ms"]).fails(1, &["--timeout"]);
        db.run(product, &["--max-facts", "10000"]).fails(1, &["more than 10000 facts", "--max-facts"]);
        db.run(doubling, &["--max-facts", "40000", "--resumptions", "60"]).fails(1, &["more than 40000 facts"]);
        assert_eq!(db.run("?(A) :- n(A), A < 3.", &["--max-facts", "10000", "--timeout", "1h"]).rows(), ["1", "2"]);
        assert_untouched(&db, &before);
    }
}

#[test]
fn two_runs_do_not_disturb_each_other() {
    for db in Db::each() {
        prepared(&db);
        let (mut other, rules) = (start(&db, &["run"]), "big(A) :- n(A), A > 2998. ?(A) :- big(A).");
        // A shell that may write cannot share a DuckDB file.
        assert_eq!(if db.is_duckdb() { db.run(rules, &[]).rows() } else { db.answers(rules) }, ["2999", "3000"]);
        assert!(other.try_wait().unwrap().is_none());
        other.kill().unwrap();
        other.wait().unwrap();
    }
}

/// The run waits for its data file, a pipe, while another connection changes the table.
#[test]
fn a_run_sees_one_snapshot() {
    for db in Db::row_stores() {
        db.sql(&format!(
            "{} CREATE TABLE n (v integer); INSERT INTO n VALUES (1);",
            if db.is_postgres() { "" } else { "PRAGMA journal_mode = WAL;" }
        ));
        db.folder.write("rules.dlp", "?(V, W) :- n(V), late(W).");
        finish(Command::new("mkfifo").arg(db.folder.path().join("late.csv")), "").ok();
        let mut run = command(db.folder.path(), &["run", "rules.dlp", "--db", &db.url, "--data", "late.csv"]);
        let child = run.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut pipe = std::fs::OpenOptions::new().write(true).open(db.folder.path().join("late.csv")).unwrap();
        db.sql("UPDATE n SET v = 2");
        std::io::Write::write_all(&mut pipe, b"w\n").unwrap();
        drop(pipe);
        assert_eq!(ended(child).ok(), "V,W\n1,w\n");
    }
}

const LOOP: &str = "r(X, Y) :- n(X), X < 2. r(Y, Z) :- r(X, Y). ?(X) :- r(X, Y), r(Y, Z).";

#[test]
fn select_and_temp_are_privileges_enough() {
    let Some(db) = Db::postgres() else { return };
    prepared(&db);
    let role = format!("{}_reader", db.name);
    db.sql(&format!("CREATE ROLE {role}; REVOKE ALL ON SCHEMA public FROM PUBLIC; GRANT USAGE ON SCHEMA public TO {role}; GRANT SELECT ON n TO {role};"));
    let (url, script) = (format!("{}&options=-c%20role%3D{role}", db.url), db.script(LOOP, &[]));
    assert_eq!(psql(&url, &[], &format!("SELECT current_user; {script}")).lines(), ["1", &role]);
    assert_eq!(db.folder.dpm2sql(&["run", "rules.dlp", "--db", &url]).ok(), "X\n1\n");
    db.folder.dpm2sql(&["materialize", "rules.dlp", "--db", &url, "--into", "kb"]).fails(1, &["permission denied"]);
    db.sql(&format!("DROP OWNED BY {role}; DROP ROLE {role};"));
}

#[test]
fn a_sqlite_file_is_only_read_and_never_made() {
    let Some(db) = Db::sqlite_with_shell() else { return };
    prepared(&db);
    let bytes = std::fs::read(&db.url).unwrap();
    std::fs::set_permissions(&db.url, std::os::unix::fs::PermissionsExt::from_mode(0o444)).unwrap();
    assert_eq!(db.run(LOOP, &[]).rows(), ["1"]);
    assert_eq!(
        finish(Command::new("sqlite3").args(["-readonly", "-bail", &db.url]), &db.script(LOOP, &[])).lines(),
        ["1"]
    );
    assert_eq!(std::fs::read(&db.url).unwrap(), bytes);

    for arguments in COMMANDS {
        db.folder
            .dpm2sql(&[arguments, &["rules.dlp", "--db", "missing.db"]].concat())
            .fails(1, &["cannot open the database missing.db"]);
    }
    db.folder.dpm2sql(&["run", "rules.dlp", "--db", "rules.dlp"]).fails(1, &["not a database"]);
    db.folder.dpm2sql(&["compile", "rules.dlp", "--db", "test.db", "-o", "./test.db"]).fails(2, &["would overwrite"]);
    assert_eq!(db.folder.path().read_dir().unwrap().count(), 2);
}

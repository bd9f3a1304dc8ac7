//! The timeout and Ctrl-C end every wait for a server or a lock.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use dpm2sql::{Database, ErrorKind, Options, Program};

use crate::support::cluster::Cluster;
use crate::support::{Db, Folder, command, ended, finish, skip};
use crate::trust::wait_until;

const RULES: &str = "?(X) :- p(X).";

pub fn spawn(folder: &Folder, arguments: &[&str]) -> Child {
    command(folder.path(), arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

pub fn signal(child: &Child, name: &str) {
    finish(Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]), "").ok();
}

/// A port that accepts and says nothing.
fn silence() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("postgres://ann@{}/hr", listener.local_addr().unwrap());
    (listener, url)
}

#[test]
fn a_silent_server_is_given_up() {
    let (folder, (_listener, url)) = (Folder::new(), silence());
    folder.write("rules.dlp", RULES);
    for mode in ["disable", "prefer"] {
        let url = format!("{url}?sslmode={mode}&connect_timeout=3600");
        folder.dpm2sql(&["run", "rules.dlp", "--db", &url, "--timeout", "100ms"]).fails(1, &["--timeout"]);
    }
    folder.dpm2sql(&["drop", "kb", "--db", &format!("{url}?connect_timeout=1")]).fails(1, &["connect_timeout"]);

    let mut options = Options::default();
    options.timeout = Some(Duration::from_millis(100));
    let error = Program::parse("rules", RULES).unwrap().run(&Database::postgres(&url), &options).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Stopped);
}

#[test]
fn connect_timeout_moves_on_to_the_next_host() {
    let Some(cluster) = Cluster::start(|_| String::new()) else {
        return skip("no Postgres server is installed");
    };
    let (folder, (listener, _)) = (Folder::new(), silence());
    folder.write("rules.dlp", format!("p(a). {RULES}"));
    let hosts = format!("{},127.0.0.1:{}", listener.local_addr().unwrap(), cluster.port);
    let url = format!("postgres://postgres@{hosts}/postgres?connect_timeout=3");
    assert_eq!(folder.dpm2sql(&["run", "rules.dlp", "--db", &url]).ok(), "X\na\n");
}

#[test]
fn ctrl_c_ends_a_handshake() {
    let folder = Folder::new();
    folder.write("rules.dlp", RULES);
    for arguments in [["run", "rules.dlp"], ["compile", "rules.dlp"], ["drop", "kb"]] {
        let (listener, url) = silence();
        let child = spawn(&folder, &[&arguments[..], &["--db", &url]].concat());
        let (mut socket, _) = listener.accept().unwrap();
        socket.read_exact(&mut [0; 8]).unwrap();
        socket.write_all(b"S").unwrap();
        signal(&child, "INT");
        ended(child).fails(130, &["interrupted"]);
    }
}

/// The script is written to a pipe that nobody empties, after the connection has ended.
#[test]
fn ctrl_c_ends_compile_after_it_has_read_the_database() {
    let db = Db::sqlite();
    db.folder.write("rules.dlp", format!("p(\"{}\"). {RULES}", "a".repeat(200_000)));
    let mut child = spawn(&db.folder, &["compile", "rules.dlp", "--db", &db.url]);
    let mut script = child.stdout.take().unwrap();
    script.read_exact(&mut [0]).unwrap();
    signal(&child, "INT");
    wait_until("it ends", || child.try_wait().unwrap().is_some());
    assert_eq!(ended(child).status, 130);
}

/// A shell that has run `sql`, and keeps its transaction open until it is waited for.
fn hold(db: &Db, sql: &str) -> Child {
    let (program, flags) = db.pick([("sqlite3", "-batch"), ("psql", "-XqAt"), ("duckdb", "-batch")]);
    let mut shell = Command::new(program);
    let mut shell = shell.args([flags, &db.url]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    writeln!(shell.stdin.as_ref().unwrap(), "{sql}; SELECT count(*) FROM p;").unwrap();
    BufReader::new(shell.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    shell
}

#[test]
fn the_timeout_ends_a_wait_for_a_lock() {
    for db in Db::each_with_shell() {
        db.sql("CREATE TABLE p (x text); INSERT INTO p VALUES ('a');");
        let mut holder = hold(&db, db.pick(["BEGIN EXCLUSIVE", "BEGIN; LOCK p", "BEGIN"]));
        db.run(RULES, &["--timeout", "200ms"]).fails(1, &["--timeout", "unchanged"]);
        db.dpm2sql("materialize", RULES, &["--into", "kb", "--timeout", "200ms"]).fails(1, &["--timeout"]);
        holder.wait().unwrap();
        assert_eq!(db.run(RULES, &[]).rows(), ["a"]);
    }
}

#[test]
fn the_timeout_ends_a_commit_that_waits_for_a_reader_of_sqlite() {
    let Some(db) = Db::sqlite_with_shell() else { return };
    db.sql("CREATE TABLE p (x text); INSERT INTO p VALUES ('a');");
    let (before, mut reader) = (db.dump(), hold(&db, "BEGIN"));
    db.dpm2sql("materialize", RULES, &["--into", "kb", "--timeout", "1s"]).fails(1, &["--timeout", "unchanged"]);
    reader.wait().unwrap();
    assert_eq!(db.dump(), before);
}

//! Behind a real PgBouncer in transaction mode, with one connection to the server.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use super::waits::{signal, spawn};
use crate::support::cluster::{Cluster, free_port, unprivileged};
use crate::support::{Folder, ended, psql, skip};
use crate::trust::wait_until;

struct Pooler {
    process: Child,
    url: String,
    cluster: Cluster,
    folder: Folder,
}

impl Pooler {
    fn start() -> Option<Self> {
        let path = std::env::var("PATH").unwrap() + ":/usr/sbin";
        let program = path.split(':').map(|folder| Path::new(folder).join("pgbouncer")).find(|path| path.exists());
        let Some((program, cluster)) = program.zip(Cluster::start(|_| "-c fsync=off".to_owned())) else {
            skip("PgBouncer or the server is not installed");
            return None;
        };
        let (folder, port) = (Folder::new(), free_port());
        let settings = format!(
            "[databases]\npostgres = host=127.0.0.1 port={} user=postgres\n[pgbouncer]\nlisten_addr = 127.0.0.1\n\
             listen_port = {port}\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 1\n",
            cluster.port
        );
        folder.write("pooler.ini", settings);
        let process = unprivileged(&program, folder.path()).arg("pooler.ini").stderr(Stdio::null()).spawn().unwrap();
        let pooler = Self { process, url: format!("postgres://postgres@127.0.0.1:{port}/postgres"), cluster, folder };
        wait_until("PgBouncer listens", || TcpStream::connect(("127.0.0.1", port)).is_ok());
        Some(pooler)
    }

    /// Starts a run, and waits until the server is at work on it.
    fn sleeping_run(&self) -> Child {
        self.folder.write("slow.dlp", "@source slow 'SELECT 1 FROM pg_sleep(3600)'. ?(X) :- slow(X).");
        let run = spawn(&self.folder, &["run", "slow.dlp", "--db", &self.url]);
        wait_until("it runs", || self.is_sleeping());
        run
    }

    fn is_sleeping(&self) -> bool {
        !psql(&self.cluster.url(), &[], "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'").ok().is_empty()
    }
}

impl Drop for Pooler {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

#[test]
fn nothing_is_left_for_the_next_client() {
    let Some(pooler) = Pooler::start() else { return };
    let sql = |sql: &str| psql(&pooler.url, &[], sql).lines();
    sql("CREATE TYPE mood AS ENUM ('glad'); CREATE TABLE p (m mood); INSERT INTO p VALUES ('glad');");
    // Another client has left statements with the names that the crate tries first.
    sql("PREPARE s0 AS SELECT; PREPARE s1 AS SELECT; PREPARE s3 AS SELECT");
    let state = "SELECT pg_backend_pid(); SELECT name, setting FROM pg_settings WHERE source <> 'default';
        SELECT name FROM pg_prepared_statements ORDER BY name; SELECT relname FROM pg_class WHERE relpersistence = 't';
        SELECT objid FROM pg_locks WHERE locktype = 'advisory';";
    let before = sql(state);
    pooler.folder.write("f.csv", "sad\n");
    pooler.folder.write("good.dlp", "@source r 'SELECT m FROM p'. r(X) :- f(X). ?(X) :- r(X).");
    pooler.folder.write("bad.dlp", "@source r 'SELECT 1 / (count(*) - 1) FROM p'. ?(X) :- r(X).");
    pooler.folder.write("parameter.dlp", "@source r 'SELECT $1::mood'. ?(X) :- r(X).");
    pooler.folder.write("broken/f.csv", b"sad\n".repeat(50_000).into_iter().chain(*b"a,b\n").collect::<Vec<_>>());
    pooler.folder.dpm2sql(&["run", "parameter.dlp", "--db", &pooler.url]).fails(1, &["$1"]);
    pooler.folder.dpm2sql(&["run", "good.dlp", "--data", "broken/f.csv", "--db", &pooler.url]).fails(1, &["50001"]);
    for _ in 0..2 {
        let run = pooler.folder.dpm2sql(&["run", "good.dlp", "--data", "f.csv", "--db", &pooler.url]);
        assert_eq!(run.ok(), "X\nglad\nsad\n");
        pooler.folder.dpm2sql(&["compile", "good.dlp", "--db", &pooler.url]).ok();
        pooler.folder.dpm2sql(&["run", "bad.dlp", "--db", &pooler.url]).fails(1, &["division by zero"]);
        let publish =
            |rules: &str| pooler.folder.dpm2sql(&["publish", rules, "--db", &pooler.url, "--into", "out", "--replace"]);
        publish("good.dlp").ok();
        publish("bad.dlp").fails(1, &["division by zero"]);
    }
    assert_eq!(sql(state), before);
}

#[test]
fn a_run_can_be_stopped_whatever_the_pooler_does() {
    let Some(pooler) = Pooler::start() else { return };
    let run = pooler.sleeping_run();
    signal(&run, "INT");
    ended(run).fails(130, &["interrupted"]);
    wait_until("the statement is cancelled", || !pooler.is_sleeping());

    let mut holder = Command::new("psql");
    let mut holder = holder.args(["-XqAt", &pooler.url]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    writeln!(holder.stdin.as_ref().unwrap(), "BEGIN; SELECT 1;").unwrap();
    BufReader::new(holder.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    pooler.folder.dpm2sql(&["run", "slow.dlp", "--db", &pooler.url, "--timeout", "200ms"]).fails(1, &["--timeout"]);
    holder.wait().unwrap();

    let run = pooler.sleeping_run();
    signal(&pooler.process, "STOP");
    signal(&run, "INT");
    ended(run).fails(130, &["interrupted"]);
}

//! libpq's habits, against a server of its own that wants TLS and a password.

mod pooler;
mod settings;
mod sqlite;
mod tls;
mod waits;

use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use crate::support::cluster::Cluster;
use crate::support::{Folder, Outcome, command, finish, has, psql, skip};

const PASSWORD: &str = "s3cr:et@/x";

fn certificate(folder: &Path, name: &str) {
    let (key, certificate) = (format!("{name}.key"), format!("{name}.crt"));
    let mut openssl = Command::new("openssl");
    openssl.current_dir(folder).args([
        "req",
        "-x509",
        "-nodes",
        "-days",
        "2",
        "-subj",
        "/CN=localhost",
        "-newkey",
        "rsa:2048",
    ]);
    finish(openssl.args(["-keyout", &key, "-out", &certificate]), "").ok();
}

#[test]
fn connections_follow_libpq() {
    if !has("openssl") {
        return;
    }
    let cluster = Cluster::start(|folder| {
        certificate(folder, "server");
        let rules = "local all all trust\nhostssl all ann 127.0.0.1/32 scram-sha-256\nhostssl all postgres 127.0.0.1/32 cert map=known\n";
        std::fs::write(folder.join("hba.conf"), rules).unwrap();
        std::fs::write(folder.join("ident.conf"), "known localhost postgres\n").unwrap();
        let files = [
            ("hba_file", "hba.conf"),
            ("ident_file", "ident.conf"),
            ("ssl_key_file", "server.key"),
            ("ssl_cert_file", "server.crt"),
            ("ssl_ca_file", "server.crt"),
        ];
        files.iter().fold("-c ssl=on".to_owned(), |options, (setting, file)| {
            format!("{options} -c {setting}={}", folder.join(file).display())
        })
    });
    let Some(cluster) = cluster else { return skip("no Postgres server is installed") };
    let (port, socket) = (cluster.port.to_string(), cluster.folder().display().to_string());
    psql(
        &format!("host={socket} port={port} user=postgres"),
        &[],
        &format!("CREATE ROLE ann LOGIN PASSWORD '{PASSWORD}'"),
    )
    .ok();

    let home = Folder::new();
    certificate(home.path(), "stranger");
    home.write("who.dlp", "@source who 'SELECT usename, ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE pid = pg_backend_pid()'. ?(U, S) :- who(U, S).");
    let run = |db: &str, environment: &[(&str, &str)]| -> Outcome {
        let mut run = command(home.path(), &["run", "who.dlp", "--format", "json", "--db", db]);
        let outcome = finish(run.env_clear().env("HOME", home.path()).envs(environment.iter().copied()), "");
        assert!(!outcome.err.contains("s3cr") && !outcome.err.contains("wr0ng"), "{outcome:?}");
        outcome
    };
    let url = |host: &str, settings: &str| {
        format!("postgresql://ann:s3cr%3Aet%40%2Fx@{host}:{port}/postgres?hostaddr=127.0.0.1&{settings}")
    };
    let root = format!("sslrootcert={socket}/server.crt");
    let encrypted = ["ann|true"];

    for settings in ["", "sslmode=allow", "sslmode=require", &format!("sslmode=verify-full&{root}")] {
        assert_eq!(run(&url("localhost", settings), &[]).rows(), encrypted, "{settings}");
    }
    assert_eq!(run(&url("127.0.0.1", &format!("sslmode=verify-ca&{root}")), &[]).rows(), encrypted);
    run(&url("127.0.0.1", &format!("sslmode=verify-full&{root}")), &[]).fails(1, &["TLS", "mismatch"]);
    run(&url("localhost", "sslmode=verify-ca&sslrootcert=stranger.crt"), &[]).fails(1, &["certificate verify failed"]);
    run(&url("localhost", "sslmode=require&sslrootcert=stranger.crt"), &[]).fails(1, &["certificate verify failed"]);
    run(&url("localhost", "sslmode=verify-full"), &[]).fails(1, &["needs a root certificate"]);
    run(&url("localhost", "sslmode=disable"), &[]).fails(1, &["no pg_hba.conf entry"]);
    let by_certificate =
        format!("host=127.0.0.1 port={port} user=postgres sslcert={socket}/server.crt sslkey={socket}/server.key");
    assert_eq!(run(&by_certificate, &[]).rows(), ["postgres|true"]);

    let pairs = format!("host=127.0.0.1 port={port} dbname=postgres user=ann");
    assert_eq!(run(&format!("{pairs} password='{PASSWORD}'"), &[]).rows(), encrypted);
    run(&format!("{pairs} password=wr0ng"), &[]).fails(1, &["password authentication failed"]);
    let variables = [
        ("PGHOST", "127.0.0.1"),
        ("PGPORT", &port),
        ("PGUSER", "ann"),
        ("PGDATABASE", "postgres"),
        ("PGPASSWORD", PASSWORD),
    ];
    assert_eq!(run("postgres://", &variables).rows(), encrypted);
    assert_eq!(run(&format!("host={socket}/none,{socket} sslmode=require"), &variables).rows(), ["ann|false"]);

    let file = home
        .write(".pgpass", format!("# mine\n127.0.0.1:{port}:other:ann:wr0ng\n127.0.0.1:{port}:*:ann:s3cr\\:et@/x\n"));
    std::fs::set_permissions(&file, PermissionsExt::from_mode(0o644)).unwrap();
    run(&pairs, &[]).fails(1, &["others can read it"]);
    std::fs::set_permissions(&file, PermissionsExt::from_mode(0o600)).unwrap();
    home.write(".pg_service.conf", format!("[hr]\n{}\n", pairs.replace(' ', "\n")));
    assert_eq!(run("service=hr", &[]).rows(), encrypted);
}

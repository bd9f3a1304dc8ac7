//! A setting acts the same from a URL, a variable and a service file, against a server without TLS.

use crate::support::cluster::Cluster;
use crate::support::{Folder, Outcome, command, finish, psql, skip};

const RULES: &str = "local all all trust
host all clear 127.0.0.1/32 password
host all hashed 127.0.0.1/32 md5
host all all 127.0.0.1/32 trust
";

fn start() -> Option<(Cluster, Folder)> {
    let cluster = Cluster::start(|folder| {
        std::fs::write(folder.join("hba.conf"), RULES).unwrap();
        format!("-c hba_file={}/hba.conf", folder.display())
    });
    if cluster.is_none() {
        skip("no Postgres server is installed");
    }
    let home = Folder::new();
    home.write("name.dlp", "@source name \"SELECT current_setting('application_name')\". ?(N) :- name(N).");
    Some((cluster?, home))
}

fn run(home: &Folder, db: &str, environment: &[(&str, &str)]) -> Outcome {
    let mut run = command(home.path(), &["run", "name.dlp", "--format", "json", "--db", db]);
    let outcome = finish(run.env_clear().env("HOME", home.path()).envs(environment.iter().copied()), "");
    assert!(!outcome.err.contains("s3cret"), "{outcome:?}");
    outcome
}

#[test]
fn no_protection_is_ignored_wherever_it_is_set() {
    let Some((cluster, home)) = start() else { return };
    let url = format!("postgres://postgres:s3cret@/postgres?host=127.0.0.1&port={}", cluster.port);
    let unmet = [
        ("sslmode", "PGSSLMODE", "require"),
        ("sslmode", "PGSSLMODE", "requir"),
        ("requiressl", "PGREQUIRESSL", "1"),
        ("require_auth", "PGREQUIREAUTH", "scram-sha-256,md5"),
        ("require_auth", "PGREQUIREAUTH", "!none"),
        ("require_auth", "PGREQUIREAUTH", "none,!md5"),
        ("channel_binding", "PGCHANNELBINDING", "require"),
        ("gssencmode", "PGGSSENCMODE", "require"),
        ("sslcertmode", "PGSSLCERTMODE", "require"),
        ("sslnegotiation", "PGSSLNEGOTIATION", "direct"),
        ("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION", "TLSv1.1"),
        ("min_protocol_version", "PGMINPROTOCOLVERSION", "3.2"),
        ("target_session_attrs", "PGTARGETSESSIONATTRS", "standby"),
        ("target_session_attrs", "PGTARGETSESSIONATTRS", "read-only"),
    ];
    for (key, variable, value) in unmet {
        run(&home, &format!("{url}&{key}={value}"), &[]).fails(1, &[key]);
        run(&home, &url, &[(variable, value)]).fails(1, &[key]);
        home.write(".pg_service.conf", format!("[own]\n{key}={value}\n"));
        run(&home, &url, &[("PGSERVICE", "own")]).fails(1, &[key]);
        home.write("etc/pg_service.conf", format!("[shared]\n{key}={value}\n"));
        run(&home, &format!("{url}&service=shared"), &[("PGSYSCONFDIR", "etc")]).fails(1, &[key]);
    }
    run(&home, &format!("{url}&ssl=true"), &[]).fails(1, &["does not support TLS"]);
    run(&home, &format!("{url}&scram_client_key=s3cret"), &[]).fails(1, &["scram_client_key is not supported"]);
    run(&home, &format!("{url}&sslmod=require"), &[]).fails(1, &["did you mean `sslmode`"]);
    home.write(".pg_service.conf", "[own]\npassword=s3cret\nsslmod=require\n");
    run(&home, &url, &[("PGSERVICE", "own")]).fails(1, &["`sslmod`", "line 3"]);
}

#[test]
fn settings_that_can_be_met_are() {
    let Some((cluster, home)) = start() else { return };
    let base = format!("host=127.0.0.1 port={} user=postgres dbname=postgres", cluster.port);
    let with = |settings: &str| run(&home, &format!("{base} {settings}"), &[]);
    for settings in [
        "target_session_attrs=primary",
        "target_session_attrs=read-write",
        "target_session_attrs=prefer-standby",
        "keepalives=1 keepalives_idle=9 keepalives_interval=2 keepalives_count=3 tcp_user_timeout=9000",
        "sslsni=1 sslcompression=0 ssl_min_protocol_version=TLSv1.2 krbsrvname=postgres max_protocol_version=latest",
        "require_auth=none connect_timeout=0 replication=false",
        "host=/absent,127.0.0.1 load_balance_hosts=random",
    ] {
        assert_eq!(with(settings).rows(), ["dpm2sql"], "{settings}");
    }
    assert_eq!(with("fallback_application_name=spare").rows(), ["spare"]);
    assert_eq!(run(&home, &format!("{base} sslmode=disable"), &[("PGREQUIRESSL", "1")]).rows(), ["dpm2sql"]);

    home.write("date.dlp", "@source day \"SELECT '01/02/2003'::date\". ?(D) :- day(D).");
    let mut dated = command(home.path(), &["run", "date.dlp", "--db", &base]);
    assert_eq!(finish(dated.env("PGDATESTYLE", "SQL, DMY"), "").ok(), "D\n2003-02-01\n");

    let socket = format!("host={}", cluster.folder().display());
    let owner = finish(std::process::Command::new("stat").args(["-c", "%U"]).arg(cluster.folder()), "").ok();
    assert_eq!(with(&format!("{socket} requirepeer={owner}")).rows(), ["dpm2sql"]);
    with(&format!("{socket} requirepeer=stranger")).fails(1, &["requirepeer"]);

    let roles = "CREATE ROLE clear LOGIN PASSWORD 's3cret'; CREATE ROLE hashed LOGIN PASSWORD 's3cret'";
    psql(&cluster.url(), &[], &format!("SET password_encryption = md5; {roles}")).ok();
    assert_eq!(with("user=clear password=s3cret require_auth=password").rows(), ["dpm2sql"]);
    assert_eq!(with("user=hashed password=s3cret require_auth=!password").rows(), ["dpm2sql"]);
    with("user=clear password=s3cret require_auth=!password").fails(1, &["require_auth"]);
}

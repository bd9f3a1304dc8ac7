//! Each kind of certificate on a real server. A connection succeeds exactly when that of psql does.

use std::process::Command;

use super::waits::{signal, spawn};
use crate::support::cluster::Cluster;
use crate::support::{Folder, command, ended, finish, psql, skip};
use crate::trust::wait_until;

/// `issue NAME CN ISSUER [EXTENSION]...` makes a certificate, which is of version 1 if it has no extension.
const CERTIFICATES: &str = r#"set -e
key='-newkey ec -pkeyopt ec_paramgen_curve:P-256' days=2 digest=-sha256
own() { openssl req -x509 -nodes $key -days 2 -subj "/CN=$2" -keyout $1.key -out $1.crt; }
issue() {
  name=$1 issuer=$3
  openssl req -new -nodes $key -subj "/CN=$2" -keyout $name.key -out request
  shift 3
  printf '%s\n' "$@" > extensions
  openssl x509 -req -in request -days $days $digest -CA $issuer.crt -CAkey $issuer.key -CAcreateserial \
    ${1:+-extfile extensions} -out $name.crt
  [ $issuer = root ] || cat $issuer.crt >> $name.crt
}
own root root; own impostor root; own own localhost
issue plain localhost root
issue client postgres root
issue named localhost root 'subjectAltName=DNS:*.example.org,IP:127.0.0.1'
issue middle middle root basicConstraints=CA:TRUE,pathlen:0
issue chained localhost middle
issue lower lower middle basicConstraints=CA:TRUE
issue too_deep localhost lower
issue by_leaf localhost plain
issue forged localhost impostor
issue for_clients localhost root extendedKeyUsage=clientAuth
issue strange localhost root 1.2.3.4=critical,ASN1:NULL
issue fenced fenced root basicConstraints=CA:TRUE 'nameConstraints=critical,permitted;DNS:example.org'
issue inside db.example.org fenced subjectAltName=DNS:db.example.org
issue outside localhost fenced subjectAltName=DNS:localhost
days=-1; issue expired localhost root; days=2
key='-newkey rsa:2048' digest=-sha384; issue rsa localhost root
key='-newkey ec -pkeyopt ec_paramgen_curve:P-521'; own p521_root p521_root; own p521_impostor p521_root
digest=-sha512; issue p521 localhost p521_root
digest=-sha256; issue p521_sha256 localhost p521_root
key='-newkey ed448' digest=; own ed448 localhost
key='-newkey ec -pkeyopt ec_paramgen_curve:P-256'; issue by_ed448 other ed448
openssl rsa -in rsa.key -traditional -out rsa.pem
openssl pkey -in client.key -aes128 -passout pass:s3cret -out locked.key

printf '[ca]\ndefault_ca=ca\ndatabase=index\ndefault_md=sha256\ndefault_crl_days=2\n' > ca.conf; : > index
ca() { by=$1; shift; openssl ca -config ca.conf -cert $by.crt -keyfile $by.key "$@"; }
ca root -gencrl -out empty.crl
ca impostor -gencrl -out forged.crl
ca root -revoke plain.crt
mkdir lists; ca root -gencrl -out lists/revoked.crl; openssl rehash lists
"#;

const RULES: &str = "local all all trust
hostssl all ann 127.0.0.1/32 scram-sha-256
hostssl all postgres 127.0.0.1/32 cert
hostnossl all ann 127.0.0.1/32 scram-sha-256
";

struct Server {
    cluster: Cluster,
    files: Folder,
}

impl Server {
    fn start() -> Option<Self> {
        if !crate::support::has("openssl") {
            return None;
        }
        let files = Folder::new();
        finish(Command::new("sh").current_dir(files.path()), CERTIFICATES).ok();
        let query = "SELECT coalesce(version, ssl::text) FROM pg_stat_ssl WHERE pid = pg_backend_pid()";
        files.write("version.dlp", format!("@source tls '{query}'. ?(V) :- tls(V)."));
        let cluster = Cluster::start(|folder| {
            for (from, to) in [("own.crt", "server.crt"), ("own.key", "server.key"), ("root.crt", "root.crt")] {
                std::fs::copy(files.path().join(from), folder.join(to)).unwrap();
            }
            std::fs::write(folder.join("hba.conf"), RULES).unwrap();
            let paths = "-c ssl_cert_file=../server.crt -c ssl_key_file=../server.key -c ssl_ca_file=../root.crt";
            format!("-c ssl=on {paths} -c hba_file={}/hba.conf", folder.display())
        });
        let Some(cluster) = cluster else {
            skip("no Postgres server is installed");
            return None;
        };
        let server = Self { cluster, files };
        server.sql("CREATE ROLE ann LOGIN PASSWORD 's3cret'");
        Some(server)
    }

    fn sql(&self, sql: &str) -> String {
        psql(&format!("host={} port={} user=postgres", self.cluster.folder().display(), self.cluster.port), &[], sql)
            .ok()
    }

    fn present(&self, name: &str) {
        for kind in ["crt", "key"] {
            let content = std::fs::read(self.files.path().join(format!("{name}.{kind}"))).unwrap();
            std::fs::write(self.cluster.folder().join(format!("server.{kind}")), content).unwrap();
        }
        let before = self.sql("SELECT pg_conf_load_time()");
        self.sql("SELECT pg_reload_conf()");
        wait_until("the server reloads", || self.sql("SELECT pg_conf_load_time()") != before);
    }

    fn connection(&self, settings: &str) -> String {
        let login = "dbname=postgres user=ann password=s3cret sslmode=verify-full sslrootcert=root.crt";
        format!("host=localhost hostaddr=127.0.0.1 port={} {login} {settings}", self.cluster.port)
    }

    /// `expected` is the version of TLS, `false` if there is none, or words of the refusal.
    #[track_caller]
    fn gives(&self, settings: &str, expected: Result<&str, &str>) {
        let mut run = command(self.files.path(), &["run", "version.dlp", "--db", &self.connection(settings)]);
        let outcome = finish(run.env_clear().env("HOME", self.files.path()).env("SSL_CERT_FILE", "root.crt"), "");
        assert!(!outcome.err.contains("s3cret"), "{outcome:?}");
        match expected {
            Ok(version) => assert_eq!(outcome.ok(), format!("V\n{version}\n"), "{settings}"),
            Err(words) => outcome.fails(1, &[words]),
        }
    }

    #[track_caller]
    fn agrees(&self, settings: &str, expected: Result<&str, &str>) {
        self.gives(settings, expected);
        let mut psql = Command::new("psql");
        psql.args(["-Xw", &self.connection(settings)]).current_dir(self.files.path()).env("HOME", self.files.path());
        assert_eq!(finish(&mut psql, "").status == 0, expected.is_ok(), "psql differs on {settings}");
    }
}

const CONNECTS: Result<&str, &str> = Ok("TLSv1.3");
const OLDER: &str = "ssl_max_protocol_version=TLSv1.2";

#[test]
fn the_server_s_certificate_is_judged_as_by_libpq() {
    let Some(server) = Server::start() else { return };
    let cases = [
        ("own", "sslrootcert=own.crt", CONNECTS),
        ("own", "", Err("no root certificate vouches")),
        ("own", "sslmode=require sslrootcert=absent", CONNECTS),
        ("plain", "channel_binding=require", CONNECTS),
        ("plain", OLDER, Ok("TLSv1.2")),
        ("plain", "host=other", Err("host name mismatch")),
        ("plain", "host=other sslmode=verify-ca", CONNECTS),
        ("plain", "sslrootcert=impostor.crt", Err("no root certificate vouches")),
        ("plain", "sslrootcert=plain.crt", Err("no root certificate vouches")),
        ("plain", "sslcrl=empty.crl", CONNECTS),
        ("plain", "sslcrl=lists/revoked.crl", Err("revoked")),
        ("plain", "sslcrldir=lists", Err("revoked")),
        ("plain", "sslcrl=forged.crl", Err("no current, whole sslcrl")),
        ("rsa", "channel_binding=require sslcrldir=lists", CONNECTS),
        ("rsa", OLDER, Ok("TLSv1.2")),
        ("p521", "sslrootcert=p521_root.crt channel_binding=require", CONNECTS),
        ("p521", "sslrootcert=p521_root.crt ssl_max_protocol_version=TLSv1.2", Ok("TLSv1.2")),
        ("p521", "sslrootcert=p521_impostor.crt", Err("no root certificate vouches")),
        ("p521", "sslmode=prefer sslrootcert=absent", CONNECTS),
        ("p521_sha256", "sslrootcert=p521_root.crt", CONNECTS),
        ("named", "host=DB.example.org", CONNECTS),
        ("named", "host=127.0.0.1", CONNECTS),
        ("named", "host=a.b.example.org", Err("host name mismatch")),
        ("named", "", Err("host name mismatch")),
        ("chained", "", CONNECTS),
        ("chained", "sslcrl=empty.crl", Err("no current, whole sslcrl")),
        ("too_deep", "", Err("may not sign")),
        ("by_leaf", "", Err("may not sign")),
        ("forged", "", Err("no root certificate vouches")),
        ("for_clients", "", Err("does not allow its use")),
        ("strange", "", Err("does not allow its use")),
        ("inside", "host=db.example.org", CONNECTS),
        ("outside", "", Err("name constraints")),
        ("expired", "", Err("has expired")),
    ];
    for cases in cases.chunk_by(|a, b| a.0 == b.0) {
        server.present(cases[0].0);
        cases.iter().for_each(|(_, settings, expected)| server.agrees(settings, *expected));
    }
}

#[test]
fn an_algorithm_that_is_lacking_is_no_reason_to_go_without_tls() {
    let Some(server) = Server::start() else { return };
    let (lacks, plain) = (Err("that dpm2sql lacks"), Ok("false"));
    server.agrees("sslmode=prefer", plain);
    server.present("ed448");
    server.gives("sslmode=prefer sslrootcert=absent", lacks);
    server.gives(&format!("sslmode=prefer sslrootcert=absent {OLDER}"), lacks);
    server.gives("sslmode=disable", plain);
    server.present("by_ed448");
    server.gives("sslmode=prefer sslrootcert=ed448.crt", lacks);

    server.sql("ALTER SYSTEM SET ssl_ecdh_curve = secp521r1");
    server.present("plain");
    server.agrees("sslmode=prefer", CONNECTS);
    server.sql("ALTER SYSTEM SET ssl_ecdh_curve = secp256k1");
    server.present("plain");
    server.gives("sslmode=prefer", lacks);
}

#[test]
fn ctrl_c_ends_a_run_over_tls() {
    let Some(server) = Server::start() else { return };
    server.present("plain");
    server.files.write("slow.dlp", "@source slow 'SELECT 1 FROM pg_sleep(3600)'. ?(X) :- slow(X).");
    let run = spawn(&server.files, &["run", "slow.dlp", "--db", &server.connection("")]);
    wait_until("it runs", || !server.sql("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'").is_empty());
    signal(&run, "INT");
    ended(run).fails(130, &["interrupted"]);
    wait_until("the session ends", || server.sql("SELECT 1 FROM pg_stat_activity WHERE usename = 'ann'").is_empty());
}

#[test]
fn settings_of_tls_are_honoured_or_refused() {
    let Some(server) = Server::start() else { return };
    server.gives("sslrootcert=system", Err("no root certificate vouches"));
    server.present("plain");
    server.gives("sslrootcert=system", CONNECTS);
    server.gives("sslcrl=absent", Err("cannot read the sslcrl"));
    server.gives("sslmode=require sslrootcert=absent sslcrl=empty.crl", Err("sslcrl needs a root certificate"));
    server.gives("require_auth=scram-sha-256 sslsni=0", CONNECTS);
    server.gives("require_auth=!scram-sha-256", Err("require_auth"));

    let client = "user=postgres sslcert=client.crt sslkey=client.key";
    server.agrees(client, CONNECTS);
    server.agrees(&format!("{client} {OLDER}"), Ok("TLSv1.2"));
    server.agrees(&format!("{client} channel_binding=require"), Err("channel_binding"));
    server.agrees("sslcert=rsa.crt sslkey=rsa.pem", CONNECTS);
    server.gives(&format!("{client} sslcertmode=require"), CONNECTS);
    server.gives(&format!("{client} sslcertmode=disable"), Err("requires a valid client certificate"));
    server.gives(&format!("{client} sslkey=locked.key sslpassword=s3cret"), Err("sslpassword is not supported"));
    server.gives("sslcertmode=require", Err("sslcertmode"));

    server.sql("ALTER SYSTEM SET ssl_max_protocol_version = 'TLSv1.2'");
    server.present("plain");
    server.agrees("", Ok("TLSv1.2"));
    server.agrees("ssl_min_protocol_version=TLSv1.3", Err("TLS handshake failed"));
}

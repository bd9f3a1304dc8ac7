//! Opens a Postgres connection as libpq would: server by server, with TLS as `sslmode` asks.

use std::path::{Path, PathBuf};
use std::time::Duration;

use native_tls::{Certificate, Identity, TlsConnector};
use postgres::config::SslMode;
use postgres::error::DbError;
use postgres::{Client, Config};
use postgres_native_tls::MakeTlsConnector;

use super::conninfo::{Conninfo, invalid};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind, Result};

const DEFAULT_PORT: u16 = 5432;
const SOCKET_FOLDERS: [&str; 3] = ["/var/run/postgresql", "/run/postgresql", "/tmp"];
/// The settings that the `postgres` crate reads by itself.
const PASSED_ON: [&str; 11] = [
    "user",
    "dbname",
    "options",
    "application_name",
    "connect_timeout",
    "target_session_attrs",
    "channel_binding",
    "keepalives",
    "keepalives_idle",
    "keepalives_interval",
    "tcp_user_timeout",
];

/// The server's own message, or what went wrong on the way to it.
pub fn describe(error: &postgres::Error) -> String {
    if let Some(error) = error.as_db_error() {
        return [Some(error.message()), error.detail(), error.hint()]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join("\n");
    }
    let cause = std::error::Error::source(error).map(|cause| format!(": {cause}"));
    format!("{error}{}", cause.unwrap_or_default())
}

pub fn connect(
    info: &Conninfo,
    timeout: Option<Duration>,
    on_notice: impl Fn(DbError) + Send + Sync + 'static,
) -> Result<(Client, MakeTlsConnector)> {
    let quoted = |value: &str| value.replace('\\', r"\\").replace('\'', r"\'");
    let passed: Vec<String> =
        PASSED_ON.iter().filter_map(|key| Some(format!("{key}='{}'", quoted(info.get(key)?)))).collect();
    let mut base: Config =
        format!("application_name=dpm2sql {}", passed.join(" ")).parse().map_err(|error| invalid(describe(&error)))?;
    base.notice_callback(on_notice);
    timeout
        .filter(|_| info.get("connect_timeout").is_none())
        .into_iter()
        .for_each(|timeout| _ = base.connect_timeout(timeout));
    if info.get("gssencmode") == Some("require") {
        return Err(invalid("GSSAPI encryption is not supported").into());
    }
    let mode =
        info.get("sslmode").unwrap_or(if info.get("sslrootcert") == Some("system") { "verify-full" } else { "prefer" });
    let attempts: &[SslMode] = match mode {
        "disable" => &[SslMode::Disable],
        "allow" => &[SslMode::Disable, SslMode::Require],
        "prefer" => &[SslMode::Prefer, SslMode::Disable],
        "require" | "verify-ca" | "verify-full" => &[SslMode::Require],
        _ => return Err(invalid("sslmode must be disable, allow, prefer, require, verify-ca or verify-full").into()),
    };

    let list = |key: &str| info.get(key).unwrap_or("").split(',').collect::<Vec<_>>();
    let (hosts, addresses, ports) = (list("host"), list("hostaddr"), list("port"));
    let mut failures = Vec::new();
    for index in 0..hosts.len().max(addresses.len()) {
        let port = match ports.get(index).unwrap_or(&ports[0]) {
            &"" => DEFAULT_PORT,
            port => port.parse().map_err(|_| invalid("the port is not a number from 0 to 65535"))?,
        };
        let address = addresses.get(index).copied().filter(|address| !address.is_empty());
        let host =
            hosts.get(index).copied().filter(|host| !host.is_empty()).or(address).unwrap_or_else(|| default_host(port));
        let mut config = base.clone();
        config.host(host).port(port);
        if let Some(address) = address {
            config.hostaddr(address.parse().map_err(|_| invalid("hostaddr is not an IP address"))?);
        }
        let password = info.password(host, port);
        password.iter().flatten().for_each(|password| _ = config.password(password));
        let is_socket = host.starts_with('/');
        let tls = connector(info, if is_socket { "disable" } else { mode })?;
        let mut first_error = None;
        for &attempt in if is_socket { &[SslMode::Disable] } else { attempts } {
            match config.ssl_mode(attempt).connect(tls.clone()) {
                Ok(client) => return Ok((client, tls)),
                Err(error) => _ = first_error.get_or_insert(describe(&error)),
            }
        }
        let failure = Diagnostic::error(
            "database",
            format!("cannot connect to {host}:{port}: {}", first_error.unwrap_or_default()),
        );
        failures.push(password.err().into_iter().fold(failure, Diagnostic::note));
    }
    Err(Error::new(ErrorKind::Database, failures))
}

fn default_host(port: u16) -> &'static str {
    let has_socket = |folder: &&str| Path::new(folder).join(format!(".s.PGSQL.{port}")).exists();
    SOCKET_FOLDERS.into_iter().find(has_socket).unwrap_or(if cfg!(unix) { SOCKET_FOLDERS[0] } else { "localhost" })
}

/// The certificate is checked whenever there is a root to check it against, and its name under `verify-full`.
fn connector(info: &Conninfo, mode: &str) -> Result<MakeTlsConnector> {
    let file = |key: &str, default: &str| {
        info.get(key).map_or_else(|| info.home.join(".postgresql").join(default), PathBuf::from)
    };
    let read = |path: &Path| std::fs::read(path).map_err(|cause| Error::file("read", path, cause));
    let mut builder = TlsConnector::builder();
    builder.danger_accept_invalid_hostnames(mode != "verify-full");
    let root = file("sslrootcert", "root.crt");
    if mode == "disable" || root == Path::new("system") {
        // The system's roots are the default.
    } else if root.exists() {
        let certificates =
            Certificate::stack_from_pem(&read(&root)?).map_err(|cause| Error::file("read", &root, cause))?;
        builder.disable_built_in_roots(true);
        certificates.into_iter().for_each(|certificate| _ = builder.add_root_certificate(certificate));
    } else if mode.starts_with("verify") {
        let error = invalid(format!("sslmode={mode} needs a root certificate, and {} does not exist", root.display()));
        return Err(error.help("name one with sslrootcert=FILE, or trust the system's with sslrootcert=system").into());
    } else {
        builder.danger_accept_invalid_certs(true);
    }
    let (certificate, key) = (file("sslcert", "postgresql.crt"), file("sslkey", "postgresql.key"));
    if mode != "disable" && certificate.exists() {
        let identity = Identity::from_pkcs8(&read(&certificate)?, &read(&key)?);
        builder.identity(identity.map_err(|cause| Error::file("use the PKCS #8 key", &key, cause))?);
    }
    Ok(MakeTlsConnector::new(builder.build().map_err(|cause| invalid(format!("cannot set up TLS: {cause}")))?))
}

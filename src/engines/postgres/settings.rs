//! What the settings of a connection ask for. Each is honoured or refused by name, and no message quotes a value.

use std::hash::{BuildHasher, RandomState};
use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;

use super::conninfo::{Conninfo, invalid};
use crate::diagnostic::Diagnostic;

type Result<T> = std::result::Result<T, Diagnostic>;

const DEFAULT_PORT: u16 = 5432;
const SOCKET_FOLDERS: [&str; 3] = ["/var/run/postgresql", "/run/postgresql", "/tmp"];
const TLS_VERSIONS: &[&str] = &["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"];
const METHODS: [&str; 7] = ["none", "password", "md5", "scram-sha-256", "gss", "sspi", "oauth"];

/// The settings that take one of a few words, with the words that can be honoured.
const CHOICES: [(&str, &[&str]); 13] = [
    ("sslmode", &["disable", "allow", "prefer", "require", "verify-ca", "verify-full"]),
    ("requiressl", &["0", "1"]),
    ("sslnegotiation", &["postgres", "direct"]),
    ("sslcertmode", &["disable", "allow", "require"]),
    ("ssl_min_protocol_version", TLS_VERSIONS),
    ("ssl_max_protocol_version", &["TLSv1.2", "TLSv1.3"]),
    ("channel_binding", &["disable", "prefer", "require"]),
    ("gssencmode", &["disable", "prefer"]),
    ("target_session_attrs", &["any", "read-write", "read-only", "primary", "standby", "prefer-standby"]),
    ("load_balance_hosts", &["disable", "random"]),
    ("min_protocol_version", &["3.0"]),
    ("max_protocol_version", &["3.0", "3.2", "latest"]),
    ("replication", &["0", "false", "off", "no"]),
];
const UNSUPPORTED: [&str; 3] = ["sslkeylogfile", "scram_client_key", "scram_server_key"];

/// From the weakest to the strongest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum SslMode {
    Disable,
    Allow,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

/// `None` leaves it to the system.
pub struct Tcp {
    pub keepalives: bool,
    pub idle: Option<Duration>,
    pub interval: Option<Duration>,
    pub count: Option<u32>,
    pub user_timeout: Option<Duration>,
}

pub struct Server {
    /// A name, an address or the folder of a socket.
    pub host: String,
    /// Spares looking up the host.
    pub address: Option<IpAddr>,
    pub port: u16,
}

pub struct Settings {
    pub info: Conninfo,
    /// In the order in which to try them.
    pub servers: Vec<Server>,
    pub ssl_mode: SslMode,
    pub connect_timeout: Option<Duration>,
    pub tcp: Tcp,
    /// The ways to authenticate that `require_auth` leaves.
    pub methods: Vec<&'static str>,
}

impl Settings {
    pub fn new(info: Conninfo) -> Result<Self> {
        check_words(&info)?;
        let ssl_mode = ssl_mode(&info);
        if info.is("sslnegotiation", "direct") && ssl_mode < SslMode::Require {
            return Err(invalid("sslnegotiation=direct needs sslmode=require, verify-ca or verify-full"));
        }
        if info.is("ssl_min_protocol_version", "TLSv1.3") && info.is("ssl_max_protocol_version", "TLSv1.2") {
            return Err(invalid("ssl_min_protocol_version is above ssl_max_protocol_version"));
        }
        let seconds = |key: &str| Ok::<_, Diagnostic>(positive(&info, key)?.map(u64::from).map(Duration::from_secs));
        let tcp = Tcp {
            keepalives: integer(&info, "keepalives")? != Some(0),
            idle: seconds("keepalives_idle")?,
            interval: seconds("keepalives_interval")?,
            count: positive(&info, "keepalives_count")?,
            user_timeout: positive(&info, "tcp_user_timeout")?.map(u64::from).map(Duration::from_millis),
        };
        let connect_timeout = seconds("connect_timeout")?;
        Ok(Self { servers: servers(&info)?, methods: methods(&info)?, ssl_mode, connect_timeout, tcp, info })
    }
}

fn check_words(info: &Conninfo) -> Result<()> {
    for (key, words) in CHOICES {
        if info.get(key).is_some() && !words.iter().any(|word: &&str| info.is(key, word)) {
            let message = format!("{} has a value that is not supported", info.origin(key));
            return Err(invalid(message).help(format!("{key} can be {}", words.join(", "))));
        }
    }
    match UNSUPPORTED.into_iter().find(|key: &&str| info.get(key).is_some()) {
        Some(key) => Err(invalid(format!("{} is not supported", info.origin(key)))),
        None => Ok(()),
    }
}

fn integer(info: &Conninfo, key: &str) -> Result<Option<i32>> {
    let parsed = info.get(key).map(|value: &str| value.trim().parse()).transpose();
    parsed.map_err(|_| invalid(format!("{} is not a whole number", info.origin(key))))
}

/// Zero and less stand for the default.
fn positive(info: &Conninfo, key: &str) -> Result<Option<u32>> {
    Ok(integer(info, key)?.filter(|number: &i32| *number > 0).map(i32::unsigned_abs))
}

fn ssl_mode(info: &Conninfo) -> SslMode {
    let mode = match info.get("sslmode").map(str::to_ascii_lowercase).as_deref() {
        Some("disable") => SslMode::Disable,
        Some("allow") => SslMode::Allow,
        Some("prefer") => SslMode::Prefer,
        Some("require") => SslMode::Require,
        Some("verify-ca") => SslMode::VerifyCa,
        None if info.get("sslrootcert") != Some("system") => SslMode::Prefer,
        _ => SslMode::VerifyFull,
    };
    if info.is("requiressl", "1") { mode.max(SslMode::Require) } else { mode }
}

/// `require_auth` lists either the methods to allow, or with `!` those to forbid.
fn methods(info: &Conninfo) -> Result<Vec<&'static str>> {
    let Some(list) = info.get("require_auth") else { return Ok(METHODS.to_vec()) };
    let forbids = list.starts_with('!');
    let mut named = Vec::new();
    for entry in list.split(',') {
        let method = if forbids { entry.strip_prefix('!') } else { Some(entry) };
        named.push(method.filter(|method: &&str| METHODS.contains(method)).ok_or_else(|| {
            invalid(format!("{} is not a list of methods", info.origin("require_auth")))
                .help(format!("list some of {}, either all or none of them after a `!`", METHODS.join(", ")))
        })?);
    }
    Ok(METHODS.into_iter().filter(|method: &&str| named.contains(method) != forbids).collect())
}

fn servers(info: &Conninfo) -> Result<Vec<Server>> {
    let list = |key: &str| info.get(key).unwrap_or("").split(',').collect::<Vec<_>>();
    let (hosts, addresses, ports) = (list("host"), list("hostaddr"), list("port"));
    let mut servers = Vec::new();
    for index in 0..hosts.len().max(addresses.len()) {
        let port = match ports.get(index).unwrap_or(&ports[0]).trim() {
            "" => DEFAULT_PORT,
            port => port.parse().map_err(|_| invalid("the port is not a number from 0 to 65535"))?,
        };
        let address = addresses.get(index).copied().filter(|address: &&str| !address.is_empty());
        let host = hosts.get(index).copied().filter(|host: &&str| !host.is_empty()).or(address);
        servers.push(Server {
            host: host.unwrap_or_else(|| default_host(port)).to_owned(),
            address: address.map(str::parse).transpose().map_err(|_| invalid("hostaddr is not an IP address"))?,
            port,
        });
    }
    balance(info, &mut servers);
    Ok(servers)
}

/// Shuffles servers or their addresses, if `load_balance_hosts` asks for it.
pub fn balance<T>(info: &Conninfo, choices: &mut [T]) {
    if info.is("load_balance_hosts", "random") {
        choices.sort_by_cached_key(|_| RandomState::new().hash_one(()));
    }
}

fn default_host(port: u16) -> &'static str {
    let has_socket = |folder: &&str| Path::new(folder).join(format!(".s.PGSQL.{port}")).exists();
    SOCKET_FOLDERS.into_iter().find(has_socket).unwrap_or(if cfg!(unix) { SOCKET_FOLDERS[0] } else { "localhost" })
}

//! Connection settings as libpq gathers them: from a URL or `key=value` pairs, then a service file,
//! then the `PG*` variables; and passwords from `.pgpass`.
//!
//! No message here quotes the connection string, since a mistyped password can end up in any part of it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

use crate::diagnostic::Diagnostic;

/// Each setting of libpq 18, with its environment variable.
const SETTINGS: [(&str, &str); 51] = [
    ("host", "PGHOST"),
    ("hostaddr", "PGHOSTADDR"),
    ("port", "PGPORT"),
    ("dbname", "PGDATABASE"),
    ("user", "PGUSER"),
    ("password", "PGPASSWORD"),
    ("passfile", "PGPASSFILE"),
    ("service", "PGSERVICE"),
    ("options", "PGOPTIONS"),
    ("application_name", "PGAPPNAME"),
    ("fallback_application_name", ""),
    ("client_encoding", "PGCLIENTENCODING"),
    ("connect_timeout", "PGCONNECT_TIMEOUT"),
    ("target_session_attrs", "PGTARGETSESSIONATTRS"),
    ("load_balance_hosts", "PGLOADBALANCEHOSTS"),
    ("keepalives", ""),
    ("keepalives_idle", ""),
    ("keepalives_interval", ""),
    ("keepalives_count", ""),
    ("tcp_user_timeout", ""),
    ("replication", ""),
    ("min_protocol_version", "PGMINPROTOCOLVERSION"),
    ("max_protocol_version", "PGMAXPROTOCOLVERSION"),
    ("require_auth", "PGREQUIREAUTH"),
    ("requirepeer", "PGREQUIREPEER"),
    ("channel_binding", "PGCHANNELBINDING"),
    ("sslmode", "PGSSLMODE"),
    ("requiressl", "PGREQUIRESSL"),
    ("sslnegotiation", "PGSSLNEGOTIATION"),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslcrl", "PGSSLCRL"),
    ("sslcrldir", "PGSSLCRLDIR"),
    ("sslcert", "PGSSLCERT"),
    ("sslcertmode", "PGSSLCERTMODE"),
    ("sslkey", "PGSSLKEY"),
    ("sslpassword", ""),
    ("sslsni", "PGSSLSNI"),
    ("sslcompression", "PGSSLCOMPRESSION"),
    ("sslkeylogfile", ""),
    ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION"),
    ("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION"),
    ("gssencmode", "PGGSSENCMODE"),
    ("krbsrvname", "PGKRBSRVNAME"),
    ("gsslib", "PGGSSLIB"),
    ("gssdelegation", "PGGSSDELEGATION"),
    ("scram_client_key", ""),
    ("scram_server_key", ""),
    ("oauth_issuer", ""),
    ("oauth_client_id", ""),
    ("oauth_client_secret", ""),
    ("oauth_scope", ""),
];
/// The server's settings that libpq takes from the environment alone.
const SESSION_DEFAULTS: [(&str, &str); 3] = [("datestyle", "PGDATESTYLE"), ("timezone", "PGTZ"), ("geqo", "PGGEQO")];
/// Where the usual builds of libpq keep the system's service file.
const SYSTEM_FOLDERS: [&str; 4] = ["/etc/postgresql-common", "/etc/sysconfig/pgsql", "/usr/local/pgsql/etc", "/etc"];

type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

pub struct Conninfo {
    /// Each value, with the variable or the file that gave it, unless the connection string did.
    settings: BTreeMap<String, (String, Option<String>)>,
    pub home: PathBuf,
}

pub fn invalid(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error("connection", message)
}

fn is_setting(key: &str) -> bool {
    SETTINGS.iter().any(|(known, _)| *known == key)
}

fn starts_with_setting(text: &str) -> bool {
    text.split_once('=').is_some_and(|(key, _)| is_setting(key.trim()))
}

/// The name is shown only if it cannot be a piece of a password.
fn unknown_setting(key: &str, may_show: bool) -> Diagnostic {
    let which = if may_show { format!(" `{key}`") } else { String::new() };
    let error = invalid(format!("unsupported connection setting{which}"));
    match SETTINGS.iter().find(|(known, _)| strsim::osa_distance(known, key) <= known.len() / 4) {
        Some((known, _)) => error.help(format!("did you mean `{known}`?")),
        None => error.help("the settings are those of libpq"),
    }
}

/// Whether `text` is meant for a server, even if it is malformed.
pub fn is_connection_string(text: &str) -> bool {
    text.contains("://")
        || text.contains("password=")
        || text.starts_with("postgres") && text.contains(':')
        || starts_with_setting(text)
}

impl Conninfo {
    pub fn new(text: &str, environment: Environment) -> Result<Self, Diagnostic> {
        let pairs = match text.strip_prefix("postgres://").or(text.strip_prefix("postgresql://")) {
            Some(url) => url_pairs(url)?,
            None if text.trim().is_empty()
                || text.contains('=') && !text.split('=').next().is_some_and(|key| key.contains(':')) =>
            {
                keyword_pairs(text)?
            }
            None => {
                return Err(invalid("a database URL must start with postgres:// or postgresql://")
                    .help("name a SQLite database by its path"));
            }
        };
        let home = environment("HOME").map(PathBuf::from).or_else(std::env::home_dir).unwrap_or_default();
        let mut info = Self { settings: BTreeMap::new(), home };
        if let Some((key, _)) = pairs.iter().find(|(key, _)| !is_setting(key)) {
            let is_secret = |key: &str| ["password", "secret", "scram"].iter().any(|word: &&str| key.contains(word));
            // What stands before an `@` may be meant as a password.
            let has_at = |(key, value): &(String, String)| key.contains('@') || key != "user" && value.contains('@');
            let has_secret = pairs.iter().any(|pair| is_secret(&pair.0) && !pair.1.is_empty() || has_at(pair));
            return Err(unknown_setting(key, !has_secret));
        }
        // Of two values in the string, the later one counts.
        info.complete(pairs.into_iter().collect::<BTreeMap<_, _>>(), None);
        info.complete_from_service(environment)?;
        for (key, variable) in SETTINGS.into_iter().chain(SESSION_DEFAULTS).filter(|(_, name)| !name.is_empty()) {
            // This variable is only an older way to give a default for `sslmode`.
            let is_overruled = key == "requiressl" && info.get("sslmode").is_some();
            let value = environment(variable).filter(|_| !is_overruled);
            info.complete(value.map(|value: String| (key.to_owned(), value)), Some(variable));
        }
        for (key, _) in SESSION_DEFAULTS {
            if info.is(key, "default") {
                info.settings.remove(key);
            }
        }
        info.complete(whoami::username().ok().map(|user| ("user".to_owned(), user)), None);
        info.complete(info.get("user").map(|user| ("dbname".to_owned(), user.to_owned())), None);
        Ok(info)
    }

    fn complete(&mut self, pairs: impl IntoIterator<Item = (String, String)>, origin: Option<&str>) {
        for (key, value) in pairs.into_iter().filter(|(_, value)| !value.is_empty()) {
            self.settings.entry(key).or_insert((value, origin.map(str::to_owned)));
        }
    }

    /// The user's service file comes before the system's.
    fn complete_from_service(&mut self, environment: Environment) -> Result<(), Diagnostic> {
        let variable = |name: &str| environment(name).filter(|value: &String| !value.is_empty());
        let Some(service) = self.get("service").map(str::to_owned).or_else(|| variable("PGSERVICE")) else {
            return Ok(());
        };
        let own = variable("PGSERVICEFILE").map_or_else(|| self.home.join(".pg_service.conf"), PathBuf::from);
        let folders = variable("PGSYSCONFDIR").map_or(SYSTEM_FOLDERS.map(String::from).to_vec(), |one| vec![one]);
        let system = folders.iter().map(|folder: &String| Path::new(folder).join("pg_service.conf"));
        for path in [own.clone()].into_iter().chain(system) {
            if let Some(pairs) = service_pairs(&path, &service)? {
                self.complete(pairs, Some(&path.display().to_string()));
                return Ok(());
            }
        }
        Err(invalid(format!("{} does not define the service `{service}`", own.display()))
            .note("nor does the system's pg_service.conf, whose folder PGSYSCONFDIR can name"))
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.settings.get(key).map(|(value, _)| value.as_str())
    }

    pub fn is(&self, key: &str, word: &str) -> bool {
        self.get(key).is_some_and(|value: &str| value.eq_ignore_ascii_case(word))
    }

    /// The server's settings that the environment gives, with their values.
    pub fn session_defaults(&self) -> impl Iterator<Item = (&str, &str)> {
        SESSION_DEFAULTS.into_iter().filter_map(|(key, _)| Some((key, self.get(key)?)))
    }

    /// The name of a setting for a message, with where it came from.
    pub fn origin(&self, key: &str) -> String {
        match self.settings.get(key) {
            Some((_, Some(origin))) => format!("{key} (from {origin})"),
            _ => key.to_owned(),
        }
    }

    /// The password for one server. The error is why the password file was passed over.
    pub fn password(&self, host: &str, port: u16) -> Result<Option<String>, String> {
        if let Some(password) = self.get("password") {
            return Ok(Some(password.to_owned()));
        }
        let path = self.get("passfile").map_or_else(|| self.home.join(".pgpass"), PathBuf::from);
        let Ok(text) = std::fs::read_to_string(&path) else { return Ok(None) };
        #[cfg(unix)]
        if path.metadata().is_ok_and(|metadata| std::os::unix::fs::MetadataExt::mode(&metadata) & 0o077 != 0) {
            return Err(format!("{} was not used, because others can read it: chmod 600 it", path.display()));
        }
        let (port, database, user) =
            (port.to_string(), self.get("dbname").unwrap_or(""), self.get("user").unwrap_or(""));
        let mut entries =
            text.lines().filter(|line| !line.starts_with('#')).map(password_fields).filter(|fields| fields.len() >= 5);
        let matches = |fields: &Vec<String>| {
            let is_host = fields[0] == host || fields[0] == "localhost" && host.starts_with('/');
            (is_host || fields[0] == "*")
                && [port.as_str(), database, user]
                    .iter()
                    .zip(&fields[1..])
                    .all(|(wanted, field)| field == "*" || field == wanted)
        };
        Ok(entries.find(matches).map(|mut fields| fields.swap_remove(4)))
    }
}

fn password_fields(line: &str) -> Vec<String> {
    let (mut fields, mut field) = (Vec::new(), String::new());
    let mut characters = line.chars();
    while let Some(character) = characters.next() {
        match character {
            ':' => fields.push(std::mem::take(&mut field)),
            '\\' => field.push(characters.next().unwrap_or('\\')),
            _ => field.push(character),
        }
    }
    fields.push(field);
    fields
}

/// The settings of `service`, if there is such a file and it has them.
fn service_pairs(path: &Path, service: &str) -> Result<Option<Vec<(String, String)>>, Diagnostic> {
    let bytes = match std::fs::read(path) {
        Ok(bytes) => bytes,
        Err(_) if !path.exists() => return Ok(None),
        Err(cause) => return Err(invalid(format!("cannot read the service file {}: {cause}", path.display()))),
    };
    let (text, heading) = (String::from_utf8_lossy(&bytes), format!("[{service}]"));
    let mut lines = text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty() && !line.starts_with('#'));
    if !lines.any(|(line, _)| line.starts_with(&heading)) {
        return Ok(None);
    }
    let mut pairs = Vec::new();
    for (line, number) in lines.take_while(|(line, _)| !line.starts_with('[')) {
        let (key, value) = line.split_once('=').map_or(("", ""), |(key, value)| (key.trim(), value.trim()));
        if !is_setting(key) || key == "service" {
            let is_word =
                !key.is_empty() && key.chars().all(|letter: char| letter.is_ascii_lowercase() || letter == '_');
            return Err(unknown_setting(key, is_word).note(format!("in line {number} of {}", path.display())));
        }
        pairs.push((key.to_owned(), value.to_owned()));
    }
    Ok(Some(pairs))
}

/// `user:password@host:port,host:port/dbname?key=value&key=value`, every part optional.
fn url_pairs(url: &str) -> Result<Vec<(String, String)>, Diagnostic> {
    let decode = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
    // The user part ends at the last `@` before the settings, whatever the password holds.
    let settings = url.match_indices('?').map(|(at, _)| at).find(|&at| starts_with_setting(&url[at + 1..]));
    let (credentials, rest) =
        url[..settings.unwrap_or(url.len())].rfind('@').map_or(("", url), |at| (&url[..at], &url[at + 1..]));
    let (user, password) = credentials.split_once(':').unwrap_or((credentials, ""));
    let (rest, settings) = rest.split_once('?').unwrap_or((rest, ""));
    let (servers, database) = rest.split_once('/').unwrap_or((rest, ""));
    let (hosts, ports): (Vec<&str>, Vec<&str>) = servers
        .split(',')
        .map(|server| match server.rsplit_once(':').filter(|_| !server.ends_with(']')) {
            Some((host, port)) => (host.trim_matches(['[', ']']), port),
            None => (server.trim_matches(['[', ']']), ""),
        })
        .unzip();
    let parts = [
        ("user", user),
        ("password", password),
        ("dbname", database),
        ("host", &hosts.join(",")),
        ("port", &ports.join(",")),
    ];
    let mut pairs: Vec<(String, String)> =
        parts.iter().map(|(key, value)| ((*key).to_owned(), decode(value))).collect();
    for setting in settings.split('&').filter(|setting| !setting.is_empty()) {
        let (key, value) =
            setting.split_once('=').ok_or_else(|| invalid("a setting after `?` in the URL has no `=`"))?;
        // libpq takes this spelling of JDBC's in a URL.
        let (key, value) = if (key, value) == ("ssl", "true") { ("requiressl", "1") } else { (key, value) };
        pairs.push((decode(key), decode(value)));
    }
    Ok(pairs)
}

/// `key=value key = 'a value'`
fn keyword_pairs(text: &str) -> Result<Vec<(String, String)>, Diagnostic> {
    let malformed = || {
        invalid("the connection string is not a list of key=value pairs")
            .help("put a value with blanks in single quotes")
    };
    let mut pairs = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let (key, after) = rest.split_once('=').filter(|(key, _)| !key.trim().contains(' ')).ok_or_else(malformed)?;
        let mut characters = after.trim_start().chars();
        let quoted = characters.as_str().starts_with('\'') && characters.next().is_some();
        let mut value = String::new();
        loop {
            match characters.next() {
                None if quoted => return Err(malformed()),
                None => break,
                Some('\\') => value.extend(characters.next()),
                Some(end) if quoted && end == '\'' || !quoted && end.is_whitespace() => break,
                Some(character) => value.push(character),
            }
        }
        pairs.push((key.trim().to_owned(), value));
        rest = characters.as_str().trim_start();
    }
    Ok(pairs)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settings(text: &str, keys: &[&str]) -> Vec<String> {
        let environment = |name: &str| (name == "PGPORT").then(|| "6000".to_owned());
        let info = Conninfo::new(text, &environment).unwrap();
        keys.iter().map(|key| info.get(key).unwrap_or("-").to_owned()).collect()
    }

    #[test]
    fn urls_and_pairs_agree() {
        let keys = ["user", "password", "host", "port", "dbname", "sslmode"];
        let expected = ["ann", "p@ss/w?rd 1", "::1", "5433", "hr", "require"];
        assert_eq!(settings("postgres://ann:p@ss/w?rd%201@[::1]:5433/hr?sslmode=require", &keys), expected);
        assert_eq!(
            settings("user=ann password = 'p@ss/w?rd 1' host=::1 port=5433 dbname=hr sslmode=require", &keys),
            expected
        );
    }

    #[test]
    fn the_environment_fills_what_is_left_out() {
        assert_eq!(settings("postgresql://ann@%2Ftmp", &["host", "port", "dbname"]), ["/tmp", "6000", "ann"]);
    }

    #[test]
    fn errors_quote_no_password() {
        for text in [
            "postgress://a:secret@h/d",
            "password=my secret",
            "password=a secret=b",
            "host=h password='secret",
            "postgres://a:b?host=c&hidden=d@h",
        ] {
            let error = Conninfo::new(text, &|_| None).err().unwrap().to_string();
            assert!(!error.contains("secret") && !error.contains("hidden"), "{error}");
        }
    }
}

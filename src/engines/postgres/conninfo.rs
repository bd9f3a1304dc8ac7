//! Connection settings as libpq gathers them: from a URL or `key=value` pairs, then a service file,
//! then the `PG*` variables; and passwords from `.pgpass`.
//!
//! No message here quotes the connection string, since a mistyped password can end up in any part of it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use percent_encoding::percent_decode_str;

use crate::diagnostic::Diagnostic;

/// Each setting with its environment variable.
const SETTINGS: [(&str, &str); 23] = [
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
    ("connect_timeout", "PGCONNECT_TIMEOUT"),
    ("target_session_attrs", "PGTARGETSESSIONATTRS"),
    ("channel_binding", "PGCHANNELBINDING"),
    ("sslmode", "PGSSLMODE"),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslcert", "PGSSLCERT"),
    ("sslkey", "PGSSLKEY"),
    ("gssencmode", "PGGSSENCMODE"),
    ("client_encoding", "PGCLIENTENCODING"),
    ("keepalives", ""),
    ("keepalives_idle", ""),
    ("keepalives_interval", ""),
    ("tcp_user_timeout", ""),
];

pub struct Conninfo {
    settings: BTreeMap<String, String>,
    pub home: PathBuf,
}

pub fn invalid(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error("connection", message)
}

fn starts_with_setting(text: &str) -> bool {
    text.split_once('=').is_some_and(|(key, _)| SETTINGS.iter().any(|(known, _)| *known == key.trim()))
}

/// Whether `text` is meant for a server, even if it is malformed.
pub fn is_connection_string(text: &str) -> bool {
    text.contains("://")
        || text.contains("password=")
        || text.starts_with("postgres") && text.contains(':')
        || starts_with_setting(text)
}

impl Conninfo {
    pub fn new(text: &str, environment: &dyn Fn(&str) -> Option<String>) -> Result<Self, Diagnostic> {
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
        for (key, value) in pairs {
            if !SETTINGS.iter().any(|(known, _)| *known == key) {
                let which =
                    if text.contains("password") || text.contains('@') { String::new() } else { format!(" `{key}`") };
                let known: Vec<&str> = SETTINGS.iter().map(|(key, _)| *key).collect();
                return Err(invalid(format!("unsupported connection setting{which}"))
                    .help(format!("the settings are {}", known.join(", "))));
            }
            info.settings.insert(key, value);
        }
        info.settings.retain(|_, value| !value.is_empty());
        if let Some(service) = info.get("service").map(str::to_owned).or_else(|| environment("PGSERVICE")) {
            let path = environment("PGSERVICEFILE").map_or_else(|| info.home.join(".pg_service.conf"), PathBuf::from);
            let pairs = service_pairs(&std::fs::read_to_string(&path).unwrap_or_default(), &service);
            info.complete(
                pairs.ok_or_else(|| invalid(format!("{} does not define the service `{service}`", path.display())))?,
            );
        }
        info.complete(
            SETTINGS
                .iter()
                .filter(|(_, name)| !name.is_empty())
                .filter_map(|(key, name)| Some(((*key).to_owned(), environment(name)?))),
        );
        info.complete(whoami::username().ok().map(|user| ("user".to_owned(), user)));
        info.complete(info.get("user").map(|user| ("dbname".to_owned(), user.to_owned())));
        Ok(info)
    }

    fn complete(&mut self, pairs: impl IntoIterator<Item = (String, String)>) {
        for (key, value) in pairs.into_iter().filter(|(_, value)| !value.is_empty()) {
            self.settings.entry(key).or_insert(value);
        }
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.settings.get(key).map(String::as_str)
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

fn service_pairs(text: &str, service: &str) -> Option<Vec<(String, String)>> {
    let mut lines = text.lines().map(str::trim).filter(|line| !line.starts_with('#'));
    lines.find(|line| *line == format!("[{service}]"))?;
    let settings = lines.take_while(|line| !line.starts_with('[')).filter_map(|line| line.split_once('='));
    Some(settings.map(|(key, value)| (key.trim().to_owned(), value.trim().to_owned())).collect())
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
        for text in ["postgress://a:secret@h/d", "password=my secret", "password=a secret=b", "host=h password='secret"]
        {
            let error = Conninfo::new(text, &|_| None).err().unwrap().to_string();
            assert!(!error.contains("secret"), "{error}");
        }
    }
}

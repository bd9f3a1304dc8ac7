//! Opens a Postgres connection as libpq would: server by server and address by address, with TLS as `sslmode` asks.

use std::io;
use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use postgres::NoTls;
use tokio_postgres::config::{self, ChannelBinding, SslNegotiation};
use tokio_postgres::{CancelToken, Config};

use super::client::{Client, Session, cells};
use super::failure::Failure;
use super::gate::Gate;
use super::settings::{Server, Settings, SslMode, balance};
use super::socket::{Address, Patience, resolve, runtime};
use super::stream::{Stream, Upgrade};
use super::tls::Tls;
use crate::connection::monitor::Monitor;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind, Result};

/// How long a request to cancel may take.
const CANCEL_LIMIT: Duration = Duration::from_secs(1);

/// The way to one server, by which a request to cancel goes too.
#[derive(Clone)]
pub struct Route {
    settings: Arc<Settings>,
    address: Address,
    tls: Option<Tls>,
}

/// Why an attempt ended without a connection.
enum Setback {
    /// Another address or server may do better.
    Server(Failure),
    /// The settings cannot be used, so nothing weaker may be tried.
    Settings(Error),
}

impl<F: Into<Failure>> From<F> for Setback {
    fn from(failure: F) -> Self {
        Self::Server(failure.into())
    }
}

pub fn connect(settings: Settings, monitor: &Arc<Monitor>) -> Result<(Client, Route)> {
    let settings = Arc::new(settings);
    let kinds = match settings.info.get("target_session_attrs").unwrap_or("any").to_ascii_lowercase() {
        kind if kind == "prefer-standby" => vec!["standby".to_owned(), "any".to_owned()],
        kind => vec![kind],
    };
    let mut failures = Vec::new();
    for kind in &kinds {
        failures.clear();
        for server in &settings.servers {
            monitor.check()?;
            let (password, unused_file) = match settings.info.password(&server.host, server.port) {
                Ok(password) => (password, None),
                Err(why) => (None, Some(why)),
            };
            match (Attempt { settings: &settings, monitor, server, password, kind }).any_address() {
                Ok(connected) => return Ok(connected),
                Err(Setback::Settings(error)) => return Err(error),
                Err(Setback::Server(failure)) => {
                    let message = format!("cannot connect to {}:{}: {failure}", server.host, server.port);
                    failures
                        .push(unused_file.into_iter().fold(Diagnostic::error("database", message), Diagnostic::note));
                }
            }
        }
    }
    Err(Error::new(ErrorKind::Database, failures))
}

struct Attempt<'a> {
    settings: &'a Arc<Settings>,
    monitor: &'a Arc<Monitor>,
    server: &'a Server,
    password: Option<String>,
    /// The kind of server that is wanted, in the words of `target_session_attrs`.
    kind: &'a str,
}

impl Attempt<'_> {
    /// `connect_timeout` starts anew for each address.
    fn patience(&self) -> Patience {
        Patience::new(self.settings.connect_timeout, Some(self.monitor))
    }

    fn addresses(&self) -> io::Result<Vec<Address>> {
        let Server { host, address, port } = self.server;
        let socket = |folder: &str| vec![Address::Unix(Path::new(folder).join(format!(".s.PGSQL.{port}")))];
        match (address, host.strip_prefix('@')) {
            (Some(address), _) => Ok(vec![Address::Tcp(SocketAddr::new(*address, *port))]),
            (None, Some(abstract_name)) => Ok(socket(&format!("\0{abstract_name}"))),
            (None, None) if host.starts_with('/') => Ok(socket(host)),
            (None, None) => resolve(host, *port, &self.patience()),
        }
    }

    fn any_address(&self) -> Result<(Client, Route), Setback> {
        let mut addresses = self.addresses()?;
        balance(&self.settings.info, &mut addresses);
        let mut failure = Failure::new("the host has no address");
        for address in addresses {
            match self.at(address) {
                // What a server said tells more than an address at which nothing listens.
                Err(Setback::Server(_)) if failure.code.is_some() || failure.lacks_algorithm => {}
                Err(Setback::Server(latest)) => failure = latest,
                settled => return settled,
            }
        }
        Err(failure.into())
    }

    fn at(&self, address: Address) -> Result<(Client, Route), Setback> {
        let mode = if matches!(address, Address::Unix(_)) { SslMode::Disable } else { self.settings.ssl_mode };
        let mut route = Route { settings: Arc::clone(self.settings), address, tls: None };
        let patience = self.patience();
        let mut client = match self.session(&mut route, mode, &patience) {
            Err(Setback::Server(first)) => {
                let second_choice = match mode {
                    SslMode::Allow if first.code.is_some() => SslMode::Require,
                    SslMode::Prefer if !first.lacks_algorithm && route.tls.take().is_some() => SslMode::Disable,
                    _ => return Err(first.into()),
                };
                match self.session(&mut route, second_choice, &patience) {
                    Err(Setback::Server(second)) if !second.lacks_algorithm => Err(first.into()),
                    settled => settled,
                }
            }
            settled => settled,
        }?;
        self.check_kind(&mut client)?;
        client.set_patience(Patience::new(None, Some(self.monitor)));
        Ok((client, route))
    }

    fn session(&self, route: &mut Route, mode: SslMode, patience: &Patience) -> Result<Client, Setback> {
        let runtime = runtime()?;
        let session = runtime.block_on(patience.limit(self.log_in(route, mode)))??;
        Ok(Client::new(session, runtime, patience.clone()))
    }

    /// Notes in `route` whether TLS was begun. Its files are read only then.
    async fn log_in(&self, route: &mut Route, mode: SslMode) -> Result<Session, Setback> {
        let (stream, mut setup) = (route.open(mode).await?, None);
        let upgrade = Upgrade(|plain: Stream| {
            let tls = setup.insert(Tls::new(self.settings, &self.server.host)).as_ref().ok().cloned();
            async { tls.ok_or_else(|| Failure::new("TLS cannot be set up"))?.handshake(plain).await }
        });
        let session = self.config(mode).connect_raw(stream, upgrade).await;
        route.tls = setup.transpose().map_err(Setback::Settings)?;
        Ok(session?)
    }

    /// The settings that the crate acts on, once it has a socket.
    fn config(&self, mode: SslMode) -> Config {
        let (info, mut config) = (&self.settings.info, Config::new());
        config.application_name(
            info.get("application_name").or(info.get("fallback_application_name")).unwrap_or("dpm2sql"),
        );
        info.get("user").map(|user: &str| config.user(user));
        info.get("dbname").map(|name: &str| config.dbname(name));
        info.get("options").map(|options: &str| config.options(options));
        self.password.as_ref().map(|password: &String| config.password(password));
        config.ssl_mode(match mode {
            SslMode::Disable | SslMode::Allow => config::SslMode::Disable,
            SslMode::Prefer => config::SslMode::Prefer,
            SslMode::Require | SslMode::VerifyCa | SslMode::VerifyFull => config::SslMode::Require,
        });
        if info.is("sslnegotiation", "direct") {
            config.ssl_negotiation(SslNegotiation::Direct);
        }
        if info.is("channel_binding", "require") {
            config.channel_binding(ChannelBinding::Require);
        } else if info.is("channel_binding", "disable") {
            config.channel_binding(ChannelBinding::Disable);
        }
        config
    }

    fn check_kind(&self, client: &mut Client) -> Result<(), Failure> {
        const STANDBY: &str = "SELECT pg_catalog.pg_is_in_recovery()";
        const READ_ONLY: &str = "SHOW transaction_read_only";
        let (question, wanted) = match self.kind {
            "primary" => (STANDBY, "f"),
            "standby" => (STANDBY, "t"),
            "read-write" => (READ_ONLY, "off"),
            "read-only" => (READ_ONLY, "on"),
            _ => return Ok(()),
        };
        let mut rows = client.query(question)?;
        let (Some(row), None) = (rows.next()?, rows.next()?) else { return Err(Failure::unexpected()) };
        if cells(&row)?[..] != [Some(wanted)] {
            return Err(Failure::new(format!("the server does not meet target_session_attrs={}", self.kind)));
        }
        Ok(())
    }
}

impl Route {
    async fn open(&self, mode: SslMode) -> io::Result<Stream> {
        let socket = self.address.open(&self.settings).await?;
        Ok(Stream { socket, gate: Gate::new(Arc::clone(&self.settings), mode) })
    }

    /// Asks the server to cancel what the session of this `token` is doing, with TLS if that session has it.
    pub fn cancel(&self, token: &CancelToken) -> Result<(), Failure> {
        let request = async {
            let sent = match self.tls.clone() {
                Some(tls) => {
                    let upgrade = Upgrade(|plain: Stream| tls.handshake(plain));
                    token.cancel_query_raw(self.open(SslMode::Require).await?, upgrade).await
                }
                None => token.cancel_query_raw(self.open(SslMode::Disable).await?, NoTls).await,
            };
            sent.map_err(Failure::from)
        };
        runtime()?.block_on(Patience::new(Some(CANCEL_LIMIT), None).limit(request))?
    }
}

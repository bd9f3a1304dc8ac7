//! Opens a Postgres connection as libpq would: server by server and address by address, with TLS as `sslmode` asks.

use std::io::{self, Read, Write};
use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use bytes::BytesMut;
use postgres_protocol::message::frontend;

use super::client::{Client, Failure, cells};
use super::login::log_in;
use super::settings::{Server, Settings, SslMode, balance};
use super::socket::{Address, Patience, Socket, resolve};
use super::tls::{Stream, Tls};
use crate::diagnostic::Diagnostic;
use crate::driver::monitor::Monitor;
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
                Err(Setback::Server(_)) if !failure.code.is_empty() => {}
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
                    SslMode::Allow if !first.code.is_empty() => SslMode::Require,
                    SslMode::Prefer if route.tls.take().is_some() => SslMode::Disable,
                    _ => return Err(first.into()),
                };
                match self.session(&mut route, second_choice, &patience) {
                    Err(Setback::Server(_)) => Err(first.into()),
                    settled => settled,
                }
            }
            settled => settled,
        }?;
        self.check_kind(&mut client)?;
        client.set_patience(Patience::new(None, Some(self.monitor)));
        Ok((client, route))
    }

    /// Logs in, and notes in `route` whether TLS was begun.
    fn session(&self, route: &mut Route, mode: SslMode, patience: &Patience) -> Result<Client, Setback> {
        let mut socket = route.open(patience.clone())?;
        if mode >= SslMode::Prefer && route.agrees_to_tls(&mut socket)? {
            route.tls = Some(Tls::new(self.settings, &self.server.host).map_err(Setback::Settings)?);
        } else if mode >= SslMode::Require {
            let setting = if self.settings.info.is("requiressl", "1") { "requiressl" } else { "sslmode" };
            let message =
                format!("the server does not support TLS, which {} asks for", self.settings.info.origin(setting));
            return Err(Failure::new(message).into());
        }
        let mut client = Client::new(route.secure(socket)?);
        log_in(&mut client, self.settings, self.password.as_deref())?;
        Ok(client)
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
        client.query(question)?;
        let row = client.next_row()?.ok_or_else(Failure::unexpected)?;
        client.finish()?;
        if cells(&row)?[..] != [wanted] {
            return Err(Failure::new(format!("the server does not meet target_session_attrs={}", self.kind)));
        }
        Ok(())
    }
}

impl Route {
    fn open(&self, patience: Patience) -> Result<Socket, Failure> {
        let socket = Socket::connect(&self.address, &self.settings.tcp, patience)?;
        if let (Address::Unix(_), Some(wanted)) = (&self.address, self.settings.info.get("requirepeer")) {
            let peer = socket.peer()?;
            if peer != wanted {
                return Err(Failure::new(format!("the server runs as `{peer}`, not as the user in requirepeer")));
            }
        }
        Ok(socket)
    }

    /// Reads no more than the one byte of the answer, so nothing unencrypted can pass for part of the session.
    fn agrees_to_tls(&self, socket: &mut Socket) -> Result<bool, Failure> {
        if self.settings.info.is("sslnegotiation", "direct") {
            return Ok(true);
        }
        let (mut request, mut answer) = (BytesMut::new(), [0]);
        frontend::ssl_request(&mut request);
        socket.write_all(&request)?;
        socket.read_exact(&mut answer)?;
        match &answer {
            b"S" => Ok(true),
            b"N" => Ok(false),
            b"E" => Err(Failure::new("the server answered the request for TLS with an error")),
            _ => Err(Failure::unexpected()),
        }
    }

    fn secure(&self, socket: Socket) -> Result<Stream, Failure> {
        match &self.tls {
            Some(tls) => tls.handshake(socket),
            None => Ok(Stream::Plain(socket)),
        }
    }

    /// Asks the server to cancel what the session of this `key` is doing.
    pub fn cancel(&self, key: (i32, i32)) -> Result<(), Failure> {
        let mut socket = self.open(Patience::new(Some(CANCEL_LIMIT), None))?;
        if self.tls.is_some() && !self.agrees_to_tls(&mut socket)? {
            return Err(Failure::unexpected());
        }
        let (mut stream, mut request) = (self.secure(socket)?, BytesMut::new());
        frontend::cancel_request(key.0, key.1, &mut request);
        stream.write_all(&request)?;
        stream.flush()?;
        // The other side hangs up when it has acted. A pooler drops the request of a client that hangs up first.
        _ = stream.read(&mut [0]);
        Ok(())
    }
}

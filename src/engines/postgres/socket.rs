//! Sockets to the server, and the limit on every wait for it, from looking up its name to the last read.

use std::io::{self, ErrorKind};
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::pin::pin;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use socket2::{SockRef, TcpKeepalive};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpSocket;
use tokio::runtime::{Builder, Runtime};

use super::settings::{Settings, Tcp};
use crate::connection::monitor::{Monitor, POLL};

#[derive(Clone)]
pub enum Address {
    Tcp(SocketAddr),
    Unix(PathBuf),
}

/// How long to wait: until the deadline, and until the run is overdue.
#[derive(Clone)]
pub struct Patience {
    deadline: Option<Instant>,
    monitor: Option<Arc<Monitor>>,
}

impl Patience {
    pub fn new(limit: Option<Duration>, monitor: Option<&Arc<Monitor>>) -> Self {
        Self { deadline: limit.map(|limit: Duration| Instant::now() + limit), monitor: monitor.cloned() }
    }

    fn check(&self) -> io::Result<()> {
        if self.deadline.is_some_and(|deadline: Instant| Instant::now() >= deadline) {
            return Err(io::Error::new(ErrorKind::TimedOut, "no answer within connect_timeout"));
        }
        if self.monitor.as_deref().is_some_and(Monitor::is_overdue) {
            return Err(io::Error::new(ErrorKind::TimedOut, "the server does not answer"));
        }
        Ok(())
    }

    /// Waits for `work`, and drops it if it takes too long.
    pub async fn limit<T>(&self, work: impl Future<Output = T>) -> io::Result<T> {
        let mut work = pin!(work);
        loop {
            self.check()?;
            if let Ok(done) = tokio::time::timeout(POLL, work.as_mut()).await {
                return Ok(done);
            }
        }
    }
}

/// It has no thread of its own.
pub fn runtime() -> io::Result<Runtime> {
    Builder::new_current_thread().enable_all().build()
}

/// A lookup cannot be interrupted. If it takes too long, it is left to end on its own thread.
pub fn resolve(host: &str, port: u16, patience: &Patience) -> io::Result<Vec<Address>> {
    let (name, (sender, receiver)) = ((host.to_owned(), port), mpsc::channel());
    std::thread::Builder::new().spawn(move || _ = sender.send(name.to_socket_addrs()))?;
    loop {
        match receiver.recv_timeout(POLL) {
            Ok(found) => return Ok(found?.map(Address::Tcp).collect()),
            Err(RecvTimeoutError::Timeout) => patience.check()?,
            Err(lost) => return Err(io::Error::other(lost)),
        }
    }
}

pub trait Duplex: AsyncRead + AsyncWrite + Unpin {}

impl<T: AsyncRead + AsyncWrite + Unpin> Duplex for T {}

pub type Socket = Box<dyn Duplex>;

impl Address {
    pub async fn open(&self, settings: &Settings) -> io::Result<Socket> {
        match self {
            Self::Tcp(address) => {
                let socket = if address.is_ipv4() { TcpSocket::new_v4()? } else { TcpSocket::new_v6()? };
                tune(&SockRef::from(&socket), &settings.tcp)?;
                Ok(Box::new(socket.connect(*address).await?))
            }
            Self::Unix(path) => open_unix(path, settings.info.get("requirepeer")).await,
        }
    }
}

/// `wanted` is the user who must run the other end.
#[cfg(unix)]
async fn open_unix(path: &Path, wanted: Option<&str>) -> io::Result<Socket> {
    let socket = tokio::net::UnixStream::connect(path).await?;
    if let Some(wanted) = wanted {
        let id = socket.peer_cred()?.uid();
        let Some(peer) = nix::unistd::User::from_uid(id.into())? else {
            return Err(io::Error::other(format!("requirepeer: the server's user {id} has no name")));
        };
        if peer.name != wanted {
            return Err(io::Error::other(format!(
                "the server runs as `{}`, not as the user in requirepeer",
                peer.name
            )));
        }
    }
    Ok(Box::new(socket))
}

#[cfg(not(unix))]
async fn open_unix(_: &Path, _: Option<&str>) -> io::Result<Socket> {
    Err(io::Error::other("Unix sockets are not supported on this system"))
}

/// As in libpq, a setting that the system lacks has no effect.
fn tune(socket: &socket2::Socket, tcp: &Tcp) -> io::Result<()> {
    socket.set_tcp_nodelay(true)?;
    #[cfg(target_os = "linux")]
    socket.set_tcp_user_timeout(tcp.user_timeout)?;
    if !tcp.keepalives {
        return Ok(());
    }
    let keepalive = tcp.idle.into_iter().fold(TcpKeepalive::new(), TcpKeepalive::with_time);
    #[cfg(any(target_os = "linux", target_os = "macos", target_os = "freebsd", windows))]
    let keepalive = tcp.interval.into_iter().fold(keepalive, TcpKeepalive::with_interval);
    #[cfg(any(target_os = "linux", target_os = "macos", target_os = "freebsd"))]
    let keepalive = tcp.count.into_iter().fold(keepalive, TcpKeepalive::with_retries);
    socket.set_tcp_keepalive(&keepalive)
}

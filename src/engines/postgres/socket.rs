//! A socket to the server on which no wait is endless, from looking up the name to the last read.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use socket2::{Domain, SockAddr, TcpKeepalive, Type};

use super::settings::Tcp;
use crate::driver::monitor::{Monitor, POLL};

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

    pub fn check(&self) -> io::Result<()> {
        if self.deadline.is_some_and(|deadline: Instant| Instant::now() >= deadline) {
            return Err(io::Error::new(ErrorKind::TimedOut, "no answer within connect_timeout"));
        }
        if self.monitor.as_deref().is_some_and(Monitor::is_overdue) {
            return Err(io::Error::new(ErrorKind::TimedOut, "the server does not answer"));
        }
        Ok(())
    }

    /// Waits for a call that cannot be interrupted. If it takes too long, it is left to end on its own thread.
    fn wait_for<T: Send + 'static>(&self, call: impl FnOnce() -> io::Result<T> + Send + 'static) -> io::Result<T> {
        let (sender, receiver) = mpsc::channel();
        std::thread::Builder::new().spawn(move || _ = sender.send(call()))?;
        loop {
            match receiver.recv_timeout(POLL) {
                Ok(result) => return result,
                Err(RecvTimeoutError::Timeout) => self.check()?,
                Err(lost) => return Err(io::Error::other(lost)),
            }
        }
    }

    fn retry<T>(&self, mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
        loop {
            self.check()?;
            match call() {
                Err(error) if is_pause(&error) => {}
                result => return result,
            }
        }
    }
}

/// Whether a call only returned because of a signal or of the socket's own short timeout.
fn is_pause(error: &io::Error) -> bool {
    let elapsed = if cfg!(windows) { ErrorKind::TimedOut } else { ErrorKind::WouldBlock };
    error.kind() == elapsed || error.kind() == ErrorKind::Interrupted
}

pub fn resolve(host: &str, port: u16, patience: &Patience) -> io::Result<Vec<Address>> {
    let name = (host.to_owned(), port);
    patience.wait_for(move || Ok(name.to_socket_addrs()?.map(Address::Tcp).collect()))
}

pub struct Socket {
    inner: socket2::Socket,
    pub patience: Patience,
}

impl Socket {
    pub fn connect(address: &Address, tcp: &Tcp, patience: Patience) -> io::Result<Self> {
        let (domain, target) = match address {
            Address::Tcp(address) => (Domain::for_address(*address), SockAddr::from(*address)),
            Address::Unix(path) => (Domain::UNIX, SockAddr::unix(path)?),
        };
        let inner = socket2::Socket::new(domain, Type::STREAM, None)?;
        if domain != Domain::UNIX {
            tune(&inner, tcp)?;
        }
        let inner = patience.wait_for(move || inner.connect(&target).map(|()| inner))?;
        inner.set_read_timeout(Some(POLL))?;
        inner.set_write_timeout(Some(POLL))?;
        Ok(Self { inner, patience })
    }

    /// The name of the user who runs the other end of a Unix socket.
    #[cfg(any(target_os = "linux", target_os = "macos", target_os = "freebsd"))]
    pub fn peer(&self) -> io::Result<String> {
        #[cfg(target_os = "linux")]
        let id = nix::sys::socket::getsockopt(&self.inner, nix::sys::socket::sockopt::PeerCredentials)?.uid().into();
        #[cfg(not(target_os = "linux"))]
        let id = nix::unistd::getpeereid(&self.inner)?.0;
        match nix::unistd::User::from_uid(id)? {
            Some(user) => Ok(user.name),
            None => Err(io::Error::other(format!("requirepeer: the server's user {id} has no name"))),
        }
    }

    #[cfg(not(any(target_os = "linux", target_os = "macos", target_os = "freebsd")))]
    pub fn peer(&self) -> io::Result<String> {
        Err(io::Error::other("requirepeer is not supported on this system"))
    }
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

impl Read for Socket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.patience.retry(|| self.inner.read(buffer))
    }
}

impl Write for Socket {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.patience.retry(|| self.inner.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

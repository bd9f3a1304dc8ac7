//! What the crate reads from and writes to: a socket, with or without TLS, whose first bytes pass a gate.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use postgres::tls::{ChannelBinding, TlsConnect, TlsStream};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::failure::Failure;
use super::gate::Gate;
use super::socket::Socket;

pub struct Stream {
    pub socket: Socket,
    pub gate: Gate,
}

impl AsyncRead for Stream {
    fn poll_read(mut self: Pin<&mut Self>, context: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        let start = buffer.filled().len();
        ready!(Pin::new(&mut self.socket).poll_read(context, buffer))?;
        let admitted = self.gate.admit(&buffer.filled()[start..]);
        Poll::Ready(admitted.inspect_err(|_| buffer.set_filled(start)).map_err(io::Error::other))
    }
}

impl AsyncWrite for Stream {
    fn poll_write(mut self: Pin<&mut Self>, context: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.socket).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_flush(context)
    }

    /// Waits for the other side to hang up. A pooler drops the request to cancel of a client that hangs up first.
    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        ready!(self.as_mut().poll_flush(context))?;
        Pin::new(&mut self.socket).poll_read(context, &mut ReadBuf::new(&mut [0])).map(|_| Ok(()))
    }
}

impl TlsStream for Stream {
    fn channel_binding(&self) -> ChannelBinding {
        self.gate.end_point.clone().map_or_else(ChannelBinding::none, ChannelBinding::tls_server_end_point)
    }
}

/// The handshake, which the crate calls when the server has agreed to TLS.
pub struct Upgrade<F>(pub F);

impl<F: FnOnce(Stream) -> H, H: Future<Output = Result<Stream, Failure>>> TlsConnect<Stream> for Upgrade<F> {
    type Stream = Stream;
    type Error = Failure;
    type Future = H;

    fn connect(self, plain: Stream) -> H {
        self.0(plain)
    }
}

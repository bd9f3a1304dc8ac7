//! Blocking calls on the client of the `postgres` crate, none of which waits without end.
//!
//! The crate's own blocking `Client` cannot be made to hang up on a silent server, and takes no socket of ours. So
//! this one drives the same core, `tokio_postgres`, in the same way: on the caller's thread, and only during a call.

use std::future::{poll_fn, ready};
use std::io::Cursor;
use std::pin::{Pin, pin};
use std::task::{Context, Poll};

use futures_util::{FutureExt, SinkExt, TryStreamExt};
use postgres::error::SqlState;
use postgres::{SimpleQueryMessage, SimpleQueryRow, Statement};
use tokio::runtime::Runtime;
use tokio_postgres::{AsyncMessage, CancelToken, Connection, CopyInSink, SimpleQueryStream};

use super::failure::Failure;
use super::socket::Patience;
use super::stream::Stream;
use crate::connection::Row;

pub type Session = (tokio_postgres::Client, Connection<Stream, Stream>);

/// `requests` is dropped first, which has the link take leave of the server.
pub struct Client {
    requests: tokio_postgres::Client,
    link: Link,
}

/// Waits for the answers to requests.
struct Link {
    wire: Wire,
    patience: Patience,
    runtime: Runtime,
}

struct Wire {
    /// `None` once either side has hung up.
    connection: Option<Connection<Stream, Stream>>,
    /// Why it ended. A request only learns that it did.
    loss: Option<Failure>,
    on_notice: Box<dyn Fn(&str)>,
}

impl Wire {
    /// Sends and receives as much as can be without waiting.
    fn exchange(&mut self, context: &mut Context) {
        while let Some(connection) = &mut self.connection {
            match connection.poll_message(context) {
                Poll::Pending => return,
                Poll::Ready(Some(Ok(AsyncMessage::Notice(notice)))) => (self.on_notice)(notice.message()),
                Poll::Ready(Some(Ok(_))) => {}
                Poll::Ready(Some(Err(error))) => (self.connection, self.loss) = (None, Some(error.into())),
                Poll::Ready(None) => self.connection = None,
            }
        }
    }

    /// The server rolls back, and a pooler does not pass on a connection that is left in a transaction.
    fn hang_up(&mut self) {
        if self.connection.take().is_some() {
            self.loss = Some(Failure::new("the connection was given up in the middle of a statement"));
        }
    }
}

impl Link {
    fn wait<T>(&mut self, request: impl Future<Output = Result<T, postgres::Error>>) -> Result<T, Failure> {
        let mut request = pin!(request);
        let answer = poll_fn(|context: &mut Context| {
            let early = request.as_mut().poll(context);
            self.wire.exchange(context);
            if early.is_ready() { early } else { request.as_mut().poll(context) }
        });
        let answer = self.runtime.block_on(self.patience.limit(answer)).inspect_err(|_| self.wire.hang_up())?;
        answer.map_err(|error: postgres::Error| match &self.wire.loss {
            Some(loss) if error.is_closed() => loss.clone(),
            _ => error.into(),
        })
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        _ = self.wait(ready(Ok(())));
    }
}

impl Client {
    /// `runtime` is the one on which the session was opened.
    pub fn new((requests, connection): Session, runtime: Runtime, patience: Patience) -> Self {
        let wire = Wire { connection: Some(connection), loss: None, on_notice: Box::new(|_| {}) };
        Self { requests, link: Link { wire, patience, runtime } }
    }

    pub fn set_patience(&mut self, patience: Patience) {
        self.link.patience = patience;
    }

    /// `take` gets the message of each notice.
    pub fn on_notice(&mut self, take: impl Fn(&str) + 'static) {
        self.link.wire.on_notice = Box::new(take);
    }

    pub fn cancel_token(&self) -> CancelToken {
        self.requests.cancel_token()
    }

    /// Runs any number of statements.
    pub fn batch_execute(&mut self, sql: &str) -> Result<(), Failure> {
        self.link.wait(self.requests.batch_execute(sql))
    }

    /// Streams the rows as text. For typed rows the crate would look up types, with statements that it keeps.
    pub fn query(&mut self, sql: &str) -> Result<Rows<'_>, Failure> {
        let messages = Box::pin(self.link.wait(self.requests.simple_query_raw(sql))?);
        Ok(Rows { link: &mut self.link, messages, has_ended: false })
    }

    /// Has the server check that `sql` is one valid statement, which is not run.
    ///
    /// The crate names the statement, and closes it when it is dropped. Do that within the transaction, so that it is
    /// not left on a pooled connection. If another client has left one of that name, the crate's next name is tried.
    pub fn prepare(&mut self, sql: &str) -> Result<Statement, Failure> {
        self.batch_execute("SAVEPOINT dpm_prepare")?;
        loop {
            match self.link.wait(self.requests.prepare(sql)) {
                Ok(statement) => return self.batch_execute("RELEASE dpm_prepare").map(|()| statement),
                Err(failure) if failure.code == Some(SqlState::DUPLICATE_PSTATEMENT) => {
                    self.batch_execute("ROLLBACK TO dpm_prepare")?;
                }
                Err(failure) => {
                    // It may have been cancelled after it was made, and then nothing would close it.
                    if failure.code == Some(SqlState::QUERY_CANCELED) {
                        self.link.wire.hang_up();
                    }
                    return Err(failure);
                }
            }
        }
    }

    /// Starts a `COPY ... FROM STDIN`.
    pub fn copy_in(&mut self, sql: &str) -> Result<CopyIn<'_>, Failure> {
        let statement = self.prepare(sql)?;
        let sink = Box::pin(self.link.wait(self.requests.copy_in(&statement))?);
        Ok(CopyIn { link: &mut self.link, sink })
    }
}

pub struct Rows<'a> {
    link: &'a mut Link,
    messages: Pin<Box<SimpleQueryStream>>,
    has_ended: bool,
}

impl Rows<'_> {
    pub fn next(&mut self) -> Result<Option<SimpleQueryRow>, Failure> {
        while !self.has_ended {
            // Most rows have arrived with an earlier one.
            let message = match self.messages.try_next().now_or_never() {
                Some(arrived) => arrived.map_err(Failure::from),
                None => self.link.wait(self.messages.try_next()),
            };
            self.has_ended = !matches!(message, Ok(Some(_)));
            if let Some(SimpleQueryMessage::Row(row)) = message? {
                return Ok(Some(row));
            }
        }
        Ok(None)
    }
}

/// The rest of the rows is not waited for.
impl Drop for Rows<'_> {
    fn drop(&mut self) {
        if !self.has_ended {
            self.link.wire.hang_up();
        }
    }
}

/// The text of each cell.
pub fn cells(row: &SimpleQueryRow) -> Result<Row<Option<&str>>, Failure> {
    let cell = |index: usize| row.try_get(index);
    (0..row.len())
        .map(cell)
        .collect::<Result<_, _>>()
        .map_err(|_| Failure::new("the server sent text that is not UTF-8"))
}

/// Dropping it makes the `COPY` fail.
pub struct CopyIn<'a> {
    link: &'a mut Link,
    sink: Pin<Box<CopyInSink<Cursor<Vec<u8>>>>>,
}

impl CopyIn<'_> {
    pub fn send(&mut self, bytes: Vec<u8>) -> Result<(), Failure> {
        self.link.wait(self.sink.send(Cursor::new(bytes)))
    }

    pub fn finish(mut self) -> Result<(), Failure> {
        self.link.wait(self.sink.close())
    }
}

//! Requests and their answers, in version 3.0 of Postgres's protocol.
//!
//! Only the unnamed statement is ever prepared, so none is left on a pooled connection.

use std::fmt;
use std::io::{self, ErrorKind, Read, Write};

use bytes::BytesMut;
use fallible_iterator::FallibleIterator;
use postgres_protocol::IsNull;
use postgres_protocol::message::backend::{DataRowBody, ErrorFields, Message};
use postgres_protocol::message::frontend;

use super::socket::Patience;
use super::tls::Stream;
use crate::driver::engine::Row;

const READ_BYTES: usize = 64 << 10;
/// A longer message before the login comes from something that is not Postgres.
const MOST_LOGIN_BYTES: u32 = 1 << 20;

/// An error or a notice of the server's, or what went wrong on the way to it.
#[derive(Default)]
pub struct Failure {
    /// The SQLSTATE, if the server gave one.
    pub code: String,
    pub message: String,
    detail: Option<String>,
    pub hint: Option<String>,
}

impl Failure {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), ..Self::default() }
    }

    pub fn unexpected() -> Self {
        Self::new("the server's answer does not follow the protocol of Postgres")
    }

    fn read(mut fields: ErrorFields) -> Self {
        let mut failure = Self::default();
        while let Ok(Some(field)) = fields.next() {
            let text = String::from_utf8_lossy(field.value_bytes()).into_owned();
            match field.type_() {
                b'C' => failure.code = text,
                b'M' => failure.message = text,
                b'D' => failure.detail = Some(text),
                b'H' => failure.hint = Some(text),
                _ => {}
            }
        }
        failure
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::UnexpectedEof => Self::new("the server closed the connection"),
            _ => Self::new(error.to_string()),
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.detail.iter().chain(&self.hint).try_for_each(|line: &String| write!(f, "\n{line}"))
    }
}

pub struct Client {
    pub stream: Stream,
    /// Takes the message of each notice.
    pub on_notice: Box<dyn Fn(&str)>,
    /// What a request to cancel must quote: the process and its secret.
    pub key: (i32, i32),
    received: BytesMut,
    chunk: Vec<u8>,
    is_logged_in: bool,
    /// Whether the last request has been answered in full. If it never is, the connection can only be closed.
    is_ready: bool,
}

impl Client {
    pub fn new(stream: Stream) -> Self {
        Self {
            stream,
            on_notice: Box::new(|_| {}),
            key: (0, 0),
            received: BytesMut::new(),
            chunk: vec![0; READ_BYTES],
            is_logged_in: false,
            is_ready: false,
        }
    }

    pub fn set_patience(&mut self, patience: Patience) {
        self.stream.socket().patience = patience;
    }

    pub fn send(&mut self, write: impl FnOnce(&mut BytesMut) -> io::Result<()>) -> io::Result<()> {
        let mut out = BytesMut::new();
        write(&mut out)?;
        self.stream.write_all(&out)?;
        self.stream.flush()
    }

    fn request(&mut self, write: impl FnOnce(&mut BytesMut) -> io::Result<()>) -> Result<(), Failure> {
        if !std::mem::take(&mut self.is_ready) {
            return Err(Failure::new("the connection was given up in the middle of a statement"));
        }
        Ok(self.send(write)?)
    }

    fn read_message(&mut self) -> Result<Message, Failure> {
        loop {
            if let [_, a, b, c, d, ..] = self.received[..]
                && !self.is_logged_in
                && u32::from_be_bytes([a, b, c, d]) > MOST_LOGIN_BYTES
            {
                return Err(Failure::unexpected());
            }
            if let Some(message) = Message::parse(&mut self.received)? {
                return Ok(message);
            }
            match self.stream.read(&mut self.chunk)? {
                0 => return Err(io::Error::from(ErrorKind::UnexpectedEof).into()),
                length => self.received.extend_from_slice(&self.chunk[..length]),
            }
        }
    }

    /// The next message that answers a request.
    pub fn receive(&mut self) -> Result<Message, Failure> {
        loop {
            match self.read_message()? {
                Message::NoticeResponse(body) => (self.on_notice)(&Failure::read(body.fields()).message),
                Message::BackendKeyData(body) => self.key = (body.process_id(), body.secret_key()),
                Message::ParameterStatus(_) | Message::NotificationResponse(_) => {}
                Message::ErrorResponse(body) => {
                    self.recover();
                    return Err(Failure::read(body.fields()));
                }
                message => {
                    self.is_ready = matches!(message, Message::ReadyForQuery(_));
                    self.is_logged_in |= self.is_ready;
                    return Ok(message);
                }
            }
        }
    }

    /// After an error the server either gets ready again or hangs up.
    fn recover(&mut self) {
        while self.is_logged_in && !self.is_ready {
            let Ok(message) = self.read_message() else { return };
            self.is_ready = matches!(message, Message::ReadyForQuery(_));
        }
    }

    /// Skips the rest of the answer.
    pub fn finish(&mut self) -> Result<(), Failure> {
        while !self.is_ready {
            self.receive()?;
        }
        Ok(())
    }

    /// Runs any number of statements.
    pub fn batch_execute(&mut self, sql: &str) -> Result<(), Failure> {
        self.request(|out: &mut BytesMut| frontend::query(sql, out))?;
        self.finish()
    }

    /// Starts one query, whose rows `next_row` then gives.
    pub fn query(&mut self, sql: &str) -> Result<(), Failure> {
        self.request(|out: &mut BytesMut| {
            frontend::parse("", sql, [], out)?;
            frontend::bind("", "", [], [(); 0], |(), _| Ok(IsNull::Yes), [], out)
                .map_err(|_| io::Error::from(ErrorKind::InvalidInput))?;
            frontend::execute("", 0, out)?;
            frontend::sync(out);
            Ok(())
        })
    }

    pub fn next_row(&mut self) -> Result<Option<DataRowBody>, Failure> {
        while !self.is_ready {
            if let Message::DataRow(row) = self.receive()? {
                return Ok(Some(row));
            }
        }
        Ok(None)
    }

    /// Has the server check that `sql` is one valid statement, which is not run.
    pub fn parse(&mut self, sql: &str) -> Result<(), Failure> {
        self.request(|out: &mut BytesMut| {
            frontend::parse("", sql, [], out)?;
            frontend::sync(out);
            Ok(())
        })?;
        self.finish()
    }

    /// Starts a `COPY ... FROM STDIN`.
    pub fn copy_in(&mut self, sql: &str) -> Result<CopyIn<'_>, Failure> {
        self.request(|out: &mut BytesMut| frontend::query(sql, out))?;
        match self.receive()? {
            Message::CopyInResponse(_) => Ok(CopyIn(self)),
            _ => Err(Failure::unexpected()),
        }
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        if self.is_ready {
            _ = self.send(|out: &mut BytesMut| {
                frontend::terminate(out);
                Ok(())
            });
        }
    }
}

/// The text of each cell. NULL is empty.
pub fn cells(row: &DataRowBody) -> Result<Row<&str>, Failure> {
    let (mut cells, mut ranges) = (Row::new(), row.ranges());
    while let Some(range) = ranges.next()? {
        let text = std::str::from_utf8(&row.buffer()[range.unwrap_or_default()]);
        cells.push(text.map_err(|_| Failure::new("the server sent text that is not UTF-8"))?);
    }
    Ok(cells)
}

pub struct CopyIn<'a>(&'a mut Client);

impl CopyIn<'_> {
    pub fn finish(self) -> Result<(), Failure> {
        self.0.send(|out: &mut BytesMut| {
            frontend::copy_done(out);
            Ok(())
        })?;
        self.0.finish()
    }
}

impl Write for CopyIn<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(|out: &mut BytesMut| {
            frontend::CopyData::new(bytes)?.write(out);
            Ok(())
        })?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

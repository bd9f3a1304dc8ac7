//! What the server, the `postgres` crate and the network report, in one shape.

use std::error::Error;
use std::io::ErrorKind::{BrokenPipe, UnexpectedEof};
use std::{fmt, io};

use postgres::error::SqlState;

#[derive(Clone, Debug, Default)]
pub struct Failure {
    /// Only what the server reports has one.
    pub code: Option<SqlState>,
    message: String,
    detail: Option<String>,
    pub hint: Option<String>,
    /// TLS failed where another client might have succeeded, which is no reason to go without it.
    pub lacks_algorithm: bool,
}

impl Failure {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), ..Self::default() }
    }

    pub fn unexpected() -> Self {
        Self::new("the server's answer does not follow the protocol of Postgres")
    }

    fn closed() -> Self {
        Self::new("the server closed the connection")
    }

    fn of(cause: &(dyn Error + 'static)) -> Self {
        match (cause.downcast_ref::<Self>(), cause.downcast_ref::<io::Error>()) {
            (Some(failure), _) => failure.clone(),
            (_, Some(error)) if matches!(error.kind(), UnexpectedEof | BrokenPipe) => Self::closed(),
            _ => Self::new(cause.to_string()),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::of(&error)
    }
}

impl From<postgres::Error> for Failure {
    fn from(error: postgres::Error) -> Self {
        match error.as_db_error() {
            Some(reported) => Self {
                code: Some(reported.code().clone()),
                detail: reported.detail().map(str::to_owned),
                hint: reported.hint().map(str::to_owned),
                ..Self::new(reported.message())
            },
            None if error.is_closed() => Self::closed(),
            None => Self::of(error.source().unwrap_or(&error)),
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.detail.iter().chain(&self.hint).try_for_each(|line: &String| write!(f, "\n{line}"))
    }
}

impl Error for Failure {}

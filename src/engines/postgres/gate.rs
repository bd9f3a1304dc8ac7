//! Looks at how the server opens the session, for the settings that the crate does not know.
//!
//! The crate sees a request for a password only after it has passed, so none leaves against `require_auth`.

use std::sync::Arc;

use super::failure::Failure;
use super::settings::{Settings, SslMode};

/// The kind of a message, its length, and in a request to authenticate the method.
const HEAD_BYTES: usize = 9;
/// A longer first message comes from something that is not Postgres.
const MOST_BYTES: u32 = 1 << 20;

pub struct Gate {
    settings: Arc<Settings>,
    needs_tls: bool,
    /// The answer to the request for TLS is one byte, which comes before the first message.
    awaits_answer: bool,
    /// Of the first message, as far as it has come.
    head: Vec<u8>,
    pub has_sent_certificate: bool,
    /// What SCRAM binds to.
    pub end_point: Option<Vec<u8>>,
}

impl Gate {
    pub fn new(settings: Arc<Settings>, mode: SslMode) -> Self {
        Self {
            needs_tls: mode >= SslMode::Require,
            awaits_answer: mode >= SslMode::Prefer && !settings.info.is("sslnegotiation", "direct"),
            head: Vec::new(),
            has_sent_certificate: false,
            end_point: None,
            settings,
        }
    }

    /// Takes the next bytes from the server.
    pub fn admit(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        for &byte in bytes {
            if self.head.len() == HEAD_BYTES {
                break;
            }
            if std::mem::take(&mut self.awaits_answer) {
                self.check_answer(byte)?;
            } else {
                self.head.push(byte);
                self.check_head()?;
            }
        }
        Ok(())
    }

    fn check_answer(&self, answer: u8) -> Result<(), Failure> {
        let info = &self.settings.info;
        match answer {
            b'N' if self.needs_tls => {
                let setting = info.origin(if info.is("requiressl", "1") { "requiressl" } else { "sslmode" });
                Err(Failure::new(format!("the server does not support TLS, which {setting} asks for")))
            }
            b'S' | b'N' => Ok(()),
            b'E' => Err(Failure::new("the server answered the request for TLS with an error")),
            _ => Err(Failure::unexpected()),
        }
    }

    /// The first message is an error or a request to authenticate.
    fn check_head(&self) -> Result<(), Failure> {
        match self.head[..] {
            [kind] if kind != b'E' && kind != b'R' => Err(Failure::unexpected()),
            [_, a, b, c, d] if u32::from_be_bytes([a, b, c, d]) > MOST_BYTES => Err(Failure::unexpected()),
            [b'R', _, _, _, _, a, b, c, d] => self.check_method(method(u32::from_be_bytes([a, b, c, d]))?),
            _ => Ok(()),
        }
    }

    fn check_method(&self, method: &str) -> Result<(), Failure> {
        let info = &self.settings.info;
        let refusal = |by: &str| format!("{by} does not allow the server's authentication method, {method}");
        let needs_binding = info.is("channel_binding", "require");
        let message = if !self.settings.methods.contains(&method) {
            refusal(&info.origin("require_auth"))
        } else if needs_binding && method != "scram-sha-256" {
            refusal("channel_binding=require")
        } else if needs_binding && self.end_point.is_none() {
            "channel_binding=require, but this connection offers no channel binding".to_owned()
        } else if info.is("sslcertmode", "require") && !self.has_sent_certificate {
            "sslcertmode=require, but the server asked for no certificate, or there is none".to_owned()
        } else {
            return Ok(());
        };
        Err(Failure::new(message))
    }
}

/// What `require_auth` calls the request of this number. Of SASL's mechanisms the crate refuses all but SCRAM.
fn method(request: u32) -> Result<&'static str, Failure> {
    match request {
        0 => Ok("none"),
        3 => Ok("password"),
        5 => Ok("md5"),
        10 => Ok("scram-sha-256"),
        7 | 9 => Err(Failure::new("the server asks for GSSAPI or SSPI, which is not supported")),
        _ => Err(Failure::unexpected()),
    }
}

//! The start of a session. No password leaves before `require_auth` and `channel_binding` are satisfied.

use bytes::BytesMut;
use fallible_iterator::FallibleIterator;
use postgres_protocol::authentication::md5_hash;
use postgres_protocol::authentication::sasl::{ChannelBinding, SCRAM_SHA_256, SCRAM_SHA_256_PLUS, ScramSha256};
use postgres_protocol::message::backend::{AuthenticationSaslBody, Message};
use postgres_protocol::message::frontend;

use super::client::{Client, Failure};
use super::conninfo::Conninfo;
use super::settings::Settings;

pub fn log_in(client: &mut Client, settings: &Settings, password: Option<&str>) -> Result<(), Failure> {
    let info = &settings.info;
    client.send(|out: &mut BytesMut| frontend::startup_message(parameters(info), out))?;
    let request = client.receive()?;
    check_method(method(&request)?, settings)?;
    if info.is("sslcertmode", "require") && !client.stream.has_sent_certificate() {
        return Err(Failure::new("sslcertmode=require, but the server asked for no certificate, or there is none"));
    }
    let password = || password.map(str::as_bytes).ok_or_else(|| Failure::new("password missing"));
    match request {
        Message::AuthenticationOk => return client.finish(),
        Message::AuthenticationCleartextPassword => send_password(client, password()?)?,
        Message::AuthenticationMd5Password(body) => {
            let hash = md5_hash(info.get("user").unwrap_or("").as_bytes(), password()?, body.salt());
            send_password(client, hash.as_bytes())?;
        }
        Message::AuthenticationSasl(offer) => scram(client, &offer, info, password()?)?,
        _ => return Err(Failure::unexpected()),
    }
    match client.receive()? {
        Message::AuthenticationOk => client.finish(),
        _ => Err(Failure::unexpected()),
    }
}

fn parameters(info: &Conninfo) -> Vec<(&str, &str)> {
    let application = info.get("application_name").or(info.get("fallback_application_name")).unwrap_or("dpm2sql");
    let mut parameters = vec![("client_encoding", "UTF8"), ("application_name", application)];
    parameters.extend(info.get("dbname").map(|name: &str| ("database", name)));
    for key in ["user", "options", "datestyle", "timezone", "geqo"] {
        parameters.extend(info.get(key).map(|value: &str| (key, value)));
    }
    parameters
}

/// What `require_auth` calls the server's request.
fn method(request: &Message) -> Result<&'static str, Failure> {
    let unsupported = |name: &str| Failure::new(format!("the server asks for {name}, which is not supported"));
    match request {
        Message::AuthenticationOk => Ok("none"),
        Message::AuthenticationCleartextPassword => Ok("password"),
        Message::AuthenticationMd5Password(_) => Ok("md5"),
        Message::AuthenticationSasl(offer) if offers(offer, "OAUTHBEARER") => Err(unsupported("OAuth")),
        Message::AuthenticationSasl(_) => Ok("scram-sha-256"),
        Message::AuthenticationGss | Message::AuthenticationSspi => Err(unsupported("GSSAPI or SSPI")),
        _ => Err(Failure::unexpected()),
    }
}

fn offers(offer: &AuthenticationSaslBody, mechanism: &str) -> bool {
    offer.mechanisms().any(|offered: &str| Ok(offered == mechanism)).unwrap_or(false)
}

fn check_method(method: &str, settings: &Settings) -> Result<(), Failure> {
    let refusal = |by: &str| Failure::new(format!("{by} does not allow the server's authentication method, {method}"));
    if !settings.methods.contains(&method) {
        return Err(refusal(&settings.info.origin("require_auth")));
    }
    if method != "scram-sha-256" && settings.info.is("channel_binding", "require") {
        return Err(refusal("channel_binding=require"));
    }
    Ok(())
}

fn send_password(client: &mut Client, password: &[u8]) -> Result<(), Failure> {
    Ok(client.send(|out: &mut BytesMut| frontend::password_message(password, out))?)
}

fn scram(client: &mut Client, offer: &AuthenticationSaslBody, info: &Conninfo, password: &[u8]) -> Result<(), Failure> {
    let end_point = client.stream.end_point().filter(|_| !info.is("channel_binding", "disable"));
    let (mechanism, binding) = match end_point {
        Some(hash) if offers(offer, SCRAM_SHA_256_PLUS) => {
            (SCRAM_SHA_256_PLUS, ChannelBinding::tls_server_end_point(hash))
        }
        _ if info.is("channel_binding", "require") => {
            return Err(Failure::new("channel_binding=require, but this connection offers no channel binding"));
        }
        Some(_) => (SCRAM_SHA_256, ChannelBinding::unrequested()),
        None => (SCRAM_SHA_256, ChannelBinding::unsupported()),
    };
    let mut exchange = ScramSha256::new(password, binding);
    client.send(|out: &mut BytesMut| frontend::sasl_initial_response(mechanism, exchange.message(), out))?;
    let Message::AuthenticationSaslContinue(challenge) = client.receive()? else { return Err(Failure::unexpected()) };
    exchange.update(challenge.data())?;
    client.send(|out: &mut BytesMut| frontend::sasl_response(exchange.message(), out))?;
    let Message::AuthenticationSaslFinal(proof) = client.receive()? else { return Err(Failure::unexpected()) };
    Ok(exchange.finish(proof.data())?)
}

//! TLS through rustls, set up from libpq's settings and files.

use std::io;
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustls::client::ResolvesClientCert;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, CertificateRevocationListDer, PrivateKeyDer, ServerName};
use rustls::sign::CertifiedKey;
use rustls::version::{TLS12, TLS13};
use rustls::{AlertDescription, CertificateError, ClientConfig, PeerIncompatible, SignatureScheme};
use tokio_rustls::TlsConnector;

use super::algorithms;
use super::certificate::{Refusal, Trust, Verifier, end_point};
use super::conninfo::{Conninfo, invalid};
use super::failure::Failure;
use super::settings::{Settings, SslMode};
use super::stream::Stream;
use crate::error::{Error, Result};

const PROTOCOL: &[u8] = b"postgresql";
const LACKS_ALGORITHM: &str = "the server seems to need a kind of key, signature or cipher that dpm2sql lacks; \
    only sslmode=disable connects without TLS then";

#[derive(Clone)]
pub struct Tls {
    config: Arc<ClientConfig>,
    name: ServerName<'static>,
    identity: Arc<Identity>,
    is_direct: bool,
}

impl Tls {
    pub fn new(settings: &Settings, host: &str) -> Result<Self> {
        let info = &settings.info;
        let provider = algorithms::provider();
        let verifier = Verifier {
            trust: trust(settings)?,
            host: (settings.ssl_mode == SslMode::VerifyFull).then(|| host.to_owned()),
            algorithms: provider.signature_verification_algorithms,
        };
        let identity = Arc::new(Identity { key: client_key(info, &provider)?, is_sent: false.into() });
        let versions: &[_] = if info.is("ssl_min_protocol_version", "TLSv1.3") {
            &[&TLS13]
        } else if info.is("ssl_max_protocol_version", "TLSv1.2") {
            &[&TLS12]
        } else {
            &[&TLS13, &TLS12]
        };
        let mut config = ClientConfig::builder_with_provider(provider)
            .with_protocol_versions(versions)
            .map_err(|cause: rustls::Error| invalid(format!("cannot set up TLS: {cause}")))?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier))
            .with_client_cert_resolver(identity.clone());
        config.alpn_protocols = vec![PROTOCOL.to_vec()];
        config.enable_sni = info.get("sslsni").is_none_or(|value: &str| value.starts_with('1'));
        // The name only serves SNI, which an address leaves out.
        let name = ServerName::try_from(host.to_owned()).unwrap_or(ServerName::from(Ipv4Addr::UNSPECIFIED));
        Ok(Self { config: Arc::new(config), name, identity, is_direct: info.is("sslnegotiation", "direct") })
    }

    pub async fn handshake(self, plain: Stream) -> Result<Stream, Failure> {
        let Stream { socket, mut gate, .. } = plain;
        let secured = TlsConnector::from(Arc::clone(&self.config)).connect(self.name.clone(), socket).await;
        let secured = secured.map_err(|cause: io::Error| self.explain(cause))?;
        let (_, connection) = secured.get_ref();
        if self.is_direct && connection.alpn_protocol() != Some(PROTOCOL) {
            return Err(self.failed("the server does not say that it is Postgres"));
        }
        gate.has_sent_certificate = self.identity.is_sent.load(Ordering::Relaxed);
        gate.end_point = connection.peer_certificates().and_then(<[_]>::first).and_then(end_point);
        Ok(Stream { socket: Box::new(secured), gate })
    }

    fn failed(&self, cause: &str) -> Failure {
        let how = if self.is_direct { " with sslnegotiation=direct" } else { "" };
        Failure::new(format!("the TLS handshake{how} failed: {cause}"))
    }

    fn explain(&self, error: io::Error) -> Failure {
        let Some(cause) = error.get_ref().and_then(|cause| cause.downcast_ref::<rustls::Error>()) else {
            return self.failed(&Failure::from(error).to_string());
        };
        let mut failure = match refusal(cause) {
            Some(refusal) => self.failed(&format!("certificate verify failed: {refusal}")),
            None => self.failed(&cause.to_string()),
        };
        if lacks_algorithm(cause) {
            failure.lacks_algorithm = true;
            failure.hint = Some(LACKS_ALGORITHM.to_owned());
        }
        failure
    }
}

fn refusal(error: &rustls::Error) -> Option<&Refusal> {
    match error {
        rustls::Error::InvalidCertificate(CertificateError::Other(reason)) => reason.0.downcast_ref(),
        _ => None,
    }
}

/// A server that shares no algorithm with its client only says that the handshake failed. The signature of a key that
/// is not supported cannot be told from a false one.
fn lacks_algorithm(error: &rustls::Error) -> bool {
    use AlertDescription::{HandshakeFailure, InsufficientSecurity};
    use PeerIncompatible::{ServerDoesNotSupportTls12Or13, ServerTlsVersionIsDisabledByOurConfig};
    match error {
        rustls::Error::PeerIncompatible(ServerDoesNotSupportTls12Or13 | ServerTlsVersionIsDisabledByOurConfig) => false,
        rustls::Error::PeerIncompatible(_) | rustls::Error::AlertReceived(HandshakeFailure | InsufficientSecurity) => {
            true
        }
        rustls::Error::InvalidCertificate(_) => refusal(error).is_none_or(|refusal: &Refusal| refusal.lacks_algorithm),
        _ => false,
    }
}

/// The file that a setting names, or else libpq's default.
fn file(info: &Conninfo, key: &str, default: &str) -> PathBuf {
    info.get(key).map_or_else(|| info.home.join(".postgresql").join(default), PathBuf::from)
}

/// Everything of one kind in a PEM file, which must have some.
fn read_all<T: PemObject>(key: &str, path: &Path) -> Result<Vec<T>> {
    let action = format!("read the {key}");
    let bytes = std::fs::read(path).map_err(|cause: io::Error| Error::file(&action, path, cause))?;
    match T::pem_slice_iter(&bytes).collect::<Result<Vec<T>, _>>() {
        Ok(items) if !items.is_empty() => Ok(items),
        _ => Err(Error::file(&action, path, "it holds nothing of that kind in PEM format")),
    }
}

/// The certificate is checked whenever there is a root to check it against.
fn trust(settings: &Settings) -> Result<Option<Trust>> {
    let info = &settings.info;
    let root = file(info, "sslrootcert", "root.crt");
    let roots = if root == Path::new("system") {
        rustls_native_certs::load_native_certs().certs
    } else if root.exists() {
        read_all("sslrootcert", &root)?
    } else {
        let needed_by = match settings.ssl_mode {
            SslMode::VerifyCa => Some("sslmode=verify-ca"),
            SslMode::VerifyFull => Some("sslmode=verify-full"),
            _ => ["sslcrl", "sslcrldir"].into_iter().find(|key: &&str| info.get(key).is_some()),
        };
        let Some(setting) = needed_by else { return Ok(None) };
        let error = invalid(format!("{setting} needs a root certificate, and {} does not exist", root.display()));
        return Err(error.help("name one with sslrootcert=FILE, or trust the system's with sslrootcert=system").into());
    };
    Ok(Some(Trust { roots, revocations: revocations(info)? }))
}

fn revocations(info: &Conninfo) -> Result<Vec<CertificateRevocationListDer<'static>>> {
    let (list, folder) = (file(info, "sslcrl", "root.crl"), info.get("sslcrldir").map(Path::new));
    let mut lists = Vec::new();
    if info.get("sslcrl").is_some() || folder.is_none() && list.exists() {
        lists = read_all("sslcrl", &list)?;
    }
    if let Some(folder) = folder {
        let unusable = |cause: &dyn std::fmt::Display| Error::file("read the sslcrldir", folder, cause);
        for entry in folder.read_dir().map_err(|cause: io::Error| unusable(&cause))? {
            let path = entry.map_err(|cause: io::Error| unusable(&cause))?.path();
            if is_hashed_list(&path) {
                lists.extend(read_all("sslcrldir", &path)?);
            }
        }
        if lists.is_empty() {
            return Err(unusable(&"it holds no revocation list that `openssl rehash` has named"));
        }
    }
    Ok(lists)
}

/// Whether the name ends in `.r0`, `.r1` and so on.
fn is_hashed_list(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    extension.strip_prefix('r').is_some_and(|number: &str| number.parse::<u32>().is_ok())
}

fn client_key(info: &Conninfo, provider: &CryptoProvider) -> Result<Option<Arc<CertifiedKey>>> {
    let (certificate, path) = (file(info, "sslcert", "postgresql.crt"), file(info, "sslkey", "postgresql.key"));
    if info.is("sslcertmode", "disable") || !certificate.exists() {
        return Ok(None);
    }
    let chain: Vec<CertificateDer> = read_all("sslcert", &certificate)?;
    let unusable = |cause: &dyn std::fmt::Display| Error::file("use the sslkey", &path, cause);
    let bytes = std::fs::read(&path).map_err(|cause: io::Error| unusable(&cause))?;
    if String::from_utf8_lossy(&bytes).contains("ENCRYPTED") {
        return Err(unusable(&"it is encrypted, and sslpassword is not supported; `openssl pkey` decrypts it"));
    }
    let key = PrivateKeyDer::from_pem_slice(&bytes).or_else(|_| PrivateKeyDer::try_from(bytes));
    let key = provider.key_provider.load_private_key(key.map_err(|_| unusable(&"it holds no private key"))?);
    Ok(Some(Arc::new(CertifiedKey::new(chain, key.map_err(|cause: rustls::Error| unusable(&cause))?))))
}

/// The client's certificate. It is passed on unread, since rustls would refuse one of version 1.
#[derive(Debug)]
struct Identity {
    key: Option<Arc<CertifiedKey>>,
    is_sent: AtomicBool,
}

impl ResolvesClientCert for Identity {
    fn resolve(&self, _: &[&[u8]], schemes: &[SignatureScheme]) -> Option<Arc<CertifiedKey>> {
        let key = self.key.clone().filter(|key: &Arc<CertifiedKey>| key.key.choose_scheme(schemes).is_some());
        self.is_sent.store(key.is_some(), Ordering::Relaxed);
        key
    }

    fn has_certs(&self) -> bool {
        self.key.is_some()
    }
}

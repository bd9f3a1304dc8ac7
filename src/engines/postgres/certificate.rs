//! Judges the server's certificate by libpq's rules.
//!
//! The verifier of rustls is made for the web. It refuses what the manual of Postgres has people make: certificates
//! of version 1, those that name the host only in their CN, and self-signed ones that are their own authority.

use std::cell::Cell;
use std::fmt;
use std::net::IpAddr;
use std::sync::Arc;

use ring::digest;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::verify_server_cert_signed_by_trust_anchor;
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls13_signature_with_raw_key};
use rustls::pki_types::{CertificateDer, CertificateRevocationListDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, OtherError, RootCertStore, SignatureScheme};
use x509_parser::asn1_rs::{BitString, Oid};
use x509_parser::oid_registry as oid;
use x509_parser::prelude::{
    ASN1Time, AlgorithmIdentifier, CertificateRevocationList, FromDer, GeneralName, ParsedExtension, X509Certificate,
    X509Error, X509Extension, X509Version,
};
use x509_parser::signature_algorithm::SignatureAlgorithm;

use super::algorithms::verify_signature;

/// Bounds the search for a chain, whatever the server sends.
const MOST_LINKS: usize = 100;

/// The error says why a certificate is refused.
type Verdict<T = ()> = Result<T, String>;

#[derive(Debug)]
pub struct Trust {
    pub roots: Vec<CertificateDer<'static>>,
    /// If there are any, every issuer of the chain must have one.
    pub revocations: Vec<CertificateRevocationListDer<'static>>,
}

#[derive(Debug)]
pub struct Verifier {
    /// Without it any certificate will do, as long as the server has its key.
    pub trust: Option<Trust>,
    /// The name that the certificate must bear.
    pub host: Option<String>,
    pub algorithms: WebPkiSupportedAlgorithms,
}

#[derive(Debug)]
pub struct Refusal {
    reason: String,
    /// The certificate may be sound, for all that can be told here.
    pub lacks_algorithm: bool,
}

impl From<String> for Refusal {
    fn from(reason: String) -> Self {
        Self { reason, lacks_algorithm: false }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.reason)
    }
}

impl std::error::Error for Refusal {}

fn refuse(refusal: impl Into<Refusal>) -> rustls::Error {
    CertificateError::Other(OtherError(Arc::new(refusal.into()))).into()
}

fn parse<'a>(der: &'a CertificateDer) -> Verdict<X509Certificate<'a>> {
    X509Certificate::from_der(der).map(|(_, parsed)| parsed).map_err(|_| "the certificate cannot be read".to_owned())
}

fn parse_all<'a>(ders: &'a [CertificateDer]) -> Vec<X509Certificate<'a>> {
    ders.iter().flat_map(parse).collect()
}

impl Verifier {
    fn judge(
        &self,
        trust: &Trust,
        leaf: &CertificateDer,
        others: &[CertificateDer],
        now: UnixTime,
    ) -> Result<(), Refusal> {
        let (server, roots, sent) = (parse(leaf)?, parse_all(&trust.roots), parse_all(others));
        let mut search =
            Search { roots: &roots, sent: &sent, trust, links_left: MOST_LINKS, lacks_algorithm: false.into() };
        let chain = search.extend(vec![&server]);
        let chain =
            chain.map_err(|reason: String| Refusal { reason, lacks_algorithm: search.lacks_algorithm.get() })?;
        let is_constrained = chain[1..].iter().any(|issuer: &&X509Certificate| {
            issuer
                .extensions()
                .iter()
                .any(|extension: &X509Extension| extension.oid == oid::OID_X509_EXT_NAME_CONSTRAINTS)
        });
        if is_constrained {
            self.check_name_constraints(&chain, now)?;
        }
        match &self.host {
            // Name constraints do not reach the CN, so it counts for nothing under them.
            Some(host) if !bears_name(&server, host, !is_constrained) => {
                Err(format!("host name mismatch: `{}` is not for {host}", server.subject()).into())
            }
            _ => Ok(()),
        }
    }

    /// An authority that may only sign some names is left to the stricter verifier of rustls.
    fn check_name_constraints(&self, chain: &[&X509Certificate], now: UnixTime) -> Verdict {
        let chain: Vec<CertificateDer> = chain.iter().map(|link: &&X509Certificate| link.as_raw().into()).collect();
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(chain.last().cloned());
        let verify = |leaf: ParsedCertificate| {
            verify_server_cert_signed_by_trust_anchor(&leaf, &roots, &chain[1..], now, self.algorithms.all)
        };
        let verified = ParsedCertificate::try_from(&chain[0]).and_then(verify);
        verified.map_err(|cause: rustls::Error| format!("the name constraints of an issuer are not met: {cause}"))
    }
}

/// Looks for a chain from the server's certificate to a self-signed one among the roots.
struct Search<'a> {
    roots: &'a [X509Certificate<'a>],
    sent: &'a [X509Certificate<'a>],
    trust: &'a Trust,
    links_left: usize,
    /// Whether there was a signature that could not be checked.
    lacks_algorithm: Cell<bool>,
}

impl<'a> Search<'a> {
    fn extend(&mut self, chain: Vec<&'a X509Certificate<'a>>) -> Verdict<Vec<&'a X509Certificate<'a>>> {
        let last = chain[chain.len() - 1];
        check_use(last, chain.len() == 1)?;
        let is_last = |other: &X509Certificate| other.as_raw() == last.as_raw();
        if is_named_issuer(last, last) && self.roots.iter().any(is_last) {
            return self.check_revocation(last, last).map(|()| chain);
        }
        let mut reason = format!("no root certificate vouches for `{}`", last.subject());
        for issuer in self.roots.iter().chain(self.sent) {
            let is_used = chain.iter().any(|link: &&X509Certificate| link.as_raw() == issuer.as_raw());
            if is_used || !is_named_issuer(issuer, last) || self.links_left == 0 {
                continue;
            }
            self.links_left -= 1;
            if !self.has_signed(issuer, &last.signature_algorithm, &last.signature_value, last.tbs_certificate.as_ref())
            {
                continue;
            }
            let linked = self.check_authority(issuer, &chain).and_then(|()| self.check_revocation(last, issuer));
            match linked.and_then(|()| self.extend([&chain[..], &[issuer]].concat())) {
                Ok(chain) => return Ok(chain),
                Err(why) => reason = why,
            }
        }
        Err(reason)
    }

    /// Whether `issuer` may sign the last of the certificates `below` it.
    fn check_authority(&self, issuer: &X509Certificate, below: &[&X509Certificate]) -> Verdict {
        let is_root = is_named_issuer(issuer, issuer)
            && self.roots.iter().any(|root: &X509Certificate| root.as_raw() == issuer.as_raw());
        let authorities = below[1..].iter().filter(|link: &&&X509Certificate| !is_named_issuer(link, link)).count();
        let may_sign = match (issuer.basic_constraints(), issuer.key_usage()) {
            (Err(_), _) | (_, Err(_)) => false,
            (_, Ok(Some(usage))) if !usage.value.key_cert_sign() => false,
            (Ok(Some(limits)), _) => {
                limits.value.ca && limits.value.path_len_constraint.is_none_or(|most: u32| authorities <= most as usize)
            }
            (Ok(None), Ok(usage)) => is_root && (issuer.version() == X509Version::V1 || usage.is_some()),
        };
        if may_sign { Ok(()) } else { Err(format!("`{}` may not sign this certificate", issuer.subject())) }
    }

    fn check_revocation(&self, certificate: &X509Certificate, issuer: &X509Certificate) -> Verdict {
        let (now, mut is_covered) = (ASN1Time::now(), self.trust.revocations.is_empty());
        for der in &self.trust.revocations {
            let (_, list) = CertificateRevocationList::from_der(der).map_err(|_| "an sslcrl cannot be read")?;
            if !self.has_signed(issuer, &list.signature_algorithm, &list.signature_value, list.tbs_cert_list.as_ref()) {
                continue;
            }
            if list.iter_revoked_certificates().any(|revoked| *revoked.serial() == certificate.serial) {
                return Err(format!("`{}` is revoked by the sslcrl", certificate.subject()));
            }
            // A critical extension marks a list that is only a part of the whole.
            is_covered |= list.last_update() <= now
                && list.next_update().is_none_or(|next: ASN1Time| now <= next)
                && !list.extensions().iter().any(|extension: &X509Extension| extension.critical);
        }
        if is_covered { Ok(()) } else { Err(format!("there is no current, whole sslcrl of `{}`", issuer.subject())) }
    }

    fn has_signed(&self, issuer: &X509Certificate, how: &AlgorithmIdentifier, mark: &BitString, data: &[u8]) -> bool {
        let verified = verify_signature(issuer.public_key(), how, mark, data);
        if verified == Err(X509Error::SignatureUnsupportedAlgorithm) {
            self.lacks_algorithm.set(true);
        }
        verified.is_ok()
    }
}

/// Names match whatever their case and their kind of string. The signature has the last word.
fn is_named_issuer(issuer: &X509Certificate, certificate: &X509Certificate) -> bool {
    issuer.subject().to_string().eq_ignore_ascii_case(&certificate.issuer().to_string())
}

/// Whether a certificate is current, and may be used by a server or in a server's chain.
fn check_use(certificate: &X509Certificate, is_leaf: bool) -> Verdict {
    let subject = certificate.subject();
    if !certificate.validity().is_valid() {
        return Err(format!("`{subject}` has expired, or is not yet valid"));
    }
    for extension in certificate.extensions() {
        let allows = match extension.parsed_extension() {
            ParsedExtension::ExtendedKeyUsage(usage) => usage.server_auth,
            ParsedExtension::KeyUsage(usage) => {
                !is_leaf || usage.digital_signature() || usage.key_encipherment() || usage.key_agreement()
            }
            ParsedExtension::NSCertType(usage) => !is_leaf || usage.ssl_server(),
            ParsedExtension::BasicConstraints(_)
            | ParsedExtension::SubjectAlternativeName(_)
            | ParsedExtension::NameConstraints(_)
            | ParsedExtension::CertificatePolicies(_)
            | ParsedExtension::PolicyConstraints(_)
            | ParsedExtension::PolicyMappings(_)
            | ParsedExtension::InhibitAnyPolicy(_)
            | ParsedExtension::CRLDistributionPoints(_) => true,
            ParsedExtension::ParseError { .. } => !extension.critical && !restricts(&extension.oid),
            _ => !extension.critical,
        };
        if !allows {
            return Err(format!("the extension {} of `{subject}` does not allow its use by a server", extension.oid));
        }
    }
    Ok(())
}

/// Whether to skip an unreadable extension would allow more.
fn restricts(extension: &Oid) -> bool {
    [oid::OID_X509_EXT_EXTENDED_KEY_USAGE, oid::OID_X509_EXT_KEY_USAGE, oid::OID_X509_EXT_SUBJECT_ALT_NAME]
        .contains(extension)
}

/// The CN counts only if there is no alternative name of the host's kind.
fn bears_name(certificate: &X509Certificate, host: &str, may_use_cn: bool) -> bool {
    let Ok(alternatives) = certificate.subject_alternative_name() else { return false };
    let address = host.parse().ok().map(|address: IpAddr| match address {
        IpAddr::V4(address) => address.octets().to_vec(),
        IpAddr::V6(address) => address.octets().to_vec(),
    });
    let matches = |name: &str| if address.is_some() { name == host } else { matches_host(name, host) };
    let mut uses_cn = may_use_cn;
    for name in alternatives.iter().flat_map(|names| &names.value.general_names) {
        match name {
            GeneralName::DNSName(name) if matches(name) => return true,
            GeneralName::IPAddress(octets) if address.as_deref() == Some(*octets) => return true,
            GeneralName::DNSName(_) => uses_cn &= address.is_some(),
            GeneralName::IPAddress(_) => uses_cn &= address.is_none(),
            GeneralName::Invalid(..) => uses_cn = false,
            _ => {}
        }
    }
    uses_cn && certificate.subject().iter_common_name().next().is_some_and(|name| name.as_str().is_ok_and(matches))
}

/// A leading `*.` stands for one label.
fn matches_host(name: &str, host: &str) -> bool {
    match (name.strip_prefix("*."), host.split_once('.')) {
        (Some(domain), Some((label, rest))) => !label.is_empty() && domain.eq_ignore_ascii_case(rest),
        _ => name.eq_ignore_ascii_case(host),
    }
}

/// The `tls-server-end-point` of RFC 5929: the certificate's hash by the function of its signature, at least SHA-256.
pub fn end_point(der: &CertificateDer) -> Option<Vec<u8>> {
    let certificate = parse(der).ok()?;
    let named = match SignatureAlgorithm::try_from(&certificate.signature_algorithm) {
        Ok(SignatureAlgorithm::RSASSA_PSS(parameters)) => parameters.hash_algorithm_oid().to_owned(),
        _ => certificate.signature_algorithm.algorithm.to_owned(),
    };
    let sha256 = [oid::OID_PKCS1_SHA256WITHRSA, oid::OID_SIG_ECDSA_WITH_SHA256, oid::OID_NIST_HASH_SHA256];
    let weaker = [oid::OID_PKCS1_SHA1WITHRSA, oid::OID_PKCS1_MD5WITHRSAENC, oid::OID_HASH_SHA1];
    let sha384 = [oid::OID_PKCS1_SHA384WITHRSA, oid::OID_SIG_ECDSA_WITH_SHA384, oid::OID_NIST_HASH_SHA384];
    let sha512 = [oid::OID_PKCS1_SHA512WITHRSA, oid::OID_SIG_ECDSA_WITH_SHA512, oid::OID_NIST_HASH_SHA512];
    let functions =
        [(sha256, &digest::SHA256), (weaker, &digest::SHA256), (sha384, &digest::SHA384), (sha512, &digest::SHA512)];
    let (_, function) = functions.into_iter().find(|(names, _)| names.contains(&named))?;
    Some(digest::digest(function, der).as_ref().to_vec())
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        leaf: &CertificateDer,
        others: &[CertificateDer],
        _: &ServerName,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        if let Some(trust) = &self.trust {
            self.judge(trust, leaf, others, now).map_err(refuse)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    /// In TLS 1.2 a scheme does not fix the curve, so it stands for several algorithms.
    fn verify_tls12_signature(
        &self,
        message: &[u8],
        leaf: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        let certificate = parse(leaf).map_err(refuse)?;
        let key = &certificate.public_key().subject_public_key.data;
        let mut algorithms =
            self.algorithms.mapping.iter().filter(|(scheme, _)| *scheme == signed.scheme).flat_map(|(_, all)| *all);
        if algorithms.any(|algorithm| algorithm.verify_signature(key, message, signed.signature()).is_ok()) {
            return Ok(HandshakeSignatureValid::assertion());
        }
        Err(CertificateError::BadSignature.into())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        leaf: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        let certificate = parse(leaf).map_err(refuse)?;
        verify_tls13_signature_with_raw_key(message, &certificate.public_key().raw.into(), signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

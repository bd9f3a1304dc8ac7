//! The cryptography of TLS: that of ring, which needs only a C compiler, and the curve P-521, which ring lacks.

use std::sync::{Arc, LazyLock};

use p521::ecdh::EphemeralSecret;
use p521::ecdsa::signature::hazmat::PrehashVerifier;
use p521::ecdsa::{Signature, VerifyingKey};
use p521::elliptic_curve::Generate;
use p521::elliptic_curve::sec1::ToSec1Point;
use p521::{PublicKey, Sec1Point};
use ring::digest;
use rustls::crypto::{ActiveKeyExchange, CryptoProvider, SharedSecret, SupportedKxGroup};
use rustls::pki_types::{AlgorithmIdentifier, InvalidSignature, SignatureVerificationAlgorithm, alg_id};
use rustls::{NamedGroup, PeerMisbehaved, SignatureScheme};
use x509_parser::asn1_rs::{Any, BitString};
use x509_parser::oid_registry as oid;
use x509_parser::prelude::{SubjectPublicKeyInfo, X509Error};
use x509_parser::public_key::PublicKey::RSA;

const LEAST_RSA_BITS: usize = 2048;

static P521_SHA256: P521Signature = P521Signature { hash: &digest::SHA256, id: alg_id::ECDSA_SHA256 };
static P521_SHA384: P521Signature = P521Signature { hash: &digest::SHA384, id: alg_id::ECDSA_SHA384 };
static P521_SHA512: P521Signature = P521Signature { hash: &digest::SHA512, id: alg_id::ECDSA_SHA512 };

type Algorithm = &'static dyn SignatureVerificationAlgorithm;

/// It is made once, since rustls wants the lists to last for ever.
pub fn provider() -> Arc<CryptoProvider> {
    static PROVIDER: LazyLock<Arc<CryptoProvider>> = LazyLock::new(|| {
        #[expect(deprecated, reason = "ring has no post-quantum key exchange, but it needs only a C compiler")]
        let mut provider = rustls::crypto::ring::default_provider();
        provider.kx_groups.push(&P521Group);
        let known = &mut provider.signature_verification_algorithms;
        known.all = [known.all, &[&P521_SHA256, &P521_SHA384, &P521_SHA512]].concat().leak();
        let last: (_, &[Algorithm]) = (SignatureScheme::ECDSA_NISTP521_SHA512, &[]);
        known.mapping = known.mapping.iter().copied().chain([last]).map(with_p521).collect::<Vec<_>>().leak();
        Arc::new(provider)
    });
    Arc::clone(&PROVIDER)
}

/// In TLS 1.2 a scheme fixes only the hash. TLS 1.3 tries only the first of its algorithms.
fn with_p521((scheme, known): (SignatureScheme, &'static [Algorithm])) -> (SignatureScheme, &'static [Algorithm]) {
    let added: Algorithm = match scheme {
        SignatureScheme::ECDSA_NISTP256_SHA256 => &P521_SHA256,
        SignatureScheme::ECDSA_NISTP384_SHA384 => &P521_SHA384,
        SignatureScheme::ECDSA_NISTP521_SHA512 => &P521_SHA512,
        _ => return (scheme, known),
    };
    (scheme, [known, &[added]].concat().leak())
}

/// Checks the signature on a certificate or a revocation list. SHA-1 can be forged, so it is not supported.
pub fn verify_signature(
    key: &SubjectPublicKeyInfo,
    how: &x509_parser::x509::AlgorithmIdentifier,
    mark: &BitString,
    data: &[u8],
) -> Result<(), X509Error> {
    let is_short = matches!(key.parsed(), Ok(RSA(key)) if key.key_size() < LEAST_RSA_BITS);
    if is_short || [oid::OID_PKCS1_SHA1WITHRSA, oid::OID_SHA1_WITH_RSA].contains(&how.algorithm) {
        return Err(X509Error::SignatureUnsupportedAlgorithm);
    }
    let curve = key.algorithm.parameters.as_ref().and_then(|curve: &Any| curve.as_oid().ok());
    if curve != Some(oid::OID_NIST_EC_P521) {
        return x509_parser::verify::verify_signature(key, how, mark, data);
    }
    let algorithms = [
        (oid::OID_SIG_ECDSA_WITH_SHA256, &P521_SHA256),
        (oid::OID_SIG_ECDSA_WITH_SHA384, &P521_SHA384),
        (oid::OID_SIG_ECDSA_WITH_SHA512, &P521_SHA512),
    ];
    let named = algorithms.into_iter().find(|(name, _)| *name == how.algorithm);
    let (_, algorithm) = named.ok_or(X509Error::SignatureUnsupportedAlgorithm)?;
    let verified = algorithm.verify_signature(&key.subject_public_key.data, data, &mark.data);
    verified.map_err(|InvalidSignature| X509Error::SignatureVerificationError)
}

#[derive(Debug)]
struct P521Signature {
    hash: &'static digest::Algorithm,
    id: AlgorithmIdentifier,
}

impl SignatureVerificationAlgorithm for P521Signature {
    fn verify_signature(&self, key: &[u8], message: &[u8], signature: &[u8]) -> Result<(), InvalidSignature> {
        let key = VerifyingKey::from_sec1_bytes(key).map_err(|_| InvalidSignature)?;
        let signature = Signature::from_der(signature).map_err(|_| InvalidSignature)?;
        key.verify_prehash(digest::digest(self.hash, message).as_ref(), &signature).map_err(|_| InvalidSignature)
    }

    fn public_key_alg_id(&self) -> AlgorithmIdentifier {
        alg_id::ECDSA_P521
    }

    fn signature_alg_id(&self) -> AlgorithmIdentifier {
        self.id
    }
}

/// In TLS 1.2 a server uses a key only if the client offers its curve for the key exchange too.
#[derive(Debug)]
struct P521Group;

struct P521Exchange {
    secret: EphemeralSecret,
    public: Sec1Point,
}

impl SupportedKxGroup for P521Group {
    fn start(&self) -> Result<Box<dyn ActiveKeyExchange>, rustls::Error> {
        let secret = EphemeralSecret::try_generate().map_err(|_| rustls::Error::FailedToGetRandomBytes)?;
        Ok(Box::new(P521Exchange { public: secret.public_key().to_sec1_point(false), secret }))
    }

    fn name(&self) -> NamedGroup {
        NamedGroup::secp521r1
    }
}

impl ActiveKeyExchange for P521Exchange {
    fn complete(self: Box<Self>, peer: &[u8]) -> Result<SharedSecret, rustls::Error> {
        let peer = PublicKey::from_sec1_bytes(peer).map_err(|_| PeerMisbehaved::InvalidKeyShare)?;
        Ok(self.secret.diffie_hellman(&peer).raw_secret_bytes()[..].into())
    }

    fn pub_key(&self) -> &[u8] {
        self.public.as_bytes()
    }

    fn group(&self) -> NamedGroup {
        NamedGroup::secp521r1
    }
}

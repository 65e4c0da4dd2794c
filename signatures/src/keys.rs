//! Ed25519 keys: their `did:key:` names, their files, and the certificates that carry them.

use ring::rand::{SecureRandom, SystemRandom};
use ring::signature::{ED25519, Ed25519KeyPair, KeyPair, UnparsedPublicKey};
use x509_cert::Certificate;
use x509_cert::der::{Decode, pem};
use x509_cert::spki::ObjectIdentifier;

/// The `z` is the multibase prefix for base 58.
const DID_KEY: &str = "did:key:z";
/// The multicodec of an Ed25519 public key.
const CODEC: [u8; 2] = [0xed, 0x01];
const ALGORITHM: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.101.112");
/// What comes before the seed in PKCS #8 version 1 (RFC 8410). Many tools can't read the version 2 that `ring` writes.
const BEFORE_SEED: [u8; 16] = [0x30, 0x2e, 2, 1, 0, 0x30, 5, 6, 3, 0x2b, 0x65, 0x70, 4, 0x22, 4, 0x20];

#[derive(Clone, Copy, PartialEq)]
pub(super) struct PublicKey([u8; 32]);

impl PublicKey {
    pub(super) fn of(pair: &Ed25519KeyPair) -> Self {
        Self(pair.public_key().as_ref().try_into().expect("an Ed25519 public key has 32 bytes"))
    }

    pub(super) fn from_iri(iri: &str) -> Option<Self> {
        let mut bytes = [0; CODEC.len() + 32];
        let length = bs58::decode(iri.strip_prefix(DID_KEY)?).onto(&mut bytes).ok()?;
        Some(Self(bytes[..length].strip_prefix(&CODEC)?.try_into().ok()?))
    }

    /// The subject's key. Who issued the certificate, and for how long, is not looked at.
    pub(super) fn from_certificate(der: &[u8]) -> Result<Self, &'static str> {
        let certificate = Certificate::from_der(der).map_err(|_| "the certificate is not X.509")?;
        let key = certificate.tbs_certificate().subject_public_key_info();
        let bytes = key.subject_public_key.as_bytes().filter(|_| key.algorithm.oid == ALGORITHM);
        let key = bytes.and_then(|bytes| bytes.try_into().ok());
        key.map(Self).ok_or("the certificate's key is not Ed25519, and no other is supported")
    }

    pub(super) fn iri(self) -> String {
        format!("{DID_KEY}{}", bs58::encode([&CODEC[..], &self.0].concat()).into_string())
    }

    pub(super) fn has_signed(self, message: &[u8], signature: &[u8]) -> bool {
        UnparsedPublicKey::new(&ED25519, self.0).verify(message, signature).is_ok()
    }
}

/// The text of a new key file, unless the system has no randomness to give.
pub(super) fn generate() -> Option<String> {
    let mut seed = [0; 32];
    SystemRandom::new().fill(&mut seed).ok()?;
    pem::encode_string("PRIVATE KEY", pem::LineEnding::LF, &[&BEFORE_SEED[..], &seed].concat()).ok()
}

/// The DER in a file, which may be PEM.
pub(super) fn der_of(file: &[u8]) -> Vec<u8> {
    pem::decode_vec(file.trim_ascii()).map_or_else(|_| file.to_vec(), |(_, der)| der)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first test vector of RFC 8032.
    #[test]
    fn a_key_has_its_standard_name() {
        let hex = "9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60";
        let seed: Vec<u8> = (0..64).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect();
        let pair = Ed25519KeyPair::from_pkcs8_maybe_unchecked(&[&BEFORE_SEED[..], &seed].concat()).unwrap();
        let iri = PublicKey::of(&pair).iri();
        assert_eq!(iri, "did:key:z6MktwupdmLXVVqTzCw4i46r4uGyosGXRnR3XjN4Zq7oMMsw");
        assert!(PublicKey::from_iri(&iri) == Some(PublicKey::of(&pair)));
        assert!(PublicKey::from_iri(&format!("{iri}1")).is_none() && PublicKey::from_iri(&iri[..40]).is_none());
    }
}

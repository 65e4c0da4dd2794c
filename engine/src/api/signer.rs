//! Signs the named graphs of a source.

use std::fmt;
use std::io::Write;
use std::path::Path;

use n3flow_signatures::{SigningKey, Stance};

use super::{Error, Source};

/// An Ed25519 private key, which signs warrants.
pub struct Signer(SigningKey);

impl Signer {
    /// Writes a new key to a file that must not exist, as PKCS #8 in PEM. On Unix only its owner may read it.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        SigningKey::create(path).map(Self)
    }

    /// Reads an unencrypted PKCS #8 key, in PEM or DER.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        SigningKey::open(path).map(Self)
    }

    /// Has warrants carry the key as this X.509 certificate, in PEM or DER.
    pub fn certificate(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        self.0.certificate(path).map(Self)
    }

    /// The `did:key:` IRI of the public key, which is what `sem:signedBy` gives.
    pub fn key(&self) -> String {
        self.0.key()
    }

    /// Writes the source as TriG, with a warrant of `authority` for each named graph. If it has none, its triples
    /// become a graph that is named by its base.
    ///
    /// Returns how many statements are in the default graph, which no warrant can cover.
    pub fn sign(&self, source: Source, authority: &str, stance: Stance, out: &mut dyn Write) -> Result<usize, Error> {
        self.0.sign(source.0, authority, stance, out)
    }
}

/// Shows the public key alone.
impl fmt::Debug for Signer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Signer").field(&self.key()).finish()
    }
}

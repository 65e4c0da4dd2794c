//! Reads and creates private keys, and signs a dataset by adding a warrant to it.

use std::cmp;
use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::Path;

use n3flow_dataset::{Dataset, Given};
use n3flow_grammar::{DEFAULT_BASE, Node, Statement, Store, Syntax, View, write_term};
use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind, SEM, Semantics, Source, quote};
use n3flow_terms::{TermId, Terms, Triple, vocab};
use ring::digest::SHA256;
use ring::signature::Ed25519KeyPair;

use super::binary;
use super::canonical::{NoCanonicalForm, canonical, digest};
use super::keys::{self, PublicKey};
use super::warrant::METHOD;

const PREFIXES: [(&str, &str); 3] =
    [("swp", "http://www.w3.org/2004/03/trix/swp-2/"), ("xsd", "http://www.w3.org/2001/XMLSchema#"), ("sem", SEM)];

/// What a warrant says of its graphs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stance {
    /// They are true: `swp:assertedBy`.
    Assert,
    /// They are passed on as they were found: `swp:quotedBy`.
    Quote,
}

/// An Ed25519 private key, which signs warrants. The public `n3flow::Signer` wraps it.
pub struct SigningKey {
    pair: Ed25519KeyPair,
    /// In DER.
    certificate: Option<Vec<u8>>,
}

fn read(path: &Path) -> Result<Vec<u8>, Error> {
    let file = fs::read(path).map_err(|error| Error::io(format_args!("read {}", path.display()), &error))?;
    Ok(keys::der_of(&file))
}

impl SigningKey {
    /// Writes a new key to a file that must not exist, as PKCS #8 in PEM. On Unix only its owner may read it.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let text = keys::generate().ok_or_else(|| Error::new(ErrorKind::Io, "the system gives no random numbers"))?;
        let unwritable = |error| Error::io(format_args!("create {}", path.display()), &error);
        let mut options = OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        let mut file = options.write(true).create_new(true).open(path).map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => unwritable(error).help("a key is never overwritten: choose another name"),
            _ => unwritable(error),
        })?;
        file.write_all(text.as_bytes()).and_then(|()| file.sync_all()).map_err(|error| {
            fs::remove_file(path).ok();
            unwritable(error)
        })?;
        Self::open(path)
    }

    /// Reads an unencrypted PKCS #8 key, in PEM or DER.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let pair = Ed25519KeyPair::from_pkcs8_maybe_unchecked(&read(path.as_ref())?).map_err(|_| {
            let message = format!("{} is not an Ed25519 private key in unencrypted PKCS #8", path.as_ref().display());
            Error::new(ErrorKind::Request, message).help("make one with `n3flow keygen FILE`")
        })?;
        Ok(Self { pair, certificate: None })
    }

    /// Has warrants carry the key as this X.509 certificate, in PEM or DER.
    pub fn certificate(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        let der = read(path.as_ref())?;
        let reason = match PublicKey::from_certificate(&der) {
            Ok(key) if key == PublicKey::of(&self.pair) => return Ok(Self { certificate: Some(der), ..self }),
            Ok(_) => "the certificate is for another key",
            Err(reason) => reason,
        };
        Err(Error::new(ErrorKind::Request, format!("{}: {reason}", path.as_ref().display())))
    }

    /// The `did:key:` IRI of the public key, which is what `sem:signedBy` gives.
    pub fn key(&self) -> String {
        PublicKey::of(&self.pair).iri()
    }

    /// Writes the source as TriG, with a warrant of `authority` for each named graph. If it has none, its triples
    /// become a graph that is named by its base.
    ///
    /// Returns how many statements are in the default graph, which no warrant can cover.
    pub fn sign(&self, source: Source, authority: &str, stance: Stance, out: &mut dyn Write) -> Result<usize, Error> {
        oxiri::Iri::parse(authority).map_err(|error| {
            Error::new(ErrorKind::Request, format!("the authority {} is not an IRI: {error}", quote(authority)))
        })?;
        let (terms, mut dataset, file) = (Terms::new(), Dataset::new(None, true), source.name().to_owned());
        dataset.load(&terms, vec![source], 1)?;
        if dataset.graph_count() == 0 {
            dataset.name_default_graph(&terms, terms.iri(dataset.base_iri().unwrap_or(DEFAULT_BASE)))?;
        }
        let mut names: Vec<TermId> = dataset.names().collect();
        names.sort_unstable_by(|a, b| terms.compare(*a, *b));
        let refuse = |name: Option<TermId>, reason: NoCanonicalForm| {
            let mut what = String::from(if name.is_some() { "graph " } else { "the dataset" });
            name.into_iter().for_each(|name| write_term(&mut what, &terms, name.into(), Some(dataset.prefixes())));
            let kind = if reason == NoCanonicalForm::TooHard { ErrorKind::Limit } else { ErrorKind::Request };
            Error::new(kind, format!("{file}: cannot sign {what}: {reason}"))
        };
        let mut digests = Vec::new();
        for &name in &names {
            let found = digest(&terms, &dataset, name).transpose().map_err(|reason| refuse(Some(name), reason))?;
            digests.extend(found.map(|digest| [name, vocab::SWP_DIGEST, digest]));
        }
        let (warrant, triples) =
            self.warrant(&terms, &digests, terms.iri(authority), stance).map_err(|reason| refuse(None, reason))?;

        let mut statements = statements(&terms, &dataset);
        statements.extend(triples.into_iter().map(|triple| statement(Some(warrant), triple)));
        let mut prefixes = dataset.prefixes().clone();
        prefixes.extend(PREFIXES.into_iter().filter(|(name, _)| dataset.prefixes().get(name).is_none()));
        let (mut text, unwritable) = (Vec::new(), |error| Error::io("write the output", &error));
        let store = Signed { terms: &terms, names };
        if n3flow_grammar::write(&mut text, Syntax::TriG, &store, &statements, &prefixes).map_err(unwritable)?.left_out
            > 0
        {
            return Err(refuse(None, NoCanonicalForm::NotRdf));
        }
        out.write_all(&text).map_err(unwritable)?;
        Ok(dataset.default_triples().count())
    }

    /// The name and the triples of a warrant. Its name is a hash of its content, so no two warrants share one.
    fn warrant(
        &self,
        terms: &Terms,
        digests: &[Triple],
        authority: TermId,
        stance: Stance,
    ) -> Result<(TermId, Vec<Triple>), NoCanonicalForm> {
        let stance = if stance == Stance::Assert { vocab::SWP_ASSERTED_BY } else { vocab::SWP_QUOTED_BY };
        let key = match &self.certificate {
            Some(der) => [authority, vocab::SWP_CERTIFICATE, binary::encode(terms, der)],
            None => [authority, vocab::SWP_HAS_KEY, terms.iri(&self.key())],
        };
        let draft = |name: TermId| {
            let mut triples: Vec<Triple> =
                digests.iter().flat_map(|&digest| [[digest[0], stance, name], digest]).collect();
            let method = [name, vocab::SWP_SIGNATURE_METHOD, terms.literal(METHOD, vocab::XSD_ANY_URI)];
            triples.extend([key, [name, vocab::SWP_AUTHORITY, authority], method]);
            canonical(terms, &triples.iter().map(|&triple| (name, triple)).collect::<Vec<_>>())
                .map(|text| (triples, text))
        };
        let hash = ring::digest::digest(&SHA256, draft(authority)?.1.as_bytes());
        let name = terms.iri(&format!("urn:n3flow:warrant:{}", bs58::encode(&hash.as_ref()[..16]).into_string()));
        let (mut triples, text) = draft(name)?;
        triples.push([name, vocab::SWP_SIGNATURE, binary::encode(terms, self.pair.sign(text.as_bytes()).as_ref())]);
        Ok((name, triples))
    }
}

fn statement(graph: Option<TermId>, triple: Triple) -> Statement {
    Statement { triple: triple.map(Node::from), graph: graph.map(Node::from) }
}

/// The dataset in an order that does not depend on the run, with a `sem:semantics` triple for each kind but union.
fn statements(terms: &Terms, dataset: &Dataset) -> Vec<Statement> {
    let mut quads = Vec::new();
    dataset.for_each(terms, &mut |given| match given {
        Given::Default(triple) => quads.push((None, triple)),
        Given::Graph { name, kind } if kind != Semantics::Union => {
            quads.push((None, [name, vocab::SEM_SEMANTICS, kind.term()]));
        }
        Given::Member { graph, triple, .. } => quads.push((Some(graph), triple)),
        _ => {}
    });
    let in_order = |a: &Triple, b: &Triple| {
        (0..3).fold(cmp::Ordering::Equal, |order, at| order.then_with(|| terms.compare(a[at], b[at])))
    };
    quads.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| in_order(&a.1, &b.1)));
    quads.dedup();
    quads.into_iter().map(|(graph, triple)| statement(graph, triple)).collect()
}

/// Makes the writer print the graphs in this order, including the empty ones.
struct Signed<'a> {
    terms: &'a Terms,
    names: Vec<TermId>,
}

impl Store for Signed<'_> {
    fn view(&self, node: Node) -> View<'_> {
        self.terms.view(node)
    }

    fn graphs(&self) -> Vec<(Node, Option<Node>)> {
        self.names.iter().map(|&name| (name.into(), None)).collect()
    }
}

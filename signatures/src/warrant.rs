//! Checks the signature of a warrant, and reads what it says.

use foldhash::HashMap;
use n3flow_dataset::Dataset;
use n3flow_terms::{Term, TermId, Terms, Triple, vocab};

use super::binary;
use super::canonical::{canonical, statements};
use super::keys::PublicKey;

/// An Ed25519 signature of the warrant's canonical N-Quads, in which digests are SHA-256.
pub(super) const METHOD: &str = "urn:n3flow:ed25519-rdfc-1.0";

/// What a warrant with a good signature says.
pub struct Warrant {
    /// The `did:key:` of the signer.
    pub key: TermId,
    /// Each graph, `swp:assertedBy` or `swp:quotedBy`, and the digest that the graph had.
    pub claims: Vec<[TermId; 3]>,
}

fn objects(triples: &[Triple], subject: TermId, predicate: TermId) -> impl Iterator<Item = TermId> {
    triples.iter().filter(move |triple| triple[..2] == [subject, predicate]).map(|triple| triple[2])
}

/// The one distinct item, if there is exactly one.
fn only<T: PartialEq>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|first| items.all(|other| other == *first))
}

/// Verifies the graph `name` as a warrant, or says why it fails. `None` if it has no signature.
pub fn verify(terms: &Terms, dataset: &Dataset, name: TermId) -> Option<Result<Warrant, String>> {
    let mut signed = statements(terms, dataset, name)?;
    let own: Vec<Triple> = signed.iter().filter(|(graph, _)| *graph == name).map(|(_, triple)| *triple).collect();
    objects(&own, name, vocab::SWP_SIGNATURE).next()?;
    let _span = tracing::debug_span!("verify").entered();
    signed.retain(|(graph, triple)| [*graph, triple[0], triple[1]] != [name, name, vocab::SWP_SIGNATURE]);
    let check = || {
        let method = terms.literal(METHOD, vocab::XSD_ANY_URI);
        if only(objects(&own, name, vocab::SWP_SIGNATURE_METHOD)) != Some(method) {
            return Err(format!("the only swp:signatureMethod that is supported is {METHOD}"));
        }
        let signature =
            only(objects(&own, name, vocab::SWP_SIGNATURE)).and_then(|literal| binary::decode(terms, literal));
        let signature = signature.ok_or("it must have one swp:signature, in xsd:base64Binary")?;
        let key = key(terms, &own, name)?;
        let text = canonical(terms, &signed).map_err(|reason| reason.to_string())?;
        if !key.has_signed(text.as_bytes(), &signature) {
            return Err("its signature is not that of its key for what it now says".to_owned());
        }
        Ok(Warrant { key: terms.iri(&key.iri()), claims: claims(&own, name) })
    };
    Some(check())
}

fn key(terms: &Terms, own: &[Triple], name: TermId) -> Result<PublicKey, &'static str> {
    let authority = only(objects(own, name, vocab::SWP_AUTHORITY)).ok_or("it must have one swp:authority")?;
    let of_either = |predicate| objects(own, authority, predicate).chain(objects(own, name, predicate));
    let named = of_either(vocab::SWP_HAS_KEY).map(|key| {
        let key = if let Term::Iri(iri) = terms.get(key) { PublicKey::from_iri(iri) } else { None };
        key.ok_or("its swp:hasKey is not the did:key of an Ed25519 key")
    });
    let certified = of_either(vocab::SWP_CERTIFICATE)
        .map(|literal| PublicKey::from_certificate(&binary::decode(terms, literal).unwrap_or_default()));
    only(named.chain(certified)).unwrap_or(Err("it must have one key, as swp:hasKey or swp:certificate"))
}

fn claims(own: &[Triple], name: TermId) -> Vec<[TermId; 3]> {
    let mut digests = HashMap::default();
    for &[graph, _, digest] in own.iter().filter(|triple| triple[1] == vocab::SWP_DIGEST) {
        digests
            .entry(graph)
            .and_modify(|known: &mut Option<_>| *known = known.filter(|it| *it == digest))
            .or_insert(Some(digest));
    }
    let stances =
        own.iter().filter(|it| matches!(it[1], vocab::SWP_ASSERTED_BY | vocab::SWP_QUOTED_BY) && it[2] == name);
    stances.filter_map(|&[graph, stance, _]| Some([graph, stance, (*digests.get(&graph)?)?])).collect()
}

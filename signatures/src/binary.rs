//! Converts between bytes and `xsd:base64Binary` literals.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use n3flow_terms::{Term, TermId, Terms, vocab};

pub(super) fn encode(terms: &Terms, bytes: &[u8]) -> TermId {
    terms.literal(&STANDARD.encode(bytes), vocab::XSD_BASE64_BINARY)
}

pub(super) fn decode(terms: &Terms, literal: TermId) -> Option<Vec<u8>> {
    let Term::Literal { lexical, datatype: vocab::XSD_BASE64_BINARY } = terms.get(literal) else { return None };
    STANDARD.decode(lexical.split_ascii_whitespace().collect::<String>()).ok()
}

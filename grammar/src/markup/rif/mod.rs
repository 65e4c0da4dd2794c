//! RIF Core in XML. A document is translated to N3 as it is read, so the reasoner knows nothing of RIF.

mod builtins;
mod check;
mod condition;
mod counterparts;
mod document;
mod elements;
mod names;
mod rule;
mod term;
mod write;

pub(crate) use check::SpannedDocument;

pub(super) use document::read;
pub(super) use write::write;

pub(super) const NAMESPACE: &str = "http://www.w3.org/2007/rif#";
const RIF_IRI: &str = "http://www.w3.org/2007/rif#iri";
const RIF_LOCAL: &str = "http://www.w3.org/2007/rif#local";
const PLAIN_LITERAL: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#PlainLiteral";
const FUNC: &str = "http://www.w3.org/2007/rif-builtin-function#";
const PRED: &str = "http://www.w3.org/2007/rif-builtin-predicate#";
const XSD: &str = "http://www.w3.org/2001/XMLSchema#";
const SWAP: &str = "http://www.w3.org/2000/10/swap/";
const LOG_SEMANTICS: &str = "http://www.w3.org/2000/10/swap/log#semantics";

/// The namespace of the profiles of an import. The reasoner has the rules of RDF and RDFS as documents of these names.
const PROFILES: &str = "http://www.w3.org/ns/entailment/";

/// The short name of a predicate that N3 computes, where RIF would look it up.
fn n3_builtin(iri: &str) -> Option<String> {
    if let Some(local) = iri.strip_prefix("http://eulersharp.sourceforge.net/2003/03swap/log-rules#") {
        return Some(format!("e:{local}"));
    }
    let (family, local) = iri.strip_prefix(SWAP)?.split_once('#')?;
    let is_builtin = ["log", "math", "string", "list", "time", "crypto", "graph", "os"].contains(&family);
    (is_builtin && local != "outputString").then(|| format!("{family}:{local}"))
}

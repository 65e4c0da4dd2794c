//! The IRIs that the syntaxes abbreviate, and the prefixes that people expect to know.

pub(crate) const RDF_TYPE: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type";
pub(crate) const RDF_FIRST: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#first";
pub(crate) const RDF_REST: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#rest";
pub(crate) const RDF_NIL: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#nil";
pub(crate) const RDF_REIFIES: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#reifies";
pub(crate) const RDF_LANG_STRING: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString";
pub(crate) const RDF_DIR_LANG_STRING: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#dirLangString";
pub(crate) const XSD_STRING: &str = "http://www.w3.org/2001/XMLSchema#string";
pub(crate) const XSD_BOOLEAN: &str = "http://www.w3.org/2001/XMLSchema#boolean";
pub(crate) const XSD_INTEGER: &str = "http://www.w3.org/2001/XMLSchema#integer";
pub(crate) const XSD_DECIMAL: &str = "http://www.w3.org/2001/XMLSchema#decimal";
pub(crate) const XSD_DOUBLE: &str = "http://www.w3.org/2001/XMLSchema#double";
pub(crate) const OWL_SAME_AS: &str = "http://www.w3.org/2002/07/owl#sameAs";
pub(crate) const LOG_IMPLIES: &str = "http://www.w3.org/2000/10/swap/log#implies";
pub(crate) const LOG_IS_IMPLIED_BY: &str = "http://www.w3.org/2000/10/swap/log#isImpliedBy";
pub(crate) const LOG_QUERY: &str = "http://www.w3.org/2000/10/swap/log#query";
pub(crate) const SEM: &str = "https://example.org/ns/semantics#";
pub(crate) const SEM_CONTAINS: &str = "https://example.org/ns/semantics#contains";
pub(crate) const NNG: &str = "http://nng.io/";
pub(crate) const NNG_TTL: &str = "http://nng.io/ttl";

/// The namespace that a prefix name conventionally has.
pub(crate) fn usual_namespace(prefix: &str) -> Option<&'static str> {
    Some(match prefix {
        "rdf" => "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
        "rdfs" => "http://www.w3.org/2000/01/rdf-schema#",
        "xsd" => "http://www.w3.org/2001/XMLSchema#",
        "owl" => "http://www.w3.org/2002/07/owl#",
        "log" => "http://www.w3.org/2000/10/swap/log#",
        "math" => "http://www.w3.org/2000/10/swap/math#",
        "string" => "http://www.w3.org/2000/10/swap/string#",
        "list" => "http://www.w3.org/2000/10/swap/list#",
        "time" => "http://www.w3.org/2000/10/swap/time#",
        "crypto" => "http://www.w3.org/2000/10/swap/crypto#",
        "sem" => SEM,
        "nng" => NNG,
        "swp" => "http://www.w3.org/2004/03/trix/swp-2/",
        "skos" => "http://www.w3.org/2004/02/skos/core#",
        "prov" => "http://www.w3.org/ns/prov#",
        "sh" => "http://www.w3.org/ns/shacl#",
        "foaf" => "http://xmlns.com/foaf/0.1/",
        "dc" => "http://purl.org/dc/elements/1.1/",
        "dct" | "dcterms" => "http://purl.org/dc/terms/",
        "schema" => "https://schema.org/",
        _ => return None,
    })
}

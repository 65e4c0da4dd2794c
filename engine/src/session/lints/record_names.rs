//! Finds names in `rec:` that nothing concludes: those that the FHIR rules don't have, or all if those rules are off.

use n3flow_model::internal::*;

use crate::api::{Error, ErrorKind};

const FHIR_RULES: &str = include_str!("../../../rules/fhir.n3");
const NAMESPACE: &str = "https://example.org/ns/record#";

/// The name from which all the others follow. Rules that conclude it are a library of the user's own.
pub(super) fn is_patient(iri: &str) -> bool {
    iri.strip_prefix(NAMESPACE) == Some("patient")
}

/// Whether the library has this name, or `None` if it is in another namespace.
pub(super) fn is_known(iri: &str) -> Option<bool> {
    let name = iri.strip_prefix(NAMESPACE)?;
    let mut known =
        FHIR_RULES.split(" rec:").skip(1).filter_map(|rest| rest.split(|c: char| !c.is_alphabetic()).next());
    Some(known.any(|known| known == name))
}

pub(super) fn unknown(name: &str) -> Error {
    Error::new(ErrorKind::Rule, format!("{name} is not among the names of the FHIR rules"))
}

pub(super) fn without_library(name: &str) -> Error {
    Error::new(ErrorKind::Rule, format!("{name} is a name of the FHIR rules, which are not turned on"))
        .help("use --fhir-rules, or `fhir_rules` in the library")
}

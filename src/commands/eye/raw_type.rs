//! `log:rawType` as EYE has it, with more types than the four of the builtins report.

use n3flow_builtins::Builtins;
use n3flow_terms::{Term, TermId, Terms, vocab};

const LOG: &str = "http://www.w3.org/2000/10/swap/log#";

pub(super) fn define(builtins: &mut Builtins) {
    builtins.register(&format!("{LOG}rawType"), |terms, subject| vec![raw_type(terms, subject)]);
}

fn raw_type(terms: &Terms, term: TermId) -> TermId {
    let name = match terms.get(term) {
        _ if terms.items(term).is_some() => return vocab::RDF_LIST,
        Term::Formula(_) | Term::Triple(_) => "Formula",
        Term::Integer(_) | Term::Literal { .. } | Term::Tagged { .. } => "Literal",
        Term::Variable(_) => "ForAll",
        Term::Iri(iri) if iri.contains("/.well-known/genid/") => "SkolemIRI",
        // A node that a rule has made has no scope, and the scope of `[]` is a list.
        Term::Blank => match terms.blank_scope(term) {
            None => "SkolemIRI",
            Some(scope) if terms.items(scope).is_some() => "UnlabeledBlankNode",
            Some(_) => "LabeledBlankNode",
        },
        _ => "Other",
    };
    terms.iri(&[LOG, name].concat())
}

//! Converts between terms of the dictionary and those of `oxrdf`, as SPARQL sees them.
//!
//! Only with the feature `rdf-12` does `oxrdf` have triple terms and directions. Without it a triple term is shown as
//! a blank node, and a direction as a part of the language tag.

use n3flow_model::language_tag;
use n3flow_terms::{Term, TermId, Terms};
use oxrdf::{BlankNode, Literal, NamedNode};

/// Whether RDF allows this term as an object. A list is allowed, as the blank node of its first cell.
pub(super) fn is_object(terms: &Terms, mut id: TermId) -> bool {
    while let Term::Triple([subject, predicate, object]) = terms.get(id) {
        if !matches!(
            (terms.get(subject), terms.get(predicate)),
            (Term::Iri(_) | Term::Blank | Term::List { .. }, Term::Iri(_))
        ) {
            return false;
        }
        id = object;
    }
    !matches!(terms.get(id), Term::Formula(_) | Term::Variable(_) | Term::Local(_))
}

/// The value of an id. `labelled` learns the id behind each blank node in it, since a label can't be looked up.
pub(super) fn export(terms: &Terms, id: TermId, labelled: &mut dyn FnMut(&BlankNode, TermId)) -> oxrdf::Term {
    match terms.get(id) {
        Term::Iri(iri) => NamedNode::new_unchecked(iri).into(),
        Term::Integer(value) => Literal::from(value).into(),
        Term::Literal { lexical, datatype } => match terms.get(datatype) {
            Term::Iri(iri) => Literal::new_typed_literal(lexical, NamedNode::new_unchecked(iri)).into(),
            _ => Literal::new_simple_literal(lexical).into(),
        },
        #[cfg(feature = "rdf-12")]
        Term::Tagged { lexical, language } if let Some((language, direction)) = language.split_once("--") => {
            let direction = if direction == "rtl" { oxrdf::BaseDirection::Rtl } else { oxrdf::BaseDirection::Ltr };
            Literal::new_directional_language_tagged_literal_unchecked(lexical, language, direction).into()
        }
        Term::Tagged { lexical, language } => Literal::new_language_tagged_literal_unchecked(lexical, language).into(),
        #[cfg(feature = "rdf-12")]
        Term::Triple(parts)
            if let [subject, predicate, object] = parts.map(|part| export(terms, part, labelled))
                && let Ok(triple) = oxrdf::Triple::from_terms(subject, predicate, object) =>
        {
            triple.into()
        }
        _ => {
            let node = BlankNode::new_unchecked(format!("b{:x}", terms.fingerprint(id)));
            labelled(&node, id);
            node.into()
        }
    }
}

/// The id of a term if the dictionary has it. `blank` gives those of blank nodes.
pub(super) fn find(terms: &Terms, term: &oxrdf::Term, blank: &dyn Fn(&BlankNode) -> Option<TermId>) -> Option<TermId> {
    match term {
        oxrdf::Term::NamedNode(iri) => terms.find_iri(iri.as_str()),
        oxrdf::Term::BlankNode(node) => blank(node),
        oxrdf::Term::Literal(literal) => match language_tag(literal) {
            Some(tag) => terms.find_tagged(literal.value(), &tag),
            None => terms.find_literal(literal.value(), terms.find_iri(literal.datatype().as_str())?),
        },
        #[cfg(feature = "rdf-12")]
        oxrdf::Term::Triple(triple) => {
            let subject = find(terms, &triple.subject.clone().into(), blank)?;
            let predicate = terms.find_iri(triple.predicate.as_str())?;
            terms.find_triple([subject, predicate, find(terms, &triple.object, blank)?])
        }
    }
}

/// As [`find`], but adds the term if it is new.
pub(crate) fn intern(terms: &Terms, term: &oxrdf::Term, blank: &mut dyn FnMut(&BlankNode) -> TermId) -> TermId {
    match term {
        oxrdf::Term::NamedNode(iri) => terms.iri(iri.as_str()),
        oxrdf::Term::BlankNode(node) => blank(node),
        oxrdf::Term::Literal(literal) => match language_tag(literal) {
            Some(tag) => terms.tagged(literal.value(), &tag),
            None => terms.literal(literal.value(), terms.iri(literal.datatype().as_str())),
        },
        #[cfg(feature = "rdf-12")]
        oxrdf::Term::Triple(triple) => {
            let subject = intern(terms, &triple.subject.clone().into(), blank);
            terms.triple([subject, terms.iri(triple.predicate.as_str()), intern(terms, &triple.object, blank)])
        }
    }
}

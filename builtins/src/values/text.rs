//! Terms as strings.

use std::borrow::Cow;

use n3flow_terms::{Term, Terms, vocab};

use super::number::Number;
use crate::Arg;
use crate::limits::{Outcome, Stop::OutOfDomain};

/// A literal or an IRI as XPath casts it to a string.
pub(crate) fn text<'t, 'a>(terms: &'t Terms, argument: impl Into<Arg<'a>>) -> Outcome<Cow<'t, str>> {
    let id = argument.into().term(terms)?;
    Ok(match terms.get(id) {
        Term::Iri(text) if id != vocab::RDF_NIL => text.into(),
        Term::Tagged { lexical, .. } | Term::Literal { lexical, datatype: vocab::XSD_STRING } => lexical.into(),
        Term::Integer(value) => value.to_string().into(),
        Term::Literal { lexical: "0", datatype: vocab::XSD_BOOLEAN } => "false".into(),
        Term::Literal { lexical: "1", datatype: vocab::XSD_BOOLEAN } => "true".into(),
        Term::Literal { lexical, datatype } => {
            Number::parse(lexical, datatype).map_or(lexical.into(), |number| number.to_text().into())
        }
        _ => return Err(OutOfDomain),
    })
}

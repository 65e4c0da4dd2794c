//! Terms as strings.

use std::borrow::Cow;
use std::hash::BuildHasher;

use n3flow_terms::{Term, TermId, Terms, vocab};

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

/// The length and a small hash of the first bytes of a term's text, or of the last. Without a length, it takes them all.
pub fn affix(terms: &Terms, id: TermId, length: Option<i64>, is_suffix: bool) -> Option<[i64; 2]> {
    let text = text(terms, id).ok()?;
    let length = length.map_or(text.len(), |length| length as usize);
    let start = text.len().checked_sub(length).map(|rest| if is_suffix { rest } else { 0 })?;
    let hash = foldhash::quality::FixedState::default().hash_one(&text.as_bytes()[start..][..length]);
    Some([length as i64, (hash >> 36) as i64])
}

//! Passes typed literals through the evaluator's expressions as they are spelled.
//!
//! The evaluator leaves a literal alone if it doesn't know the datatype, so stored literals are handed over as such.
//! It parses whatever a custom aggregate returns, though. So `MIN` and `MAX` put a mark before the datatype, which is
//! removed when the result enters a solution.

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term};
use spareval::ExpressionTerm;

/// It has a space, so no IRI of the data or of a query begins with it.
const VERBATIM: &str = "verbatim ";

fn is_typed(literal: &Literal) -> bool {
    literal.language().is_none() && literal.datatype() != xsd::STRING
}

/// Changes the datatype of a typed literal, also inside a triple term.
fn retype(term: Term, change: &dyn Fn(&str) -> Option<String>) -> Term {
    match term {
        Term::Literal(literal)
            if is_typed(&literal)
                && let Some(datatype) = change(literal.datatype().as_str()) =>
        {
            Literal::new_typed_literal(literal.value(), NamedNode::new_unchecked(datatype)).into()
        }
        #[cfg(feature = "rdf-12")]
        Term::Triple(triple) => oxrdf::Triple { object: retype(triple.object, change), ..*triple }.into(),
        other => other,
    }
}

pub(super) fn verbatim(term: Term) -> Term {
    retype(term, &|datatype| Some([VERBATIM, datatype].concat()))
}

/// What an expression sees of a solution's term.
pub fn read(term: Term) -> ExpressionTerm {
    match term {
        Term::Literal(literal) if is_typed(&literal) => {
            ExpressionTerm::OtherTypedLiteral { datatype: literal.datatype().into_owned(), value: literal.destruct().0 }
        }
        #[cfg(feature = "rdf-12")]
        Term::Triple(triple) => {
            let oxrdf::Triple { subject, predicate, object } = *triple;
            spareval::ExpressionTriple { subject, predicate, object: read(object) }.into()
        }
        other => other.into(),
    }
}

/// The term that a solution gets for the result of an expression.
pub fn write(result: ExpressionTerm) -> Term {
    retype(result.into(), &|datatype| datatype.strip_prefix(VERBATIM).map(str::to_owned))
}

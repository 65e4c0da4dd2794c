//! Derives the closure of a formula, for `log:conclusion` and online entailment.
//!
//! A formula is a term and never changes, so there is nothing to maintain. A nested materialisation derives its closure
//! once, in the same dictionary.

use std::cell::RefCell;

use foldhash::HashSet;
use n3flow_compiler::Relation;
use n3flow_model::internal::*;
use n3flow_runtime::Mode;
use n3flow_terms::{TermId, Terms, Triple, vocab};

use super::Materialisation;
use crate::api::{Error, ErrorKind};
use crate::session::clock;
use crate::session::environment::Environment;
use crate::session::limits::Budget;
use crate::session::requests::Dependencies;

/// How deeply closures may be nested.
const MAX_NESTING: u32 = 32;

/// The closure of `given` as a formula, or `false` if a fuse fires.
///
/// Blank nodes that are free in `formula` stay free. All others are quantified in the result.
pub(super) fn derive(
    terms: &Terms,
    env: &mut Environment,
    formula: TermId,
    given: &[Triple],
    dependencies: &mut Dependencies,
    budget: Budget,
) -> Result<TermId, Error> {
    if env.setup.nesting == MAX_NESTING {
        let message = format!("log:conclusion is nested more than {MAX_NESTING} deep");
        return Err(Error::new(ErrorKind::Limit, message).help("a formula's rules may be asking for its own closure"));
    }
    let (outcome, nested) = env.nested(terms, given, |env| {
        let mut nested = Materialisation::new(env, Mode::Monotone);
        (nested.derive_all(terms, env, budget), nested)
    });
    dependencies.documents.extend(nested.replies.documents().cloned());
    dependencies.clock |= clock::is_read(&nested.dataflow.evaluator) || nested.replies.clock_readers().next().is_some();
    match outcome {
        Err(error) if error.kind() == ErrorKind::Fuse => return Ok(vocab::FALSE),
        outcome => outcome?,
    }
    let mut triples = Vec::new();
    nested.dataflow.evaluator.read().facts(Relation::TRIPLE, |_, predicate, columns| {
        triples.push([TermId::from_bits(columns[0]), predicate, TermId::from_bits(columns[1])]);
    });
    let outside = RefCell::new(HashSet::default());
    terms.map_blanks(formula, &|blank| {
        outside.borrow_mut().insert(blank);
        blank
    });
    Ok(terms.close(triples, |blank| !outside.borrow().contains(&blank)))
}

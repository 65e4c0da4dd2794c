//! The closure of a formula, for `log:conclusion` and online entailment.
//!
//! A formula is a term and never changes, so there is nothing to maintain: a nested session derives its closure once,
//! in the same dataflow and the same dictionary.

use std::cell::RefCell;

use foldhash::HashSet;
use n3flow_compiler::Relation;
use n3flow_dataset::Dataset;
use n3flow_model::internal::*;
use n3flow_runtime::Mode;
use n3flow_terms::{TermId, Terms, Triple, vocab};

use super::answers::Reads;
use super::{Allowance, Session, Setup};
use crate::api::{Error, ErrorKind, Settings};

/// How deep closures may lie inside one another.
const MAX_NESTING: u32 = 32;

impl Session {
    /// The closure of `given` as a formula, or `false` if it blows a fuse. Blank nodes that `formula` takes from
    /// outside stay what they are, and all others become the result's own.
    pub(super) fn closure(
        &mut self,
        terms: &Terms,
        formula: TermId,
        given: &[Triple],
        reads: &mut Reads,
        allowance: Allowance,
    ) -> Result<TermId, Error> {
        if self.setup.nesting == MAX_NESTING {
            let message = format!("log:conclusion is nested more than {MAX_NESTING} deep");
            return Err(
                Error::new(ErrorKind::Limit, message).help("a formula's rules may be asking for its own closure")
            );
        }
        let settings = Settings { once: false, profile: false, ..Settings::clone(&self.setup.settings) };
        let setup =
            Setup { settings: settings.into(), workers: 1, nesting: self.setup.nesting + 1, ..self.setup.clone() };
        let mut dataset = Dataset::new(None, setup.settings.sem);
        dataset.load_formula(terms, given);
        let mut nested = Self::new(setup, self.lexicon.clone(), dataset, Mode::Monotone);
        self.lend(&mut nested);
        let outcome = nested.derive_all(terms, allowance);
        self.lend(&mut nested);
        reads.documents.extend(nested.run.answers.documents().cloned());
        match outcome {
            Err(error) if error.kind() == ErrorKind::Fuse => return Ok(vocab::FALSE),
            outcome => outcome?,
        }
        let mut triples = Vec::new();
        nested.run.evaluator.read().facts(Relation::TRIPLE, |_, predicate, columns| {
            triples.push([TermId::from_bits(columns[0]), predicate, TermId::from_bits(columns[1])]);
        });
        let outside = RefCell::new(HashSet::default());
        terms.map_blanks(formula, &|blank| {
            outside.borrow_mut().insert(blank);
            blank
        });
        Ok(terms.close(triples, |blank| !outside.borrow().contains(&blank)))
    }

    /// Swaps with another session what there is one of, however closures nest.
    fn lend(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.documents, &mut other.documents);
        std::mem::swap(&mut self.warned, &mut other.warned);
        std::mem::swap(&mut self.mentioned, &mut other.mentioned);
        std::mem::swap(self.dataset.origins_mut(), other.dataset.origins_mut());
    }
}

//! Decides when the isolated graphs begin to share their regimes, instead of each holding a copy.
//!
//! Sharing adds a few rows to every context, and variants to every clause. So it begins once the copies of one regime
//! make up half of all that is stated in contexts, and then stays on. Copies that have been made by then are
//! retracted, which costs no more than making them did.

use n3flow_compiler::{Need, Program, Relation, Rewriting};
use n3flow_runtime::Mode;
use n3flow_terms::{TermId, vocab};

use super::dataflow::Dataflow;
use super::report::Reporter;
use crate::session::environment::Environment;

/// A regime with fewer triples costs less to copy than to share.
const LEAST_SHARED: usize = 32;

/// The number of triples in the largest regime so far.
#[derive(Default)]
pub(super) struct Sharing {
    largest_regime: usize,
}

impl Sharing {
    /// Takes in the predicate of each triple of a regime.
    pub(super) fn note_regime(&mut self, program: &mut Program, predicates: Vec<TermId>) {
        self.note_size(predicates.len());
        program.note_regime(predicates.into_iter());
    }

    pub(super) fn note_size(&mut self, triples: usize) {
        self.largest_regime = self.largest_regime.max(triples);
    }

    /// Whether sharing should begin now.
    pub(super) fn is_due(&self, dataflow: &Dataflow, env: &Environment) -> bool {
        if self.largest_regime < LEAST_SHARED || dataflow.program.requires(Need::SharedRegimes) {
            return false;
        }
        if env.settings().once || dataflow.withheld.is_some() || !env.setup.library.rewrites(Rewriting::SharedRegimes) {
            return false;
        }
        let facts = dataflow.evaluator.read();
        let contexts = facts.count_candidates(Relation::READING, &[Some(vocab::SEM_ISOLATED), None]);
        // A live reasoner can expect more contexts.
        let copies = contexts.saturating_sub(usize::from(dataflow.evaluator.mode() == Mode::Monotone));
        copies > 0 && 2 * copies * self.largest_regime >= facts.size(Relation::STATED)
    }
}

/// Makes a program share regimes, and list what the reporter has to know of them.
pub(super) fn begin(program: &mut Program, reporter: &Reporter) {
    [Need::Contexts, Need::SharedRegimes].into_iter().for_each(|need| program.require(need));
    reporter.extents().for_each(|extent| program.require(Need::Inherited(extent)));
}

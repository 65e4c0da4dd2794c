//! What a server reads of the committed state between transactions.

mod rules;

use std::sync::Arc;

use n3flow_compiler::Relation;
use n3flow_dataset::RuleChanges;
use n3flow_runtime::{Mode, Selection};
use n3flow_terms::{TermId, Triple};

use crate::api::{Answers, RulesReport};
use crate::session::diagnostics::Warnings;
use crate::session::environment::{Environment, Setup};
use crate::session::{INDEX_BYTES_PER_FACT, Session, lints};

impl Session {
    /// A session with a copy of the given graphs and of the conclusions, and no rules. It must only be read.
    ///
    /// Its terms are safe from sweeps while the second value is alive.
    pub(crate) fn frozen_copy(&self) -> (Self, Arc<()>) {
        let env = Environment {
            // A nested environment stays out of the cluster.
            setup: Setup { workers: 1, nesting: 1, ..self.env.setup.clone() },
            lexicon: self.lexicon(),
            dataset: self.env.dataset.copy_of_graphs(),
            documents: Default::default(),
            query: None,
            warnings: Warnings::to(self.env.settings().on_warning.clone()),
        };
        let mut copy = Self::new(env, Mode::Monotone, Default::default(), self.budget);
        copy.materialisation.reporter.copied_conclusions = self.conclusions();
        (copy, self.sweeper.pauses.clone())
    }

    /// Calls `copy`, which captures the closure for indexes that are not kept, and so don't count against the limit.
    pub(crate) fn without_counting_indexes<T>(&mut self, copy: impl FnOnce(&mut Self) -> T) -> T {
        let (counted, copied) = (self.memory.index_bytes_per_fact, copy(self));
        self.memory.index_bytes_per_fact = counted;
        copied
    }

    /// About what the indexes that snapshots read would take.
    pub(crate) fn index_bytes(&self) -> usize {
        INDEX_BYTES_PER_FACT * self.materialisation.fact_count()
    }

    /// One line for each rule that transactions have added to those of the start-up files, or removed from them.
    pub(crate) fn describe_rule_changes(&self) -> Vec<String> {
        let (terms, dataset) = (self.env.setup.terms.read_recursive(), &self.env.dataset);
        lints::describe_rule_changes(&RuleChanges::of(dataset), dataset, self.env.describer(&terms))
    }

    pub(crate) fn is_served(&self) -> bool {
        matches!(self.env.settings().answers, Answers::Held)
    }

    pub(crate) fn report_rules(&self) -> RulesReport {
        rules::report(self)
    }

    /// Forgets the warnings that quote the data of a transaction.
    pub(crate) fn forget_warnings(&self) {
        self.env.warnings.log.lock().0.retain(|warning| rules::is_about_start_up(self, warning));
    }

    /// Visits what is derived in the default graph, unless that would read more than `most` facts.
    pub(crate) fn for_each_derived(&self, predicate: Option<TermId>, most: usize, mut visit: impl FnMut(Triple)) {
        let (reader, relation) = (self.materialisation.dataflow.evaluator.read(), Relation::TRIPLE);
        if reader.count_candidates(relation, &[predicate, None, None]) <= most {
            let selection = Selection { relation, predicate, derived_only: true, unless: None };
            reader.select(selection, |_, predicate, columns| {
                visit([TermId::from_bits(columns[0]), predicate, TermId::from_bits(columns[1])]);
            });
        }
    }

    /// A number that changes whenever the documents in use may have.
    pub(crate) fn documents_version(&self) -> u64 {
        self.materialisation.replies.documents_version
    }
}

//! What a server reads of the committed state between transactions.

use std::sync::Arc;

use n3flow_dataset::RuleChanges;
use n3flow_runtime::Mode;

use crate::session::diagnostics::Warnings;
use crate::session::environment::{Environment, Setup};
use crate::session::limits::MemoryAccount;
use crate::session::materialisation::Materialisation;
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
        let mut materialisation = Materialisation::new(&env, Mode::Monotone);
        materialisation.reporter.copied_conclusions = self.conclusions();
        let (standing, sweeper, window_sizing, domain_counts, was_preempted) = Default::default();
        let (memory, budget) = (MemoryAccount::new(usize::MAX), self.budget);
        let copy = Self {
            env,
            materialisation,
            standing,
            sweeper,
            window_sizing,
            domain_counts,
            memory,
            budget,
            was_preempted,
        };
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
        INDEX_BYTES_PER_FACT * self.materialisation.dataflow.evaluator.triples()
    }

    /// One line for each rule that transactions have added to those of the start-up files, or removed from them.
    pub(crate) fn describe_rule_changes(&self) -> Vec<String> {
        let (terms, dataset) = (self.env.setup.terms.read_recursive(), &self.env.dataset);
        lints::describe_rule_changes(&RuleChanges::of(dataset), dataset, self.env.describer(&terms))
    }

    /// A number that changes whenever the documents in use may have.
    pub(crate) fn documents_version(&self) -> u64 {
        self.materialisation.replies.documents_version
    }
}

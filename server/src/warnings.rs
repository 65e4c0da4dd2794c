//! Collects the reasoner's warnings. They may quote submitted data, so their text goes to the client whose write caused
//! them, and only their number is logged.

use std::sync::Arc;

use n3flow_engine::database::Database;
use n3flow_engine::{Builder, Warning, pipeline};
use n3flow_model::WithFlags;
use parking_lot::Mutex;

use crate::metrics::Metrics;

/// The most warnings that are kept of one transaction.
const MAX_WARNINGS: usize = 100;

#[derive(Clone, Default)]
pub(crate) struct Warnings(Arc<Mutex<Vec<Warning>>>);

impl Warnings {
    pub(crate) fn collect_from(&self, builder: Builder) -> Builder {
        let warnings = self.0.clone();
        builder.on_warning(move |warning| {
            let mut warnings = warnings.lock();
            if warnings.len() < MAX_WARNINGS {
                warnings.push(warning.with_flags());
            }
        })
    }

    /// Logs the start-up warnings. Their text is included only if `is_new`: with no stored transactions, they can only
    /// be about the operator's own files.
    pub(crate) fn log_start(&self, is_new: bool) {
        let warnings = std::mem::take(&mut *self.0.lock());
        if is_new {
            warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        } else {
            log_count(&warnings);
        }
    }

    /// The warnings since the last call.
    pub(crate) fn take(&self) -> Collected {
        Collected(std::mem::take(&mut *self.0.lock()))
    }
}

/// The warnings of one attempt at a transaction.
pub(crate) struct Collected(Vec<Warning>);

impl Collected {
    /// Counts them, and returns their texts for the client.
    pub(crate) fn report(self, metrics: &Metrics) -> Vec<String> {
        log_count(&self.0);
        metrics.warnings.inc_by(self.0.len() as u64);
        self.0.iter().map(Warning::to_string).collect()
    }
}

/// Says how the rules that hold differ from those of the start-up files, which an operator would otherwise trust.
pub(crate) fn log_rule_changes(database: &Database) {
    pipeline::describe_rule_changes(database.reasoner()).iter().for_each(|line| tracing::warn!("{line}"));
}

fn log_count(warnings: &[Warning]) {
    if !warnings.is_empty() {
        let unread_documents = warnings.iter().filter(|warning| warning.message().starts_with("cannot read")).count();
        tracing::warn!(count = warnings.len(), unread_documents, "warnings, whose text may hold data and is left out");
    }
}

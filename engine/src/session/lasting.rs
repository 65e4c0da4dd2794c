//! What only a session that outlasts its process, or runs for months, has need of.

use std::sync::Arc;
use std::time::Duration;

use foldhash::HashSet;
use n3flow_documents::{Access, Fetched};
use n3flow_model::Message;

use super::{Allowance, Session};
use crate::api::Error;

impl Session {
    /// Derives everything from a dataset that many transactions have built, and that the limits of one don't fit.
    pub(crate) fn replay(&mut self) -> Result<(), Error> {
        let _span = tracing::info_span!("reason").entered();
        self.derive_all(&self.terms().read_recursive(), Allowance::of_memory(&self.setup.settings))
    }

    /// Limits the time of later transactions, unless a limit is set.
    pub(crate) fn default_timeout(&mut self, timeout: Duration) {
        Arc::make_mut(&mut self.setup.settings).timeout.get_or_insert(timeout);
    }

    pub(crate) fn access(&self) -> &Access {
        &self.setup.settings.access
    }

    /// The documents that rules depend on now, as they were read.
    pub(crate) fn documents_in_use(&self) -> impl Iterator<Item = (&String, &Result<Fetched, Message>)> {
        let iris: HashSet<&String> = self.run.answers.documents().collect();
        iris.into_iter().filter_map(|iri| Some((iri, self.documents.fetched(iri)?)))
    }

    /// Sets what the next reading of a document gives, in place of a request.
    pub(crate) fn deliver(&mut self, delivery: Option<(String, Result<Fetched, Message>)>) {
        self.documents.delivery = delivery;
    }
}

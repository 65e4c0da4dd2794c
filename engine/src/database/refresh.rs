//! Checks documents for new versions. The fetching can run on any thread, so it doesn't block the reasoner.

use n3flow_dataset::{Change, TransactionExt};
use n3flow_documents::{Access, Fetched, Network, Validators, fetch_if_changed};
use n3flow_model::Message;

use super::WriteTransaction;
use crate::api::{Error, Transaction};
use crate::session::Session;

/// A document that rules depend on, with the hash and the cache validators of the version in use.
pub struct WatchedDocument {
    iri: String,
    access: Access,
    version: Result<u64, Message>,
    validators: Option<Validators>,
}

/// A version of a document that differs from the one in use. A failure to fetch it also counts as a version.
#[derive(Clone)]
pub struct DocumentVersion {
    iri: String,
    fetched: Result<Fetched, Message>,
}

fn version(fetched: &Result<Fetched, Message>) -> Result<u64, Message> {
    let hash = |text: &str, seed| xxhash_rust::xxh3::xxh3_64_with_seed(text.as_bytes(), seed);
    fetched.as_ref().map(|it| hash(&it.text, hash(&it.base, hash(it.syntax.extension(), 0)))).map_err(Message::clone)
}

impl WatchedDocument {
    pub(super) fn all(session: &Session) -> Vec<Self> {
        let watch = |(iri, fetched): (&String, &Result<Fetched, Message>)| Self {
            iri: iri.clone(),
            access: Access { network: Network::default(), ..session.access().clone() },
            version: version(fetched),
            validators: fetched.as_ref().ok().and_then(|fetched| fetched.validators.clone()),
        };
        session.documents_in_use().map(watch).collect()
    }

    /// Fetches the document, with a conditional request if possible. `None` if it is unchanged.
    pub fn check(self) -> Option<DocumentVersion> {
        let fetched = fetch_if_changed(&self.access, &self.iri, self.validators.as_ref()).transpose()?;
        // New validators count as a change even if the text is the same. Otherwise every later conditional request
        // would download the whole document.
        let same_validators = fetched.as_ref().ok().and_then(|it| it.validators.as_ref()) == self.validators.as_ref();
        (version(&fetched) != self.version || !same_validators).then_some(DocumentVersion { iri: self.iri, fetched })
    }
}

impl WriteTransaction<'_> {
    /// Refreshes a document to this version.
    pub fn refresh(&mut self, DocumentVersion { iri, fetched }: DocumentVersion) -> Result<(), Error> {
        self.database.reasoner.session.set_prefetched(Some((iri.clone(), fetched)));
        let outcome = self.apply(&Transaction::of(vec![Change::Refresh { iri: format!("<{iri}>") }]));
        self.database.reasoner.session.set_prefetched(None);
        outcome
    }
}

//! Looks for new versions of documents without holding up the reasoner.

use n3flow_dataset::{Change, TransactionExt};
use n3flow_documents::{Access, Fetched, Validators, fetch_if_changed};
use n3flow_model::Message;

use super::{Draft, Live};
use crate::api::{Error, Transaction};

/// A document that rules depend on, and what is known of the version that they see.
pub struct Watched {
    iri: String,
    access: Access,
    version: Result<u64, Message>,
    validators: Option<Validators>,
}

/// A version of a document that differs from the one in use. Failing to read it is a version too.
pub struct Revision {
    iri: String,
    fetched: Result<Fetched, Message>,
}

fn version(fetched: &Result<Fetched, Message>) -> Result<u64, Message> {
    let hash = |text: &str, seed| xxhash_rust::xxh3::xxh3_64_with_seed(text.as_bytes(), seed);
    fetched.as_ref().map(|it| hash(&it.text, hash(&it.base, hash(it.syntax.extension(), 0)))).map_err(Message::clone)
}

impl Live {
    /// The documents that rules depend on now.
    pub fn watched(&self) -> Vec<Watched> {
        let session = &self.reasoner.session;
        let watch = |(iri, fetched): (&String, &Result<Fetched, Message>)| Watched {
            iri: iri.clone(),
            access: session.access().clone(),
            version: version(fetched),
            validators: fetched.as_ref().ok().and_then(|fetched| fetched.validators.clone()),
        };
        session.documents_in_use().map(watch).collect()
    }
}

impl Watched {
    /// Reads the document again, with a conditional request where its server allows.
    pub fn check(self) -> Option<Revision> {
        let fetched = fetch_if_changed(&self.access, &self.iri, self.validators.as_ref()).transpose()?;
        // New validators for the same text are taken too, or every later request would be answered in full.
        let same_validators = fetched.as_ref().ok().and_then(|it| it.validators.as_ref()) == self.validators.as_ref();
        (version(&fetched) != self.version || !same_validators).then_some(Revision { iri: self.iri, fetched })
    }
}

impl Draft<'_> {
    /// Refreshes a document to this version.
    pub fn revise(&mut self, Revision { iri, fetched }: Revision) -> Result<(), Error> {
        self.live.reasoner.session.set_prefetched(Some((iri.clone(), fetched)));
        let outcome = self.apply(&Transaction::of(vec![Change::Refresh { iri: format!("<{iri}>") }]));
        self.live.reasoner.session.set_prefetched(None);
        outcome
    }
}

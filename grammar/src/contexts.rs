//! [`Contexts`], through which the JSON-LD reader gets the contexts that a text names by IRI.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;

/// The most text that is kept. Data chooses the IRIs, so a daemon would otherwise grow without end.
const MOST_BYTES: usize = 64 << 20;

/// A document that holds a JSON-LD context.
#[derive(Clone, Debug)]
pub struct RemoteContext {
    /// Its JSON.
    pub text: Arc<str>,
    /// The IRI that was read, after any redirects.
    pub base: String,
}

type Fetch = dyn Fn(&str) -> Result<RemoteContext, String> + Send + Sync;

/// A source of remote contexts, which reads each only once. Clones share what has been read.
#[derive(Clone)]
pub struct Contexts {
    fetch: Arc<Fetch>,
    cache: Arc<Mutex<Cache>>,
}

#[derive(Default)]
struct Cache {
    contexts: HashMap<String, RemoteContext>,
    /// What has been added since it was last emptied.
    bytes: usize,
}

impl Contexts {
    /// `fetch` reads the document at an IRI, or says why it can't. A failure is not remembered.
    pub fn new(fetch: impl Fn(&str) -> Result<RemoteContext, String> + Send + Sync + 'static) -> Self {
        Self { fetch: Arc::new(fetch), cache: Arc::default() }
    }

    /// A source that reads through this one, and whose [`iris`](Self::iris) are only those that it was asked for.
    #[must_use]
    pub fn recording(&self) -> Self {
        let shared = self.clone();
        Self::new(move |iri| shared.load(iri))
    }

    /// The IRIs of the contexts that have been read.
    pub fn iris(&self) -> Vec<String> {
        self.cache().contexts.keys().cloned().collect()
    }

    /// Has this context read again when it is next needed.
    pub fn forget(&self, iri: &str) {
        self.cache().contexts.remove(iri);
    }

    pub(crate) fn load(&self, iri: &str) -> Result<RemoteContext, String> {
        let iri = iri.split_once('#').map_or(iri, |(document, _)| document);
        if let Some(known) = self.cache().contexts.get(iri) {
            return Ok(known.clone());
        }
        let context = (self.fetch)(iri)?;
        let (mut cache, bytes) = (self.cache(), iri.len() + context.base.len() + context.text.len());
        if cache.bytes + bytes > MOST_BYTES {
            *cache = Cache::default();
        }
        cache.bytes += bytes;
        Ok(cache.contexts.entry(iri.to_owned()).or_insert(context).clone())
    }

    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Contexts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Contexts").finish_non_exhaustive()
    }
}

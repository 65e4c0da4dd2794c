//! Decides when the network is read: at once, within a deadline, or ahead of time on another thread.
//!
//! A server has one thread for all writes, which must not wait for a document. So it runs a transaction with a
//! [`Prefetch`]. A document that this lacks is noted, and the transaction is abandoned. Another thread then fetches what
//! was noted, and the transaction runs again.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use n3flow_model::Message;
use oxiri::Iri;

use crate::Fetched;
use crate::web::{self, LIMITS, Limits, Wanted};

type Outcome = Result<Option<Fetched>, Message>;
/// An IRI, and whether it is read as a JSON-LD context.
type Request = (Iri<String>, bool);

/// The way to the network. Clones share their state.
#[derive(Clone, Default)]
pub struct Network(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    deadline: Option<Instant>,
    /// Set while documents are not fetched at once, with what to call when one is missing.
    deferred: Option<(Prefetch, Box<dyn Fn() + Send>)>,
}

/// The documents that have been fetched for one transaction, and those that it still lacks.
#[derive(Default)]
pub struct Prefetch {
    fetched: BTreeMap<Request, Outcome>,
    missing: BTreeSet<Request>,
    hosts: Arc<Vec<String>>,
}

impl Network {
    /// Begins a transaction, which has missed nothing yet. No request goes on beyond its deadline.
    pub fn begin(&self, deadline: Option<Instant>) {
        let mut state = self.state();
        state.deadline = deadline;
        state.deferred.iter_mut().for_each(|(prefetch, _)| prefetch.missing.clear());
    }

    /// Ends the transaction's deadline.
    pub fn end(&self) {
        self.state().deadline = None;
    }

    /// From now on, documents come from `prefetch` alone. One that it lacks fails to be read, after `on_missing`.
    pub fn defer(&self, prefetch: Prefetch, on_missing: impl Fn() + Send + 'static) {
        self.state().deferred = Some((prefetch, Box::new(on_missing)));
    }

    /// Whether a document has been missing since [`begin`](Self::begin).
    pub fn lacks_documents(&self) -> bool {
        self.state().deferred.as_ref().is_some_and(|(prefetch, _)| !prefetch.is_complete())
    }

    /// Goes back to fetching at once.
    pub fn end_deferring(&self) -> Prefetch {
        self.state().deferred.take().map(|(prefetch, _)| prefetch).unwrap_or_default()
    }

    pub(crate) fn get(&self, hosts: &[String], iri: Iri<String>, wanted: Wanted) -> Outcome {
        let mut state = self.state();
        let Some((prefetch, on_missing)) = &mut state.deferred else {
            let deadline = state.deadline;
            drop(state);
            // The margin lets the caller see that its own time is up, before it can take the failure for an answer.
            let time_left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()) + MARGIN);
            return web::get(hosts, iri, wanted, within(time_left));
        };
        web::permit(hosts, &iri)?;
        let request = (iri, matches!(wanted, Wanted::Context));
        prefetch.fetched.get(&request).cloned().unwrap_or_else(|| {
            prefetch.missing.insert(request);
            prefetch.hosts = Arc::new(hosts.to_vec());
            on_missing();
            Err("it has not been fetched yet".into())
        })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

const MARGIN: Duration = Duration::from_millis(20);

fn within(time: Option<Duration>) -> Limits {
    Limits { time: time.map_or(LIMITS.time, |time| time.min(LIMITS.time)), ..LIMITS }
}

impl Prefetch {
    /// Whether nothing is missing.
    pub fn is_complete(&self) -> bool {
        self.missing.is_empty()
    }

    /// Fetches what is missing, but stops at the deadline, or when all the texts together have over `most_bytes`.
    /// Returns their bytes.
    pub fn fetch_missing(&mut self, deadline: Option<Instant>, most_bytes: usize) -> usize {
        let size = |outcome: &Outcome| outcome.iter().flatten().map(|fetched| fetched.text.len()).sum::<usize>();
        let mut bytes = self.fetched.values().map(size).sum();
        while let Some(request) = self.missing.pop_first() {
            let time_left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()) + MARGIN);
            let wanted = if request.1 { Wanted::Context } else { Wanted::Statements(None) };
            let outcome = web::get(&self.hosts, request.0.clone(), wanted, within(time_left));
            bytes += size(&outcome);
            self.fetched.insert(request, outcome);
            if bytes > most_bytes || deadline.is_some_and(|deadline| Instant::now() > deadline) {
                break;
            }
        }
        bytes
    }
}

impl fmt::Debug for Network {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Network").finish_non_exhaustive()
    }
}

//! Commits the entries of a request as one transaction, and finds out what becomes of each.

use std::sync::{Arc, OnceLock};

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use foldhash::HashMap;
use n3flow_dataset::{Change, FhirInput, TransactionExt};
use n3flow_engine::database::{PreparedWrite, WriteTransaction};
use n3flow_engine::{Syntax, Transaction};
use n3flow_fhir::{Action, Base, Entry};
use parking_lot::Mutex;

use super::reply::{Answer, Fate, Reply};
use crate::receipt::with_claim;
use crate::refusal::Refusal;
use crate::state::Daemon;

pub(super) struct Write {
    pub(super) base: Base,
    /// `None` for a `DELETE`, which has no body.
    pub(super) input: Option<FhirInput>,
    pub(super) entries: Vec<Entry>,
    /// Whether an entry whose condition fails is left out, where otherwise all are refused.
    pub(super) is_batch: bool,
    /// Whether it has the condition that its resource doesn't exist.
    pub(super) only_creates: bool,
}

/// What the conditions and the version of an entry are checked against.
struct Current {
    exists: bool,
    version_id: Option<String>,
    /// The highest that its graph has had.
    version: Option<i64>,
}

impl Write {
    pub(super) fn new(base: Base, input: Option<FhirInput>, entries: Vec<Entry>) -> Self {
        Self { base, input, entries, is_batch: false, only_creates: false }
    }

    pub(super) async fn commit(self, daemon: &Daemon, reply: Reply) -> Result<Response, Refusal> {
        let (write, fates) = (Arc::new(self), Arc::new(Mutex::new(None::<Vec<Fate>>)));
        let (worded, known, reworded) = (write.clone(), fates.clone(), OnceLock::new());
        // The reply is also made for the receipt of an `Idempotency-Key`, before this function goes on.
        let reword = Arc::new(move |response: Response| {
            let answer = Answer::of(response);
            let fates = reworded.get_or_init(|| known.lock().take().unwrap_or_else(|| worded.lone_fate(&answer)));
            reply.to_response(&worded.entries, fates, &answer)
        });
        with_claim(|claim| claim.set_wording(reword.clone()));
        let written = match &write.entries[..] {
            // A subscription sends resources one by one. These need no look at the graphs, and so can share a window.
            [Entry { if_match: None, action: Action::Put(_) | Action::Delete, path, .. }] if !write.only_creates => {
                let (name, transaction) = (Some(write.base.name(path)), write.transaction(&[]));
                daemon.commit(PreparedWrite::documents(name, transaction, Syntax::N3, write.base.as_str())).await?
            }
            _ => {
                let edit = move |transaction: &mut WriteTransaction| {
                    let found = write.fates(transaction)?;
                    transaction.apply(&write.transaction(&found))?;
                    *fates.lock() = Some(found);
                    Ok(StatusCode::OK)
                };
                daemon.write(edit).await?
            }
        };
        Ok(reword(written.into_response()))
    }

    fn transaction(&self, fates: &[Fate]) -> Transaction {
        let Some(input) = &self.input else {
            let names = self.entries.iter().map(|entry| format!("<{}>", self.base.name(&entry.path)));
            return names.fold(Transaction::default(), Transaction::drop);
        };
        let skipped = (0..fates.len()).filter(|at| matches!(fates[*at], Fate::Refused(..))).collect();
        Transaction::of(vec![Change::Fhir(FhirInput { skipped, ..input.clone() })])
    }

    /// That of the only entry, which the answer to its transaction tells.
    fn lone_fate(&self, answer: &Answer) -> Vec<Fate> {
        vec![match self.entries.first().map(|entry| &entry.action) {
            _ if !answer.stale.is_empty() => Fate::Stale,
            Some(Action::Delete) => Fate::Deleted,
            _ if answer.status == StatusCode::CREATED => Fate::Created,
            _ => Fate::Updated,
        }]
    }

    fn fates(&self, transaction: &WriteTransaction) -> Result<Vec<Fate>, Refusal> {
        let (mut resources, mut fates) = (HashMap::<&str, Current>::default(), Vec::new());
        for entry in &self.entries {
            let current = resources.entry(&entry.path).or_insert_with(|| {
                let name = self.base.name(&entry.path);
                let (version, version_id) = transaction.versions(&name);
                Current { exists: transaction.has_graph(&name), version_id, version }
            });
            fates.push(match self.fate(entry, current) {
                Fate::Refused(status, message) if !self.is_batch => {
                    return Err(Refusal::new(status, "precondition", message));
                }
                fate => fate,
            });
        }
        Ok(fates)
    }

    /// Also brings `current` up to date.
    fn fate(&self, entry: &Entry, current: &mut Current) -> Fate {
        let failed = |reason| Fate::Refused(StatusCode::PRECONDITION_FAILED, format!("{} {reason}", entry.path));
        let is_current = |tag: &str| {
            let tag = tag.trim();
            tag == "*" || current.version_id.as_deref() == Some(tag.trim_start_matches("W/").trim_matches('"'))
        };
        let fate = match (&entry.action, &entry.if_match) {
            (Action::Refuse(error), _) => return Fate::Refused(StatusCode::BAD_REQUEST, error.message.clone()),
            (_, Some(_)) if !current.exists => return failed("does not exist, and If-Match is given"),
            (_, Some(tags)) if !tags.split(',').any(is_current) => {
                return failed("does not have the version in If-Match");
            }
            _ if self.only_creates && current.exists => return failed("exists, and If-None-Match is *"),
            _ if entry.version().is_some() && entry.version() <= current.version => return Fate::Stale,
            (Action::Delete, _) => Fate::Deleted,
            _ if current.exists => Fate::Updated,
            _ => Fate::Created,
        };
        let (exists, version) = (fate != Fate::Deleted, entry.version().or(current.version));
        *current = Current { exists, version_id: entry.version_id.clone(), version };
        fate
    }
}

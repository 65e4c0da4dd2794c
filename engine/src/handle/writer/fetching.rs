//! Fetches the documents that a write lacks on a thread of its own, and then queues the write again.

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use n3flow_model::internal::*;
use n3flow_model::{Message, Setting};

use crate::api::{Error, ErrorKind};
use crate::database::Database;
use crate::handle::command::{Command, Submitter, Write};
use crate::handle::shared::Shared;

/// The most writes that wait for documents at once.
const MAX_WAITING: usize = 32;
/// The part of the limit on memory that the documents of one write may take.
const MEMORY_SHARE: usize = 8;

/// Each thread that fetches holds a clone of its `Arc`.
#[derive(Default)]
pub(super) struct Fetcher(Arc<()>);

impl Fetcher {
    /// `spent` is the time that the write's latest attempt has taken. All its attempts and fetches share one time limit.
    pub(super) fn start(
        &self,
        shared: &Arc<Shared>,
        database: &mut Database,
        (write, mut submitter): (Write, Submitter),
        spent: Duration,
    ) {
        if Arc::strong_count(&self.0) > MAX_WAITING {
            let busy = Error::new(ErrorKind::Unavailable, "too many writes are waiting for documents");
            return submitter.reply.send(Err(busy));
        }
        let (timeout, most_bytes) = (database.scheduler().timeout(), database.memory()[1] / MEMORY_SHARE);
        let (permit, shared) = (self.0.clone(), shared.clone());
        let fetch = move || {
            let (_permit, began) = (permit, Instant::now());
            let deadline = began.checked_add(timeout.saturating_sub(submitter.spent + spent));
            let bytes = submitter.prefetch.fetch_missing(deadline, most_bytes);
            submitter.spent += spent + began.elapsed();
            let (overrun, setting) = match (submitter.spent > timeout, bytes > most_bytes) {
                (true, _) => (format!("is still going on at the time limit of {timeout:?}"), Setting::Timeout),
                (_, true) => ("takes memory past the limit".to_owned(), Setting::MaxMemory),
                _ => return shared.send(Command::Write(write, submitter)),
            };
            let message = Message::from(format!("reading documents {overrun} (")).then(setting).then(")");
            submitter.reply.send(Err(Error::new(ErrorKind::Limit, message)));
        };
        if let Err(error) = thread::Builder::new().name("fetcher".into()).spawn(fetch) {
            tracing::warn!(%error, "cannot start a thread");
        }
    }
}

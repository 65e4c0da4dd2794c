//! Fetches the documents that a write lacks on a thread of its own, and then queues the write again.

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use n3flow_engine::database::Database;
use tokio::sync::Semaphore;

use crate::command::{Reply, Update, WriterCommand};
use crate::refusal::Refusal;
use crate::state::Daemon;

/// The most writes that wait for documents at once.
const MAX_WAITING: usize = 32;
/// The part of the limit on memory that the documents of one write may take.
const MEMORY_SHARE: usize = 8;

pub(super) struct Fetcher(Arc<Semaphore>);

impl Default for Fetcher {
    fn default() -> Self {
        Self(Arc::new(Semaphore::new(MAX_WAITING)))
    }
}

impl Fetcher {
    /// `spent` is the time that the write's latest attempt has taken. All its attempts and fetches share one time limit.
    pub(super) fn start(
        &self,
        daemon: &Daemon,
        database: &mut Database,
        (update, mut reply): (Update, Reply),
        spent: Duration,
    ) {
        let Ok(permit) = self.0.clone().try_acquire_owned() else {
            return drop(reply.sender.send(Err(Refusal::busy("too many writes are waiting for documents"))));
        };
        let (timeout, most_bytes) = (database.scheduler().timeout(), database.memory()[1] / MEMORY_SHARE);
        let commands = daemon.commands();
        let fetch = move || {
            let (_permit, began) = (permit, Instant::now());
            let deadline = began.checked_add(timeout.saturating_sub(reply.spent + spent));
            let bytes = reply.prefetch.fetch_missing(deadline, most_bytes);
            reply.spent += spent + began.elapsed();
            let overrun = match (reply.spent > timeout, bytes > most_bytes) {
                (true, _) => format!("is still going on at the time limit of {timeout:?} (--timeout)"),
                (_, true) => "takes memory past the limit (--max-memory)".to_owned(),
                _ => return drop(commands.send(WriterCommand::Update(update, reply))),
            };
            _ = reply.sender.send(Err(Refusal::limit(format!("reading documents {overrun}"))));
        };
        if let Err(error) = thread::Builder::new().name("fetcher".into()).spawn(fetch) {
            tracing::warn!(%error, "cannot start a thread");
        }
    }
}

//! Runs trials and the starts of standing queries on the writer thread.
//!
//! They commit nothing, so they are queued as reads. But they work as a transaction does, and so they too have their
//! documents fetched on another thread, and make way for reads that wait.

use std::io;
use std::sync::Arc;
use std::time::Instant;

use axum::http::StatusCode;
use n3flow_engine::Error;
use n3flow_engine::database::{Database, Postponed, Prefetch};

use crate::blocking::blocking;
use crate::refusal::Refusal;
use crate::state::Daemon;

/// The part of the limit on memory that the documents of one trial may take.
const MEMORY_SHARE: usize = 8;
/// How often a request may have to make way, before its client is told to come back later.
const MOST_PREEMPTIONS: usize = 4;

pub(in crate::routes) async fn enquire<T: Send + 'static>(
    daemon: &Arc<Daemon>,
    work: impl Fn(&mut Database) -> Result<T, Error> + Send + Sync + 'static,
) -> Result<T, Refusal> {
    let (work, began) = (Arc::new(work), Instant::now());
    let (mut prefetch, mut preemptions) = (Prefetch::default(), 0);
    loop {
        let (work, readers) = (work.clone(), daemon.readers.clone());
        let attempt = move |database: &mut Database| {
            let began = Instant::now();
            let outcome = database.scheduler().attempt(prefetch, &*work);
            match outcome {
                Err(Postponed::Preempted(_)) if preemptions < MOST_PREEMPTIONS => {
                    readers.freeze(database, began.elapsed())
                }
                _ if preemptions > 0 => readers.thaw(),
                _ => {}
            }
            (outcome, database.scheduler().timeout(), database.memory()[1] / MEMORY_SHARE)
        };
        let (outcome, timeout, most_bytes) = daemon.read(attempt).await?;
        prefetch = match outcome {
            Ok(outcome) => return outcome.map_err(refusal),
            Err(Postponed::Preempted(_)) if preemptions == MOST_PREEMPTIONS => {
                return Err(Refusal::busy("the request takes long, and others are waiting"));
            }
            Err(Postponed::Preempted(prefetch)) => {
                preemptions += 1;
                prefetch
            }
            Err(Postponed::LacksDocuments(mut prefetch)) => {
                let fetch = move || match prefetch.fetch_missing(began.checked_add(timeout), most_bytes) {
                    bytes if bytes <= most_bytes && began.elapsed() <= timeout => Ok(prefetch),
                    _ => Err(Refusal::limit("reading documents passes a limit (--timeout or --max-memory)")),
                };
                blocking(fetch).await?
            }
        };
    }
}

fn refusal(error: Error) -> Refusal {
    match error.io_kind() {
        Some(io::ErrorKind::PermissionDenied) => Refusal::new(StatusCode::FORBIDDEN, "forbidden", error.message()),
        _ => error.into(),
    }
}

//! `GET /changes?query=`: the rows of a standing query, and then their changes, as server-sent events.
//!
//! The query lasts as long as the connection. So a client that reconnects is sent `reset`, and all the rows again.

use std::sync::Arc;
use std::time::Duration;

use n3flow_engine::database::{self, Database};
use n3flow_engine::{QueryChanges, Subscription};
use n3flow_model::WithFlags;
use tokio::sync::watch;
use tokio::time::Instant;

use crate::blocking::blocking;
use crate::feed::Backlog;
use crate::refusal::Refusal;
use crate::routes::changes::enquiry::enquire;
use crate::state::{Daemon, Phase};

/// A closed connection shows only when something is sent, and until then its query costs every transaction.
const HEARTBEAT: Duration = Duration::from_secs(5);

pub(super) struct QuerySubscriber {
    /// `None` once the query has ended.
    subscription: Option<Subscription>,
    daemon: Arc<Daemon>,
    /// Tells of each group of transactions, after the query has been given its changes.
    feed: watch::Receiver<Backlog>,
}

impl QuerySubscriber {
    /// Returns it with the transaction that it starts after, and the event that adds the rows which hold then.
    pub(super) async fn start(daemon: Arc<Daemon>, query: String) -> Result<(Self, u64, String), Refusal> {
        let mut subscriber = Self { subscription: None, feed: daemon.feed.subscribe(), daemon };
        let start = move |database: &mut Database| database::start_query(database, &query);
        let (subscription, rows) = enquire(&subscriber.daemon, start).await?;
        subscriber.subscription = Some(subscription);
        Ok((subscriber, rows.tx(), blocking(move || Ok(event(&rows))).await?))
    }

    /// The next event. It is polled only when the connection can take more.
    pub(super) async fn next(&mut self) -> Option<String> {
        let due = Instant::now() + HEARTBEAT;
        loop {
            self.feed.mark_unchanged();
            match self.subscription.as_ref()?.poll() {
                Some(Ok(changes)) => return Some(event(&changes)),
                Some(Err(error)) => {
                    self.subscription = None;
                    return Some(frame("event: ended".into(), |out| error.with_flags().write_json(out)));
                }
                None => tokio::select! {
                    biased;
                    _ = self.feed.changed() => {}
                    () = tokio::time::sleep_until(due) => return Some(":\n\n".into()),
                    () = self.daemon.reaches(Phase::Stopping) => return None,
                },
            }
        }
    }
}

fn event(changes: &QueryChanges) -> String {
    frame(format!("id: {}", changes.tx()), |out| changes.write_json(out))
}

fn frame(field: String, write_line: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    let mut event = (field + "\ndata: ").into_bytes();
    // Writing to memory does not fail.
    _ = write_line(&mut event);
    String::from_utf8_lossy(&event).into_owned() + "\n"
}

//! `GET /changes`: the answers as server-sent events.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::http::HeaderMap;
use futures_util::{StreamExt, stream};
use oxrdf::NamedNode;
use serde::{Deserialize, Serialize};
use tokio::sync::watch;
use tokio::time::Instant;

use super::{RouteResult, Shared};
use crate::feed::Backlog;
use crate::refusal::Refusal;
use crate::request::{Parameters, header_text};
use crate::state::{Daemon, Phase};
use crate::{json, media};

const MAX_SUBSCRIBERS: usize = 512;
/// A quiet feed sends something this often, so that proxies keep it open and a dead peer is noticed.
const HEARTBEAT: Duration = Duration::from_secs(15);

pub(super) async fn get(daemon: Shared, headers: HeaderMap, parameters: Parameters) -> RouteResult {
    parameters.allow(&["after", "predicate"])?;
    if daemon.feed.subscribers() >= MAX_SUBSCRIBERS {
        return Err(Refusal::busy("there are too many subscribers"));
    }
    let predicates = parameters.all("predicate").into_iter().map(|name| predicate(&daemon, name));
    let predicates = predicates.collect::<Result<_, _>>()?;
    let backlog = daemon.feed.subscribe();
    let now = backlog.borrow().tx;
    let wanted = header_text(&headers, "last-event-id").filter(|id| !id.is_empty()).or(parameters.one("after")?);
    let start = wanted.map_or(Some(now), |id| id.parse().ok()).filter(|&tx| backlog.borrow().after(tx).is_some());
    let greeting = match start {
        Some(tx) => format!(": after tx {tx}\n\n"),
        None => format!("id: {now}\n{}", notice("reset", now, "cannot resume from there; read /conclusions again")),
    };
    let subscriber = Subscriber { daemon: daemon.0, backlog, predicates, tx: Some(start.unwrap_or(now)) };
    let chunks = stream::unfold(subscriber, |mut subscriber| async { Some((subscriber.next().await?, subscriber)) });
    let body = Body::from_stream(stream::iter([greeting]).chain(chunks).map(Ok::<_, Infallible>));
    Ok(media::response_at("text/event-stream", now, body))
}

/// Converts an IRI, an `<IRI>` or a prefixed name to the form that the rows of an answer use.
fn predicate(daemon: &Daemon, name: &str) -> Result<String, Refusal> {
    let expand = |(prefix, namespace): &(String, String)| {
        let local = name.strip_prefix(prefix.as_str())?.strip_prefix(':').filter(|local| !local.starts_with("//"))?;
        Some(format!("{namespace}{local}"))
    };
    let expanded = daemon.prefixes.get().into_iter().flatten().find_map(expand);
    let iri = NamedNode::new(expanded.as_deref().unwrap_or(name.trim_matches(['<', '>'])));
    iri.map(|iri| iri.to_string()).map_err(|error| Refusal::request(format!("the predicate is not an IRI: {error}")))
}

#[derive(Deserialize, Serialize)]
struct Answer {
    tx: u64,
    added: Vec<Vec<String>>,
    removed: Vec<Vec<String>>,
}

#[derive(Serialize)]
struct Notice<'a> {
    tx: u64,
    message: &'a str,
}

fn notice(event: &str, tx: u64, message: &str) -> String {
    format!("event: {event}\ndata: {}\n\n", json::to_string(&Notice { tx, message }))
}

struct Subscriber {
    daemon: Arc<Daemon>,
    backlog: watch::Receiver<Backlog>,
    /// The predicates to filter by. If empty, every answer is sent.
    predicates: Vec<String>,
    /// The last transaction that was sent or filtered out. `None` once the subscriber has been cut off.
    tx: Option<u64>,
}

impl Subscriber {
    /// The next chunk of events. It is polled only when the connection can take more, so a slow client falls behind.
    async fn next(&mut self) -> Option<String> {
        let (first, due) = (self.tx?, Instant::now() + HEARTBEAT);
        loop {
            let tx = self.tx?;
            let Some(answers) = self.backlog.borrow_and_update().after(tx) else {
                self.tx = None;
                self.daemon.metrics.cut_off.inc();
                return Some(notice("lagged", tx, "cut off for reading too slowly"));
            };
            self.tx = Some(tx + answers.len() as u64);
            let event = |(tx, answer): (u64, &axum::body::Bytes)| {
                Some(format!("id: {tx}\ndata: {}\n\n", self.select(str::from_utf8(answer).ok()?.trim_end())?))
            };
            let events: String = (tx + 1..).zip(&answers).filter_map(event).collect();
            if !events.is_empty() {
                return Some(events);
            } else if answers.is_empty() {
                tokio::select! {
                    biased;
                    // An id without data fires no event, but a client that reconnects resumes from it.
                    () = tokio::time::sleep_until(due) => return Some(if tx == first { ":\n\n".into() } else { format!("id: {tx}\n\n") }),
                    _ = self.backlog.changed() => {}
                    () = self.daemon.reaches(Phase::Stopping) => return None,
                }
            }
        }
    }

    /// The answer with only the rows that are wanted, or `None` if a filter leaves none.
    fn select(&self, answer: &str) -> Option<String> {
        if self.predicates.is_empty() {
            return Some(answer.to_owned());
        }
        self.predicates.iter().find(|predicate| answer.contains(predicate.as_str()))?;
        let mut answer: Answer = serde_json::from_str(answer).ok()?;
        for rows in [&mut answer.added, &mut answer.removed] {
            rows.retain(|row| row.get(1).is_some_and(|predicate| self.predicates.contains(predicate)));
        }
        (!answer.added.is_empty() || !answer.removed.is_empty()).then(|| json::to_string(&answer))
    }
}

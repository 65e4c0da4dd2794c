//! `GET /changes`: the answers as server-sent events.
//!
//! A client resumes from the last id that it has read. So an id is sent only once the client has all that comes before
//! it, and is sent alone if there is no answer to go with it. An id without data fires no event.

mod standing;

use std::convert::Infallible;
use std::fmt::Write;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::http::{HeaderMap, HeaderName, HeaderValue};
use axum::response::Response;
use futures_util::{Stream, StreamExt, stream};
use n3flow_engine::database::Answer;
use serde::Serialize;
use tokio::sync::watch;
use tokio::time::Instant;

use self::standing::QuerySubscriber;
use super::facts::export;
use super::{RouteResult, Shared};
use crate::feed::Backlog;
use crate::filter::Filter;
use crate::refusal::Refusal;
use crate::request::{Parameters, header_text};
use crate::state::{Daemon, Phase};
use crate::{json, media};

const RUN: HeaderName = HeaderName::from_static("n3flow-run");
const MAX_SUBSCRIBERS: usize = 512;
/// A quiet feed sends something this often, so that proxies keep it open and a dead peer is noticed.
const HEARTBEAT: Duration = Duration::from_secs(15);
/// How long a subscriber waits for its new id when its filter has left nothing of the latest answers.
const ID_DELAY: Duration = Duration::from_secs(1);

pub(super) async fn get(daemon: Shared, headers: HeaderMap, parameters: Parameters) -> RouteResult {
    parameters.allow(&[&["after", "snapshot", "query"], &Filter::PARAMETERS[..]].concat())?;
    if daemon.feed.subscribers() >= MAX_SUBSCRIBERS {
        return Err(Refusal::busy("there are too many subscribers"));
    }
    if let Some(query) = parameters.one("query")? {
        parameters.allow(&["query"])?;
        crate::sparql::check_expansion(query)?;
        let (subscriber, tx, mut rows) = QuerySubscriber::start(daemon.0, query.to_owned()).await?;
        if header_text(&headers, "last-event-id").is_some_and(|id| !id.is_empty()) {
            rows.insert_str(0, &notice("reset", tx, "a query cannot resume; all its rows follow"));
        }
        let chunks =
            stream::unfold(subscriber, |mut subscriber| async { Some((subscriber.next().await?, subscriber)) });
        return Ok(event_stream(tx, rows, chunks));
    }
    let wants_snapshot = match parameters.one("snapshot")? {
        None | Some("false" | "0") => false,
        Some("" | "true" | "1") => true,
        Some(_) => return Err(Refusal::request("`snapshot` takes no value, or true or false")),
    };
    let (filter, changes, now) = (Filter::of(&daemon, &parameters)?, daemon.feed.subscribe(), daemon.feed.tx());
    let mut subscriber =
        Subscriber { daemon: daemon.0, changes, filter, wants_snapshot, tx: now, sent: now, has_ended: false };
    let greeting = match header_text(&headers, "last-event-id").filter(|id| !id.is_empty()).or(parameters.one("after")?)
    {
        Some(id) => subscriber.resume(id).await?,
        None if wants_snapshot => subscriber.snapshot().await?,
        None => greeting(now),
    };
    let (tx, run) = (now.max(subscriber.tx), subscriber.daemon.feed.run());
    let chunks = stream::unfold(subscriber, |mut subscriber| async { Some((subscriber.next().await?, subscriber)) });
    let mut response = event_stream(tx, greeting, chunks);
    response.headers_mut().extend(run.map(|run| (RUN, HeaderValue::from(run))));
    Ok(response)
}

fn event_stream(tx: u64, first: String, chunks: impl Stream<Item = String> + Send + 'static) -> Response {
    let body = Body::from_stream(stream::iter([first]).chain(chunks).map(Ok::<_, Infallible>));
    let mut response = media::response_at("text/event-stream", tx, body);
    // Without this, nginx holds events back until its buffer is full.
    response.headers_mut().insert("x-accel-buffering", HeaderValue::from_static("no"));
    response
}

fn greeting(tx: u64) -> String {
    format!(": after tx {tx}\nid: {tx}\n\n")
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
    changes: watch::Receiver<Backlog>,
    filter: Filter,
    /// Whether it begins with all that holds, and does so again after a `reset`.
    wants_snapshot: bool,
    /// The last transaction that was sent or filtered out.
    tx: u64,
    /// The last id that the client has been given.
    sent: u64,
    has_ended: bool,
}

impl Subscriber {
    /// The first events for a client that has read up to `id`.
    async fn resume(&mut self, id: &str) -> Result<String, Refusal> {
        if let Ok(tx) = id.parse()
            && let Some(answers) = self.daemon.feed.resume(tx).await
            && answers.first().is_none_or(|first| first.text.is_some())
        {
            (self.tx, self.sent) = (tx, tx);
            return Ok(greeting(tx));
        }
        self.reset().await
    }

    /// Tells the client that it has missed something, and goes on from the present.
    async fn reset(&mut self) -> Result<String, Refusal> {
        if self.wants_snapshot {
            let snapshot = self.snapshot().await?;
            return Ok(notice("reset", self.tx, "cannot resume from there; all that holds follows") + &snapshot);
        }
        self.tx = self.daemon.feed.tx();
        self.sent = self.tx;
        Ok(format!(
            "id: {}\n{}",
            self.tx,
            notice("reset", self.tx, "cannot resume from there; read /conclusions again")
        ))
    }

    /// An event that adds all that holds.
    async fn snapshot(&mut self) -> Result<String, Refusal> {
        let filter = self.filter.clone();
        let write = |all: n3flow_engine::Changes| {
            let mut event = format!("id: {}\ndata: ", all.tx()).into_bytes();
            all.write_json(&mut event).map_err(|_| Refusal::failed())?;
            event.push(b'\n');
            Ok((all.tx(), String::from_utf8(event).map_err(|_| Refusal::failed())?))
        };
        let (tx, event) = export(&self.daemon, move |database| filter.conclusions(database), write).await?;
        (self.tx, self.sent) = (tx, tx);
        Ok(event)
    }

    /// The next chunk of events. It is polled only when the connection can take more, so a slow client falls behind.
    async fn next(&mut self) -> Option<String> {
        let began = Instant::now();
        while !self.has_ended {
            self.changes.mark_unchanged();
            let Some(answers) = self.daemon.feed.after(self.tx).await else {
                (self.has_ended, self.sent) = (true, self.tx);
                self.daemon.metrics.cut_off.inc();
                return Some(notice("lagged", self.tx, "cut off for reading too slowly"));
            };
            if answers.first().is_some_and(|first| first.text.is_none()) {
                return self.reset().await.ok();
            }
            let events = self.events(&answers);
            let due = began + if self.tx == self.sent { HEARTBEAT } else { ID_DELAY };
            if !events.is_empty() {
                return Some(events);
            } else if Instant::now() >= due {
                return Some(self.new_id().unwrap_or_else(|| ":\n\n".into()));
            } else if answers.is_empty() {
                tokio::select! {
                    biased;
                    _ = self.changes.changed() => {}
                    () = tokio::time::sleep_until(due) => {}
                    () = self.daemon.reaches(Phase::Stopping) => self.has_ended = true,
                }
            }
        }
        self.new_id()
    }

    /// The id alone, if answers have been filtered out since the last one that was sent.
    fn new_id(&mut self) -> Option<String> {
        (std::mem::replace(&mut self.sent, self.tx) != self.tx).then(|| format!("id: {}\n\n", self.tx))
    }

    /// The events for the answers before the first gap.
    fn events(&mut self, answers: &[Answer]) -> String {
        let mut events = String::new();
        for (tx, text) in answers.iter().map_while(|answer| Some((answer.tx, answer.text.as_ref()?))) {
            self.tx = tx;
            if let Some(data) = self.filter.select(String::from_utf8_lossy(text).trim_end()) {
                // Writing to a string does not fail.
                _ = write!(events, "id: {tx}\ndata: {data}\n\n");
                self.sent = tx;
            }
        }
        events
    }
}

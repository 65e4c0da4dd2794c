//! A client that keeps a copy of the conclusions, and resumes from the last id that it has read.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::client::Client;
use crate::events::Events;
use crate::process::Daemon;

pub(super) struct Subscriber {
    filter: &'static str,
    /// Whether it asks for snapshots, or else reads `/conclusions` after a `reset`.
    takes_snapshots: bool,
    copy: BTreeSet<String>,
    /// `None` while it has no copy.
    id: Option<u64>,
    /// Whether something has happened, since it was last up to date, that may cost the feed an answer.
    pub(super) may_be_reset: bool,
    pub(super) events: usize,
    pub(super) resets: usize,
}

fn rows(answer: &Value, key: &str) -> Vec<String> {
    answer[key].as_array().unwrap().iter().map(Value::to_string).collect()
}

impl Subscriber {
    pub(super) fn new((filter, takes_snapshots): (&'static str, bool)) -> Self {
        Self { filter, takes_snapshots, copy: BTreeSet::new(), id: None, may_be_reset: false, events: 0, resets: 0 }
    }

    fn conclusions(&self, address: &str) -> Option<(Option<u64>, BTreeSet<String>)> {
        let line = format!("GET /conclusions?{}", self.filter);
        let reply = Client::connect(address).ok()?.send(&line, &["Accept: application/json"], b"").ok()?;
        let all: Value = serde_json::from_slice(&reply.body).ok().filter(|_| reply.status == 200)?;
        Some((all["tx"].as_u64(), rows(&all, "added").into_iter().collect()))
    }

    /// Follows the feed up to an id, or until the daemon is gone.
    pub(super) fn follow(&mut self, address: &str, until: Option<u64>) -> Option<()> {
        loop {
            if self.id.is_none() && !self.takes_snapshots {
                (self.id, self.copy) = self.conclusions(address)?;
            }
            let query = format!("?{}&snapshot={}", self.filter, self.takes_snapshots);
            let header = format!("Last-Event-ID: {}", self.id.map(|id| id.to_string()).unwrap_or_default());
            let mut events = Events::open(address, &query, &[&header]).ok()?;
            loop {
                let event = events.next()?;
                match (event.name.as_str(), &event.data) {
                    ("lagged", _) => break,
                    ("reset", _) => {
                        assert!(self.may_be_reset, "a subscriber is reset for no reason");
                        (self.id, self.copy, self.resets) = (None, BTreeSet::new(), self.resets + 1);
                        if !self.takes_snapshots {
                            break;
                        }
                    }
                    (_, Some(answer)) => self.apply(answer),
                    _ => {}
                }
                self.id = event.id.or(self.id);
                if until.is_some() && self.id == until {
                    return Some(());
                }
            }
        }
    }

    fn apply(&mut self, answer: &Value) {
        assert!(rows(answer, "removed").iter().all(|row| self.copy.remove(row)), "an addition was missed");
        assert!(rows(answer, "added").into_iter().all(|row| self.copy.insert(row)), "a removal was missed");
        self.events += 1;
    }

    pub(super) fn check(&mut self, daemon: &Daemon) {
        let (tx, conclusions) = self.conclusions(&daemon.address).unwrap();
        self.follow(&daemon.address, tx).unwrap();
        assert_eq!(self.copy, conclusions);
        self.may_be_reset = false;
    }
}

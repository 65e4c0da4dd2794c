//! The standing queries that the input has begun, by their names.

use std::collections::BTreeMap;

use n3flow::{Error, ErrorKind, Reasoner, Subscription};
use n3flow_model::internal::*;
use n3flow_model::quote;

use super::answers::{Answer, Reply};

#[derive(Default)]
pub(super) struct Queries(BTreeMap<String, Subscription>);

impl Queries {
    pub(super) fn subscribe(&mut self, reasoner: &mut Reasoner, name: String, query: &str) -> Result<Reply, Error> {
        if self.0.contains_key(&name) {
            return Err(Error::new(ErrorKind::Request, format!("there is already a query named {}", quote(&name))));
        }
        let (subscription, rows) = reasoner.subscribe(query)?;
        self.0.insert(name.clone(), subscription);
        Ok(Reply::Subscribed(name, rows))
    }

    /// Like dropping a graph, this succeeds if there is no such query.
    pub(super) fn unsubscribe(&mut self, name: String) -> Reply {
        self.0.remove(&name);
        Reply::Unsubscribed(name)
    }

    /// Adds what has become of each query to the answers of the transactions that have just been committed.
    pub(super) fn report(&mut self, answers: &mut [Answer]) {
        if self.0.is_empty() {
            return;
        }
        let committed = answers.iter_mut().filter_map(|answer| match &mut answer.outcome {
            Ok(Reply::Committed(changes, queries)) => Some((changes.tx(), queries)),
            _ => None,
        });
        let mut committed: Vec<_> = committed.collect();
        let Some(last) = committed.len().checked_sub(1) else { return };
        self.0.retain(|name, subscription| {
            let mut is_running = true;
            while let Some(message) = subscription.poll() {
                let place = message.as_ref().map_or(last, |it| committed.partition_point(|(tx, _)| *tx < it.tx()));
                is_running = message.is_ok();
                committed[place.min(last)].1.push((name.clone(), message));
            }
            is_running
        });
    }
}

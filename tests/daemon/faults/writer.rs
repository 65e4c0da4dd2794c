//! A client that puts and drops its own graphs, and knows what must be stored.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::json;

use crate::client::Client;
use crate::process::{Daemon, JSON, sorted};

/// The dose in each of its graphs.
type Graphs = BTreeMap<String, u64>;

#[derive(Clone)]
pub(super) struct Writer {
    number: usize,
    rng: Rng,
    graphs: Graphs,
    /// What its graphs are if the write that got no reply has been committed.
    in_doubt: Option<Graphs>,
    pub(super) acknowledged: u64,
}

/// Large enough that the store is compacted now and then.
fn note(dose: u64) -> String {
    format!("{dose}mg").repeat(dose as usize % 1_000)
}

impl Writer {
    pub(super) fn new(number: usize, rng: Rng) -> Self {
        Self { number, rng, graphs: Graphs::new(), in_doubt: None, acknowledged: 0 }
    }

    pub(super) fn go_back_to(&mut self, then: &Self) {
        (self.graphs, self.in_doubt) = (then.graphs.clone(), None);
    }

    pub(super) fn write_until_cut_off(&mut self, address: &str) {
        let Ok(mut client) = Client::connect(address) else { return };
        loop {
            let (name, dose) = (format!("x:w{}-{}", self.number, self.rng.u8(..30)), self.rng.u64(..1_000_000));
            let (data, mut next) =
                (|dose| format!("<{name}> :dose {dose} ; :note '{}'", note(dose)), self.graphs.clone());
            let change = match (next.insert(name.clone(), dose), self.rng.u8(..4)) {
                (_, 0) => {
                    next.remove(&name);
                    json!({"drop": name})
                }
                (Some(old), 1) => json!([{"remove": data(old), "graph": name}, {"add": data(dose), "graph": name}]),
                _ => json!({"put": name, "data": data(dose) + if dose % 2 == 0 { " ; :has :fever" } else { "" }}),
            };
            match client.send("POST /changes", &[JSON], change.to_string().as_bytes()).map(|reply| reply.status) {
                Ok(200) => (self.graphs, self.acknowledged) = (next, self.acknowledged + 1),
                Ok(status) => assert!([503, 507].contains(&status), "{status}"),
                Err(_) => return self.in_doubt = Some(next),
            }
        }
    }

    pub(super) fn check(&mut self, daemon: &Daemon) {
        let mut stored = daemon.select("SELECT ?g ?dose ?note { GRAPH ?g { ?g :dose ?dose ; :note ?note } }");
        stored.retain(|row| row.starts_with(&format!("x:w{}-", self.number)));
        let is_stored = |graphs: &Graphs| {
            stored == sorted(graphs.iter().map(|(name, &dose)| format!("{name},{dose},{}", note(dose))))
        };
        match self.in_doubt.take().filter(is_stored) {
            Some(graphs) => self.graphs = graphs,
            None => assert!(is_stored(&self.graphs), "an acknowledged write is lost or altered"),
        }
    }
}

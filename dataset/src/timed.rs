//! How other crates reach the timeline of a dataset.

use n3flow_terms::Terms;

use crate::{Dataset, TimeKey, Timeline};

impl Dataset {
    /// The clock, and the expiries and versions of the graphs.
    pub fn timeline(&self) -> &Timeline {
        &self.graphs.timeline
    }

    /// Sets the clock of a dataset that has not been edited.
    pub fn set_timeline(&mut self, timeline: Timeline) {
        self.graphs.timeline = timeline;
    }

    /// Takes in the kind, key and value of a stored record, after the graphs. Returns what it is about, or `None` if it
    /// is malformed. The expiry of a graph that doesn't exist is left out.
    pub fn restore_time(&mut self, terms: &Terms, record: (&str, &[u8], &[u8])) -> Option<TimeKey> {
        self.graphs.timeline.restore(terms, record, |name| self.graphs.named.contains_key(&name))
    }
}

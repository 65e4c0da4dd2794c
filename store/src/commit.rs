//! Turns a commit into entries of the log.

use foldhash::{HashMap, HashSet};
use n3flow_dataset::{Dataset, Touch, encode_graph};
use n3flow_terms::{TermId, Terms, Triple};

use crate::answer::Answer;
use crate::index::Index;
use crate::log::{Batch, Operation};
use crate::records::{DROPPED, HEADER, KeyedRecord, LOADED, Position, WHOLE, edit_key, graph_key, graph_value};

/// One or more transactions of the reasoner, which reach the disk together or not at all.
#[derive(Clone, Copy, Default)]
pub struct Commit<'a> {
    /// The state after them.
    pub position: Position,
    /// What they have changed in the dataset.
    pub touches: &'a [Touch],
    /// The keyed records that they set or delete, in order.
    pub records: &'a [KeyedRecord],
    /// One for each transaction, in order.
    pub answers: &'a [Answer],
}

impl Commit<'_> {
    /// Whether it only drops graphs and removes triples, or is no transaction of a client's.
    pub(crate) fn only_shrinks(&self, dataset: &Dataset) -> bool {
        let shrinks = |touch: &Touch| match *touch {
            Touch::Graph(name) => dataset.size(Some(name)).is_none_or(|size| size == 0),
            Touch::Header(_) | Touch::Reloaded { .. } | Touch::ReloadedGraph(_) => true,
            Touch::Triple { present, .. } => !present,
        };
        self.touches.iter().all(shrinks)
    }
}

/// Writes the records for what has been touched, as the dataset now has it.
pub(crate) struct Encoder<'a> {
    pub(crate) terms: &'a Terms,
    pub(crate) dataset: &'a Dataset,
    pub(crate) index: &'a Index,
    /// The fingerprints of the names of the start-up graphs, for which a drop has to be recorded.
    pub(crate) from_sources: &'a HashSet<u64>,
}

impl Encoder<'_> {
    pub(crate) fn encode(&self, touches: &[Touch], batch: &mut Batch) {
        // Whether each graph is written whole, in which case its edited triples need no records.
        let mut graphs: HashMap<TermId, bool> = HashMap::default();
        for touch in touches {
            match *touch {
                Touch::Graph(name) => _ = graphs.insert(name, true),
                Touch::Header(name) if !graphs.contains_key(&name) => {
                    let slot = self.index.get(&graph_key(self.terms, Some(name)));
                    graphs.insert(name, slot.is_some_and(|slot| matches!(slot.start[0], WHOLE | LOADED)));
                }
                // Such a record hides the sources, so it has to take in what they have changed.
                Touch::Reloaded { graph: Some(name), .. } if !graphs.contains_key(&name) => {
                    let slot = self.index.get(&graph_key(self.terms, Some(name)));
                    graphs.extend(slot.filter(|slot| matches!(slot.start[0], WHOLE | LOADED)).map(|_| (name, true)));
                }
                Touch::ReloadedGraph(name) => {
                    let key = graph_key(self.terms, Some(name));
                    if self.index.get(&key).is_some_and(|slot| matches!(slot.start[0], DROPPED | HEADER)) {
                        batch.delete(&key);
                    }
                }
                _ => {}
            }
        }
        // Whether the sources now state each triple that a reload has changed.
        let mut reloaded: HashMap<(Option<TermId>, Triple), bool> = HashMap::default();
        // Whether each triple was present before its first edit here.
        let mut was_present: HashMap<(Option<TermId>, Triple), bool> = HashMap::default();
        for touch in touches {
            if let Touch::Reloaded { graph, triple, present } = *touch {
                let key = edit_key(self.terms, graph, triple);
                if self.index.get(&key).is_some() || was_present.contains_key(&(graph, triple)) {
                    batch.delete(&key);
                }
                reloaded.insert((graph, triple), present);
            } else if let Touch::Triple { graph, triple, present } = *touch
                && graph.is_none_or(|name| graphs.get(&name) != Some(&true))
            {
                let was_present = *was_present.entry((graph, triple)).or_insert(!present);
                let key = edit_key(self.terms, graph, triple);
                let stored = || self.index.get(&key).map_or(was_present, |slot| slot.start[1] == 1);
                edit(&key, reloaded.get(&(graph, triple)).copied().unwrap_or_else(stored), present, batch);
            }
        }
        graphs.into_iter().for_each(|(name, whole)| self.graph(name, whole, batch));
    }

    fn graph(&self, name: TermId, whole: bool, batch: &mut Batch) {
        let key = graph_key(self.terms, Some(name));
        if whole && self.index.edits(&key).next().is_some() {
            batch.push(Operation::DeleteEdits, &key, &[]);
        }
        match encode_graph(self.terms, self.dataset, name, whole) {
            Some(encoded) => batch.set(&key, &graph_value(self.terms, if whole { WHOLE } else { HEADER }, &encoded)),
            None if self.from_sources.contains(&self.terms.fingerprint(name)) => batch.set(&key, &[DROPPED]),
            None if self.index.get(&key).is_some() => batch.delete(&key),
            None => {}
        }
    }
}

/// A triple that was added and is now removed needs no record.
fn edit(key: &[u8], in_base: bool, present: bool, batch: &mut Batch) {
    if present || in_base { batch.set(key, &[present.into(), in_base.into()]) } else { batch.delete(key) }
}

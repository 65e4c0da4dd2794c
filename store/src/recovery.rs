//! Applies the records of a store to a dataset that holds the start-up sources.

use std::io;

use n3flow_dataset::{Restorer, has_positional_node};
use n3flow_terms::{TermId, Terms};

use crate::contents::Contents;
use crate::log::Batch;
use crate::records::{DROPPED, HEADER, Key, LOADED, WHOLE, malformed};

/// What the records hold besides the graphs, and what has to be stored because the start-up sources have changed.
#[derive(Default)]
pub(crate) struct Recovered {
    /// The kind, key and value of each keyed record.
    pub(crate) keyed: Vec<[Vec<u8>; 3]>,
    /// New values for the edits that are wrong about what the sources contain.
    pub(crate) corrections: Batch,
    /// The loaded graphs that have been merged with one of the sources.
    pub(crate) merged: Vec<TermId>,
    /// How many records mention a `[]` of the sources, if `positional` shows that those have changed.
    pub(crate) doubtful: usize,
}

/// `positional` is the hash that the sources now give.
pub(crate) fn recover(
    contents: &Contents,
    terms: &Terms,
    restorer: &mut Restorer,
    positional: u64,
) -> io::Result<Recovered> {
    let have_nodes_moved = contents.index.position().positional != positional;
    let mut recovery = Recovery { terms, have_nodes_moved, recovered: Recovered::default() };
    // Compaction may have moved the record of a graph to after its edits.
    let mut early_edits = Vec::new();
    contents.for_each_record(|at, entry| {
        let key = Key::parse(entry.key)?;
        if matches!(key, Key::Edit { graph, .. } if contents.index.get(graph).is_some_and(|it| it.address() > at)) {
            early_edits.push([entry.key, entry.value].map(<[u8]>::to_vec));
            return Ok(());
        }
        recovery.apply(restorer, entry.key, entry.value).ok_or_else(malformed)
    })?;
    early_edits.iter().try_for_each(|[key, value]| recovery.apply(restorer, key, value)).ok_or_else(malformed)?;
    Ok(recovery.recovered)
}

struct Recovery<'a> {
    terms: &'a Terms,
    have_nodes_moved: bool,
    recovered: Recovered,
}

impl Recovery<'_> {
    fn apply(&mut self, restorer: &mut Restorer, key: &[u8], value: &[u8]) -> Option<()> {
        match (Key::parse(key).ok()?, value) {
            (Key::Position, _) => {}
            (Key::Keyed { kind, key }, _) => self.recovered.keyed.push([kind, key, value].map(<[u8]>::to_vec)),
            (Key::Graph { name }, [DROPPED]) => restorer.drop_graph(self.unpack(name)?.pop()?),
            (Key::Graph { name }, [sort @ (WHOLE | HEADER), encoded @ ..]) => {
                restorer.restore_graph(self.unpack(name)?.pop()?, &self.unpack(encoded)?, *sort == WHOLE)?;
            }
            (Key::Graph { name }, [LOADED, encoded @ ..]) => {
                let name = self.unpack(name)?.pop()?;
                if restorer.merge_graph(name, &self.unpack(encoded)?)? {
                    self.recovered.merged.push(name);
                }
            }
            (Key::Edit { name, triple, .. }, &[present, in_base]) => {
                let (graph, triple) = (self.unpack(name)?.pop(), self.unpack(triple)?.try_into().ok()?);
                let found = u8::from(restorer.restore_triple(graph, triple, present == 1));
                if found != in_base {
                    self.recovered.corrections.set(key, &[present, found]);
                }
            }
            _ => return None,
        }
        Some(())
    }

    fn unpack(&mut self, bytes: &[u8]) -> Option<Vec<TermId>> {
        let ids = self.terms.unpack(bytes)?;
        let is_doubtful = self.have_nodes_moved && ids.iter().any(|&id| has_positional_node(self.terms, id));
        self.recovered.doubtful += usize::from(is_doubtful);
        Some(ids)
    }
}

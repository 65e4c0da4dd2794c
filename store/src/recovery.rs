//! Applies the records of a store to a dataset that holds the start-up sources.

use std::{io, thread};

use n3flow_dataset::{Restorer, has_positional_node};
use n3flow_terms::{TermId, Terms};

use crate::contents::Contents;
use crate::log::Batch;
use crate::parallel::map_shares;
use crate::records::{DROPPED, HEADER, Key, LOADED, WHOLE, malformed};

/// Records are unpacked in chunks of about this size.
const CHUNK_BYTES: u64 = 2 << 20;
const MOST_THREADS: usize = 8;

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
    let threads = thread::available_parallelism().map_or(1, |cores| cores.get().min(MOST_THREADS));
    let mut recovery = Recovery { terms, have_nodes_moved, threads, recovered: Recovered::default() };
    // Compaction may have moved the record of a graph to after its edits.
    let (mut chunk, mut bytes, mut early_edits) = (Vec::new(), 0, Vec::new());
    contents.for_each_record(|at, entry| {
        let (key, record) = (Key::parse(entry.key)?, [entry.key, entry.value].map(<[u8]>::to_vec));
        if matches!(key, Key::Edit { graph, .. } if contents.index.get(graph).is_some_and(|it| it.address() > at)) {
            early_edits.push(record);
            return Ok(());
        }
        chunk.push(record);
        bytes += entry.size();
        if bytes >= CHUNK_BYTES {
            bytes = 0;
            recovery.apply_all(restorer, &std::mem::take(&mut chunk))?;
        }
        Ok(())
    })?;
    chunk.append(&mut early_edits);
    recovery.apply_all(restorer, &chunk)?;
    Ok(recovery.recovered)
}

/// The name of a record's graph, and the terms of the encoded graph or the triple. Other records have neither.
type Unpacked = (Option<TermId>, Vec<TermId>);

fn unpack(terms: &Terms, [key, value]: &[Vec<u8>; 2]) -> Option<Unpacked> {
    let (name, content) = match Key::parse(key).ok()? {
        Key::Position | Key::Keyed { .. } => return Some(Unpacked::default()),
        Key::Graph { name } => (name, value.get(1..)?),
        Key::Edit { name, triple, .. } => (name, triple),
    };
    Some((terms.unpack(name)?.pop(), terms.unpack(content)?))
}

struct Recovery<'a> {
    terms: &'a Terms,
    have_nodes_moved: bool,
    threads: usize,
    recovered: Recovered,
}

impl Recovery<'_> {
    /// Interning is most of the work, and is the part that threads can share.
    fn apply_all(&mut self, restorer: &mut Restorer, records: &[[Vec<u8>; 2]]) -> io::Result<()> {
        let terms = self.terms;
        let shares =
            map_shares(records, self.threads, |share| Vec::from_iter(share.iter().map(|it| unpack(terms, it))));
        let mut pairs = records.iter().zip(shares.into_iter().flatten());
        pairs.try_for_each(|([key, value], ids)| self.apply(restorer, key, value, ids?)).ok_or_else(malformed)
    }

    fn apply(&mut self, restorer: &mut Restorer, key: &[u8], value: &[u8], (graph, ids): Unpacked) -> Option<()> {
        if self.have_nodes_moved && graph.iter().chain(&ids).any(|&id| has_positional_node(self.terms, id)) {
            self.recovered.doubtful += 1;
        }
        match (Key::parse(key).ok()?, value) {
            (Key::Position, _) => {}
            (Key::Keyed { kind, key }, _) => self.recovered.keyed.push([kind, key, value].map(<[u8]>::to_vec)),
            (Key::Graph { .. }, [DROPPED]) => restorer.drop_graph(graph?),
            (Key::Graph { .. }, [sort @ (WHOLE | HEADER), ..]) => {
                restorer.restore_graph(graph?, &ids, *sort == WHOLE)?
            }
            (Key::Graph { .. }, [LOADED, ..]) => {
                if restorer.merge_graph(graph?, &ids)? {
                    self.recovered.merged.extend(graph);
                }
            }
            (Key::Edit { .. }, &[present, in_base]) => {
                let found = u8::from(restorer.restore_triple(graph, ids.try_into().ok()?, present == 1));
                if found != in_base {
                    self.recovered.corrections.set(key, &[present, found]);
                }
            }
            _ => return None,
        }
        Some(())
    }
}

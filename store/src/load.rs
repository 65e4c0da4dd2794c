//! Adds a whole dataset to a store in one commit, without the start-up sources and without reasoning.

use std::path::Path;

use n3flow_dataset::{Dataset, Restorer, encode_graph, stored_triples};
use n3flow_model::Error;
use n3flow_terms::{TermId, Terms};

use crate::answer::{self, Answer};
use crate::files::failed;
use crate::folder::Folder;
use crate::index::Index;
use crate::log::Batch;
use crate::parallel::map_shares;
use crate::records::{DROPPED, LOADED, Position, WHOLE, edit_key, graph_key, graph_value};
use crate::recovery::recover;
use crate::table::{Room, Table};

/// Merges the graphs of `dataset` into the store in `path`, which is made if need be. Returns the transaction's number.
///
/// A dataset that contradicts the store, in the kind or the nesting of a graph, is refused. `sem` is as
/// for [`Dataset::new`].
pub fn load(path: &Path, terms: &Terms, dataset: &Dataset, sem: bool, threads: usize) -> Result<u64, Error> {
    let mut folder = Folder::open_or_vacant(path)?;
    let contents = Table::read(&mut folder)?;
    let before = contents.index.position();
    if before.tx > 0 {
        let mut merged = Dataset::new(None, sem);
        let mut restorer = Restorer::new(terms, &mut merged);
        recover(&contents, terms, &mut restorer, before.positional).map_err(|error| failed("read", path, &error))?;
        restorer.merge_dataset(dataset)?;
        restorer.finish(before.additions)?;
    }
    let mut table = Table::open(&folder, contents)?;
    let (names, default): (Vec<_>, Vec<_>) = (dataset.names().collect(), dataset.default_triples().collect());
    let encoder = Encoder { terms, dataset, index: &table.index };
    let mut batch = in_parallel(&names, threads, |name, batch| encoder.graph(name, batch));
    batch.append(in_parallel(&default, threads, |triple, batch| encoder.edit(&edit_key(terms, None, triple), batch)));
    let tx = table.next_tx(before.tx);
    answer::push_all(&mut batch, before.tx, &[Answer::gap(tx)]);
    batch.set(Position::KEY, &Position { tx, ..before }.encode());
    table.commit(&batch, tx, Room::BesideReserve).map(|()| tx)
}

struct Encoder<'a> {
    terms: &'a Terms,
    dataset: &'a Dataset,
    index: &'a Index,
}

impl Encoder<'_> {
    fn graph(&self, name: TermId, batch: &mut Batch) {
        let key = graph_key(self.terms, Some(name));
        let sort = match self.index.get(&key).map(|slot| slot.start[0]) {
            Some(DROPPED) => WHOLE,
            None if self.index.edits(&key).next().is_none() => LOADED,
            _ => {
                let keys = stored_triples(self.dataset, name).map(|triple| edit_key(self.terms, Some(name), triple));
                return keys.for_each(|key| self.edit(&key, batch));
            }
        };
        let encoded = encode_graph(self.terms, self.dataset, name, true).unwrap_or_default();
        batch.set(&key, &graph_value(self.terms, sort, &encoded));
    }

    /// If the graph turns out to have the triple already, the next start corrects the record.
    fn edit(&self, key: &[u8], batch: &mut Batch) {
        batch.set(key, &[1, self.index.get(key).map_or(0, |slot| slot.start[1])]);
    }
}

/// The entries that `encode` makes of the items, in their order.
fn in_parallel<T: Copy + Sync>(items: &[T], threads: usize, encode: impl Fn(T, &mut Batch) + Sync) -> Batch {
    let encode_all = |chunk: &[T]| {
        let mut batch = Batch::default();
        chunk.iter().for_each(|&item| encode(item, &mut batch));
        batch
    };
    let mut all = Batch::default();
    map_shares(items, threads, encode_all).into_iter().for_each(|batch| all.append(batch));
    all
}

//! Adds a whole dataset to a store in one commit, without the start-up sources and without reasoning.

use std::path::Path;

use foldhash::HashSet;
use n3flow_dataset::{
    Dataset, ResourceWrite, Restorer, TIME_RECORD_KINDS, encode_graph, resource_writes, stored_triples,
};
use n3flow_model::Error;
use n3flow_terms::{TermId, Terms};

use crate::answer::{self, Answer};
use crate::files::failed;
use crate::folder::Folder;
use crate::index::Index;
use crate::log::{Batch, Operation};
use crate::parallel::map_shares;
use crate::records::{DROPPED, KeyedRecord, LOADED, Position, WHOLE, edit_key, graph_key, graph_value};
use crate::recovery::recover;
use crate::table::{Room, Table};

/// Merges the graphs of `dataset` into the store in `path`, which is made if need be. Returns the transaction's number.
///
/// A FHIR resource is not merged. It replaces the store's, unless that has had an equal or higher version.
///
/// A dataset that contradicts the store, in the kind or the nesting of a graph, is refused. `sem` is as
/// for [`Dataset::new`].
pub fn load(path: &Path, terms: &Terms, dataset: &Dataset, sem: bool, threads: usize) -> Result<u64, Error> {
    let mut folder = Folder::open_or_vacant(path)?;
    let contents = Table::read(&mut folder)?;
    let before = contents.index.position();
    let mut merged = Dataset::new(None, sem);
    if before.tx > 0 {
        let mut restorer = Restorer::new(terms, &mut merged);
        let recovered = recover(&contents, terms, &mut restorer, before.positional);
        let records = recovered.map_err(|error| failed("read", path, &error))?.keyed;
        restorer.merge_dataset(dataset)?;
        restorer.finish(before.additions)?;
        for [kind, key, value] in records {
            let kind = TIME_RECORD_KINDS.iter().find(|known| known.as_bytes() == kind);
            kind.and_then(|kind| merged.restore_time(terms, (kind, &key, &value)));
        }
    }
    let resources = resource_writes(terms, dataset, &merged);
    drop(merged);
    let mut table = Table::open(&folder, contents)?;
    let resource_names: HashSet<_> = resources.iter().map(|resource| resource.name).collect();
    let names: Vec<_> = dataset.names().filter(|name| !resource_names.contains(name)).collect();
    let (default, resources) =
        (Vec::from_iter(dataset.default_triples()), Vec::from_iter(resources.iter().filter(|it| !it.is_stale)));
    let encoder = Encoder { terms, dataset, index: &table.index };
    let mut batch = in_parallel(&names, threads, |name, batch| encoder.graph(name, batch));
    batch.append(in_parallel(&default, threads, |triple, batch| encoder.edit(&edit_key(terms, None, triple), batch)));
    batch.append(in_parallel(&resources, threads, |resource, batch| encoder.resource(resource, batch)));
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

    fn resource(&self, ResourceWrite { name, records, .. }: &ResourceWrite, batch: &mut Batch) {
        let key = graph_key(self.terms, Some(*name));
        if self.index.edits(&key).next().is_some() {
            batch.push(Operation::DeleteEdits, &key, &[]);
        }
        match encode_graph(self.terms, self.dataset, *name, true) {
            Some(encoded) => batch.set(&key, &graph_value(self.terms, WHOLE, &encoded)),
            // A start-up file may have the resource.
            None => batch.set(&key, &[DROPPED]),
        }
        for (kind, key, value) in records {
            let key = KeyedRecord { kind, key: key.clone(), value: None }.stored_key();
            match value {
                Some(value) => batch.set(&key, value),
                None if self.index.get(&key).is_some() => batch.delete(&key),
                None => {}
            }
        }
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

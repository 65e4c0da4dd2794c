//! Erases all that is no longer part of the given graphs: dropped and replaced records, removed triples, and the feed.

use std::io;
use std::path::Path;

use foldhash::HashMap;
use n3flow_dataset::{Dataset, Restorer, encode_graph};
use n3flow_model::Error;
use n3flow_terms::Terms;

use crate::compaction::{compact, remove_answers};
use crate::contents::for_each_record;
use crate::folder::Folder;
use crate::log::{Batch, Operation};
use crate::records::{Key, LOADED, WHOLE, graph_value, malformed};
use crate::table::Table;

/// Purges the store in `folder`, which nothing else may have open.
pub fn purge(folder: &Path) -> Result<(), Error> {
    let mut folder = Folder::open(folder)?;
    let contents = Table::read(&mut folder)?;
    purge_table(&mut Table::open(&folder, contents)?)
}

pub(crate) fn purge_table(table: &mut Table) -> Result<(), Error> {
    let mut purge = || {
        // This frees room for the rest.
        remove_answers(table, usize::MAX)?;
        let batch = without_removed_triples(table)?;
        table.append_after(0, &batch)?;
        let head = table.log.head();
        (head.first..=head.end.segment).try_for_each(|segment| compact(table, segment, false))
    };
    let outcome = purge().map_err(|error| table.shared.failed("purge", &error));
    table.probe();
    outcome
}

/// A graph's own record, and the packed triples of its edits with their presence.
#[derive(Default)]
struct Edited {
    value: Vec<u8>,
    edits: Vec<(Vec<u8>, bool)>,
}

/// A triple that was removed from a stored graph is still in the graph's record, and in the record of its removal. This
/// batch rewrites such graphs.
fn without_removed_triples(table: &Table) -> io::Result<Batch> {
    let (index, mut batch) = (&table.index, Batch::default());
    let mut is_affected: HashMap<Vec<u8>, bool> = HashMap::default();
    let mut graphs: HashMap<Vec<u8>, Edited> = HashMap::default();
    for_each_record(&table.shared.segments, &table.shared.catalog.lock(), index, |_, entry| {
        let (graph, triple) = match Key::parse(entry.key)? {
            Key::Graph { .. } if index.edits(entry.key).next().is_some() => (entry.key, None),
            Key::Edit { graph, triple, .. } => (graph, Some(triple)),
            _ => return Ok(()),
        };
        let is_affected = *is_affected.entry(graph.to_vec()).or_insert_with(|| {
            index.get(graph).is_some_and(|slot| matches!(slot.start[0], WHOLE | LOADED))
                && index.edits(graph).any(|slot| slot.start[0] == 0)
        });
        if is_affected {
            let edited = graphs.entry(graph.to_vec()).or_default();
            match triple {
                Some(triple) => edited.edits.push((triple.to_vec(), entry.value.first() == Some(&1))),
                None => edited.value = entry.value.to_vec(),
            }
        } else if triple.is_some() && entry.value == [0, 0] {
            // The start-up file from which the triple was removed no longer has it.
            batch.delete(entry.key);
        }
        Ok(())
    })?;
    let terms = Terms::new();
    for (key, edited) in graphs {
        batch.push(Operation::DeleteEdits, &key, &[]);
        batch.set(&key, &apply_edits(&terms, &key, &edited).ok_or_else(malformed)?);
    }
    Ok(batch)
}

/// The value of a graph's record with its edits applied, exactly as a start applies them.
fn apply_edits(terms: &Terms, key: &[u8], Edited { value, edits }: &Edited) -> Option<Vec<u8>> {
    let Key::Graph { name } = Key::parse(key).ok()? else { return None };
    let (name, (&sort, encoded)) = (terms.unpack(name)?.pop()?, value.split_first()?);
    let mut dataset = Dataset::new(None, true);
    let mut restorer = Restorer::new(terms, &mut dataset);
    restorer.restore_graph(name, &terms.unpack(encoded)?, true)?;
    for (triple, present) in edits {
        restorer.restore_triple(Some(name), terms.unpack(triple)?.try_into().ok()?, *present);
    }
    Some(graph_value(terms, sort, &encode_graph(terms, &dataset, name, true)?))
}

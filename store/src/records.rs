//! The keys and values of the store.
//!
//! | Key | Value |
//! |---|---|
//! | empty | The [`Position`] |
//! | a graph | [`DROPPED`]; or [`WHOLE`] or [`HEADER`], and the encoded graph |
//! | a graph and a packed triple | Whether it is present, and whether the graph has it without this record |
//!
//! In a key, a graph is the length of its packed name and then that name; the default graph has length 0. So the edits
//! of a graph sort just after its own record, and one pass in order loads everything.

use foldhash::{HashMap, HashSet};
use n3flow_dataset::{Dataset, Restorer, Touch, encode_graph, has_positional_node};
use n3flow_terms::{TermId, Terms, Triple};
use redb::ReadableTable;

use crate::database::{Table, scan};

pub(crate) type Record = (Vec<u8>, Vec<u8>);

/// A start-up source has the graph, and it was dropped.
const DROPPED: u8 = 0;
/// The record has the whole graph, which replaces any in the start-up sources.
const WHOLE: u8 = 1;
/// The record has only a header, which is merged into the graph of the start-up sources.
const HEADER: u8 = 2;

/// The state of the reasoner at the last write.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Position {
    /// The number of the last transaction.
    pub tx: u64,
    /// The dataset's count of `add`s.
    pub additions: i64,
    /// A hash of the conclusions, which tells whether a restart has changed them.
    pub digest: u64,
    /// A hash of the start-up triples with a `[]`, which tells whether those nodes are still the same. Left out if 0.
    pub positional: u64,
}

impl Position {
    pub(crate) fn load(table: &impl ReadableTable<&'static [u8], &'static [u8]>) -> Result<Self, redb::Error> {
        let value = table.get(&[][..])?.ok_or_else(malformed)?;
        let words = match value.value().as_chunks() {
            (&[tx, additions, digest], []) => [tx, additions, digest, [0; 8]],
            (&[tx, additions, digest, positional], []) => [tx, additions, digest, positional],
            _ => return Err(malformed()),
        };
        let [tx, additions, digest, positional] = words.map(u64::from_le_bytes);
        Ok(Self { tx, additions: additions.cast_signed(), digest, positional })
    }

    pub(crate) fn save(self, table: &mut Table) -> Result<(), redb::Error> {
        let words = [self.tx, self.additions.cast_unsigned(), self.digest, self.positional].map(u64::to_le_bytes);
        table.insert(&[][..], words[..3 + usize::from(self.positional != 0)].as_flattened())?;
        Ok(())
    }
}

fn malformed() -> redb::Error {
    redb::Error::Corrupted("a record is missing or malformed".to_owned())
}

fn key_of(terms: &Terms, graph: Option<TermId>) -> Vec<u8> {
    let mut key = Vec::with_capacity(128);
    key.extend([0; 4]);
    terms.pack(graph.as_slice(), &mut key);
    let length = key.len() as u32 - 4;
    key[..4].copy_from_slice(&length.to_be_bytes());
    key
}

/// Restores all records. Also returns new values for those that are wrong about what the sources now contain.
///
/// `positional` is the hash that the sources now give.
pub(crate) fn load(
    table: &impl ReadableTable<&'static [u8], &'static [u8]>,
    terms: &Terms,
    restorer: &mut Restorer,
    positional: u64,
) -> Result<(Position, Vec<Record>), redb::Error> {
    let (position, mut corrections, mut doubtful) = (Position::load(table)?, Vec::new(), 0);
    let mut unpack = |bytes: &[u8]| {
        let ids = terms.unpack(bytes)?;
        doubtful +=
            usize::from(position.positional != positional && ids.iter().any(|&id| has_positional_node(terms, id)));
        Some(ids)
    };
    let mut apply = |key: &[u8], value: &[u8]| {
        let (length, rest) = key.split_first_chunk()?;
        let (name, triple) = rest.split_at_checked(u32::from_be_bytes(*length) as usize)?;
        let graph = unpack(name)?.pop();
        match (triple, value) {
            ([], [DROPPED]) => restorer.drop_graph(graph?),
            ([], [sort @ (WHOLE | HEADER), encoded @ ..]) => {
                restorer.restore_graph(graph?, &unpack(encoded)?, *sort == WHOLE)?;
            }
            (_, &[present, in_base]) => {
                let triple = unpack(triple)?.try_into().ok()?;
                let found = u8::from(restorer.restore_triple(graph, triple, present == 1));
                corrections.extend((found != in_base).then(|| (key.to_vec(), vec![present, found])));
            }
            _ => return None,
        }
        Some(())
    };
    scan(table, |key, value| if key.is_empty() { Ok(()) } else { apply(key, value).ok_or_else(malformed) })?;
    if doubtful > 0 {
        tracing::warn!(
            records = doubtful,
            "stored changes are about a `[]` of a start-up file that has changed, and may now be about another node"
        );
    }
    Ok((position, corrections))
}

/// Writes the records for what has been touched, as `dataset` now has it.
pub(crate) fn save(
    table: &mut Table,
    terms: &Terms,
    dataset: &Dataset,
    touches: &[Touch],
    from_sources: &HashSet<u64>,
) -> Result<(), redb::Error> {
    // Whether each graph is written whole, in which case its edited triples need no records.
    let mut graphs: HashMap<TermId, bool> = HashMap::default();
    for touch in touches {
        match *touch {
            Touch::Graph(name) => _ = graphs.insert(name, true),
            Touch::Header(name) if !graphs.contains_key(&name) => {
                let record = table.get(&key_of(terms, Some(name))[..])?;
                graphs.insert(name, record.is_some_and(|record| record.value().first() == Some(&WHOLE)));
            }
            _ => {}
        }
    }
    for touch in touches {
        if let Touch::Triple { graph, triple, present } = *touch
            && graph.is_none_or(|name| graphs.get(&name) != Some(&true))
        {
            save_triple(table, terms, graph, triple, present)?;
        }
    }
    for (name, whole) in graphs {
        let key = key_of(terms, Some(name));
        if whole {
            let [first, end] = [0, u8::MAX].map(|byte| [&key[..], &[byte]].concat());
            table.retain_in(&first[..]..&end[..], |_, _| false)?;
        }
        match encode_graph(terms, dataset, name, whole) {
            Some(encoded) => {
                let mut value = Vec::with_capacity(16 * encoded.len());
                value.push(if whole { WHOLE } else { HEADER });
                terms.pack(&encoded, &mut value);
                table.insert(&key[..], &value[..])?
            }
            None if from_sources.contains(&terms.fingerprint(name)) => table.insert(&key[..], &[DROPPED][..])?,
            None => table.remove(&key[..])?,
        };
    }
    Ok(())
}

/// Records a triple that was really inserted or deleted. A triple that was added and is now removed leaves nothing
/// behind.
fn save_triple(
    table: &mut Table,
    terms: &Terms,
    graph: Option<TermId>,
    triple: Triple,
    present: bool,
) -> Result<(), redb::Error> {
    let mut key = key_of(terms, graph);
    terms.pack(&triple, &mut key);
    let in_base = table.get(&key[..])?.map_or(!present, |record| record.value().last() == Some(&1));
    if present || in_base {
        table.insert(&key[..], &[present.into(), in_base.into()][..])?;
    } else {
        table.remove(&key[..])?;
    }
    Ok(())
}

//! Which entries of the log are live, by a hash of their key. It is rebuilt from the log at every start.

use std::hash::{BuildHasher, RandomState};
use std::io;

use foldhash::HashMap;
use xxhash_rust::xxh3::xxh3_128_with_seed;

use crate::log::{Address, Entry, Operation};
use crate::records::{Key, Position, malformed};

/// Of a billion keys, two have the same 96 bits with a chance below one in 10^11.
type Hash = [u32; 3];

/// The latest entry of a record.
#[derive(Clone, Copy)]
pub(crate) struct Slot {
    segment: u32,
    offset: u32,
    size: u32,
    /// The first bytes of the value: the sort of a graph, or both flags of an edit.
    pub(crate) start: [u8; 2],
}

impl Slot {
    pub(crate) fn address(self) -> Address {
        Address { segment: self.segment, offset: self.offset.into() }
    }
}

pub(crate) struct Index {
    /// Random, so that nobody can choose names that collide.
    seed: u64,
    /// All records but those of edits.
    records: HashMap<Hash, Slot>,
    /// The records of edits, by their graph.
    edits: HashMap<Hash, HashMap<Hash, Slot>>,
    live_bytes: u64,
    position: Position,
}

impl Index {
    pub(crate) fn new() -> Self {
        let (records, edits, live_bytes, position) = Default::default();
        Self { seed: RandomState::new().hash_one(0), records, edits, live_bytes, position }
    }

    pub(crate) fn position(&self) -> Position {
        self.position
    }

    pub(crate) fn live_bytes(&self) -> u64 {
        self.live_bytes
    }

    pub(crate) fn get(&self, key: &[u8]) -> Option<Slot> {
        match Key::parse(key).ok()? {
            Key::Edit { graph, triple, .. } => self.edits.get(&self.hash(graph))?.get(&self.hash(triple)).copied(),
            _ => self.records.get(&self.hash(key)).copied(),
        }
    }

    /// The edits of the graph with this key.
    pub(crate) fn edits(&self, graph: &[u8]) -> impl Iterator<Item = &Slot> {
        self.edits.get(&self.hash(graph)).into_iter().flat_map(HashMap::values)
    }

    /// Whether the entry at `at` gives a record its current value.
    pub(crate) fn is_live(&self, at: Address, entry: Entry<'_>) -> bool {
        entry.operation == Operation::Set && self.get(entry.key).is_some_and(|slot| slot.address() == at)
    }

    /// Takes in the next entry of the log.
    pub(crate) fn apply(&mut self, at: Address, entry: Entry<'_>) -> io::Result<()> {
        let slot = match entry.operation {
            Operation::Answer => return Ok(()),
            Operation::DeleteEdits => {
                let edits = self.edits.remove(&self.hash(entry.key)).unwrap_or_default();
                self.live_bytes -= edits.values().map(|slot| u64::from(slot.size)).sum::<u64>();
                return Ok(());
            }
            Operation::Delete => None,
            Operation::Set => Some(Slot {
                segment: at.segment,
                // A segment ends long before 4 GiB, and only its last entry can reach further.
                offset: at.offset as u32,
                size: entry.size().try_into().unwrap_or(u32::MAX),
                start: [0, 1].map(|place| entry.value.get(place).copied().unwrap_or_default()),
            }),
        };
        let set = |map: &mut HashMap<_, _>, hash| match slot {
            Some(slot) => map.insert(hash, slot),
            None => map.remove(&hash),
        };
        let key = Key::parse(entry.key)?;
        if let Key::Position = key {
            self.position = Position::decode(entry.value).ok_or_else(malformed)?;
        }
        let old = if let Key::Edit { graph, triple, .. } = key {
            let (graph, triple) = (self.hash(graph), self.hash(triple));
            let edits = self.edits.entry(graph).or_default();
            let old = set(edits, triple);
            if edits.is_empty() {
                self.edits.remove(&graph);
            }
            old
        } else {
            let hash = self.hash(entry.key);
            set(&mut self.records, hash)
        };
        let size = |slot: Option<Slot>| slot.map_or(0, |slot| u64::from(slot.size));
        self.live_bytes = self.live_bytes + size(slot) - size(old);
        Ok(())
    }

    fn hash(&self, bytes: &[u8]) -> Hash {
        let hash = xxh3_128_with_seed(bytes, self.seed);
        [0, 32, 64].map(|shift| (hash >> shift) as u32)
    }
}

//! The records of the dataflow: blocks of flat rows that share a destination and a difference.

use n3flow_compiler::Relation;
use serde::{Deserialize, Serialize};

/// How many times a row is added, or if negative, removed.
pub type Diff = i32;

/// Rows one after the other, for one shard.
///
/// Each row starts with its level. A fact goes on with its predicate and its other columns, and a binding with the
/// values of its variables. In [versioned](crate::Mode::Versioned) mode, each row ends with its span of versions.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Block {
    pub(crate) shard: usize,
    pub(crate) port: Port,
    #[serde(with = "words")]
    pub(crate) words: Vec<u32>,
}

/// Words travel between processes as one run of bytes, which is several times faster than as a sequence.
pub(crate) mod words {
    use serde::{Deserialize, Deserializer, Serializer};

    pub(crate) fn serialize<S: Serializer>(words: &[u32], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(words.iter().map(|word| word.to_le_bytes()).collect::<Vec<_>>().as_flattened())
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u32>, D::Error> {
        Ok(<&[u8]>::deserialize(deserializer)?.as_chunks().0.iter().map(|bytes| u32::from_le_bytes(*bytes)).collect())
    }
}

/// What a block holds, and so which operator takes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Port {
    /// No rows: the slice's rounds may begin, once all input has arrived.
    Begin,
    /// No rows: a worker needs the driver, so no further round may begin in this slice.
    Pause,
    /// Facts that are given or derived, once for each derivation.
    Table(Relation),
    /// Facts of one table that have come to hold or have ceased to.
    Changes(Relation),
    /// Such changes, for the index with this number.
    Index(usize),
    /// No rows: fill this new index from the tables.
    Build(usize),
    /// Facts that already hold, for this new index.
    Fill(usize),
    /// No rows: run this pipeline from all the facts that it could start from.
    Seed(usize),
    /// Bindings for a stage of a pipeline.
    Stage { pipeline: usize, stage: usize },
    /// Bindings for a call that needs the dictionary. They return to the shard `home` afterwards.
    Call { pipeline: usize, stage: usize, home: usize },
    /// A collection that needs the dictionary to become a list: a row of `width` words that lacks only that list,
    /// followed by the items. The finished row goes to the shard `home`.
    Collection { width: usize, home: usize },
}

impl Block {
    /// A block without rows.
    pub(crate) fn signal(shard: usize, port: Port) -> Self {
        Self { shard, port, words: Vec::new() }
    }
}

/// The shard that holds the facts whose first column is `value`, and the index entries whose key starts with it.
#[inline]
pub(crate) fn owner(value: u32, shards: usize) -> usize {
    ((u64::from(value.wrapping_mul(0x9E37_79B1)) * shards as u64) >> 32) as usize
}

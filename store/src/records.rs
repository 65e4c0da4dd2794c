//! The keys and values of the records.
//!
//! | Key | Value |
//! |---|---|
//! | empty | The [`Position`] |
//! | a graph | [`DROPPED`]; or [`WHOLE`], [`HEADER`] or [`LOADED`], and the encoded graph |
//! | a graph and a packed triple | Whether it is present, and whether the graph has it without this record |
//! | [`KEYED`], the name of a kind, 0, and any bytes | Any bytes: a [`KeyedRecord`] |
//!
//! In a key, a graph is the length of its packed name and then that name; the default graph has length 0.

use std::io;

use n3flow_terms::{TermId, Terms, Triple};

use crate::files::damage;

/// A start-up source has the graph, and it was dropped.
pub(crate) const DROPPED: u8 = 0;
/// The record has the whole graph, which replaces any in the start-up sources.
pub(crate) const WHOLE: u8 = 1;
/// The record has only a header, which is merged into the graph of the start-up sources.
pub(crate) const HEADER: u8 = 2;
/// The record has a whole graph, stored without a look at the start-up sources. It is merged with any that they have.
pub(crate) const LOADED: u8 = 3;
/// No graph has a name so long that its key starts with this.
const KEYED: u8 = 0xFF;

/// Is shown the key and the value of each record.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(&[u8], &[u8]) -> io::Result<()>;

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
    pub(crate) const KEY: &[u8] = &[];

    pub(crate) fn decode(value: &[u8]) -> Option<Self> {
        let words = match value.as_chunks() {
            (&[tx, additions, digest], []) => [tx, additions, digest, [0; 8]],
            (&[tx, additions, digest, positional], []) => [tx, additions, digest, positional],
            _ => return None,
        };
        let [tx, additions, digest, positional] = words.map(u64::from_le_bytes);
        Some(Self { tx, additions: additions.cast_signed(), digest, positional })
    }

    pub(crate) fn encode(self) -> Vec<u8> {
        let words = [self.tx, self.additions.cast_unsigned(), self.digest, self.positional].map(u64::to_le_bytes);
        words[..3 + usize::from(self.positional != 0)].concat()
    }
}

/// A small record that is kept beside the graphs. The store doesn't interpret it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyedRecord {
    /// The name of its kind, which has no NUL. Each kind has keys of its own.
    pub kind: &'static str,
    /// Any bytes, or none.
    pub key: Vec<u8>,
    /// `None` in a commit deletes the record.
    pub value: Option<Vec<u8>>,
}

impl KeyedRecord {
    pub(crate) fn stored_key(&self) -> Vec<u8> {
        [&[KEYED], self.kind.as_bytes(), &[0], &self.key].concat()
    }
}

/// A key, taken apart. Names and triples are packed terms.
pub(crate) enum Key<'a> {
    Position,
    Graph {
        name: &'a [u8],
    },
    /// `graph` is the key of the graph's own record.
    Edit {
        graph: &'a [u8],
        name: &'a [u8],
        triple: &'a [u8],
    },
    Keyed {
        kind: &'a [u8],
        key: &'a [u8],
    },
}

impl<'a> Key<'a> {
    pub(crate) fn parse(key: &'a [u8]) -> io::Result<Self> {
        let parse = || match key {
            [] => Some(Self::Position),
            [KEYED, rest @ ..] => {
                let end = rest.iter().position(|&byte| byte == 0)?;
                Some(Self::Keyed { kind: &rest[..end], key: &rest[end + 1..] })
            }
            _ => {
                let (length, rest) = key.split_first_chunk()?;
                let (name, triple) = rest.split_at_checked(u32::from_be_bytes(*length) as usize)?;
                let graph = &key[..key.len() - triple.len()];
                Some(if triple.is_empty() { Self::Graph { name } } else { Self::Edit { graph, name, triple } })
            }
        };
        parse().ok_or_else(malformed)
    }
}

pub(crate) fn malformed() -> io::Error {
    damage("a record is missing or malformed")
}

pub(crate) fn graph_key(terms: &Terms, graph: Option<TermId>) -> Vec<u8> {
    let mut key = Vec::with_capacity(128);
    key.extend([0; 4]);
    terms.pack(graph.as_slice(), &mut key);
    let length = key.len() as u32 - 4;
    key[..4].copy_from_slice(&length.to_be_bytes());
    key
}

pub(crate) fn edit_key(terms: &Terms, graph: Option<TermId>, triple: Triple) -> Vec<u8> {
    let mut key = graph_key(terms, graph);
    terms.pack(&triple, &mut key);
    key
}

pub(crate) fn graph_value(terms: &Terms, sort: u8, encoded: &[TermId]) -> Vec<u8> {
    let mut value = Vec::with_capacity(16 * encoded.len());
    value.push(sort);
    terms.pack(encoded, &mut value);
    value
}

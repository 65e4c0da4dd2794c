//! The entries of the log, and batches of them.
//!
//! An entry is a byte for its operation, the lengths of its key and its value in LEB128, and then those two.

/// A batch is cut into frames of about this size, so that a large one can span segments and be read in pieces.
const FRAME_BYTES: usize = 256 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operation {
    /// Gives the record with this key a value.
    Set = 1,
    Delete = 2,
    /// Deletes the records of all the edited triples of the graph with this key.
    DeleteEdits = 3,
    /// Adds an answer to the feed.
    Answer = 4,
}

#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub(crate) operation: Operation,
    pub(crate) key: &'a [u8],
    pub(crate) value: &'a [u8],
}

impl<'a> Entry<'a> {
    /// Takes an entry off the front of `bytes`. `None` if it is malformed.
    pub(crate) fn read(bytes: &mut &'a [u8]) -> Option<Self> {
        let code = *bytes.split_off_first()?;
        let all = [Operation::Set, Operation::Delete, Operation::DeleteEdits, Operation::Answer];
        let operation = all.into_iter().find(|operation| *operation as u8 == code)?;
        let (key, value) = (read_length(bytes)?, read_length(bytes)?);
        Some(Self { operation, key: bytes.split_off(..key)?, value: bytes.split_off(..value)? })
    }

    /// About how many bytes it takes in the log.
    pub(crate) fn size(&self) -> u64 {
        (4 + self.key.len() + self.value.len()) as u64
    }
}

fn read_length(bytes: &mut &[u8]) -> Option<usize> {
    let mut length = 0;
    for shift in (0..usize::BITS).step_by(7) {
        let byte = *bytes.split_off_first()?;
        length |= usize::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Some(length);
        }
    }
    None
}

/// Entries that reach the log together or not at all.
#[derive(Clone, Default)]
pub(crate) struct Batch {
    full: Vec<Vec<u8>>,
    last: Vec<u8>,
}

impl Batch {
    pub(crate) fn push(&mut self, operation: Operation, key: &[u8], value: &[u8]) {
        if self.last.len() >= FRAME_BYTES {
            self.full.push(std::mem::replace(&mut self.last, Vec::with_capacity(FRAME_BYTES + FRAME_BYTES / 16)));
        }
        self.last.push(operation as u8);
        for mut length in [key.len(), value.len()] {
            while length >= 0x80 {
                self.last.push(length as u8 | 0x80);
                length >>= 7;
            }
            self.last.push(length as u8);
        }
        self.last.extend_from_slice(key);
        self.last.extend_from_slice(value);
    }

    pub(crate) fn set(&mut self, key: &[u8], value: &[u8]) {
        self.push(Operation::Set, key, value);
    }

    pub(crate) fn delete(&mut self, key: &[u8]) {
        self.push(Operation::Delete, key, &[]);
    }

    pub(crate) fn append(&mut self, other: Self) {
        let last = std::mem::replace(&mut self.last, other.last);
        self.full.extend((!last.is_empty()).then_some(last).into_iter().chain(other.full));
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.frames().map(|frame| frame.len() as u64).sum()
    }

    /// The payloads of its frames. There is at least one.
    pub(crate) fn frames(&self) -> impl Iterator<Item = &[u8]> {
        self.full.iter().chain([&self.last]).map(Vec::as_slice)
    }
}

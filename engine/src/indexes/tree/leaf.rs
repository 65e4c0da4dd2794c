//! A leaf of the index tree: sorted keys, packed by a [`Frame`].
//!
//! All records of a leaf have one width. A search therefore decodes only the keys that it looks at, and an update within
//! the frame only moves bytes.

use super::frame::{Dictionary, Frame};

/// Follows the last record, so that any record can be read as a whole `u128`.
const PADDING: [u8; 16] = [0; 16];

#[derive(Default)]
pub(in crate::indexes) struct Leaf {
    frame: Frame,
    width: u8,
    /// Where the records begin in `bytes`.
    start: u8,
    len: u16,
    /// The frame's dictionary, the records in little-endian order, and [`PADDING`].
    bytes: Box<[u8]>,
}

impl Leaf {
    /// The keys are sorted and distinct.
    pub(super) fn of(keys: &[u128]) -> Self {
        let (frame, dictionary) = Frame::around(keys);
        let (start, width) = (dictionary.as_flattened().len(), frame.width());
        let mut bytes = vec![0; start + keys.len() * width + PADDING.len()].into_boxed_slice();
        bytes[..start].copy_from_slice(dictionary.as_flattened());
        for (position, record) in keys.iter().filter_map(|&key| frame.pack(&dictionary, key)).enumerate() {
            bytes[start + position * width..][..PADDING.len()].copy_from_slice(&record.to_le_bytes());
        }
        Self { frame, width: width as u8, start: start as u8, len: keys.len() as u16, bytes }
    }

    fn dictionary(&self) -> &Dictionary {
        self.bytes[..self.start.into()].as_chunks().0
    }

    fn offset(&self, position: usize) -> usize {
        usize::from(self.start) + position * usize::from(self.width)
    }

    pub(super) fn len(&self) -> usize {
        self.len.into()
    }

    #[cfg(test)]
    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>() + self.bytes.len()
    }

    pub(super) fn key(&self, position: usize) -> u128 {
        let record = self.bytes[self.offset(position)..].first_chunk().unwrap_or(&PADDING);
        self.frame.unpack(self.dictionary(), u128::from_le_bytes(*record))
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = u128> {
        (0..self.len()).map(|position| self.key(position))
    }

    /// How many keys are less than `key`.
    pub(super) fn rank(&self, key: u128) -> usize {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            (low, high) = if self.key(middle) < key { (middle + 1, high) } else { (low, middle) };
        }
        low
    }

    /// A copy in which `key` is present or absent, or `None` if it is so already.
    pub(super) fn with(&self, key: u128, present: bool) -> Option<Self> {
        let (position, width) = (self.rank(key), usize::from(self.width));
        if present == (position < self.len() && self.key(position) == key) {
            return None;
        }
        let (before, after) = self.bytes.split_at(self.offset(position));
        let (len, bytes) = match self.frame.pack(self.dictionary(), key).filter(|_| self.len > 0) {
            _ if !present => (self.len - 1, [before, &after[width..]].concat()),
            Some(record) => (self.len + 1, [before, &record.to_le_bytes()[..width], after].concat()),
            None => {
                let mut keys: Vec<_> = self.keys().collect();
                keys.insert(position, key);
                return Some(Self::of(&keys));
            }
        };
        Some(Self { len, bytes: bytes.into(), ..*self })
    }
}

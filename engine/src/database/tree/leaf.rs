//! A leaf of the index tree: sorted keys, compressed by frame of reference.
//!
//! A key is four 32-bit columns. Neighbouring keys have similar columns, so a leaf stores each column as its distance
//! from the least value there, in as few bits as the greatest distance needs. All records of a leaf have one width and
//! sort as their keys do. A search therefore decodes only the keys that it looks at, and most updates only move bytes.

/// Follows the last record, so that any record can be read as a whole `u128`.
const PADDING: [u8; 16] = [0; 16];

/// The range of each column in a leaf.
#[derive(Clone, Copy, Default)]
struct Frame {
    least: [u32; 4],
    bits: [u8; 4],
}

fn columns(key: u128) -> [u32; 4] {
    [(key >> 96) as u32, (key >> 64) as u32, (key >> 32) as u32, key as u32]
}

impl Frame {
    fn around(keys: &[u128]) -> Self {
        let mut frame = Self::default();
        for column in 0..4 {
            let values = keys.iter().map(|&key| columns(key)[column]);
            let (least, greatest) = (values.clone().min().unwrap_or(0), values.max().unwrap_or(0));
            frame.least[column] = least;
            frame.bits[column] = (u32::BITS - (greatest - least).leading_zeros()) as u8;
        }
        frame
    }

    /// The bytes of one record.
    fn width(&self) -> usize {
        self.bits.iter().map(|&bits| usize::from(bits)).sum::<usize>().div_ceil(8)
    }

    /// `None` if the key is outside the frame.
    fn pack(&self, key: u128) -> Option<u128> {
        let mut record = 0;
        for (column, value) in columns(key).into_iter().enumerate() {
            let distance = u64::from(value.checked_sub(self.least[column])?);
            if distance >> self.bits[column] != 0 {
                return None;
            }
            record = record << self.bits[column] | u128::from(distance);
        }
        Some(record)
    }

    /// Ignores the bits above the record.
    fn unpack(&self, mut record: u128) -> u128 {
        let mut key = 0;
        for (column, shift) in [(3, 0), (2, 32), (1, 64), (0, 96)] {
            let distance = record as u64 & ((1 << self.bits[column]) - 1);
            key |= u128::from(self.least[column] + distance as u32) << shift;
            record >>= self.bits[column];
        }
        key
    }
}

#[derive(Default)]
pub(in crate::database) struct Leaf {
    frame: Frame,
    width: u8,
    len: u16,
    /// The records, little-endian, and then [`PADDING`].
    bytes: Box<[u8]>,
}

impl Leaf {
    /// The keys are sorted and distinct.
    pub(super) fn of(keys: &[u128]) -> Self {
        let frame = Frame::around(keys);
        let width = frame.width();
        let mut bytes = vec![0; keys.len() * width + PADDING.len()].into_boxed_slice();
        for (position, record) in keys.iter().filter_map(|&key| frame.pack(key)).enumerate() {
            bytes[position * width..][..PADDING.len()].copy_from_slice(&record.to_le_bytes());
        }
        Self { frame, width: width as u8, len: keys.len() as u16, bytes }
    }

    pub(super) fn len(&self) -> usize {
        self.len.into()
    }

    #[cfg(test)]
    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>() + self.bytes.len()
    }

    pub(super) fn key(&self, position: usize) -> u128 {
        let record = self.bytes[position * usize::from(self.width)..].first_chunk().unwrap_or(&PADDING);
        self.frame.unpack(u128::from_le_bytes(*record))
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
        let (before, after) = self.bytes.split_at(position * width);
        let (len, bytes) = match self.frame.pack(key).filter(|_| self.len > 0) {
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

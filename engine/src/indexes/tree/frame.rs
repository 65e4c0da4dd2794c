//! How the keys of one leaf are packed into records, which sort as the keys do.
//!
//! A key is four 32-bit columns, and neighbouring keys have similar ones. So a record holds each column as its distance
//! from the least value in the leaf, less the low bits that all distances lack. One column that has only a few scattered
//! values, as predicates do, is held as a position in a dictionary of them.

/// The most values in a dictionary.
const MAX_LISTED: usize = 32;

/// The sorted values of a column, little-endian.
pub(super) type Dictionary = [[u8; 4]];

#[derive(Clone, Copy, Default)]
pub(super) struct Frame {
    least: [u32; 4],
    bits: [u8; 4],
    shift: [u8; 4],
    /// The column that has a dictionary.
    listed: Option<u8>,
}

fn columns(key: u128) -> [u32; 4] {
    [(key >> 96) as u32, (key >> 64) as u32, (key >> 32) as u32, key as u32]
}

fn bits_for(greatest: u32) -> u8 {
    (u32::BITS - greatest.leading_zeros()) as u8
}

/// The distinct values in order, if they are few.
fn few(values: impl Iterator<Item = u32>) -> Option<Vec<u32>> {
    let mut distinct = Vec::new();
    for value in values {
        match distinct.binary_search(&value) {
            Err(_) if distinct.len() == MAX_LISTED => return None,
            Err(position) => distinct.insert(position, value),
            Ok(_) => {}
        }
    }
    Some(distinct)
}

impl Frame {
    /// The tightest frame for these keys, and its dictionary.
    pub(super) fn around(keys: &[u128]) -> (Self, Vec<[u8; 4]>) {
        let (mut frame, mut dictionary, mut most_saved) = (Self::default(), Vec::new(), 0);
        for column in 0..4 {
            let values = keys.iter().map(|&key| columns(key)[column]);
            let least = values.clone().min().unwrap_or(0);
            let used = values.clone().fold(0, |used, value| used | (value - least));
            let shift = used.trailing_zeros() % u32::BITS;
            (frame.least[column], frame.shift[column], frame.bits[column]) =
                (least, shift as u8, bits_for(used >> shift));
            if let Some(distinct) = few(values) {
                let narrower_by = frame.bits[column] - bits_for(distinct.len().saturating_sub(1) as u32);
                let saved = (usize::from(narrower_by) * keys.len()).saturating_sub(32 * distinct.len());
                if saved > most_saved {
                    (frame.listed, dictionary, most_saved) = (Some(column as u8), distinct, saved);
                }
            }
        }
        if let Some(column) = frame.listed {
            frame.bits[usize::from(column)] = bits_for(dictionary.len() as u32 - 1);
        }
        (frame, dictionary.into_iter().map(u32::to_le_bytes).collect())
    }

    /// The bytes of one record.
    pub(super) fn width(&self) -> usize {
        self.bits.iter().map(|&bits| usize::from(bits)).sum::<usize>().div_ceil(8)
    }

    /// `None` if the key is outside the frame.
    pub(super) fn pack(&self, dictionary: &Dictionary, key: u128) -> Option<u128> {
        let mut record = 0;
        for (column, value) in columns(key).into_iter().enumerate() {
            let field = if self.listed == Some(column as u8) {
                dictionary.iter().position(|&listed| listed == value.to_le_bytes())? as u32
            } else {
                let (distance, shift) = (value.checked_sub(self.least[column])?, self.shift[column]);
                (distance.trailing_zeros() >= shift.into()).then_some(distance >> shift)?
            };
            if bits_for(field) > self.bits[column] {
                return None;
            }
            record = record << self.bits[column] | u128::from(field);
        }
        Some(record)
    }

    /// Ignores the bits above the record.
    pub(super) fn unpack(&self, dictionary: &Dictionary, mut record: u128) -> u128 {
        let mut key = 0;
        for (column, place) in [(3, 0), (2, 32), (1, 64), (0, 96)] {
            let field = (record as u64 & ((1 << self.bits[column]) - 1)) as u32;
            let value = if self.listed == Some(column as u8) {
                u32::from_le_bytes(dictionary[field as usize])
            } else {
                self.least[column] + (field << self.shift[column])
            };
            key |= u128::from(value) << place;
            record >>= self.bits[column];
        }
        key
    }
}

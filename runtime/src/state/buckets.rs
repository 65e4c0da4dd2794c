//! A multimap from flat keys to flat entries: the storage of an index.
//!
//! An entry is some columns followed by a level word. A key's entries are its *bucket*, which has one of three forms:
//!
//! - A single short entry lies in the key's own slot, so a functional property costs one cache miss.
//! - Several entries lie together in an arena, and are searched one by one.
//! - If entries can be removed, many entries get a hash table of their own, so that one is found at once.

use slab::Slab;

use super::row_map::{Density, FREE, RowMap};

/// The most entries of one key that are searched one by one.
const MAX_SEARCHED: u32 = 48;
/// In place of a length, says that a bucket is a hash table.
const HASHED: u32 = FREE - 1;

/// The entries of one key.
#[derive(Clone, Copy)]
pub(crate) enum Bucket<'a> {
    Packed(&'a [u32]),
    Hashed(&'a RowMap),
}

impl<'a> Bucket<'a> {
    /// The number of runs that the entries lie in.
    #[inline(always)]
    pub(crate) fn run_count(self) -> usize {
        if let Self::Hashed(table) = self { table.segment_count() } else { 1 }
    }

    /// A run of entries. Some of them may be free slots, whose level word no lookup sees.
    #[inline(always)]
    pub(crate) fn run(self, number: usize) -> &'a [u32] {
        match self {
            Self::Packed(entries) => entries,
            Self::Hashed(table) => table.slots(number),
        }
    }

    pub(crate) fn runs(self) -> impl Iterator<Item = &'a [u32]> {
        (0..self.run_count()).map(move |number| self.run(number))
    }
}

/// Blocks that each have room for a power of two of entries. The exponent is the block's *class*.
///
/// A bucket's header is its length, followed by its only entry or else by the start and the class of its block.
struct Arena {
    words: Vec<u32>,
    stride: usize,
    free: [Vec<u32>; 32],
    free_words: usize,
}

impl Arena {
    #[inline(always)]
    fn is_inline(&self, len: u32) -> bool {
        len == 0 || len == 1 && self.stride <= 2
    }

    #[inline(always)]
    fn entries<'a>(&'a self, header: &'a [u32]) -> &'a [u32] {
        let words = header[0] as usize * self.stride;
        if self.is_inline(header[0]) { &header[1..=words] } else { &self.words[self.start(header)..][..words] }
    }

    #[inline(always)]
    fn entries_mut<'a>(&'a mut self, header: &'a mut [u32]) -> &'a mut [u32] {
        let (start, words) = (self.start(header), header[0] as usize * self.stride);
        if self.is_inline(header[0]) { &mut header[1..=words] } else { &mut self.words[start..][..words] }
    }

    #[inline(always)]
    fn start(&self, header: &[u32]) -> usize {
        header[1] as usize * self.stride
    }

    /// The place among a bucket's words of the entry with these columns.
    #[inline(always)]
    fn position(&self, header: &[u32], columns: &[u32]) -> Option<usize> {
        let mut entries = self.entries(header).chunks_exact(columns.len() + 1);
        entries.position(|entry| entry.iter().zip(columns).all(|(a, b)| a == b)).map(|place| place * self.stride)
    }

    fn allocate(&mut self, class: u32) -> u32 {
        let start = self.free[class as usize].pop().inspect(|_| self.free_words -= self.stride << class);
        start.unwrap_or_else(|| {
            let start = self.words.len();
            self.words.resize(start + (self.stride << class), 0);
            u32::try_from(start / self.stride).expect("the memory limit stops an index short of four billion entries")
        })
    }

    fn release(&mut self, header: &[u32]) {
        self.free[header[2] as usize].push(header[1]);
        self.free_words += self.stride << header[2];
    }

    /// Gives a bucket a new number of entries, keeping those that remain.
    #[inline]
    fn set_len(&mut self, header: &mut [u32], len: u32) {
        let (class, kept) = (len.next_power_of_two().trailing_zeros(), header[0].min(len) as usize * self.stride);
        let from = self.start(header);
        match (self.is_inline(header[0]), self.is_inline(len)) {
            (true, true) => {}
            (false, false) if (header[2].saturating_sub(1)..=header[2]).contains(&class) => {}
            (was_inline, false) => {
                let start = self.allocate(class);
                let to = start as usize * self.stride;
                if was_inline {
                    self.words[to..to + kept].copy_from_slice(&header[1..=kept]);
                } else {
                    self.words.copy_within(from..from + kept, to);
                    self.release(header);
                }
                (header[1], header[2]) = (start, class);
            }
            (false, true) => {
                self.release(header);
                header[1..=kept].copy_from_slice(&self.words[from..from + kept]);
            }
        }
        header[0] = len;
    }
}

pub(super) struct Buckets {
    /// From a key to the header of its bucket. That of a hash table is [`HASHED`] and a place in `hashed`.
    keys: RowMap,
    arena: Arena,
    hashed: Slab<RowMap>,
    hashed_bytes: usize,
    /// The length at which a bucket becomes a hash table.
    hash_from: u32,
    seed: u64,
}

impl Buckets {
    /// A multimap from `key` words to entries of `columns` words and a level word.
    pub(super) fn new(key: usize, columns: usize, has_removals: bool, seed: u64) -> Self {
        let (density, hash_from) =
            if has_removals { (Density::Dense, MAX_SEARCHED) } else { (Density::Sparse, HASHED) };
        let arena = Arena { words: Vec::new(), stride: columns + 1, free: Default::default(), free_words: 0 };
        Self { keys: RowMap::new(key, 3, density, seed), arena, hashed: Slab::new(), hashed_bytes: 0, hash_from, seed }
    }

    /// The bytes in use.
    pub(super) fn bytes(&self) -> usize {
        let hashed = self.hashed_bytes + self.hashed.len() * size_of::<RowMap>();
        self.keys.bytes() + 4 * (self.arena.words.len() - self.arena.free_words) + hashed
    }

    #[inline(always)]
    pub(super) fn keys(&self) -> &RowMap {
        &self.keys
    }

    /// The number of entries behind a value of [`Self::keys`].
    pub(super) fn len_of(&self, header: &[u32]) -> usize {
        if header[0] == HASHED { self.hashed[header[1] as usize].len() } else { header[0] as usize }
    }

    #[inline(always)]
    pub(super) fn get(&self, key: &[u32]) -> Bucket<'_> {
        match self.keys.get(key) {
            None => Bucket::Packed(&[]),
            Some(&[HASHED, place, _]) => Bucket::Hashed(&self.hashed[place as usize]),
            Some(header) => Bucket::Packed(self.arena.entries(header)),
        }
    }

    /// Reads where an entry is or would be, so that the cache misses of many such reads overlap.
    #[inline(always)]
    pub(super) fn touch_entry(&self, key: &[u32], columns: &[u32]) -> u32 {
        match self.get(key) {
            Bucket::Packed(entries) => entries.last().copied().unwrap_or(0),
            Bucket::Hashed(table) => table.touch(columns),
        }
    }

    /// The level word of an entry, and whether the entry is new. The caller has to fill the word of a new entry.
    ///
    /// `is_known_new` spares the search of a packed bucket.
    #[inline(always)]
    pub(super) fn entry(&mut self, key: &[u32], columns: &[u32], is_known_new: bool) -> (&mut u32, bool) {
        let (header, new) = self.keys.entry(key);
        if new {
            header[0] = 0;
        } else if header[0] == self.hash_from {
            let table = Self::hash_table(&mut self.arena, header, self.seed + self.hashed.vacant_key() as u64);
            self.hashed_bytes += table.bytes();
            (header[0], header[1]) = (HASHED, self.hashed.insert(table) as u32);
        }
        if header[0] == HASHED {
            let table = &mut self.hashed[header[1] as usize];
            self.hashed_bytes -= table.bytes();
            table.reserve_for(columns);
            self.hashed_bytes += table.bytes();
            let (value, new) = table.entry(columns);
            return (&mut value[0], new);
        }
        if !is_known_new && let Some(start) = self.arena.position(header, columns) {
            return (&mut self.arena.entries_mut(header)[start + columns.len()], false);
        }
        let len = header[0];
        self.arena.set_len(header, len + 1);
        let entry = &mut self.arena.entries_mut(header)[len as usize * (columns.len() + 1)..];
        entry[..columns.len()].copy_from_slice(columns);
        (&mut entry[columns.len()], true)
    }

    /// Moves a packed bucket's entries into a hash table.
    #[cold]
    fn hash_table(arena: &mut Arena, header: &mut [u32], seed: u64) -> RowMap {
        let columns = arena.stride - 1;
        let mut table = RowMap::new(columns, 1, Density::AlwaysDense, seed);
        for entry in arena.entries(header).chunks_exact(arena.stride) {
            table.entry(&entry[..columns]).0[0] = entry[columns];
        }
        arena.set_len(header, 0);
        table
    }

    /// Replaces the level word of an entry if it is there, or removes the entry if `change` gives `None`.
    #[inline(always)]
    pub(super) fn update(&mut self, key: &[u32], columns: &[u32], change: impl FnOnce(u32) -> Option<u32>) {
        let Some(header) = self.keys.get_mut(key) else { return };
        if header[0] == HASHED {
            let table = &mut self.hashed[header[1] as usize];
            let Some(value) = table.get_mut(columns) else { return };
            if let Some(word) = change(value[0]) {
                return value[0] = word;
            }
            self.hashed_bytes -= table.bytes();
            table.remove(columns);
            if table.len() > 0 {
                return self.hashed_bytes += table.bytes();
            }
            self.hashed.remove(header[1] as usize);
        } else {
            let Some(start) = self.arena.position(header, columns) else { return };
            let (len, stride) = (header[0] - 1, columns.len() + 1);
            let entries = self.arena.entries_mut(header);
            if let Some(word) = change(entries[start + columns.len()]) {
                return entries[start + columns.len()] = word;
            }
            (0..stride).for_each(|word| entries[start + word] = entries[len as usize * stride + word]);
            self.arena.set_len(header, len);
            if len > 0 {
                return;
            }
        }
        self.keys.remove(key);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn keeps_the_entries_of_short_and_long_keys_through_churn() {
        for width in [1, 2] {
            let mut random = fastrand::Rng::with_seed(3);
            let (mut buckets, mut model) = (Buckets::new(1, width, true, 1), BTreeMap::new());
            for step in 0..40_000 {
                let key = random.u32(..5);
                let value = random.u32(..[1, 2, 9, 60, 600][key as usize]);
                let columns = &[value, 5][..width];
                if step / 10_000 % 2 == 1 || random.u32(..4) == 0 {
                    model.remove(&(key, value));
                    buckets.update(&[key], columns, |_| None);
                } else {
                    let (word, new) = buckets.entry(&[key], columns, false);
                    *word = step;
                    assert_eq!(new, model.insert((key, value), step).is_none());
                }
                if step % 100 == 0 {
                    let mut found = BTreeMap::new();
                    for key in 0..5 {
                        buckets.get(&[key]).runs().for_each(|run| {
                            let entries = run.chunks(width + 1).filter(|entry| entry[width] != FREE);
                            found.extend(entries.map(|entry| ((key, entry[0]), entry[width])));
                        });
                    }
                    assert_eq!(found, model);
                }
            }
        }
    }
}

//! A multimap from flat keys to flat entries: the storage of an index, and of most tables.
//!
//! An entry is some columns followed by a value, whose last word is a level word. A key's entries are its *bucket*, which has one of three forms:
//!
//! - A single short entry lies in the key's own slot, so a functional property costs one cache miss.
//! - Several entries lie together in an arena, and are searched one by one.
//! - If single entries are looked for, many entries get a hash table of their own, so that one is found at once.

use std::ops::Range;

use slab::Slab;

use super::arena::Arena;
use super::prefetch::{BATCH, COLD_BYTES, Keys, LINE_WORDS, Touches};
use super::row_map::{Density, FREE, RowMap};

/// Several lookups in a row soon have a hash table of this size in the cache, without help.
const SMALL_TABLE_BYTES: usize = 2048;
/// In place of a length, says that a bucket is a hash table.
const HASHED: u32 = FREE - 1;

/// What is done with single entries, which decides how they are stored.
#[derive(Clone, Copy)]
pub(super) enum Usage {
    /// They are only added, and each is new.
    Appended,
    /// They are added and looked for.
    Searched,
    /// They are also removed, and the buckets last.
    Edited,
}

impl Usage {
    /// The most entries of one key that are searched one by one.
    #[inline(always)]
    fn max_searched(self) -> u32 {
        match self {
            Self::Appended => FREE,
            Self::Searched => 16,
            Self::Edited => 32,
        }
    }

    /// The density of the table of keys, and that of a bucket's own hash table.
    fn densities(self) -> [Density; 2] {
        match self {
            Self::Appended | Self::Searched => [Density::Sparse, Density::Doubling],
            Self::Edited => [Density::Dense, Density::AlwaysDense],
        }
    }
}

/// The entries of one key.
#[derive(Clone, Copy)]
pub(crate) enum Bucket<'a> {
    Packed(&'a [u32]),
    Hashed(&'a RowMap),
}

impl<'a> Bucket<'a> {
    pub(crate) const EMPTY: Self = Self::Packed(&[]);

    /// The number of entries, each of which has `stride` words.
    pub(crate) fn len(self, stride: usize) -> usize {
        match self {
            Self::Packed(entries) => entries.len() / stride,
            Self::Hashed(table) => table.len(),
        }
    }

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

pub(crate) struct Buckets {
    /// From a key to the header of its bucket. That of a hash table is [`HASHED`] and a place in `hashed`.
    keys: RowMap,
    arena: Arena,
    hashed: Slab<RowMap>,
    hashed_bytes: usize,
    len: usize,
    /// The number of columns in an entry.
    columns: usize,
    usage: Usage,
    seed: u64,
}

impl Buckets {
    /// A multimap from `key` words to entries of `columns` words and `value` words.
    pub(super) fn new([key, columns, value]: [usize; 3], usage: Usage, seed: u64) -> Self {
        let arena = Arena::new(columns + value);
        let keys = RowMap::new(key, arena.header_words(), usage.densities()[0], seed);
        Self { keys, arena, hashed: Slab::new(), hashed_bytes: 0, len: 0, columns, usage, seed }
    }

    /// The bytes in use.
    pub(crate) fn bytes(&self) -> usize {
        self.keys.bytes() + self.arena.bytes() + self.hashed_bytes + self.hashed.len() * size_of::<RowMap>()
    }

    /// The number of entries.
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The words in an entry.
    pub(crate) fn stride(&self) -> usize {
        self.arena.stride
    }

    #[inline(always)]
    pub(crate) fn keys(&self) -> &RowMap {
        &self.keys
    }

    /// The bucket behind a value of [`Self::keys`].
    #[inline(always)]
    pub(super) fn bucket<'a>(&'a self, header: &'a [u32]) -> Bucket<'a> {
        match header[0] {
            HASHED => Bucket::Hashed(&self.hashed[header[1] as usize]),
            _ => Bucket::Packed(self.arena.entries(header)),
        }
    }

    /// The number of entries behind a value of [`Self::keys`].
    pub(crate) fn len_of(&self, header: &[u32]) -> usize {
        if header[0] == HASHED { self.hashed[header[1] as usize].len() } else { header[0] as usize }
    }

    #[inline(always)]
    pub(crate) fn get(&self, key: &[u32]) -> Bucket<'_> {
        self.keys.get(key).map_or(Bucket::EMPTY, |header| self.bucket(header))
    }

    /// Looks up some keys with their cache misses overlapped. `found` has to hold empty buckets.
    ///
    /// With `has_columns`, each key is followed by the columns of an entry that is about to be looked for.
    #[inline(never)]
    pub(crate) fn get_batch<'a>(&'a self, keys: Keys<'_>, has_columns: bool, found: &mut [Bucket<'a>]) {
        self.keys.get_batch(
            keys,
            found,
            #[inline(always)]
            |header| self.bucket(header),
        );
        if self.arena.bytes() + self.hashed_bytes <= COLD_BYTES || keys.len() < 2 {
            return;
        }
        let mut touches = Touches::new();
        let mut previous = std::ptr::null();
        for (key, bucket) in keys.iter().zip(found) {
            match *bucket {
                Bucket::Packed([]) => {}
                Bucket::Hashed(table) if table.bytes() <= SMALL_TABLE_BYTES && std::ptr::eq(previous, table) => {}
                Bucket::Packed(entries) => touches.push_line(entries),
                Bucket::Hashed(table) if !has_columns => touches.push(&table.slots(0)[0]),
                Bucket::Hashed(table) => {
                    previous = table;
                    match &key[self.keys.key_len()..][..self.columns] {
                        &[column] => table.touch(&[column], &mut touches),
                        columns => table.touch(columns, &mut touches),
                    }
                }
            }
        }
        touches.read();
    }

    /// Starts fetching some entries, each given as its key and its columns.
    #[inline(always)]
    pub(super) fn prefetch(&self, entries: Keys<'_>) {
        if entries.len() > 1 && self.bytes() > COLD_BYTES {
            self.get_batch(entries, true, &mut [Bucket::EMPTY; BATCH]);
        }
    }

    /// Starts fetching many entries of one key. Their columns start at every `step` words.
    #[inline(never)]
    pub(super) fn prefetch_run(&self, key: &[u32], columns: &[u32], step: usize) {
        let Bucket::Hashed(table) = self.get(key) else { return };
        if table.bytes() / (4 * LINE_WORDS) <= 4 * columns.len() / step {
            return table.prefetch_all();
        }
        for batch in columns.chunks(BATCH * step) {
            let mut touches = Touches::new();
            batch.chunks(step).for_each(|entry| table.touch(&entry[..self.columns], &mut touches));
            touches.read();
        }
    }

    /// The value of an entry, and whether the entry is new. The caller has to fill the value of a new entry.
    ///
    /// `is_known_new` spares the search of a packed bucket.
    #[inline(always)]
    pub(super) fn entry(&mut self, key: &[u32], columns: &[u32], is_known_new: bool) -> (&mut [u32], bool) {
        let (header, new) = self.keys.entry(key);
        if new {
            header[0] = 0;
        } else if header[0] == self.usage.max_searched() {
            let shape = (self.columns, self.usage, self.seed);
            self.hashed_bytes += move_to_hash_table(&mut self.arena, header, &mut self.hashed, shape);
        }
        if header[0] == HASHED {
            let table = &mut self.hashed[header[1] as usize];
            self.hashed_bytes -= table.bytes();
            table.reserve_for(columns);
            self.hashed_bytes += table.bytes();
            let (value, new) = table.entry(columns);
            self.len += usize::from(new);
            return (value, new);
        }
        let (value, new) = packed_entry(&mut self.arena, header, columns, is_known_new);
        self.len += usize::from(new);
        (value, new)
    }

    /// As [`entry`](Self::entry), for some rows with one key. `columns` says where a row has the columns of its entry.
    #[inline(always)]
    pub(super) fn for_each_entry<'r>(
        &mut self,
        key: &[u32],
        (mut rows, columns): (impl Iterator<Item = &'r [u32]>, Range<usize>),
        mut visit: impl FnMut(&'r [u32], &mut [u32], bool),
    ) {
        let (header, new) = self.keys.entry(key);
        if new {
            header[0] = 0;
        }
        while header[0] != HASHED {
            let Some(row) = rows.next() else { return };
            let (value, new) = packed_entry(&mut self.arena, header, &row[columns.clone()], false);
            self.len += usize::from(new);
            visit(row, value, new);
            if header[0] > self.usage.max_searched() {
                let shape = (self.columns, self.usage, self.seed);
                self.hashed_bytes += move_to_hash_table(&mut self.arena, header, &mut self.hashed, shape);
            }
        }
        let table = &mut self.hashed[header[1] as usize];
        let (len, bytes) = (table.len(), table.bytes());
        for row in rows {
            let (value, new) = table.entry(&row[columns.clone()]);
            visit(row, value, new);
        }
        self.len += table.len() - len;
        self.hashed_bytes = self.hashed_bytes + table.bytes() - bytes;
    }

    /// Lets `change` alter the value of an entry if it is there, and removes the entry unless that returns true.
    #[inline(always)]
    pub(super) fn update(&mut self, key: &[u32], columns: &[u32], change: impl FnOnce(&mut [u32]) -> bool) {
        let Some(header) = self.keys.get_mut(key) else { return };
        let is_empty = if header[0] == HASHED {
            let table = &mut self.hashed[header[1] as usize];
            if table.get_mut(columns).is_none_or(change) {
                return;
            }
            self.hashed_bytes -= table.bytes();
            table.remove(columns);
            let is_empty = table.len() == 0;
            if is_empty {
                drop(self.hashed.remove(header[1] as usize))
            } else {
                self.hashed_bytes += table.bytes()
            }
            is_empty
        } else {
            let Some(start) = self.arena.position(header, columns) else { return };
            let (len, stride) = (header[0] - 1, self.arena.stride);
            let entries = self.arena.entries_mut(header);
            if change(&mut entries[start..][columns.len()..stride]) {
                return;
            }
            (0..stride).for_each(|word| entries[start + word] = entries[len as usize * stride + word]);
            self.arena.set_len(header, len);
            len == 0
        };
        self.len -= 1;
        if is_empty {
            self.keys.remove(key);
        }
    }

    /// Gives back the blocks that buckets have outgrown, if they are many. That takes a pass over the keys.
    ///
    /// In a load, most buckets grow in step, so none comes later to use those blocks again.
    pub(super) fn compact_if_wasteful(&mut self) {
        if self.arena.is_wasteful() {
            let new_start = self.arena.compact();
            let headers =
                self.keys.values_mut().filter(|header| header[0] != HASHED && !self.arena.is_inline(header[0]));
            headers.for_each(|header| header[1] = new_start(header[1]));
        }
    }
}

/// The value of an entry in a packed bucket, and whether the entry is new.
#[inline(always)]
fn packed_entry<'a>(
    arena: &'a mut Arena,
    header: &'a mut [u32],
    columns: &[u32],
    is_known_new: bool,
) -> (&'a mut [u32], bool) {
    let (len, stride) = (header[0], arena.stride);
    if !is_known_new && let Some(start) = arena.position(header, columns) {
        return (&mut arena.entries_mut(header)[start..][columns.len()..stride], false);
    }
    arena.set_len(header, len + 1);
    let (own, value) = arena.entries_mut(header)[len as usize * stride..].split_at_mut(columns.len());
    own.copy_from_slice(columns);
    (value, true)
}

/// Moves a packed bucket's entries into a hash table, and returns the bytes of that.
#[cold]
fn move_to_hash_table(
    arena: &mut Arena,
    header: &mut [u32],
    hashed: &mut Slab<RowMap>,
    (columns, usage, seed): (usize, Usage, u64),
) -> usize {
    let (seed, density) = (seed + hashed.vacant_key() as u64, usage.densities()[1]);
    let mut table = RowMap::with_room(columns, arena.stride - columns, (density, header[0] as usize), seed);
    for entry in arena.entries(header).chunks_exact(arena.stride) {
        table.entry(&entry[..columns]).0.copy_from_slice(&entry[columns..]);
    }
    arena.set_len(header, 0);
    let bytes = table.bytes();
    (header[0], header[1]) = (HASHED, hashed.insert(table) as u32);
    bytes
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn compaction_keeps_every_entry() {
        let mut buckets = Buckets::new([1, 1, 2], Usage::Edited, 1);
        let all =
            || (0..60).flat_map(|column| (0..3000).filter(move |key| column <= key % 60).map(move |key| (key, column)));
        all().for_each(|(key, column)| buckets.entry(&[key], &[column], false).0.copy_from_slice(&[key, column]));
        assert!(buckets.arena.is_wasteful());
        buckets.compact_if_wasteful();
        assert!(!buckets.arena.is_wasteful() && buckets.len() == all().count());
        assert!(all().all(|(key, column)| buckets.entry(&[key], &[column], false) == (&mut [key, column][..], false)));
    }

    #[test]
    fn keeps_the_entries_of_short_and_long_keys_through_churn() {
        for width in [1, 2] {
            let mut random = fastrand::Rng::with_seed(3);
            let (mut buckets, mut model) = (Buckets::new([1, width, 1], Usage::Edited, 1), BTreeMap::new());
            for step in 0..40_000 {
                let key = random.u32(..5);
                let value = random.u32(..[1, 2, 9, 60, 600][key as usize]);
                let columns = &[value, 5][..width];
                if step / 10_000 % 2 == 1 || random.u32(..4) == 0 {
                    model.remove(&(key, value));
                    buckets.update(&[key], columns, |_| false);
                } else {
                    let (word, new) = buckets.entry(&[key], columns, false);
                    word[0] = step;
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

//! A hash table of flat rows whose widths are known only at run time, which grows without a pause.
//!
//! A general table would need a type for each width. Here keys and values lie side by side in arrays of words, with
//! linear probing, so a lookup costs one cache miss and a row costs no allocation.
//!
//! The table is cut into segments of a few thousand rows by *linear hashing*: the low bits of a hash choose the
//! segment, and one segment is split whenever the average has grown too large. Each segment is resized on its own, so
//! an insertion moves the rows of a segment or two at most.

use smallvec::{SmallVec, smallvec};

use super::prefetch::{COLD_BYTES, Keys, LINE_WORDS, Touches, with_key_len};

/// Marks a free slot. No term has this id.
pub(super) const FREE: u32 = u32::MAX;
const MIN_SLOTS: usize = 8;
/// The average number of rows in a segment at which another is split off.
const SEGMENT_ROWS: usize = 4096;

/// How a table trades memory for speed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Density {
    /// For the quickest load: segments double when they grow.
    Sparse,
    /// For state that stays: large tables are kept about 70% full.
    Dense,
    /// As `Dense` at every size, for tables that are small and many.
    AlwaysDense,
    /// For small and many tables that are only loaded: segments double when they grow.
    Doubling,
}

struct Segment {
    words: Box<[u32]>,
    slots: u32,
    len: u32,
    /// The number of rows at which it has to grow.
    limit: u32,
}

pub(crate) struct RowMap {
    /// Most tables have one, which is then reached without a further cache miss.
    segments: SmallVec<[Segment; 1]>,
    /// One less than the number of segments, rounded up to a power of two.
    mask: usize,
    key: usize,
    stride: usize,
    len: usize,
    words: usize,
    density: Density,
    /// Differs between tables. With equal hashes, rows that one table yields in order would pile up in the other.
    seed: u64,
}

#[inline(always)]
pub(super) fn hash(seed: u64, words: &[u32]) -> u64 {
    let fold = |state: u64, input: u64| {
        let product = u128::from(state ^ input) * 0x9E37_79B9_7F4A_7C15;
        product as u64 ^ (product >> 64) as u64
    };
    let pair = |pair: &[u32]| u64::from(pair[0]) << 32 | u64::from(pair[pair.len() - 1]);
    words.chunks(2).map(pair).fold(seed, fold).wrapping_mul(0xD6E8_FEB8_6659_FD93)
}

/// Whether a key differs from the one before it, whose place it then takes.
#[inline(always)]
fn is_new_key<'a>(previous: &mut Option<&'a [u32]>, key: &'a [u32]) -> bool {
    previous.replace(key).is_none_or(|previous| !is_equal(&previous[..key.len()], key))
}

/// Compares two keys without a branch for each word.
#[inline(always)]
fn is_equal(a: &[u32], b: &[u32]) -> bool {
    a.iter().zip(b).fold(0, |differences, (a, b)| differences | (a ^ b)) == 0
}

impl Segment {
    /// The first word of the slot at which the search for a hash starts.
    #[inline(always)]
    fn home(&self, hash: u64, stride: usize) -> usize {
        (((hash >> 32) * u64::from(self.slots)) >> 32) as usize * stride
    }

    #[inline(always)]
    fn after(&self, at: usize, stride: usize) -> usize {
        if at + stride == self.words.len() { 0 } else { at + stride }
    }

    /// Where the key's slot starts, or else the free slot that it would get.
    #[inline(always)]
    fn seek(&self, hash: u64, key: &[u32], stride: usize) -> Result<usize, usize> {
        let mut at = self.home(hash, stride);
        loop {
            let own = &self.words[at..at + key.len()];
            if is_equal(own, key) {
                return Ok(at);
            } else if own[0] == FREE {
                return Err(at);
            }
            at = self.after(at, stride);
        }
    }

    /// Stores a row whose key is not there yet.
    #[inline(always)]
    fn place(&mut self, hash: u64, row: &[u32]) {
        let mut at = self.home(hash, row.len());
        while self.words[at] != FREE {
            at = self.after(at, row.len());
        }
        self.words[at..at + row.len()].copy_from_slice(row);
        self.len += 1;
    }
}

impl RowMap {
    /// A map from `key` words to `value` words.
    pub(super) fn new(key: usize, value: usize, density: Density, seed: u64) -> Self {
        Self::with_room(key, value, (density, 0), seed)
    }

    /// The same, with room for some rows.
    pub(super) fn with_room(key: usize, value: usize, (density, rows): (Density, usize), seed: u64) -> Self {
        let mut map =
            Self { segments: smallvec![], mask: 0, key, stride: key + value, len: 0, words: 0, density, seed };
        map.segments = smallvec![map.allocate(rows)];
        map
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn bytes(&self) -> usize {
        4 * self.words + size_of::<Segment>() * self.segments.len()
    }

    pub(crate) fn is_cold(&self) -> bool {
        4 * self.words > COLD_BYTES
    }

    #[inline(always)]
    fn segment_of(&self, hash: u64) -> usize {
        // The lowest bits of a product are its weakest.
        let number = (hash >> 12) as usize & self.mask;
        if number < self.segments.len() { number } else { number & (self.mask >> 1) }
    }

    /// Adds the slots that a search for a key reads first. In a dense table, it goes on through several.
    #[inline(always)]
    pub(super) fn touch<'a>(&'a self, key: &[u32], touches: &mut Touches<'a>) {
        let hash = hash(self.seed, key);
        let segment = &self.segments[self.segment_of(hash)];
        let at = segment.home(hash, self.stride);
        if self.density == Density::Sparse {
            touches.push(&segment.words[at])
        } else {
            touches.push_line(&segment.words[at..])
        }
    }

    /// Starts fetching the slots of some keys, if they are unlikely to be in the cache.
    #[inline(never)]
    pub(super) fn prefetch(&self, keys: Keys<'_>) {
        if self.is_cold() && keys.len() > 1 {
            let mut touches = Touches::new();
            with_key_len!(self.key, |len| {
                let mut previous = None;
                for key in keys.iter().map(|key| &key[..len]).filter(|key| is_new_key(&mut previous, key)) {
                    self.touch(key, &mut touches);
                }
            });
            touches.read();
        }
    }

    /// Starts fetching all slots, which is quicker than fetching even a small part of them in no order.
    pub(super) fn prefetch_all(&self) {
        let lines = self.segments.iter().flat_map(|segment| segment.words.iter().step_by(LINE_WORDS));
        std::hint::black_box(lines.fold(0, |seen, word| seen ^ word));
    }

    /// Looks up some keys with their cache misses overlapped, and sets `found` to what `read` makes of each value.
    /// The places of absent keys are left as they are. A run of equal keys takes one search.
    #[inline(always)]
    pub(super) fn get_batch<'a, T: Copy>(&'a self, keys: Keys<'_>, found: &mut [T], read: impl Fn(&'a [u32]) -> T) {
        self.prefetch(keys);
        with_key_len!(self.key, |len| {
            let (mut previous, mut value) = (None, None);
            for (key, found) in keys.iter().zip(found) {
                if is_new_key(&mut previous, &key[..len]) {
                    value = None;
                    if let Some(words) = self.get(&key[..len]) {
                        value = Some(read(words));
                    }
                }
                if let Some(value) = value {
                    *found = value;
                }
            }
        });
    }

    pub(super) fn key_len(&self) -> usize {
        self.key
    }

    #[inline(always)]
    pub(crate) fn get(&self, key: &[u32]) -> Option<&[u32]> {
        let hash = hash(self.seed, key);
        let segment = &self.segments[self.segment_of(hash)];
        segment.seek(hash, key, self.stride).ok().map(|at| &segment.words[at + key.len()..at + self.stride])
    }

    #[inline(always)]
    pub(super) fn get_mut(&mut self, key: &[u32]) -> Option<&mut [u32]> {
        let hash = hash(self.seed, key);
        let number = self.segment_of(hash);
        let segment = &mut self.segments[number];
        segment.seek(hash, key, self.stride).ok().map(|at| &mut segment.words[at + key.len()..at + self.stride])
    }

    /// Makes room for a key, and returns its hash and the number of its segment.
    #[inline(always)]
    pub(super) fn reserve_for(&mut self, key: &[u32]) -> (u64, usize) {
        let hash = hash(self.seed, key);
        let mut number = self.segment_of(hash);
        while self.is_split_due() || self.segments[number].len == self.segments[number].limit {
            self.make_room(number);
            number = self.segment_of(hash);
        }
        (hash, number)
    }

    /// The key's value, and whether the key is new. The caller has to fill the value of a new key.
    #[inline(always)]
    pub(super) fn entry(&mut self, key: &[u32]) -> (&mut [u32], bool) {
        let (hash, number) = self.reserve_for(key);
        let segment = &mut self.segments[number];
        let found = segment.seek(hash, key, self.stride);
        let (Ok(at) | Err(at)) = found;
        if found.is_err() {
            segment.words[at..at + key.len()].copy_from_slice(key);
            segment.len += 1;
            self.len += 1;
        }
        (&mut segment.words[at + key.len()..at + self.stride], found.is_err())
    }

    /// Removes a key, and moves back the rows that had to pass it, so that churn leaves no tombstones.
    #[inline]
    pub(super) fn remove(&mut self, key: &[u32]) {
        let (own, stride) = (hash(self.seed, key), self.stride);
        let number = self.segment_of(own);
        let segment = &mut self.segments[number];
        let Ok(mut hole) = segment.seek(own, key, stride) else { return };
        let mut at = segment.after(hole, stride);
        while segment.words[at] != FREE {
            let home = segment.home(hash(self.seed, &segment.words[at..at + key.len()]), stride);
            let stays = if hole < at { hole < home && home <= at } else { hole < home || home <= at };
            if !stays {
                (0..stride).for_each(|word| segment.words[hole + word] = segment.words[at + word]);
                hole = at;
            }
            at = segment.after(at, stride);
        }
        (segment.words[hole], segment.words[hole + stride - 1]) = (FREE, FREE);
        segment.len -= 1;
        self.len -= 1;
        if segment.slots as usize > 8 * MIN_SLOTS && 3 * segment.len < segment.limit {
            self.rehash(number, false);
        }
    }

    #[inline(always)]
    fn is_split_due(&self) -> bool {
        self.len > self.segments.len() * SEGMENT_ROWS
    }

    /// Splits the next segment if segments have grown too large on average, and otherwise enlarges one that is full.
    #[cold]
    fn make_room(&mut self, number: usize) {
        let count = self.segments.len();
        if !self.is_split_due() {
            return self.rehash(number, false);
        }
        self.mask = (count + 1).next_power_of_two() - 1;
        self.rehash(count & (self.mask >> 1), true);
    }

    /// An empty segment with room for this many rows to grow.
    fn allocate(&mut self, rows: usize) -> Segment {
        // A search for an absent key slows sharply with the load, so tables that take little room are kept sparse.
        let is_small = 16 * self.len * self.stride < COLD_BYTES;
        let (percent_now, percent_at_most) = match self.density {
            Density::Sparse | Density::Dense if is_small => (20, 40),
            Density::Sparse => (38, 76),
            Density::Doubling => (35, 70),
            Density::Dense | Density::AlwaysDense => (60, 80),
        };
        let slots = MIN_SLOTS.max(100 * (rows + 1) / percent_now + 2);
        self.words += slots * self.stride;
        let words = vec![FREE; slots * self.stride].into_boxed_slice();
        Segment { words, slots: slots as u32, len: 0, limit: (slots * percent_at_most / 100) as u32 }
    }

    /// Moves a segment's rows to one of the right size, or with `split`, shares them with a new last segment.
    #[cold]
    fn rehash(&mut self, number: usize, split: bool) {
        let mut old = std::mem::take(&mut self.segments[number].words);
        self.words -= old.len();
        let rows = self.segments[number].len as usize;
        if split {
            let new = self.allocate(rows / 2);
            self.segments.push(new);
        }
        self.segments[number] = self.allocate(if split { rows / 2 } else { rows });
        // With constant widths, a row is hashed and copied without loops.
        match (self.key, self.stride) {
            (1, 2) => self.reinsert(&mut old, 1, 2),
            (1, 4) => self.reinsert(&mut old, 1, 4),
            (1, 3) => self.reinsert(&mut old, 1, 3),
            (1, 5) => self.reinsert(&mut old, 1, 5),
            (2, 3) => self.reinsert(&mut old, 2, 3),
            (key, stride) => self.reinsert(&mut old, key, stride),
        }
    }

    #[inline(always)]
    fn reinsert(&mut self, words: &mut [u32], key: usize, stride: usize) {
        // The rows are first moved together without a branch, since nothing predicts which slots are free.
        let mut end = 0;
        for start in (0..words.len()).step_by(stride) {
            words.copy_within(start..start + stride, end);
            end += stride * usize::from(words[end] != FREE);
        }
        for row in words[..end].chunks_exact(stride) {
            let hash = hash(self.seed, &row[..key]);
            let number = self.segment_of(hash);
            if self.segments[number].len == self.segments[number].limit {
                self.rehash(number, false);
            }
            self.segments[number].place(hash, row);
        }
    }

    /// The number of segments. It never falls, and a row only ever moves to a segment with a higher number. So a scan
    /// that goes up through the segments meets every row that stays, even if the table changes between its steps.
    pub(crate) fn segment_count(&self) -> usize {
        self.segments.len()
    }

    /// The number of rows in each segment.
    pub(super) fn segment_lens(&self) -> impl Iterator<Item = usize> {
        self.segments.iter().map(|segment| segment.len as usize)
    }

    /// The slots of a segment. The first and the last word of a free slot are [`FREE`].
    #[inline(always)]
    pub(crate) fn slots(&self, number: usize) -> &[u32] {
        &self.segments[number].words
    }

    /// The keys and values of one segment. Their order is as good as random.
    pub(crate) fn segment(&self, number: usize) -> impl Iterator<Item = (&[u32], &[u32])> {
        let slots = self.segments[number].words.chunks_exact(self.stride);
        slots.filter(|row| row[0] != FREE).map(|row| row.split_at(self.key))
    }

    pub(super) fn values_mut(&mut self) -> impl Iterator<Item = &mut [u32]> {
        let (key, stride) = (self.key, self.stride);
        let slots = self.segments.iter_mut().flat_map(move |segment| segment.words.chunks_exact_mut(stride));
        slots.filter(|row| row[0] != FREE).map(move |row| &mut row[key..])
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = (&[u32], &[u32])> {
        (0..self.segments.len()).flat_map(|number| self.segment(number))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use super::*;

    #[test]
    fn behaves_as_a_map_while_it_grows_and_shrinks() {
        for density in [Density::Sparse, Density::Dense, Density::AlwaysDense, Density::Doubling] {
            let mut random = fastrand::Rng::with_seed(1);
            let (mut map, mut model) = (RowMap::new(2, 1, density, 7), BTreeMap::new());
            for step in 0..400_000 {
                let key = [random.u32(..150), random.u32(..150)];
                if random.u32(..100) < if step / 100_000 % 2 == 0 { 90 } else { 2 } {
                    let (value, new) = map.entry(&key);
                    value[0] = step;
                    assert_eq!(new, model.insert(key, step).is_none());
                } else {
                    assert_eq!(map.get(&key).map(|value| value[0]), model.remove(&key));
                    map.remove(&key);
                }
            }
            let rows = map.rows().map(|(key, value)| ([key[0], key[1]], value[0]));
            assert_eq!(rows.collect::<BTreeMap<_, _>>(), model);
            assert!(map.segment_count() > 2 && map.words <= 16 * 3 * model.len());
        }
    }

    #[test]
    fn segments_stay_small_and_a_scan_misses_no_row_while_they_split() {
        let mut map = RowMap::new(1, 1, Density::Dense, 3);
        (0..30_000).for_each(|key| map.entry(&[key]).0[0] = 0);
        let (mut seen, mut next, mut added) = (BTreeSet::new(), 0, 30_000..);
        while next < map.segment_count() {
            seen.extend(map.segment(next).map(|(key, _)| key[0]));
            added.by_ref().take(3000).for_each(|key| map.entry(&[key]).0[0] = 0);
            next += 1;
        }
        assert!((0..30_000).all(|key| seen.contains(&key)));
        assert!(map.segments.iter().all(|segment| (segment.len as usize) < 4 * SEGMENT_ROWS));
    }
}

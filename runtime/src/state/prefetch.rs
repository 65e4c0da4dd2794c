//! Overlapping cache misses, without a prefetch instruction.
//!
//! Most of the time of a large join goes into waiting for memory. A processor can wait for many reads at once, but only
//! if they are close together in the program and no branch depends on them. So lookups are made in batches: the hashes
//! are worked out first, then one short loop reads a word at each place, and only then are the keys compared.

/// The size from which a structure is unlikely to be in the cache.
pub(super) const COLD_BYTES: usize = 1 << 18;
/// The words in a cache line.
pub(super) const LINE_WORDS: usize = 16;
/// The number of rows whose cache misses are overlapped.
pub(crate) const BATCH: usize = 64;

/// Reads the first `words` words of a place, which lie in one cache line or two. The result means nothing.
#[inline(always)]
pub(super) fn touch(place: &[u32], words: usize) -> u32 {
    if place.is_empty() { 0 } else { place[0] ^ place[place.len().min(words) - 1] }
}

//! Overlapping cache misses, without a prefetch instruction.
//!
//! Most of the time of a large join goes into waiting for memory. A processor can wait for many reads at once, but only
//! if they are close together in the program. So the places of a batch are worked out first, and then read in one loop.

use std::hint::black_box;

/// The size from which a structure is unlikely to be in the cache.
pub(super) const COLD_BYTES: usize = 1 << 18;
/// The words in a cache line.
pub(super) const LINE_WORDS: usize = 16;
/// The number of rows whose cache misses are overlapped.
pub(crate) const BATCH: usize = 64;

/// Reads the first and the last word of up to [`BATCH`] places, none of which is empty.
#[inline(always)]
pub(super) fn touch_all<'a>(places: impl Iterator<Item = &'a [u32]>) {
    let (mut batch, mut len) = ([[&0; 2]; BATCH], 0);
    for (ends, place) in batch.iter_mut().zip(places) {
        *ends = [&place[0], &place[place.len() - 1]];
        len += 1;
    }
    black_box(black_box(&batch[..len]).iter().fold(0, |seen, [first, last]| seen ^ **first ^ **last));
}

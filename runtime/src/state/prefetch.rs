//! Overlapping cache misses, without a prefetch instruction.
//!
//! Most of the time of a large join goes into waiting for memory. A processor can wait for many reads at once, but only
//! if they are close together in the program. So lookups are made in batches. The addresses are worked out first, then
//! a loop that does nothing else reads a word at each, and only then are the keys compared.

use std::hint::black_box;

/// The size from which a structure is unlikely to be in the cache.
pub(super) const COLD_BYTES: usize = 1 << 18;
/// The words in a cache line.
pub(super) const LINE_WORDS: usize = 16;
/// The number of rows whose cache misses are overlapped.
pub(crate) const BATCH: usize = 128;

/// Up to a [`BATCH`] of keys that lie at even steps in some words.
#[derive(Clone, Copy)]
pub(crate) struct Keys<'a> {
    words: &'a [u32],
    step: usize,
}

impl<'a> Keys<'a> {
    /// One key starts at every `step` words.
    #[inline(always)]
    pub(crate) fn new(words: &'a [u32], step: usize) -> Self {
        Self { words: &words[..words.len().min(BATCH * step)], step }
    }

    #[inline(always)]
    pub(super) fn len(self) -> usize {
        self.words.len().div_ceil(self.step)
    }

    /// The words from the start of each key to the start of the next.
    #[inline(always)]
    pub(super) fn iter(self) -> std::slice::Chunks<'a, u32> {
        self.words.chunks(self.step)
    }
}

/// The words of a batch that are to be read.
pub(super) struct Touches<'a> {
    words: [&'a u32; 2 * BATCH],
    len: usize,
}

impl<'a> Touches<'a> {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self { words: [&0; 2 * BATCH], len: 0 }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, word: &'a u32) {
        self.words[self.len % (2 * BATCH)] = word;
        self.len += 1;
    }

    /// Adds the first cache line's worth of a place that is not empty. That may lie in two lines.
    #[inline(always)]
    pub(super) fn push_line(&mut self, place: &'a [u32]) {
        self.push(&place[0]);
        self.push(&place[place.len().min(LINE_WORDS) - 1]);
    }

    #[inline(never)]
    pub(super) fn read(&self) {
        black_box(self.words[..self.len].iter().fold(0, |seen, word| seen ^ **word));
    }
}

/// Evaluates `$run` with `$len` as a constant, if it is one of the usual lengths of a key.
macro_rules! with_key_len {
    ($value:expr, |$len:ident| $run:expr) => {
        match $value {
            1 => {
                let $len = 1;
                $run
            }
            2 => {
                let $len = 2;
                $run
            }
            3 => {
                let $len = 3;
                $run
            }
            $len => $run,
        }
    };
}
pub(super) use with_key_len;

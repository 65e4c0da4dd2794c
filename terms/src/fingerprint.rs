//! Structural hashes. They label blank nodes in the output and decide how variables are numbered, so they may depend
//! on neither ids nor the platform, and a change here changes what users see.
//!
//! A fingerprint is XXH3-64 of a term's parts as little-endian words, seeded with the term's [`Domain`]. A part that
//! is text enters as its own XXH3-64, and one that is a term as its fingerprint.

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

/// Keeps apart the hashes of different things with the same parts.
#[derive(Clone, Copy)]
pub(crate) enum Domain {
    Iri = 1,
    Integer = 2,
    Literal = 3,
    Tagged = 4,
    Labelled = 5,
    Existential = 6,
    Anonymous = 7,
    Made = 8,
    Local = 9,
    Variable = 10,
    List = 11,
    Triple = 12,
    Formula = 13,
    Colour = 14,
    TripleTerm = 15,
    Run = 16,
}

impl Domain {
    #[inline]
    pub(crate) fn hash<const N: usize>(self, words: [u64; N]) -> u64 {
        xxh3_64_with_seed(words.map(u64::to_le_bytes).as_flattened(), self as u64)
    }
}

#[inline]
pub(crate) fn text(text: &str) -> u64 {
    xxh3_64(text.as_bytes())
}

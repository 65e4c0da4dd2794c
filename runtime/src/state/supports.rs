//! How many derivations a fact has at each level.
//!
//! This is a differential trace with the transaction part of its times compacted away. A fact holds at the lowest
//! level at which it has a derivation.
//!
//! Each fact has one word for this. Nearly always all its derivations are at one low level, and the word holds that
//! level and their count. Otherwise the word points to a node, which holds the lowest level, its count, and another
//! such word for the higher levels.

use n3flow_compiler::Level;

use super::visibility::NEVER;

/// The word of a fact that has no derivation.
pub(super) const UNSUPPORTED: u32 = 0;

/// Set in a word that points to a node. Any other word is a stratum, a round and a count, from the top down.
const NODE: u32 = 1 << 31;
const COUNT_BITS: u32 = 12;
const ROUND_BITS: u32 = 15;
const STRATUM_BITS: u32 = 4;

#[derive(Clone, Copy)]
struct Support {
    level: u32,
    count: i32,
    /// The word for the higher levels. In a free node, the word of the next free node.
    rest: u32,
}

/// The nodes of one shard.
#[derive(Default)]
pub(super) struct Supports {
    nodes: Vec<Support>,
    free: u32,
    in_use: usize,
    /// Whether a count has left the range of its word.
    pub(super) overflowed: bool,
}

impl Supports {
    pub(super) fn bytes(&self) -> usize {
        size_of::<Support>() * self.in_use
    }

    #[inline(always)]
    fn read(&self, word: u32) -> Option<Support> {
        if word & NODE != 0 {
            return Some(self.nodes[(word & !NODE) as usize]);
        }
        let level = Level::start_of(word >> (COUNT_BITS + ROUND_BITS)).0 + (word >> COUNT_BITS) % (1 << ROUND_BITS);
        (word != UNSUPPORTED).then_some(Support { level, count: (word % (1 << COUNT_BITS)) as i32, rest: UNSUPPORTED })
    }

    /// The lowest level with a derivation, or [`NEVER`].
    #[inline(always)]
    pub(super) fn lowest(&self, word: u32) -> u32 {
        self.read(word).map_or(NEVER, |support| support.level)
    }

    /// The levels, in ascending order, with their counts.
    pub(super) fn counts(&self, word: u32) -> impl Iterator<Item = (u32, i32)> {
        std::iter::successors(self.read(word), |support| self.read(support.rest)).map(|it| (it.level, it.count))
    }

    /// Changes the count at a level. While derivations are still arriving, a count may be negative.
    #[inline]
    pub(super) fn add(&mut self, word: &mut u32, level: u32, diff: i32) {
        let (mut previous, mut at) = (None, *word);
        while let Some(lower) = self.read(at).filter(|support| at & NODE != 0 && support.level < level) {
            (previous, at) = (Some((at & !NODE) as usize), lower.rest);
        }
        let new = Support { level, count: diff, rest: UNSUPPORTED };
        let changed = match self.read(at) {
            None => new,
            Some(old) if old.level > level => Support { rest: at, ..new },
            Some(old) if old.level < level => Support { rest: self.write(new), ..old },
            Some(old) => {
                self.release(at);
                let (count, overflowed) = old.count.overflowing_add(diff);
                self.overflowed |= overflowed;
                Support { count, ..old }
            }
        };
        let changed = self.write(changed);
        *previous.map_or(word, |node| &mut self.nodes[node].rest) = changed;
    }

    #[inline(always)]
    fn write(&mut self, support: Support) -> u32 {
        let Support { level, count, rest } = support;
        let (stratum, round) = (Level(level).stratum(), Level(level).round());
        if count == 0 {
            return rest;
        } else if rest | stratum >> STRATUM_BITS | round >> ROUND_BITS | count as u32 >> COUNT_BITS == 0 {
            return (stratum << ROUND_BITS | round) << COUNT_BITS | count as u32;
        }
        self.in_use += 1;
        let word = self.free;
        if word == UNSUPPORTED {
            self.nodes.push(support);
            return NODE | (self.nodes.len() - 1) as u32;
        }
        self.free = std::mem::replace(&mut self.nodes[(word & !NODE) as usize], support).rest;
        word
    }

    #[inline(always)]
    fn release(&mut self, word: u32) {
        if word & NODE != 0 {
            self.nodes[(word & !NODE) as usize].rest = std::mem::replace(&mut self.free, word);
            self.in_use -= 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_the_counts_of_low_and_high_levels_in_order() {
        let levels = [0, 1, 2, 40_000, Level::start_of(3).0 + 7, Level::start_of(200).0];
        let mut random = fastrand::Rng::with_seed(2);
        let (mut supports, mut word, mut model) = (Supports::default(), UNSUPPORTED, [0_i32; 6]);
        for _ in 0..5_000 {
            let place = random.usize(..model.len());
            let diff =
                if model[place] != 0 && random.u8(..4) > 0 { -model[place] } else { [-1, 1, 5000][random.usize(..3)] };
            model[place] += diff;
            supports.add(&mut word, levels[place], diff);
            let expected: Vec<_> = levels.into_iter().zip(model).filter(|(_, count)| *count != 0).collect();
            assert_eq!(supports.counts(word).collect::<Vec<_>>(), expected);
            assert_eq!(supports.lowest(word), expected.first().map_or(NEVER, |(level, _)| *level));
        }
        assert!(supports.nodes.len() <= model.len());
    }
}

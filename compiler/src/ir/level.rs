//! Levels, the dataflow's inner time: the stratum and round in which evaluation from scratch would derive a fact.

use n3flow_terms::TermId;
use serde::{Deserialize, Serialize};

/// A stratum and a round within it, ordered in that way.
///
/// Given facts have level zero, and a derivation lies one round above its latest premise. A fact's level is that of
/// its earliest derivation, so it depends on the data alone and never on the order of changes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Level(pub u32);

impl Level {
    const ROUND_BITS: u32 = 22;
    /// The level of given facts.
    pub const GIVEN: Self = Self(0);
    /// Above every level. It leaves the top two bits of a word free.
    pub const NEVER: Self = Self((1 << 30) - 1);
    /// The stratum of queries, which follows all others.
    pub const LAST_STRATUM: u32 = 255;
    /// The most rounds that one stratum may take. The round numbers above it are reserved for the delays of scopes.
    pub const MAX_ROUND: u32 = 3_000_000;

    /// The first level of a stratum.
    pub fn start_of(stratum: u32) -> Self {
        Self(stratum << Self::ROUND_BITS)
    }

    /// The stratum.
    pub fn stratum(self) -> u32 {
        self.0 >> Self::ROUND_BITS
    }

    /// The round within the stratum.
    pub fn round(self) -> u32 {
        self.0 & ((1 << Self::ROUND_BITS) - 1)
    }

    /// One round later.
    #[inline]
    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }

    /// Some rounds later. It stays in the stratum, at a round that is over the limit if need be.
    pub(crate) fn after(self, rounds: u32) -> Self {
        Self(Self::start_of(self.stratum()).0 + self.round().saturating_add(rounds).min(Self::MAX_ROUND + 1))
    }
}

/// How many rounds a scope of the first stratum waits at first for the answers of backward rules.
pub(crate) const BACKWARD_ROUNDS: u32 = 4000;

/// When a scope is evaluated, relative to the level at which it was asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    /// The stratum that the scope waits for.
    pub stratum: u32,
    /// How many further rounds it waits, so that all its matches can be derived.
    pub delay: u32,
    /// Whether a match that is derived after that delay has to be reported.
    pub strict: bool,
}

impl Timing {
    const DELAY_BITS: u32 = 20;

    /// The level of the decision.
    pub fn decision(self, asked: Level) -> Level {
        Level((asked.max(Level::start_of(self.stratum)).0 + self.delay).min(Level::NEVER.0 - 1))
    }

    /// The timing as the last column of an [`Ask`](crate::Role::Ask) row, so that the reducer needs no other table.
    pub(crate) fn encode(self) -> TermId {
        let delay = self.delay.min((1 << Self::DELAY_BITS) - 1);
        let bits = (self.stratum << 1 | u32::from(self.strict)) << Self::DELAY_BITS | delay;
        TermId::small(i64::from(bits)).expect("29 bits fit in an id")
    }

    /// The timing that an `Ask` row ends with.
    pub fn decode(column: TermId) -> Self {
        let bits = column.as_small().unwrap_or_default() as u32;
        Self {
            stratum: bits >> (Self::DELAY_BITS + 1),
            delay: bits & ((1 << Self::DELAY_BITS) - 1),
            strict: bits >> Self::DELAY_BITS & 1 == 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_timing_survives_its_column() {
        for timing in [
            Timing { stratum: 0, delay: 2, strict: false },
            Timing { stratum: Level::LAST_STRATUM, delay: (1 << 20) - 1, strict: true },
        ] {
            assert_eq!(Timing::decode(timing.encode()), timing);
        }
    }

    #[test]
    fn a_scope_waits_for_its_stratum_and_for_the_question() {
        let timing = Timing { stratum: 1, delay: 2, strict: false };
        assert_eq!(timing.decision(Level(7)).0, Level::start_of(1).0 + 2);
        assert_eq!(timing.decision(Level(Level::start_of(2).0 + 5)).0, Level::start_of(2).0 + 7);
    }
}

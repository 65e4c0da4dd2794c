//! How far above its premises a derivation lies, and what the level of a triple says about how it was derived.
//!
//! A linear transitive closure has to tell *edges* from *shortcuts*: the triples that transitivity itself has derived
//! first. The level carries that, so it takes no memory and follows every retraction. Rounds are grouped into periods.
//! The last round of each period is kept for transitive rules, and all other derivations of triples pass over it.
//!
//! ```text
//! round    0  1  2  3  4  5  6  7  8  9 … 14  15
//!          ── edges ──────────  │  ── edges ──  │
//!                           shortcuts       shortcuts
//! ```
//!
//! So a transitive rule takes one step in each period, and the other rules take several. That gives an inverse or a
//! symmetric rule the time to derive its edges before the paths are extended, and not a copy of every path afterwards.
//!
//! Only the first rounds of a stratum are paced. After those, every derivation takes one round and every triple is an
//! edge. That is slower but just as right, and it keeps a deep recursion from running out of rounds.

use serde::{Deserialize, Serialize};

use super::{ContextRole, Level, Role};

const PERIOD: u32 = 8;
const PACED_ROUNDS: u32 = 1 << 18;
/// The highest rank of a term. One term in 4,096 has it.
const TOP_RANK: u32 = 12;

/// When the derivations of one head count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Pace {
    /// In the next round. This is for rows that are not triples of a closure.
    Next,
    /// In the next round that is not kept for shortcuts.
    Edge,
    /// In the next round that is.
    Shortcut,
    /// Just after that round, so that a triple which transitivity derives as well doesn't become an edge.
    AfterShortcuts,
    /// Some periods later still, and the sooner the higher the subject or the object ranks.
    ///
    /// A term's rank is drawn from its hash, as in a skip list. If a rule relates every pair of a class, the pairs of
    /// its highest member come first. Transitivity closes that star within the period, so no other pair is an edge.
    Staggered,
}

impl Pace {
    /// The level of a derivation whose highest premise has this level. `ends` gives its subject and its object.
    #[inline(always)]
    pub fn after(self, premise: Level, ends: impl FnOnce() -> [u32; 2]) -> Level {
        let next = premise.next();
        let shortcut = next.0 | (PERIOD - 1);
        match self {
            Self::Next => next,
            Self::Edge => Level(next.0 + u32::from(next.is_shortcut())),
            _ if next.round() >= PACED_ROUNDS => next,
            Self::Shortcut => Level(shortcut),
            Self::AfterShortcuts => Level(shortcut + 1),
            Self::Staggered => {
                let [subject, object] = ends().map(rank);
                Level(shortcut + 1 + PERIOD * (TOP_RANK - subject.max(object)))
            }
        }
    }
}

/// Half of all terms have rank 0, a quarter rank 1, and so on.
fn rank(term: u32) -> u32 {
    let mix = |word: u32| (word ^ word >> 15).wrapping_mul(0x9e37_79b1);
    mix(mix(term)).leading_zeros().min(TOP_RANK)
}

impl Role {
    /// Whether its rows are the triples of a closure, whose levels are paced. A transitive rule takes such a row for a
    /// shortcut by its level alone, so each role has to be listed here, on the right side.
    pub fn is_closure(self) -> bool {
        use Role::*;
        match self {
            Triple | Local => true,
            Shared(role) => role == ContextRole::Local,
            Stated | Member | Regime | Entailment | Base | Inherited(_) | Duplicate(_) | Reading | Transparent
            | Reported | Claimed | Signed | Answer | Proved | Private | Cell | Helper | Ask(_) | Found(_) | Decided
            | Request | Reply | Fuse | Reached | Flow | Possible | Feeds | Instance | Gate | Pattern | Unanswered
            | Point(_) | Bound(_) | Slot | Clock | Standing | Unit => false,
        }
    }
}

impl Level {
    /// Whether a triple of this level is a shortcut: it joins two triples of lower levels, which have its predicate.
    #[inline(always)]
    pub fn is_shortcut(self) -> bool {
        self.0 % PERIOD == PERIOD - 1 && self.round() < PACED_ROUNDS
    }

    /// The first level from this one on at which every derivation takes exactly one round.
    pub(crate) fn unpaced(self) -> Self {
        self.max(Self::start_of(self.stratum()).after(PACED_ROUNDS))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_transitive_rule_derives_at_the_level_of_a_shortcut() {
        let start = Level::start_of(3).0;
        for premise in (0..40).chain(PACED_ROUNDS - 200..PACED_ROUNDS + 40).map(|round| Level(start + round)) {
            for pace in [Pace::Edge, Pace::Shortcut, Pace::AfterShortcuts, Pace::Staggered] {
                let level = pace.after(premise, || [premise.0, 5]);
                let is_paced = premise.next().round() < PACED_ROUNDS;
                assert!(level > premise && (is_paced || level == premise.next()));
                assert_eq!(level.is_shortcut(), pace == Pace::Shortcut && is_paced);
            }
        }
    }
}

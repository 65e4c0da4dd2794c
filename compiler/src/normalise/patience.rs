//! How long the scopes of each rule wait for the answers of backward rules.
//!
//! Those answers take an unknown number of rounds. A scope waits for a fixed number, and the dataflow reports a match
//! that comes later. The rule is then compiled again to wait twice as long, which takes back what it concluded too soon.

use foldhash::HashMap;
use n3flow_terms::Triple;

use crate::ir::BACKWARD_ROUNDS;

/// The most rounds that a scope waits. The scope around it has to wait for longer still.
const MOST_ROUNDS: u32 = 1 << 19;

/// The waiting of one rule.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Wait {
    pub(crate) doublings: u16,
    /// Whether late matches are ignored, because they come from the rule itself.
    pub(crate) has_given_up: bool,
}

impl Wait {
    /// The rounds for a scope of this stratum, which has to outwait the scopes of lower strata.
    pub(crate) fn rounds(self, stratum: u32) -> u32 {
        (BACKWARD_ROUNDS * stratum.max(1)) << if self.has_given_up { 0 } else { self.doublings }
    }
}

#[derive(Default)]
pub(crate) struct Patience(HashMap<Triple, Wait>);

impl Patience {
    pub(crate) fn of(&self, rule: Triple) -> Wait {
        self.0.get(&rule).copied().unwrap_or_default()
    }

    /// Doubles the wait of a rule in this stratum, unless it is at its limit.
    pub(crate) fn double(&mut self, rule: Triple, stratum: u32) -> bool {
        let wait = self.0.entry(rule).or_default();
        let has_room = !wait.has_given_up && 2 * wait.rounds(stratum) <= MOST_ROUNDS;
        wait.doublings += u16::from(has_room);
        has_room
    }

    pub(crate) fn give_up(&mut self, rule: Triple) {
        let wait = self.0.entry(rule).or_default();
        *wait = Wait { doublings: wait.doublings + 1, has_given_up: true };
    }

    pub(crate) fn retain(&mut self, is_held: impl Fn(Triple) -> bool) {
        self.0.retain(|rule, _| is_held(*rule));
    }
}

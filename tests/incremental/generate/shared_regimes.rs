//! Regimes that are large enough to be shared.

use super::Generator;
use crate::term::{IMPLIES, Term, Triple};

/// The number of triples from which the reasoner shares a regime.
pub(crate) const LEAST_SHARED: usize = 32;

impl Generator {
    /// Facts that contexts may also state or derive, often a rule that closes some of them, and labels as padding.
    pub(super) fn terminology(&mut self) -> Vec<Triple> {
        let count = self.rng.usize(3..10);
        let mut triples = self.facts(count, &[]);
        if self.rng.bool() {
            let ([a, b, c], link) = ([1, 2, 3].map(Term::Var), Term::Name(":q0"));
            let premise = Term::formula([[a.clone(), link.clone(), b.clone()], [b, link.clone(), c.clone()]]);
            triples.push([premise, IMPLIES, Term::formula([[a, link, c]])]);
        }
        let label = |number| [Term::Name(":terms"), Term::Name(":label0"), Term::Int(number)];
        triples.extend((0..LEAST_SHARED as i64).map(label));
        triples
    }
}

//! The rewritings that make a rule cheaper without changing its meaning, and the switches that turn them off.
//!
//! The property test runs its cases with each of them off as well, and expects the same conclusions.

use std::str::FromStr;

/// An optimisation that can be turned off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rewriting {
    /// A collection that is only counted, summed or read at one end is never built.
    Aggregates,
    /// On a cycle of premises, each binding is extended by the premise with the fewest matches.
    CyclicJoins,
    /// Of the pairs that a rule adds to a transitive relation, a spanning few come first and imply the others.
    Equality,
    /// In a single run, rows that differ only in what the conclusion takes from them share one search.
    Factorisation,
    /// An index from items to their lists, or from computed keys to their inputs.
    InverseIndexes,
    /// A slot in place of the value of a parameter, and an ordered index for a bound that has one value.
    MovingBounds,
    /// A rule that carries facts along a transitive relation follows only its edges.
    Propagation,
    /// A grid for a value that lies between two others.
    RangeJoins,
    /// The nested triples of a merged graph stay out of the dataflow unless a clause can match them.
    Records,
    /// A projection of a pattern whose variables are of no further use.
    Semijoins,
    /// The regimes of isolated graphs are closed once, and not copied to each.
    SharedRegimes,
    /// Strata are numbered with gaps, and keep their numbers when rules change.
    StableStrata,
    /// An ordered index for a comparison that only asks for some bound to pass.
    Thresholds,
    /// A transitive rule extends paths by single edges. `Equality` and `Propagation` build on it.
    TransitiveClosure,
    /// A hash join on the value that a builtin computes.
    ValueJoins,
}

impl Rewriting {
    /// Each rewriting, with its name on the command line.
    pub const ALL: &[(&str, Self)] = &[
        ("aggregates", Self::Aggregates),
        ("cyclic-joins", Self::CyclicJoins),
        ("equality", Self::Equality),
        ("factorisation", Self::Factorisation),
        ("inverse-indexes", Self::InverseIndexes),
        ("moving-bounds", Self::MovingBounds),
        ("propagation", Self::Propagation),
        ("range-joins", Self::RangeJoins),
        ("records", Self::Records),
        ("semijoins", Self::Semijoins),
        ("shared-regimes", Self::SharedRegimes),
        ("stable-strata", Self::StableStrata),
        ("thresholds", Self::Thresholds),
        ("transitive-closure", Self::TransitiveClosure),
        ("value-joins", Self::ValueJoins),
    ];
}

impl FromStr for Rewriting {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::ALL.iter().find(|(name, _)| *name == text).map(|(_, rewriting)| *rewriting).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|(name, _)| *name).collect();
            format!("expected one of {}", names.join(", "))
        })
    }
}

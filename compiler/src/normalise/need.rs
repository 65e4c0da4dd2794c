//! The optional features of a program, each of which is only turned on when something uses it.

use crate::ir::Extent;

/// A feature that is off until a rule or a fact requires it, and then stays on. Turning one on adds clauses, or makes
/// the engine supply more input rows, or both.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Need {
    /// The formulas that are said to be a `log:Truth`.
    Truth,
    /// The cells of the lists that rules ask about, in isolated graphs or in the default graph.
    Cells {
        /// In isolated graphs.
        local: bool,
    },
    /// The cells of every list in the closure.
    Lists {
        /// In isolated graphs.
        local: bool,
    },
    /// The lists that stored cells spell, which builtins then take in place of those cells.
    NamedCells,
    /// The predicates that occur in the closure.
    Predicates,
    /// Isolated graphs and their regimes.
    Contexts,
    /// Each set of regimes is closed once, for all the isolated graphs that have it.
    SharedRegimes,
    /// The facts that each isolated graph has from shared regimes, listed for the output.
    Inherited(Extent),
    /// Named graphs and semantics that triples of the closure state.
    DerivedGraphs,
    /// The checks of online graphs.
    Online,
    /// Equalities in reports.
    Reports,
    /// A graph is a record.
    Records,
    /// A rule substitutes equals.
    Substitution,
    /// Required when both `Records` and `Substitution` are: the given triples that have a source other than a record,
    /// which the engine has to feed.
    Transparency,
    /// The checks of warrants.
    Signatures,
}

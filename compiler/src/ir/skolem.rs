//! The kinds of Skolem term that the compiler creates with [`Terms::made`](n3flow_terms::Terms::made).

use n3flow_terms::TermId;

/// The first part of each Skolem term, which keeps terms of different kinds from colliding. The numbers enter the
/// labels of blank nodes, so they must not change.
#[derive(Clone, Copy)]
pub(crate) enum SkolemKind {
    /// A blank node of a conclusion.
    Node = 1000,
    /// The tag of a rule's auxiliary table.
    Helper,
    /// The tag of a magic table.
    Demand,
    /// The tag of the table of contexts in which a rule has a certain stratum.
    Stratum,
    /// The tag of a family's table of constants.
    Family,
    /// The tag of the table of lists whose cells are asked for.
    Wanted,
    /// The tag of the table of formulas that are a `log:Truth`.
    Truth,
    /// The wildcard class in a schema edge.
    Any,
    /// The mark of a possible fact, in a recursion through scopes.
    Possible,
    /// The name of the shape of a pattern that arrives as a value.
    Shape,
    /// What stands for a variable that nothing binds.
    Unbound,
    /// The tag of the table of lists that chains of stored cells spell.
    Chain,
    /// The tag of the table of terms that builtins take as lists.
    ListArgument,
    /// The tag of the table of the lists that those terms stand for.
    ListValue,
    /// The tag of the projection of a pattern.
    Projection,
    /// The tag of the table of the predicates that occur in the closure.
    Predicates,
    /// The tag of the table of the edges of a transitive relation.
    Edges,
    /// A set of regimes that contexts share, and the tag of the tables that find those sets.
    Base,
    /// The tag of the scope that finds the conclusions of a base.
    Inherited,
    /// The tag of the table of a clause's matches in each base.
    Matched,
    /// The slot of a parameter that has one value.
    Slot,
}

impl SkolemKind {
    pub(crate) fn term(self) -> TermId {
        TermId::number(self as u16)
    }
}

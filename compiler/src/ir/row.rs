//! A ground row of a relation.

use n3flow_terms::TermId;
use smallvec::SmallVec;

use super::Relation;

/// A row of a relation.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Row {
    /// The relation.
    pub relation: Relation,
    /// The columns, tag first.
    pub columns: SmallVec<[TermId; 4]>,
}

impl Row {
    /// The row with these columns.
    pub fn new(relation: Relation, columns: impl IntoIterator<Item = TermId>) -> Self {
        Self { relation, columns: columns.into_iter().collect() }
    }
}

/// The row of [`Relation::CLOCK`] for a time, which is an `xsd:dateTime`.
pub fn clock_row(now: TermId) -> Row {
    Row::new(Relation::CLOCK, [TermId::number(0), TermId::number(0), now])
}

/// The graph column of a row that is about the default graph.
pub(crate) const NO_GRAPH: TermId = n3flow_terms::vocab::TRUE;

//! The functions that fill the tables of a threshold join, and the layout of those tables.
//!
//! A *rank* is a critical value as [`VALUE_COLUMNS`] small integers, so that the runtime can order rows without the
//! dictionary.

use n3flow_builtins::{HalfLine, Threshold};
use n3flow_terms::{Term, TermId, Terms};
use smallvec::SmallVec;

use super::order::{UNRANKED, VALUE_COLUMNS, value_columns};
use super::shared::Shared;

/// The side of a [`Role::Bound`](super::Role::Bound) row that selects the points below its rank.
pub const BELOW: TermId = TermId::number(1);
/// The side of one that selects the points above its rank. A row with neither side selects none.
pub const ABOVE: TermId = TermId::number(2);
/// The number of columns in the label of such a row: the bound's slot, and the cycle of an anniversary.
pub const LABEL_COLUMNS: usize = 2;

/// One of the functions of a threshold join.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ThresholdFunction {
    /// The builtin of the test, which knows the time zone.
    pub(crate) builtin: Shared,
    pub(crate) threshold: Threshold,
    pub(crate) part: Part,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    /// `operand… class rank…`: where a point lies. The class is [`UNRANKED`] if it has no critical value.
    Point,
    /// `bound class side cycle rank…`: the points of that class that a bound selects. The side is [`UNRANKED`] if the
    /// order can't tell.
    Bound,
    /// `operand cycle count`: the count of an anniversary.
    Count,
}

impl Part {
    /// How many of the last arguments it computes.
    pub(crate) fn outputs(self) -> usize {
        match self {
            Self::Point => 1 + VALUE_COLUMNS,
            Self::Bound => 2 + VALUE_COLUMNS,
            Self::Count => 1,
        }
    }
}

impl ThresholdFunction {
    /// The outputs of each of its rows, one row after the other.
    pub(super) fn rows(&self, terms: &Terms, inputs: &[TermId]) -> SmallVec<[TermId; 10]> {
        let (Shared(builtin), threshold) = (&self.builtin, &self.threshold);
        let unranked = || std::iter::repeat_n(UNRANKED, self.part.outputs()).collect();
        match self.part {
            Part::Point => match builtin.critical_value(terms, threshold, inputs) {
                Some((class, value)) => [class].into_iter().chain(value_columns(terms, value)).collect(),
                None => unranked(),
            },
            Part::Bound => {
                let row = |HalfLine { is_below, end, cycle }| {
                    [if is_below { BELOW } else { ABOVE }, terms.integer(cycle)]
                        .into_iter()
                        .chain(value_columns(terms, end))
                };
                let lines = builtin.half_lines(terms, threshold, inputs[0], inputs[1]);
                if lines.is_empty() { unranked() } else { lines.into_iter().flat_map(row).collect() }
            }
            Part::Count => {
                let Term::Integer(cycle) = terms.get(inputs[1]) else { return SmallVec::new() };
                builtin
                    .anniversaries(terms, threshold, inputs[0], cycle)
                    .map(|count| terms.integer(count))
                    .into_iter()
                    .collect()
            }
        }
    }
}

//! Which atoms of a recursion can match what its scopes lead to, and the tables that hold such possible facts.

use n3flow_terms::{TermId, Terms};

use crate::ir::{Atom, Level, Operand, Relation, Role, SkolemKind};
use crate::normalise::{Pattern, unifiable};

/// What is known of a column of a possible row.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Column {
    Known,
    /// It is computed from the result of a collection.
    Unknown,
    /// It is a node that is made from such a value, and has a stand-in that is made from the node's other parts.
    StandIn,
}

pub(super) type Mask = Vec<Column>;

/// One recursion through scopes: where it runs, and what its rules conclude.
pub(crate) struct Tracking<'a> {
    pub(crate) terms: &'a Terms,
    /// Whether it runs in isolated graphs.
    pub(crate) local: bool,
    /// The first of its two strata.
    pub(crate) stratum: u32,
    /// The greatest depth of its rules.
    pub(crate) depth: u32,
    pub(crate) writes: &'a [Pattern],
}

impl Tracking<'_> {
    /// The level from which its instances are decided.
    pub(super) fn decisions_begin(&self) -> Level {
        Level::start_of(self.stratum + 1)
    }

    /// Whether an atom can match a fact that depends on one of those decisions.
    pub(crate) fn tracks(&self, atom: &Atom) -> bool {
        matches!(atom.relation.role, Role::Triple | Role::Local | Role::Cell | Role::Proved | Role::Private)
            && atom.relation.width == 3 + u32::from(self.local)
            && atom.below > self.decisions_begin()
            && self.writes.iter().any(|written| unifiable(written, &pattern_of(atom)))
    }

    /// The possible counterpart of an atom. Its last column keeps apart the rows of different recursions, of different
    /// masks, and the answers to different demands.
    pub(super) fn possible(&self, columns: &[Operand], mask: &[Column], demand: Option<TermId>) -> Atom {
        let mut parts = vec![SkolemKind::Possible.term(), self.tag(), TermId::number(self.local.into())];
        parts.extend(mask.iter().map(|column| TermId::number(*column as u16)).chain(demand));
        Atom::new(Role::Possible, masked(columns, mask).chain([self.terms.made(&parts).into()]))
    }

    /// The tag of its edges, instances and gates.
    pub(super) fn tag(&self) -> TermId {
        TermId::number(self.stratum as u16)
    }
}

/// The columns, with a dummy value in place of each unknown one.
pub(super) fn masked<'a>(columns: &'a [Operand], mask: &'a [Column]) -> impl Iterator<Item = Operand> + 'a {
    columns.iter().zip(mask).map(|(column, known)| if *known == Column::Unknown { Operand::PADDING } else { *column })
}

/// The constants of an atom over triples.
pub(super) fn pattern_of(atom: &Atom) -> Pattern {
    [1, 0, 2].map(|column| atom.args[column].constant())
}

/// Whether a relation holds the answers of backward rules.
pub(super) fn is_proved(relation: Relation) -> bool {
    matches!(relation.role, Role::Proved | Role::Private)
}

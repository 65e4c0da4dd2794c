//! Term ids, and the terms that are small enough to live in one.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A term of one [`Terms`](crate::Terms) dictionary. Two terms are equal exactly when their ids are.
///
/// The order of ids is arbitrary and differs between runs; [`Terms::compare`](crate::Terms::compare) is the stable one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct TermId(u32);

/// Subject, predicate and object.
pub type Triple = [TermId; 3];

// Each constant starts a range of ids. Those below the first are dictionary entries.
pub(crate) const NODES: u32 = 0x4000_0000;
const INTEGERS: u32 = 0x8000_0000;
const VARIABLES: u32 = 0xC000_0000;
const LOCALS: u32 = 0xE000_0000;

const ZERO: u32 = INTEGERS + (1 << 29);
/// Variables and locals with smaller numbers need no entry. It stops short of `u32::MAX`, which is never an id.
const INLINE_NUMBERS: u32 = (1 << 29) - 1;

/// The number of blank nodes that share an entry. From the top, the id of such a node has the slot of its run, a bit
/// that makes it the list of that one node, and its offset in the run.
pub(crate) const RUN_LENGTH: u32 = 16;
const SINGLETON: u32 = RUN_LENGTH;
const IDS_OF_A_RUN: u32 = 2 * RUN_LENGTH;
/// The slots that such an id can name.
pub(crate) const RUN_SLOTS: u32 = (INTEGERS - NODES) / IDS_OF_A_RUN;

/// What the bits of an id stand for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Unpacked {
    Entry(u32),
    /// A blank node of the run in a slot.
    Node {
        run: u32,
        offset: u32,
    },
    /// The list whose only item is this node of a run.
    Singleton(TermId),
    Integer(i64),
    Variable(u32),
    Local(u32),
}

impl TermId {
    /// The id as a number, which is never `u32::MAX`.
    #[inline]
    pub const fn bits(self) -> u32 {
        self.0
    }

    /// The inverse of [`bits`](Self::bits).
    #[inline]
    pub const fn from_bits(bits: u32) -> Self {
        Self(bits)
    }

    /// The canonical `xsd:integer` of this value, if it is at least -2^29 and below 2^29.
    #[inline]
    pub const fn small(value: i64) -> Option<Self> {
        if -(1 << 29) <= value && value < 1 << 29 { Some(Self((ZERO as i64 + value) as u32)) } else { None }
    }

    /// The inverse of [`small`](Self::small).
    #[inline]
    pub const fn as_small(self) -> Option<i64> {
        if INTEGERS <= self.0 && self.0 < VARIABLES { Some(self.0 as i64 - ZERO as i64) } else { None }
    }

    /// [`small`](Self::small) for values that always fit.
    #[inline]
    pub const fn number(value: u16) -> Self {
        Self(ZERO + value as u32)
    }

    pub(crate) fn inline_variable(number: u32) -> Option<Self> {
        (number < INLINE_NUMBERS).then(|| Self(VARIABLES + number))
    }

    pub(crate) fn inline_local(number: u32) -> Option<Self> {
        (number < INLINE_NUMBERS).then(|| Self(LOCALS + number))
    }

    #[inline]
    pub(crate) fn node(run: u32, offset: u32) -> Self {
        Self(NODES + run * IDS_OF_A_RUN + offset)
    }

    /// The list of this one term, if it is a node of a run.
    #[inline]
    pub(crate) fn singleton(self) -> Option<Self> {
        matches!(self.unpack(), Unpacked::Node { .. }).then_some(Self(self.0 | SINGLETON))
    }

    #[inline]
    pub(crate) fn unpack(self) -> Unpacked {
        match self.0 {
            ..NODES => Unpacked::Entry(self.0),
            NODES..INTEGERS if self.0 & SINGLETON != 0 => Unpacked::Singleton(Self(self.0 - SINGLETON)),
            NODES..INTEGERS => Unpacked::Node { run: (self.0 - NODES) / IDS_OF_A_RUN, offset: self.0 % RUN_LENGTH },
            INTEGERS..VARIABLES => Unpacked::Integer(i64::from(self.0) - i64::from(ZERO)),
            VARIABLES..LOCALS => Unpacked::Variable(self.0 - VARIABLES),
            LOCALS.. => Unpacked::Local(self.0 - LOCALS),
        }
    }
}

impl fmt::Debug for TermId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.unpack() {
            Unpacked::Entry(index) => write!(f, "#{index}"),
            Unpacked::Node { run, offset } => write!(f, "#{run}.{offset}"),
            Unpacked::Singleton(node) => write!(f, "({node:?})"),
            Unpacked::Integer(value) => write!(f, "{value}"),
            Unpacked::Variable(number) => write!(f, "?{number}"),
            Unpacked::Local(number) => write!(f, "_:{number}"),
        }
    }
}

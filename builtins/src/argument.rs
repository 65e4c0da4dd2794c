//! The subject and the object of a builtin, and how much of each is bound.

use n3flow_terms::{TermId, Terms};
use smallvec::SmallVec;

use crate::limits::{Outcome, Stop::OutOfDomain};

/// The subject or object that a builtin runs with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arg<'a> {
    /// Unbound.
    Free,
    /// Bound to a term, which may be a list.
    Term(TermId),
    /// A list written in the rule and not interned. `None` is an unbound item.
    List(&'a [Option<TermId>]),
}

/// What is known of an [`Arg`] when a rule is compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape<'a> {
    /// Unbound.
    Free,
    /// Bound to a term, which may be a list.
    Bound,
    /// A list written in the rule. `true` is a bound item.
    List(&'a [bool]),
}

pub(crate) type Items = SmallVec<[TermId; 8]>;

impl Shape<'_> {
    pub(crate) fn is_bound(self) -> bool {
        match self {
            Self::Free => false,
            Self::Bound => true,
            Self::List(items) => !items.contains(&false),
        }
    }
}

impl From<TermId> for Arg<'_> {
    fn from(term: TermId) -> Self {
        Self::Term(term)
    }
}

impl Arg<'_> {
    pub(crate) fn is_bound(self) -> bool {
        match self {
            Self::Free => false,
            Self::Term(_) => true,
            Self::List(items) => !items.contains(&None),
        }
    }

    pub(crate) fn shape(self, buffer: &mut SmallVec<[bool; 16]>) -> Shape<'_> {
        match self {
            Self::Free => Shape::Free,
            Self::Term(_) => Shape::Bound,
            Self::List(items) => {
                buffer.extend(items.iter().map(Option::is_some));
                Shape::List(buffer)
            }
        }
    }

    /// The bound argument as one term. This interns a written list.
    pub(crate) fn term(self, terms: &Terms) -> Outcome<TermId> {
        match self {
            Self::Term(term) => Ok(term),
            _ => Ok(terms.list(&self.items(terms)?)),
        }
    }

    /// The items of a bound list.
    pub(crate) fn items(self, terms: &Terms) -> Outcome<Items> {
        match self {
            Self::Free => Err(OutOfDomain),
            Self::Term(list) => Ok(terms.items(list).ok_or(OutOfDomain)?.collect()),
            Self::List(written) => {
                let mut items = Items::new();
                for item in written {
                    items.push(item.ok_or(OutOfDomain)?);
                }
                Ok(items)
            }
        }
    }

    /// The items of a bound list of exactly `N`.
    pub(crate) fn tuple<const N: usize>(self, terms: &Terms) -> Outcome<[TermId; N]> {
        self.items(terms)?.as_slice().try_into().map_err(|_| OutOfDomain)
    }

    /// The items of a list of two, as far as they are bound.
    pub(crate) fn pair(self, terms: &Terms) -> Outcome<[Option<TermId>; 2]> {
        match self {
            Self::Free => Ok([None; 2]),
            Self::Term(_) => Ok(self.tuple(terms)?.map(Some)),
            Self::List(items) => items.try_into().map_err(|_| OutOfDomain),
        }
    }
}

//! [`Term`], the view of what an id stands for, and the summary that is stored with each term.

use crate::{TermId, Triple};

/// One level of a term, borrowed from its dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term<'a> {
    /// An absolute IRI. The empty list is the IRI `rdf:nil`.
    Iri(&'a str),
    /// A canonical `xsd:integer` that [fits in an id](TermId::small).
    Integer(i64),
    /// Any other literal without a language. The empty formula is the literal `true`.
    Literal {
        /// The text as written.
        lexical: &'a str,
        /// An IRI.
        datatype: TermId,
    },
    /// A string with a language.
    Tagged {
        /// The text.
        lexical: &'a str,
        /// The tag, in lower case, followed by `--ltr` or `--rtl` if the string has a base direction.
        language: &'a str,
    },
    /// A blank node that was read from input or made up.
    Blank,
    /// A blank node of the nearest formula around it.
    Local(u32),
    /// A universal variable of the statement.
    Variable(u32),
    /// A list that is not empty.
    List {
        /// The first item.
        first: TermId,
        /// The list of the others.
        rest: TermId,
        /// The number of items, `first` included.
        len: u32,
    },
    /// A formula that is not empty, sorted by the ids of predicate, subject and object.
    Formula(&'a [Triple]),
    /// A triple term of RDF 1.2, `<<( s p o )>>`. Like a list, it has no blank nodes of its own.
    Triple(Triple),
}

/// The kinds of leaf that a walk through a term can look for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Leaf {
    Variable = 1,
    /// Not visible through a formula, whose locals are its own.
    Local = 2,
    Blank = 4,
}

/// A term's depth, and the kinds of leaf that it contains. It is stored with the term, so that a walk can skip subterms
/// that have nothing for it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Summary(u32);

impl Summary {
    const LEVEL: u32 = 8;
    const LEAVES: u32 = Self::LEVEL - 1;

    pub(crate) fn of(leaf: Leaf) -> Self {
        Self(leaf as u32)
    }

    pub(crate) fn holds(self, leaf: Leaf) -> bool {
        self.0 & leaf as u32 != 0
    }

    pub(crate) fn depth(self) -> u32 {
        self.0 / Self::LEVEL
    }

    pub(crate) fn beside(self, other: Self) -> Self {
        Self(self.0.max(other.0) | ((self.0 | other.0) & Self::LEAVES))
    }

    pub(crate) fn nested(self) -> Self {
        Self(self.0.checked_add(Self::LEVEL).unwrap_or(self.0))
    }

    pub(crate) fn without(self, leaf: Leaf) -> Self {
        Self(self.0 & !(leaf as u32))
    }
}
